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

	steps    int
	recent   []float64 // the last M+1 returns, at their step modulo the length
	leaving  float64   // the return that the particles' spreads have yet to lose
	chance   float64   // of a restart at the next step
	guess    float64   // the last floor, as a share of the total weight
	logScale float64   // ln of the constant in the density of Y
	// The likelihood is product·e^logRest, which saves a logarithm at most steps.
	product, logRest float64

	count               int // of the particles; the places after them have no weight
	particles           crowd
	gains, leavingGains []float64 // 1/a at each particle's next age, and at its oldAge
	// marks is the Filter's ring, except for the word held, which is in the crowd.
	marks [][]uint64
	held  int

	// Scratch space, kept between steps.
	branches            crowd // the restart of every place, and then its continuation
	chances, spareMarks []uint64
	picks               []uint32
	row                 []float64
}

// newPass takes over from a filter that has seen nothing.
func newPass(f *Filter) *pass {
	const pair = 2 * vec.Lanes
	size := f.resampler.size
	places := (size + pair - 1) / pair * pair
	p := &pass{
		model: f.model, rng: f.rng, level: simd.Current(), inverse: f.inverse, size: size, places: places,
		recent: f.recent, chance: f.chance, guess: f.resampler.guess, product: 1,
		count: len(f.particles), particles: newCrowd(2*places + spareRow), marks: f.marks,
		gains: make([]float64, places), leavingGains: make([]float64, places),
		branches: newCrowd(2 * places), chances: make([]uint64, 2*places), spareMarks: f.spareMarks,
		picks: make([]uint32, 2*places+spareRow), row: make([]float64, vec.Lanes),
	}
	for i, own := range f.particles {
		p.particles.weights[i], p.particles.spreads[i] = own.weight, own.spread
		p.particles.ages[i] = uint64(own.oldAge)<<32 | uint64(own.age)
	}
	return p
}

func (p *pass) advance(x float64) {
	half := (p.model.Alpha + float64(min(p.steps, p.model.Memory))) / 2
	if p.steps <= p.model.Memory {
		p.logScale = studentScale(half)
	}
	p.findGains()
	p.branchSpreads(x)
	// Weights are relative to a return of zero, unless they would then vanish.
	shift := 0.0
	total := p.weigh(half+0.5, shift)
	if total < 1e-100 {
		shift = p.largestExponent(x, half+0.5)
		p.leaving = 0 // it has left
		p.branchSpreads(x)
		total = p.weigh(half+0.5, shift)
	}
	p.branchPasts()
	p.resample(total)

	p.logRest += p.logScale + shift*math.Ln2
	p.product *= total
	if p.product < 1e-150 || p.product > 1e150 {
		p.product, p.logRest = 1, p.logLikelihood()
	}
	p.recent[p.steps%len(p.recent)] = x
	p.steps++
	p.leaving = p.recent[p.steps%len(p.recent)]
	p.chance = p.model.RestartAfter(x)
}

func (p *pass) logLikelihood() float64 { return p.logRest + math.Log(p.product) }

func (p *pass) findGains() {
	ages := p.particles.ages[:p.count]
	// The last particle is the oldest, and every oldAge was once an age.
	p.inverse.at(int(uint32(ages[len(ages)-1])) + 1)
	lookUp(p.gains, p.leavingGains, p.inverse.table, ages)
}

// lookUp is the loop of findGains. Inlined, it would run out of registers.
//
//go:noinline
func lookUp(gains, leavingGains, table []float64, ages []uint64) {
	gains, leavingGains = gains[:len(ages)], leavingGains[:len(ages)]
	for i, both := range ages {
		gains[i], leavingGains[i] = table[uint32(both)+1], table[both>>32]
	}
}

// branchSpreads gives the branches their spreads, and leaves log₂(1+Y²/S) in place of their weights.
func (p *pass) branchSpreads(x float64) {
	b, n := &p.branches, p.places
	spreadRows(p.level, b.weights, b.weights[n:], b.spreads, b.spreads[n:], p.particles.spreads, p.gains, p.leavingGains,
		x, p.leaving, p.model.Beta*p.model.Beta, n/(2*vec.Lanes))
}

// weigh follows branchSpreads. It gives the branches their weights over 2^shift, and returns the total.
func (p *pass) weigh(power, shift float64) float64 {
	own, b, n := &p.particles, &p.branches, p.places
	t := p.row[:vec.Lanes]
	weightRows(p.level, b.weights, b.weights[n:], t, own.weights, own.spreads, p.gains, power, shift, p.chance, n/(2*vec.Lanes))
	return ((t[0] + t[1]) + (t[2] + t[3])) + ((t[4] + t[5]) + (t[6] + t[7]))
}

// largestExponent returns the greatest log₂ of (1+Y²/S)^(−power) among the branches that can happen.
func (p *pass) largestExponent(x, power float64) float64 {
	least := math.Inf(1)
	for i, spread := range p.particles.spreads[:p.count] {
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
		word, mask := slot(p.steps-p.model.Memory, len(p.marks))
		p.hold(word)
		ageing, leavingBit = 1<<32|1, mask
	}
	own, b, n := &p.particles, &p.branches, p.places
	shared := [...]uint64{ageing, leavingBit, p.bitIn(p.held)}
	pastRows(p.level, b.ages, b.ages[n:], b.marks, b.marks[n:], own.ages, own.marks, shared[:], n/vec.Lanes)
}

// bitIn returns the present step's bit in a word of the ring, or 0 if it lies in another.
func (p *pass) bitIn(word int) uint64 {
	present, mask := slot(p.steps, len(p.marks))
	if present != word {
		return 0
	}
	return mask
}

// hold brings a word of the ring of marks into the crowd.
func (p *pass) hold(word int) {
	if word != p.held {
		copy(p.marks[p.held], p.particles.marks)
		copy(p.particles.marks, p.marks[word])
		p.held = word
	}
}

// resample replaces the particles by the branches that a resampler would pick.
func (p *pass) resample(total float64) {
	const certain = 1 << point
	floor := p.floor(total)
	p.guess = floor / total
	survivalRows(p.level, p.chances, p.branches.weights, floor, total, certain, 2*p.places/vec.Lanes)
	survivors := cull(p.level, &p.particles, &p.branches, p.picks, p.chances, uint64(p.rng.Float64()*certain))
	p.count = min(survivors, p.size)
	clear(p.particles.weights[p.count:p.places])
	for word, old := range p.marks {
		if word == p.held {
			continue
		}
		picks := p.picks[:p.count]
		restarts, _ := slices.BinarySearch(picks, uint32(p.places))
		inheritMarks(p.spareMarks, old, picks, restarts, uint32(p.places), p.bitIn(word))
		p.marks[word], p.spareMarks = p.spareMarks, old
	}
}

// floor is the resampler's. After the first step the iterates fall until they reach the root.
func (p *pass) floor(total float64) float64 {
	size, fours := float64(p.size), p.places/(2*vec.Lanes)
	floorRows(p.level, p.row, p.branches.weights, p.guess*total, total/size, size, fours)
	for {
		floor := p.row[0]
		floorRows(p.level, p.row, p.branches.weights, floor, floor, size, fours)
		if !(p.row[0] < floor) {
			return floor
		}
	}
}

func (p *pass) probability(step int) float64 {
	word, mask := slot(step, len(p.marks))
	marks := p.marks[word]
	if word == p.held {
		marks = p.particles.marks
	}
	var marked, total float64
	for i, weight := range p.particles.weights[:p.count] {
		total += weight
		if marks[i]&mask != 0 {
			marked += weight
		}
	}
	return marked / total
}
