package restart

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// A pass is the [Filter] of the complete model, laid out for speed. It draws
// the same random numbers and keeps the same particles, but cannot forecast.
type pass struct {
	model   scaling.Model
	rng     *rand.Rand
	level   simd.Level
	inverse inverseFactors
	size    int // the most particles
	places  int // that, rounded up to pairs of rows

	steps        int
	recent       []float64 // the last M+1 returns, at their step modulo the length
	place        int       // of the present step in it
	leaving      float64   // the return that the particles' spreads have yet to lose
	chance       float64   // of a restart at the next step
	guess        float64   // the last floor, as a share of the total weight
	total, floor float64   // of the branches' weights
	logScale     float64   // ln of the constant in the density of Y
	// The likelihood is product·e^logRest, which saves a logarithm at most steps.
	product, logRest float64

	// A particle's entry in ages has its oldAge in the high half, and its age in the
	// low. gains and leavingGains are 1/a at its next age, and at its oldAge.
	passArrays
	count int // of the particles; the places after them have no weight
	// ring is the Filter's marks, except for the word held, which is in the arrays.
	ring             [][]uint64
	held             int
	word, memoryWord int // of the ring, for the present step and the one that leaves the memory

	// Scratch space, kept between steps.
	spareMarks []uint64
	picks      []uint32
}

// newPass takes over from a filter that has seen nothing.
func newPass(f *Filter) *pass {
	const pair = 2 * vec.Lanes
	size := f.resampler.size
	places := (size + pair - 1) / pair * pair
	p := &pass{
		model: f.model, rng: f.rng, level: simd.Current(), inverse: f.inverse, size: size, places: places,
		recent: f.recent, chance: f.chance, guess: f.resampler.guess, product: 1,
		passArrays: newPassArrays(places), count: len(f.particles), ring: f.marks,
		spareMarks: f.spareMarks, picks: make([]uint32, 2*places+spareRow),
	}
	for i, own := range f.particles {
		p.weights[i], p.spreads[i] = own.weight, own.spread
		p.ages[i] = uint64(own.oldAge)<<32 | uint64(own.age)
	}
	return p
}

func newPassArrays(places int) passArrays {
	branches := 2 * places
	room := branches + spareRow
	a := passArrays{
		weights: make([]float64, room), branchWeights: make([]float64, branches),
		spreads: make([]float64, room), branchSpreads: make([]float64, branches),
		ages: make([]uint64, room), branchAges: make([]uint64, branches),
		marks: make([]uint64, room), branchMarks: make([]uint64, branches),
		gains: make([]float64, places), leavingGains: make([]float64, places),
		chances: make([]uint64, branches), row: make([]float64, vec.Lanes), shared: make([]uint64, 3),
	}
	a.continuedWeights, a.continuedSpreads = a.branchWeights[places:], a.branchSpreads[places:]
	a.continuedAges, a.continuedMarks = a.branchAges[places:], a.branchMarks[places:]
	return a
}

func (p *pass) advance(x float64) { advanceTogether([]*pass{p}, x) }

// advanceTogether gives several passes the next return. Each stage of a pass waits
// for the one before, so with few particles the processor idles unless passes take turns.
func advanceTogether(passes []*pass, x float64) {
	for _, p := range passes {
		p.findGains()
	}
	for _, p := range passes {
		p.spread(x)
	}
	for _, p := range passes {
		p.findTotal(x)
		p.branchPasts()
	}
	for _, p := range passes {
		p.stepFloor(p.guess*p.total, p.total/float64(p.size))
	}
	for _, p := range passes {
		p.floor = p.row[0]
		p.stepFloor(p.floor, p.floor)
	}
	for _, p := range passes {
		p.settleFloor()
	}
	for _, p := range passes {
		p.resample()
		p.conclude(x)
	}
}

// conclude ends the step of a return.
func (p *pass) conclude(x float64) {
	p.product *= p.total
	if p.product < 1e-150 || p.product > 1e150 {
		p.product, p.logRest = 1, p.logLikelihood()
	}
	p.recent[p.place] = x
	p.tick()
	p.leaving = p.recent[p.place]
	p.chance = p.model.RestartAfter(x)
}

func (p *pass) logLikelihood() float64 { return p.logRest + math.Log(p.product) }

// resample replaces the particles by the branches that a resampler would pick.
func (p *pass) resample() {
	p.guess = p.floor / p.total
	survivors := cull(p.level, &p.passArrays, p.picks, p.floor, p.total, uint64(p.rng.Float64()*certain))
	p.count = min(survivors, p.size)
	clear(p.weights[p.count:p.places])
	for word, old := range p.ring {
		if word == p.held {
			continue
		}
		picks := p.picks[:p.count]
		restarts, _ := slices.BinarySearch(picks, uint32(p.places))
		inheritMarks(p.spareMarks, old, picks, restarts, uint32(p.places), p.bitIn(word))
		p.ring[word], p.spareMarks = p.spareMarks, old
	}
}

// stepFloor takes a step towards the resampler's floor, and leaves it in row.
func (p *pass) stepFloor(from, ceiling float64) {
	floorRows(p.level, &p.passArrays, from, ceiling, float64(p.size), p.places/(2*vec.Lanes))
}

// settleFloor goes on while the steps fall. After the first they do so until they reach the root.
func (p *pass) settleFloor() {
	for p.row[0] < p.floor {
		p.floor = p.row[0]
		p.stepFloor(p.floor, p.floor)
	}
}
