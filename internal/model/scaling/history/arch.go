package history

import (
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/stats"
	"github.com/volsweep/volsweep/internal/vec"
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
	s, spreads := a.spread, a.spreads
	for t := range block {
		spreads[t] = s
		square := s * (z[t] * z[t])
		entering[t] = square
		s = (s - leaving[t]) + square
	}
	a.spread, a.next, a.steps = s, a.next+block, a.steps+block
	return spreads
}

// rewind moves the memory to the front of its buffer and sums it afresh, so the
// rounding errors of the running sum never accumulate.
func (a *arch) rewind() {
	memory := a.squares[:a.model.Memory]
	copy(memory, a.squares[a.next-len(memory):])
	a.next, a.spread = len(memory), a.model.Beta*a.model.Beta+stats.Sum(memory)
}
