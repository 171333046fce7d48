// Package restart infers the hidden restarts of the daily scaling model from
// its returns: by the paper's window (Eq. 35), and by a particle filter that
// also gives the likelihood and forecasts. Equation numbers are those of
// Zamparo, Baldovin, Caraglio and Stella.
package restart

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// A particle is one guess at the restarts so far. Given the returns, the
// restarts fix every past Y, so it need not store them.
type particle struct {
	weight float64
	spread float64 // β² plus the last M values of Y²: the square of the scale in Eq. 21
	age    int     // at the last return
	oldAge int     // at the last return that has left the memory
}

// Filter follows a series one return at a time. At each step every particle
// branches into a restart and a continuation, and Fearnhead and Clifford's
// optimal resampling cuts the branches back to the number of particles.
type Filter struct {
	model   scaling.Model
	memory  int // 0 for the constant variant
	rng     *rand.Rand
	inverse inverseFactors

	steps     int
	recent    []float64 // the last returns, at their step modulo the length
	chance    float64   // of a restart at the next step
	logLik    float64
	particles []particle
	// marks[w][i] is word w of a ring of bits that holds particle i's restarts.
	marks [][]uint64

	resampler    resampler
	cumulative   []float64 // of the weights; empty until Launch needs it
	lastResidual residual

	// Scratch space, kept between steps.
	logs, branches, gains []float64
	spareParticles        []particle
	spareMarks            []uint64
}

// NewFilter returns a filter that has seen nothing. It remembers restarts for
// at least lag steps; a filter that only forecasts may give 0.
func NewFilter(m scaling.Model, particles, lag int, rng *rand.Rand) *Filter {
	f := &Filter{
		model: m, rng: rng, chance: m.Nu, inverse: inverseFactors{model: m},
		resampler:      newResampler(particles),
		logs:           make([]float64, 3*particles),
		branches:       make([]float64, 2*particles),
		gains:          make([]float64, particles),
		spareParticles: make([]particle, particles),
		spareMarks:     make([]uint64, particles),
		particles:      make([]particle, 0, particles),
	}
	if !m.Constant {
		f.memory = m.Memory
	}
	f.recent = make([]float64, f.memory+1)
	for range max(f.memory, lag)/64 + 1 {
		f.marks = append(f.marks, make([]uint64, particles))
	}
	// The age before the first return is stationary: one particle a stratum.
	share, offset := 1/float64(particles), rng.Float64()
	for i := range particles {
		age := m.AgeQuantile(min((float64(i)+offset)*share, 1-0x1p-53))
		if last := len(f.particles) - 1; last >= 0 && f.particles[last].age == age {
			f.particles[last].weight += share
			continue
		}
		f.particles = append(f.particles, particle{weight: share, spread: m.Beta * m.Beta, age: age, oldAge: age})
	}
	f.inverse.at(f.oldest()) // grows the table once, not in many steps
	return f
}

// oldest returns the greatest age of a particle.
func (f *Filter) oldest() int { return f.particles[len(f.particles)-1].age }

// Observe takes the next return, which must be finite, and gives its log
// density under the forecast that preceded it.
func (f *Filter) Observe(x float64) float64 {
	weights, total, logDensity := f.branch(x)
	picks, floor := f.resampler.pick(weights, total, f.rng.Float64())
	f.descend(x, picks, weights, floor, total)
	f.recent[f.steps%len(f.recent)] = x
	f.steps++
	if f.memory > 0 && f.steps > f.memory {
		f.forget(f.steps - 1 - f.memory)
	}
	f.chance = f.model.RestartAfter(x)
	f.cumulative = f.cumulative[:0]
	f.logLik += logDensity
	return logDensity
}

func (f *Filter) advance(x float64) { f.Observe(x) }

func (f *Filter) logLikelihood() float64 { return f.logLik }

// degrees returns α_n of Eq. 22 after the given number of returns.
func (f *Filter) degrees(steps int) float64 {
	if f.model.Constant {
		return math.Inf(1)
	}
	return f.model.Alpha + float64(min(steps, f.memory))
}

// branch weighs every particle's restart, then every particle's continuation.
// That order keeps the particles sorted by age, so that resampling is
// stratified over ages.
func (f *Filter) branch(x float64) (weights []float64, total, logDensity float64) {
	n := len(f.particles)
	gains := f.gains[:n]
	for i := range f.particles {
		gains[i] = f.inverse.at(f.particles[i].age + 1)
	}
	weights = f.branches[:2*n]
	restarted, continued := weights[:n], weights[n:][:n]
	var offset float64
	if f.model.Constant {
		offset = f.normalExponents(x, restarted, continued)
	} else {
		offset = f.studentExponents(x, restarted, continued)
	}
	// A branch that cannot happen must not set the scale of those that can.
	possible := weights
	switch f.chance {
	case 0:
		possible = continued
		clear(restarted)
	case 1:
		possible = restarted
		clear(continued)
	}
	offset += exponentiate(possible)
	chance := f.chance
	for i := range f.particles {
		w := f.particles[i].weight
		restarted[i] *= w * chance
		continued[i] *= w * (1 - chance) * gains[i]
		total += restarted[i] + continued[i]
	}
	if f.model.Constant {
		merge(restarted, f.rng.Float64())
	}
	return weights, total, offset + math.Log(total)
}

