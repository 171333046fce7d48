package history

import (
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// arch is the endogenous process of Eq. 21: Y = sqrt(S)·Z, where the spread S is
// β² plus the last M values of Y².
type arch struct {
	model scaling.Model
	steps int
	// squares[next−M:next] are the last M values of Y², with zeros for those
	// before the start.
	squares []float64
	next    int
	spread  float64

	settled *vec.Ziggurat // of Z once the memory is full; nil until a history needs it
	powers  []float64     // of Z in the blocks before that, and in one more
	spreads *[block]float64
}

func newARCH(m scaling.Model) *arch {
	// Room for sixteen memories makes the fresh sum on each rewind negligible.
	size := m.Memory + max(16*m.Memory/block+1, 2)*block
	padding := vec.Lanes - m.Memory%vec.Lanes // so that new squares start on a cache line
	a := &arch{model: m, squares: make([]float64, padding+size)[padding:], spreads: new([block]float64)}
	a.powers = make([]float64, (m.Memory/block+2)*block)
	for t := range a.powers {
		a.powers[t] = vec.StudentPower(m.Alpha + float64(min(t, m.Memory)))
	}
	return a
}

func (a *arch) start() {
	clear(a.squares[:a.model.Memory])
	a.steps, a.next, a.spread = 0, a.model.Memory, a.model.Beta*a.model.Beta
}

// residuals draws the next block of Z. Its degrees of freedom rise until the
// memory is full (Eq. 22), and a ziggurat serves only one number of them.
func (a *arch) residuals(z *[block]float64, source *vec.Generator, rng *rand.Rand) {
	degrees := a.model.Alpha + float64(a.model.Memory)
	if a.steps < a.model.Memory || degrees < vec.LeastDegrees {
		source.Student(z[:], a.powers[min(a.steps, len(a.powers)-block):])
		return
	}
	if a.settled == nil {
		a.settled = vec.StudentZiggurat(degrees)
	}
	a.settled.Fill(z, source, rng)
}

// compose sets x to the returns of the block whose factors and residuals are given.
func (a *arch) compose(x, factors, z *[block]float64) {
	leaving := (*[block]float64)(a.squares[a.next-a.model.Memory:])
	entering := (*[block]float64)(a.squares[a.next:])
	least := a.model.Beta * a.model.Beta
	switch {
	// With a shorter memory, a row would wait for the squares of those just before it.
	case a.model.Memory >= 2*vec.Lanes:
		var end [vec.Lanes]float64
		archRows(simd.Current(), x[:], factors[:], z[:], leaving[:], entering[:], end[:], a.spread, least, block/vec.Lanes)
		a.spread = end[0]
	case a.model.Memory >= 4:
		a.spread = byFours(a.spread, z, leaving, entering, a.spreads)
		composeRows(simd.Current(), x[:], factors[:], a.spreads[:], z[:], least, block/vec.Lanes)
	default:
		a.spread = singly(a.spread, z, leaving, entering, a.spreads)
		composeRows(simd.Current(), x[:], factors[:], a.spreads[:], z[:], least, block/vec.Lanes)
	}
	a.next, a.steps = a.next+block, a.steps+block
	if a.next == len(a.squares) {
		a.rewind()
	}
}

// singly runs S' = S + Y² − (the Y² that leaves the memory) over a block, and
// returns the last S'. leaving trails entering in the same buffer.
func singly(s float64, z, leaving, entering, spreads *[block]float64) float64 {
	for t := range block {
		spreads[t], entering[t] = s, s*z[t]*z[t]
		s += entering[t] - leaving[t]
	}
	return s
}

// byFours is singly for a memory of at least four. A step is the affine map
// S' = S(1+Z²) − leaving, so four of them compose into one without S, and the
// processor need not finish each step before it starts the next.
func byFours(s float64, z, leaving, entering, spreads *[block]float64) float64 {
	for t := 0; t < block-3; t += 4 {
		q0, q1, q2, q3 := z[t]*z[t], z[t+1]*z[t+1], z[t+2]*z[t+2], z[t+3]*z[t+3]
		l0, l1, l2, l3 := leaving[t], leaving[t+1], leaving[t+2], leaving[t+3]
		g0, g1, g2, g3 := 1+q0, 1+q1, 1+q2, 1+q3
		gain, loss := g0*g1, l0*g1+l1
		s1, s2 := s*g0-l0, s*gain-loss
		s3 := s2*g2 - l2
		spreads[t], spreads[t+1], spreads[t+2], spreads[t+3] = s, s1, s2, s3
		entering[t], entering[t+1], entering[t+2], entering[t+3] = s*q0, s1*q1, s2*q2, s3*q3
		later := g2 * g3
		s = s*(gain*later) - (loss*later + (l2*g3 + l3))
	}
	return s
}

// rewind moves the memory to the front of its buffer and sums it afresh, so the
// rounding errors of the running sum never accumulate.
func (a *arch) rewind() {
	memory := a.squares[:a.model.Memory]
	copy(memory, a.squares[a.next-len(memory):])
	a.next, a.spread = len(memory), a.model.Beta*a.model.Beta+sum(memory)
}

// sum keeps four totals, so that an addition need not wait for the one before.
func sum(x []float64) float64 {
	var a, b, c, d float64
	for ; len(x) >= 4; x = x[4:] {
		a, b, c, d = a+x[0], b+x[1], c+x[2], d+x[3]
	}
	for _, v := range x {
		a += v
	}
	return (a + b) + (c + d)
}
