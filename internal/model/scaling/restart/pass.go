package restart

import (
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// A pass is the [Filter] of the complete model, laid out for speed. It draws
// the same random numbers and keeps the same particles, but cannot forecast.
type pass struct {
	model scaling.Model
	rng   *rand.Rand
	level simd.Level
	size  int       // the most particles
	gains []float64 // 1/a(i) at every age that can occur

	steps    int
	recent   []float64 // the last M+1 returns, at their step modulo the length
	leaving  float64   // the return that the rows' spreads have yet to lose
	chance   float64   // of a restart at the next step
	guess    float64   // the last floor, as a share of the total weight
	logScale float64   // ln of the constant in the density of Y

	rows  []particleRow // an even number, filled up with particles of no weight
	pasts []past
	// marks is the Filter's ring. Its word held is kept in the pasts instead.
	marks [][]uint64
	held  int

	// For every place in the rows its restart, and then for every place its continuation.
	weights, spreads []float64
	chances          []uint64

	picks      []uint32
	sparePasts []past
	spareMarks []uint64
}

// A past is what a particle knows of its restarts.
type past struct {
	marks       uint64
	age, oldAge uint32 // as in a particle
}

// newPass takes over from a filter that has seen nothing, for so many returns.
func newPass(f *Filter, length int) *pass {
	size := f.resampler.size
	rows := 2 * ((size-1)/(2*vec.Lanes) + 1)
	places := rows * vec.Lanes
	p := &pass{
		model: f.model, rng: f.rng, level: simd.Current(), size: size,
		recent: f.recent, chance: f.chance, guess: f.resampler.guess,
		rows: make([]particleRow, rows), pasts: make([]past, len(f.particles), size), marks: f.marks,
		weights: make([]float64, 2*places), spreads: make([]float64, 2*places), chances: make([]uint64, 2*places),
		picks: make([]uint32, 2*places+1), sparePasts: make([]past, size), spareMarks: f.spareMarks,
	}
	f.inverse.at(f.oldest() + length + 1)
	p.gains = f.inverse.table
	for i, own := range f.particles {
		row, lane := &p.rows[i/vec.Lanes], i%vec.Lanes
		row.weight[lane], row.spread[lane], row.gain[lane] = own.weight, own.spread, p.gains[own.age+1]
		p.pasts[i] = past{age: uint32(own.age), oldAge: uint32(own.oldAge)}
	}
	return p
}

// Observe takes the next return, which must be finite, and gives its log density.
func (p *pass) Observe(x float64) float64 {
	memory := p.model.Memory
	half := (p.model.Alpha + float64(min(p.steps, memory))) / 2
	if p.steps <= memory {
		p.logScale = studentScale(half)
	}
	// Weights are relative to a return of zero, unless they would then vanish.
	shift := 0.0
	total := p.branch(x, half+0.5, shift)
	if total < 1e-100 {
		shift = p.largestExponent(x, half+0.5)
		total = p.branch(x, half+0.5, shift)
	}
	logDensity := p.logScale + shift*math.Ln2 + math.Log(total)
	p.descend(p.pick(total))
	p.recent[p.steps%len(p.recent)] = x
	p.steps++
	p.leaving = p.recent[p.steps%len(p.recent)]
	p.chance = p.model.RestartAfter(x)
	return logDensity
}

// branch weighs both branches of every particle, over 2^shift, and returns their total.
func (p *pass) branch(x, power, shift float64) float64 {
	var totals [vec.Lanes]float64
	places := len(p.weights) / 2
	branchRows(p.level, p.weights[:places], p.weights[places:], p.spreads[:places], p.spreads[places:], totals[:], p.rows,
		x, p.leaving, p.model.Beta*p.model.Beta, power, shift, p.chance, len(p.rows)/2)
	return ((totals[0] + totals[1]) + (totals[2] + totals[3])) + ((totals[4] + totals[5]) + (totals[6] + totals[7]))
}

// largestExponent returns the greatest log₂ of (1+Y²/S)^(−power) among the branches that can happen.
func (p *pass) largestExponent(x, power float64) float64 {
	least := math.Inf(1)
	for i := range p.pasts {
		row, lane := &p.rows[i/vec.Lanes], i%vec.Lanes
		gone, y := p.leaving*row.leavingGain[lane], x*row.gain[lane]
		spread := max(math.FMA(-gone, gone, row.spread[lane]), p.model.Beta*p.model.Beta)
		if p.chance > 0 {
			least = min(least, x*x/spread)
		}
		if p.chance < 1 {
			least = min(least, y*y/spread)
		}
	}
	return -power * math.Log2(1+least)
}

// pick is the resampler's. It leaves each branch the weight that it has if it survives.
func (p *pass) pick(total float64) []uint32 {
	floor := p.floor(total)
	p.guess = floor / total
	survivalRows(p.level, p.chances, p.weights, floor, total, 1<<point, 2*len(p.rows))
	count := systematic(p.picks, p.chances, uint64(p.rng.Float64()*(1<<point)))
	return p.picks[:min(count, p.size)]
}

// floor is the resampler's. After the first step the iterates fall until they reach the root.
func (p *pass) floor(total float64) float64 {
	var next [vec.Lanes]float64
	size, fours := float64(p.size), len(p.rows)/2
	floorRows(p.level, next[:], p.weights, p.guess*total, total/size, size, fours)
	for {
		floor := next[0]
		floorRows(p.level, next[:], p.weights, floor, floor, size, fours)
		if !(next[0] < floor) {
			return floor
		}
	}
}

// systematic lists the branches at which the running sum of chances, a multiple
// of four of them, passes a whole number, and returns how many there are.
//
//go:noinline
func systematic(picks []uint32, chances []uint64, position uint64) int {
	for i := 0; i < len(chances)-3; i += 4 {
		four := chances[i : i+4 : i+4]
		picks[position>>point] = uint32(i)
		position += four[0]
		picks[position>>point] = uint32(i + 1)
		position += four[1]
		picks[position>>point] = uint32(i + 2)
		position += four[2]
		picks[position>>point] = uint32(i + 3)
		position += four[3]
	}
	return int(position >> point)
}

// descend replaces the particles by the picked branches.
func (p *pass) descend(picks []uint32) {
	places := uint32(len(p.weights) / 2)
	restarts := 0
	for restarts < len(picks) && picks[restarts] < places {
		restarts++
	}
	// Until the memory is full nothing leaves it, and oldAge stands still.
	var leavingMask uint64
	var ageing uint32
	if p.steps >= p.model.Memory {
		var word int
		word, leavingMask = slot(p.steps-p.model.Memory, len(p.marks))
		p.hold(word)
		ageing = 1
	}
	word, mask := slot(p.steps, len(p.marks))
	var heldBit uint64
	for w, old := range p.marks {
		var bit uint64
		if w == word {
			bit = mask
		}
		if w == p.held {
			heldBit = bit
			continue
		}
		inheritMarks(p.spareMarks, old, picks, restarts, places, bit)
		p.marks[w], p.spareMarks = p.spareMarks, old
	}
	next := p.sparePasts[:len(picks)]
	for k, b := range picks[:restarts] {
		parent := p.pasts[b]
		next[k] = past{marks: parent.marks | heldBit, age: 1, oldAge: parent.nextOldAge(leavingMask, ageing)}
	}
	continuePasts(next[restarts:], p.pasts, picks[restarts:], places, heldBit, leavingMask, ageing)
	p.pasts, p.sparePasts = next, p.pasts[:cap(p.pasts)]
	p.fillRows(picks)
}

// nextOldAge is the age at the return that leaves the memory, whose mark is under the mask.
func (p past) nextOldAge(mask uint64, ageing uint32) uint32 {
	age := p.oldAge + ageing
	if p.marks&mask != 0 {
		age = 1
	}
	return age
}

// continuePasts stands alone so that its loop has the registers to itself.
//
//go:noinline
func continuePasts(next, pasts []past, picks []uint32, places uint32, bit, leavingMask uint64, ageing uint32) {
	next = next[:len(picks)]
	for k, b := range picks {
		parent := pasts[b-places]
		next[k] = past{marks: parent.marks &^ bit, age: parent.age + 1, oldAge: parent.nextOldAge(leavingMask, ageing)}
	}
}

// fillRows copies the numbers of the picked branches into the rows.
func (p *pass) fillRows(picks []uint32) {
	weights, spreads, gains := p.weights, p.spreads[:len(p.weights)], p.gains
	rows, pasts := p.rows, p.pasts[:len(picks)]
	for k, b := range picks {
		row, lane := &rows[k/vec.Lanes], k%vec.Lanes
		row.weight[lane], row.spread[lane] = weights[b], spreads[b]
		row.gain[lane], row.leavingGain[lane] = gains[pasts[k].age+1], gains[pasts[k].oldAge]
	}
	for k := len(picks); k < len(rows)*vec.Lanes; k++ {
		rows[k/vec.Lanes].weight[k%vec.Lanes] = 0
	}
}

// hold brings a word of the ring of marks into the pasts.
func (p *pass) hold(word int) {
	if word == p.held {
		return
	}
	for i := range p.pasts {
		p.marks[p.held][i], p.pasts[i].marks = p.pasts[i].marks, p.marks[word][i]
	}
	p.held = word
}

// probability is the Filter's.
func (p *pass) probability(step int) float64 {
	word, mask := slot(step, len(p.marks))
	var marked, total float64
	for i, own := range p.pasts {
		marks, weight := own.marks, p.rows[i/vec.Lanes].weight[i%vec.Lanes]
		if word != p.held {
			marks = p.marks[word][i]
		}
		total += weight
		if marks&mask != 0 {
			marked += weight
		}
	}
	return marked / total
}
