// Package history simulates the daily scaling model as a stream, so a history
// of any length takes the same memory. Equation numbers are those of Zamparo,
// Baldovin, Caraglio and Stella.
package history

import (
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// block is the number of steps made at a time. Its buffers fit the first-level
// cache. Changing it changes every history.
const block = 8 * vec.Group

// Simulator makes the histories of one model, one after another. Making it
// costs far more than starting a history, so keep it for all of them.
type Simulator struct {
	model   scaling.Model
	source  vec.Generator
	clock   clock
	table   factorTable
	arch    *arch    // of the complete model
	redrawn *redrawn // of the thesis's generator

	// Allocated one by one, the blocks start on cache lines.
	x, z, factors *[block]float64
	used          int // how much of x has been read
	restarts      int // in the blocks before this one
}

// New returns a simulator of the paper's model. Call Start before Read.
func New(m scaling.Model) *Simulator {
	s := &Simulator{
		model: m, clock: newClock(m), table: newFactorTable(m.D),
		x: new([block]float64), z: new([block]float64), factors: new([block]float64),
	}
	if !m.Constant {
		s.arch = newARCH(m)
	}
	return s
}

// Start begins the history at an address, in the stationary state. Its values
// depend on the address and the model alone, however they are read.
func (s *Simulator) Start(seed uint64, purpose string, index int) {
	rng := random.New(seed, purpose, index)
	s.source.Seed(rng)
	s.clock.start(rng)
	if s.arch != nil {
		s.arch.start()
	}
	if s.redrawn != nil {
		s.redrawn.draw(rng)
	}
	s.used, s.restarts = block, 0
}

// Read fills x with the next returns.
func (s *Simulator) Read(x []float64) { s.ReadAges(x, nil) }

// ReadAges is Read that also gives the age at each return, 1 at a restart.
func (s *Simulator) ReadAges(x []float64, ages []int) {
	for done := 0; done < len(x); {
		if s.used == block {
			s.advance()
		}
		n := copy(x[done:], s.x[s.used:])
		if ages != nil {
			s.clock.ages(ages[done:done+n], s.used)
		}
		done, s.used = done+n, s.used+n
	}
}

// Restarts returns the number of restarts among the returns read since Start.
func (s *Simulator) Restarts() int { return s.restarts + s.clock.restartsBefore(s.used) }

// advance makes the next block. The residuals come first because they carry the
// signs, on which leverage makes the restarts depend.
func (s *Simulator) advance() {
	s.restarts, s.used = s.Restarts(), 0
	if s.model.Constant {
		s.source.Normal(s.z[:])
	} else {
		s.source.Student(s.z[:], s.arch.powers())
	}
	s.clock.advance(s.z)
	s.table.along(s.clock.runs, s.factors)
	switch beta := s.model.Beta; {
	case s.redrawn != nil:
		s.redrawn.compose(s.x, s.factors, s.z, &s.clock)
	case s.model.Constant:
		scaleRows(simd.Current(), s.x[:], s.factors[:], s.z[:], beta, block/vec.Lanes)
	default:
		composeRows(simd.Current(), s.x[:], s.factors[:], s.arch.advance(s.z)[:], s.z[:], beta*beta, block/vec.Lanes)
	}
}
