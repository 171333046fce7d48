package restart

import (
	"math"
	"math/bits"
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
		survivalRows(p.level, &p.passArrays, p.floor, p.total, certain, 2*p.places/vec.Lanes)
	}
	for _, p := range passes {
		p.resample()
		p.conclude(x)
	}
}

// findTotal follows spread. It weighs the branches on a scale at which their total does not vanish.
func (p *pass) findTotal(x float64) {
	half := (p.model.Alpha + float64(min(p.steps, p.model.Memory))) / 2
	if p.steps <= p.model.Memory {
		p.logScale = studentScale(half)
	}
	// Weights are relative to a return of zero, unless they would then vanish.
	shift := 0.0
	p.total = p.weigh(half+0.5, shift)
	if p.total < 1e-100 {
		shift = p.largestExponent(x, half+0.5)
		p.leaving = 0 // it has left
		p.spread(x)
		p.total = p.weigh(half+0.5, shift)
	}
	p.logRest += p.logScale + shift*math.Ln2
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

// tick counts a step, and turns the rings without a division, which would show in its cost.
func (p *pass) tick() {
	p.steps++
	p.place = nextOf(p.place, len(p.recent))
	if p.steps%64 == 0 {
		p.word = nextOf(p.word, len(p.ring))
	}
	if left := p.steps - p.model.Memory; left > 0 && left%64 == 0 {
		p.memoryWord = nextOf(p.memoryWord, len(p.ring))
	}
}

func nextOf(i, length int) int {
	if i+1 == length {
		return 0
	}
	return i + 1
}

func (p *pass) logLikelihood() float64 { return p.logRest + math.Log(p.product) }

func (p *pass) findGains() {
	ages := p.ages[:p.count]
	// The last particle is the oldest, and every oldAge was once an age.
	p.inverse.at(int(uint32(ages[len(ages)-1])) + 1)
	lookUp(p.gains, p.leavingGains, p.inverse.table[:cap(p.inverse.table)], p.ages[:p.places])
}

// lookUp is the loop of findGains, for a multiple of four ages. The table's length is a
// power of two, so that a mask does for a check of bounds. Inlined, it would run out of registers.
//
//go:noinline
func lookUp(gains, leavingGains, table []float64, ages []uint64) {
	gains, leavingGains = gains[:len(ages)], leavingGains[:len(ages)]
	last := uint64(len(table) - 1)
	_ = table[last]
	for i := 0; i < len(ages)-3; i += 4 {
		gains[i], leavingGains[i] = table[(ages[i]+1)&last], table[ages[i]>>32&last]
		gains[i+1], leavingGains[i+1] = table[(ages[i+1]+1)&last], table[ages[i+1]>>32&last]
		gains[i+2], leavingGains[i+2] = table[(ages[i+2]+1)&last], table[ages[i+2]>>32&last]
		gains[i+3], leavingGains[i+3] = table[(ages[i+3]+1)&last], table[ages[i+3]>>32&last]
	}
}

// spread gives the branches their spreads, and leaves log₂(1+Y²/S) in place of their weights.
func (p *pass) spread(x float64) {
	spreadRows(p.level, &p.passArrays, x, p.leaving, p.model.Beta*p.model.Beta, p.places/(2*vec.Lanes))
}

// weigh follows spread. It gives the branches their weights over 2^shift, and returns the total.
func (p *pass) weigh(power, shift float64) float64 {
	weightRows(p.level, &p.passArrays, power, shift, p.chance, p.places/(2*vec.Lanes))
	t := p.row[:vec.Lanes]
	return ((t[0] + t[1]) + (t[2] + t[3])) + ((t[4] + t[5]) + (t[6] + t[7]))
}

// largestExponent returns the greatest log₂ of (1+Y²/S)^(−power) among the branches that can happen.
func (p *pass) largestExponent(x, power float64) float64 {
	least := math.Inf(1)
	for i, spread := range p.spreads[:p.count] {
		y := x * p.gains[i]
		if p.chance > 0 {
			least = min(least, x*x/spread)
		}
		if p.chance < 1 {
			least = min(least, y*y/spread)
		}
	}
	return -power * math.Log2(1+least)
}

// branchPasts gives the branches their ages and the held word of their marks.
func (p *pass) branchPasts() {
	// Until the memory is full nothing leaves it, and oldAge stands still.
	ageing, leavingBit := uint64(1), uint64(0)
	if p.steps >= p.model.Memory {
		p.hold(p.memoryWord)
		ageing, leavingBit = 1<<32|1, bits.RotateLeft64(1, p.steps-p.model.Memory)
	}
	p.shared[0], p.shared[1], p.shared[2] = ageing, leavingBit, p.bitIn(p.held)
	pastRows(p.level, &p.passArrays, p.places/vec.Lanes)
}

// bitIn returns the present step's bit in a word of the ring, or 0 if it lies in another.
func (p *pass) bitIn(word int) uint64 {
	if p.word != word {
		return 0
	}
	return bits.RotateLeft64(1, p.steps)
}

// hold brings a word of the ring of marks into the arrays.
func (p *pass) hold(word int) {
	if word != p.held {
		copy(p.ring[p.held], p.marks)
		copy(p.marks, p.ring[word])
		p.held = word
	}
}

// resample follows survivalRows. It replaces the particles by the branches that a resampler would pick.
func (p *pass) resample() {
	p.guess = p.floor / p.total
	survivors := cull(p.level, &p.passArrays, p.picks, uint64(p.rng.Float64()*certain))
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

func (p *pass) probability(step int) float64 {
	word, mask := slot(step, len(p.ring))
	marks := p.ring[word]
	if word == p.held {
		marks = p.marks
	}
	var marked, total float64
	for i, weight := range p.weights[:p.count] {
		total += weight
		if marks[i]&mask != 0 {
			marked += weight
		}
	}
	return marked / total
}
