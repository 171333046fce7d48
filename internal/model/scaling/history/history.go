// Package history simulates the daily scaling model as a stream, so a history
// of any length takes the same memory. Equation numbers are those of Zamparo,
// Baldovin, Caraglio and Stella.
package history

import (
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// block is the number of steps made at a time. Its buffers fit the first-level
// cache. Changing it changes every history.
const block = vec.Batch

// Simulator makes the histories of one model, one after another. Making it
// costs far more than starting a history, so keep it for all of them.
type Simulator struct {
	model   scaling.Model
	source  vec.Generator
	rng     *rand.Rand // for what is drawn one at a time
	clock   clock
	table   factorTable
	arch    *arch         // of the complete model
	normal  *vec.Ziggurat // of the constant variant
	redrawn *redrawn      // of the thesis's generator

	// Allocated one by one, the blocks start on cache lines.
	x, z     *[block]float64
	used     int // how much of x has been read
	restarts int // in the blocks before this one
}

// New returns a simulator of the paper's model. Call Start before Read.
func New(m scaling.Model) *Simulator {
	s := &Simulator{
		model: m, clock: newClock(m), table: newFactorTable(m.D),
		x: new([block]float64), z: new([block]float64),
	}
	if m.Constant {
		s.normal = vec.NormalZiggurat()
	} else {
		s.arch = newARCH(m)
	}
	return s
}

// Start begins the history at an address, in the stationary state. Its values
// depend on the address and the model alone, however they are read.
func (s *Simulator) Start(seed uint64, purpose string, index int) {
	s.rng = random.New(seed, purpose, index)
	s.source.Seed(s.rng)
	s.clock.start(s.rng)
	if s.arch != nil {
		s.arch.start()
	}
	if s.redrawn != nil {
		s.redrawn.draw(s.rng)
	}
	s.used, s.restarts = block, 0
}

// Read fills x with the next returns.
func (s *Simulator) Read(x []float64) { s.ReadAges(x, nil) }

// ReadAges is Read that also gives the age at each return, 1 at a restart.
func (s *Simulator) ReadAges(x []float64, ages []int) {
	for done := 0; done < len(x); {
		n := block
		switch {
		case s.used < block:
			n = copy(x[done:], s.x[s.used:])
		case len(x)-done >= block:
			s.advance((*[block]float64)(x[done:]))
		default:
			s.advance(s.x)
			n = copy(x[done:], s.x[:])
		}
		if ages != nil {
			s.clock.ages(ages[done:done+n], s.used)
		}
		done, s.used = done+n, s.used+n
	}
}

// Restarts returns the number of restarts among the returns read since Start.
func (s *Simulator) Restarts() int { return s.restarts + s.clock.restartsBefore(s.used) }

// advance makes the next block in x. The residuals come first because they carry
// the signs, on which leverage makes the restarts depend.
func (s *Simulator) advance(x *[block]float64) {
	s.restarts, s.used = s.Restarts(), 0
	if s.model.Constant {
		s.normal.Fill(s.z, &s.source, s.rng)
	} else {
		s.arch.residuals(s.z, &s.source, s.rng)
	}
	s.clock.advance(s.z)
	factors := s.table.along(s.clock.runs)
	switch {
	case s.redrawn != nil:
		s.redrawn.compose(x, factors, s.z, s.clock.runs, s.rng)
	case s.model.Constant:
		scaleRows(simd.Current(), x[:], factors[:], s.z[:], s.model.Beta, block/vec.Lanes)
	default:
		s.arch.compose(x, factors, s.z)
	}
}
