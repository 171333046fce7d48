package history

import (
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/stats"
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

	spreads, exponents *[block]float64
}

func newARCH(m scaling.Model) *arch {
	// Room for sixteen memories makes the fresh sum on each rewind negligible.
	return &arch{
		model: m, squares: make([]float64, m.Memory+(16*m.Memory/block+1)*block),
		spreads: new([block]float64), exponents: new([block]float64),
	}
}

func (a *arch) start() {
	clear(a.squares[:a.model.Memory])
	a.steps, a.next, a.spread = 0, a.model.Memory, a.model.Beta*a.model.Beta
}

// powers gives the next block's degrees of freedom (Eq. 22), as vec wants them.
func (a *arch) powers() []float64 {
	if memory := a.model.Memory; a.steps < memory+block {
		settled := vec.StudentPower(a.model.Alpha + float64(memory))
		for t := range a.exponents {
			a.exponents[t] = settled
			if a.steps+t < memory {
				a.exponents[t] = vec.StudentPower(a.model.Alpha + float64(a.steps+t))
			}
		}
	}
	return a.exponents[:]
}

// advance returns the spread at each step of the block whose residuals are z.
func (a *arch) advance(z *[block]float64) *[block]float64 {
	if a.next == len(a.squares) {
		a.rewind()
	}
	leaving := (*[block]float64)(a.squares[a.next-a.model.Memory:])
	entering := (*[block]float64)(a.squares[a.next:])
	if a.model.Memory < 4 {
		a.spread = singly(a.spread, z, leaving, entering, a.spreads)
	} else {
		a.spread = byFours(a.spread, z, leaving, entering, a.spreads)
	}
	a.next, a.steps = a.next+block, a.steps+block
	return a.spreads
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
	a.next, a.spread = len(memory), a.model.Beta*a.model.Beta+stats.Sum(memory)
}