// merge gives all the weights to one of them, chosen in proportion by the
// uniform number u. Without a memory, restarted particles have the same future.
func merge(weights []float64, u float64) {
	total := stats.Sum(weights)
	chosen, left := 0, u*total
	for i := 0; i < len(weights) && left >= 0; i++ {
		if weights[i] > 0 {
			chosen, left = i, left-weights[i]
		}
	}
	clear(weights)
	weights[chosen] = total
}

// studentExponents writes the log density of Y in each branch, less the
// constant that it returns. With S the spread and n the degrees of freedom,
// Eq. 21 and 22 make that density proportional to S^(n/2) (S+Y²)^(−(n+1)/2).
func (f *Filter) studentExponents(x float64, restarted, continued []float64) float64 {
	n := len(f.particles)
	before, ifRestarted, ifContinued := f.logs[:n], f.logs[n:][:n], f.logs[2*n:][:n]
	for i, gain := range f.gains[:n] {
		spread, y := f.particles[i].spread, x*gain
		before[i], ifRestarted[i], ifContinued[i] = spread, spread+x*x, spread+y*y
	}
	vec.Log(f.logs, f.logs[:3*n])
	half := f.degrees(f.steps) / 2
	restarted, continued = restarted[:n], continued[:n]
	for i, logSpread := range before {
		restarted[i] = half*logSpread - (half+0.5)*ifRestarted[i]
		continued[i] = half*logSpread - (half+0.5)*ifContinued[i]
	}
	return studentScale(half)
}

// studentScale is ln of the constant in the density of Y, given half its degrees of freedom.
func studentScale(half float64) float64 {
	return logGamma(half+0.5) - logGamma(half) - math.Log(math.Pi)/2
}

// normalExponents is studentExponents for the constant variant.
func (f *Filter) normalExponents(x float64, restarted, continued []float64) float64 {
	z := x / f.model.Beta
	for i, gain := range f.gains[:len(f.particles)] {
		restarted[i], continued[i] = -z*z/2, -z*z/2*gain*gain
	}
	return -math.Log(f.model.Beta) - math.Log(2*math.Pi)/2
}

// descend replaces the particles by the picked branches.
func (f *Filter) descend(x float64, picks []uint32, weights []float64, floor, total float64) {
	n, next, norm := uint32(len(f.particles)), f.spareParticles[:len(picks)], 1/total
	if f.model.Constant {
		x = 0 // its spread stays β²
	}
	restarts := 0
	for ; restarts < len(picks) && picks[restarts] < n; restarts++ {
		b := picks[restarts]
		p := &f.particles[b]
		next[restarts] = particle{weight: max(weights[b], floor) * norm, spread: p.spread + float64(x*x), age: 1, oldAge: p.oldAge}
	}
	for k := restarts; k < len(picks); k++ {
		b := picks[k]
		p, y := &f.particles[b-n], x*f.gains[b-n]
		next[k] = particle{weight: max(weights[b], floor) * norm, spread: p.spread + float64(y*y), age: p.age + 1, oldAge: p.oldAge}
	}
	f.particles, f.spareParticles = next, f.particles[:cap(f.particles)]

	for w, old := range f.marks {
		var bit uint64
		if word, mask := slot(f.steps, len(f.marks)); word == w {
			bit = mask
		}
		inheritMarks(f.spareMarks, old, picks, restarts, n, bit)
		f.marks[w], f.spareMarks = f.spareMarks, old
	}
}

// inheritMarks gives each pick its parent's word of marks, with the bit set if it
// is among the first, which are restarts. Continuations are numbered from n.
func inheritMarks(marks, old []uint64, picks []uint32, restarts int, n uint32, bit uint64) {
	for k, b := range picks[:restarts] {
		marks[k] = old[b] | bit
	}
	for k, b := range picks[restarts:] {
		marks[restarts+k] = old[b-n] &^ bit
	}
}

// forget takes the return of a step out of every particle's memory.
func (f *Filter) forget(step int) {
	x, least := f.recent[step%len(f.recent)], f.model.Beta*f.model.Beta
	word, mask := slot(step, len(f.marks))
	for i, marks := range f.marks[word][:len(f.particles)] {
		p := &f.particles[i]
		age := p.oldAge + 1
		if marks&mask != 0 {
			age = 1
		}
		y := x * f.inverse.at(age)
		p.oldAge, p.spread = age, p.spread-float64(y*y)
		if p.spread < least { // by rounding, after a huge return
			p.spread = least
		}
	}
}

// slot locates a step in a ring of so many words of marks.
func slot(step, words int) (word int, mask uint64) {
	return step / 64 % words, bits.RotateLeft64(1, step)
}

// probability returns the posterior probability of a restart at a step that
// the ring of marks still holds.
func (f *Filter) probability(step int) float64 {
	word, mask := slot(step, len(f.marks))
	var marked, total float64
	for i, marks := range f.marks[word][:len(f.particles)] {
		total += f.particles[i].weight
		if marks&mask != 0 {
			marked += f.particles[i].weight
		}
	}
	return marked / total
}
