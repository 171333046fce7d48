// Package history simulates the daily scaling model as a stream, so a history
// of any length takes the same memory. Equation numbers are those of Zamparo,
// Baldovin, Caraglio and Stella.
package history

import (
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/random"
	"github.com/volsweep/volsweep/internal/simd"
	"github.com/volsweep/volsweep/internal/vec"
)

// block is the number of steps made at a time. Its buffers fit the first-level
// cache. Changing it changes every history.
const block = 8 * vec.Group

// Simulator makes the histories of one model, one after another. Making it
// costs far more than starting a history, so keep it for all of them.
type Simulator struct {
	model  scaling.Model
	sigma  func(*rand.Rand) float64 // of the thesis's generator; otherwise nil
	source vec.Source
	clock  clock
	arch   arch

	level float64 // σ since the last restart, where Y is Gaussian

	x, z, factors [block]float64
	used          int // how much of x has been read
	restarts      int // in the blocks before this one
}

// New returns a simulator of the paper's model. Call Start before Read.
func New(m scaling.Model) *Simulator {
	s := &Simulator{model: m, clock: newClock(m), level: m.Beta}
	if !m.Constant {
		s.arch = newARCH(m)
	}
	return s
}

// NewRedrawn returns the generator of section 3.2 of Camana's thesis: returns
// are Gaussian with deviation a(i)·σ, and every restart draws a new σ. It uses
// D, Nu and Leverage of the model.
func NewRedrawn(m scaling.Model, sigma func(*rand.Rand) float64) *Simulator {
	m.Constant = true
	s := New(m)
	s.sigma = sigma
	return s
}

// Start begins the history at an address, in the stationary state. Its values
// depend on the address and the model alone, however they are read.
func (s *Simulator) Start(seed uint64, purpose string, index int) {
	rng := random.New(seed, purpose, index)
	s.source.Seed(rng)
	s.clock.start(rng)
	s.arch.start()
	if s.sigma != nil {
		s.level = s.sigma(rng)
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
	s.clock.advance(&s.z, &s.factors)
	if !s.model.Constant {
		spreads := s.arch.advance(&s.z)
		compose(simd.Current(), s.x[:], s.factors[:], spreads[:], s.z[:], s.model.Beta*s.model.Beta, block/vec.Lanes)
		return
	}
	for _, r := range s.clock.runs {
		if r.age == 1 && s.sigma != nil {
			s.level = s.sigma(s.clock.rng)
		}
		for t, level := r.from, s.level; t < r.to; t++ {
			s.x[t] = s.factors[t] * level * s.z[t]
		}
	}
}
