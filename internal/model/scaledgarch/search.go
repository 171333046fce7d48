package scaledgarch

import (
	"math"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// Limits of the search.
const (
	minD, maxD   = 0.05, 0.5
	minNu, maxNu = 0.0005, 0.4
	// Left free, the restarts take over the tails, and one crash then costs more
	// than all other days gain.
	maxDof = 20
)

// ownCoordinates are D, ln ν and λ.
const ownCoordinates = 3

// search is the likelihood in the core's coordinates, followed by the model's own.
type search struct {
	core       garch.Space
	ages       int
	atD        int
	box        solve.Smooth
	likelihood *likelihood
}

func newSearch(spec Spec, y []float64) *search {
	core := spec.Core().Space(y)
	s := &search{core: core, ages: spec.Ages, atD: len(core.Low), likelihood: newLikelihood(core.Y, spec.AR, spec.Ages)}
	s.box.Low = slices.Concat(core.Low, []float64{minD, math.Log(minNu), -1})
	s.box.High = slices.Concat(core.High, []float64{maxD, math.Log(maxNu), 1})
	if s.hasDof() {
		s.box.Low[core.AtShapes] = 1.0 / maxDof
	}
	return s
}

// hasDof reports whether the law has shapes, the first of which is searched as 1/dof.
func (s *search) hasDof() bool { return len(s.core.Zero().Shapes) > 0 }

// on returns the model at x, on a core that is already decoded.
func (s *search) on(core garch.Model, x []float64) Model {
	own := x[s.atD:]
	return Model{Core: core, D: own[0], Nu: math.Exp(own[1]), Leverage: own[2], Ages: s.ages}
}

func (s *search) decode(x []float64) *Model {
	m := s.on(s.core.Decode(x[:s.atD]), x)
	return &m
}

func (s *search) orient(x []float64) (changed bool) { return s.likelihood.orient(s.decode(x)) }

// value is minus the log-likelihood per observation.
func (s *search) value(m *Model) float64 {
	return -s.likelihood.forward(m) / float64(len(s.likelihood.y))
}

// cost is value with its gradient.
func (s *search) cost(x, inX []float64) float64 {
	m, gradient := s.decode(x), Model{Core: s.core.Zero()}
	value := s.value(m)
	s.likelihood.backward(m, &gradient)
	s.core.Chain(x[:s.atD], &m.Core, &gradient.Core, inX[:s.atD])
	copy(inX[s.atD:], []float64{gradient.D, gradient.Nu * m.Nu, gradient.Leverage})
	for i := range inX {
		inX[i] /= -float64(len(s.likelihood.y))
	}
	return value
}

// scores returns, for each coordinate, the slope of each day's log density.
// They are differences, since the backward pass gives only their sum.
func (s *search) scores(x []float64) [][]float64 {
	const step = 1e-7
	logs := s.likelihood.logs
	s.value(s.decode(x))
	here, scores := slices.Clone(logs), make([][]float64, len(x))
	for i := range x {
		scores[i] = make([]float64, len(logs))
		if s.box.Low[i] == s.box.High[i] {
			continue
		}
		moved, change := slices.Clone(x), step
		if x[i]+step > s.box.High[i] {
			change = -step
		}
		moved[i] += change
		s.value(s.decode(moved))
		for t, log := range logs {
			scores[i][t] = (log - here[t]) / change
		}
	}
	return scores
}

// holding returns the box with the coordinates from up to, but not including, to held at x.
func holding(box solve.Smooth, x []float64, from, to int) solve.Smooth {
	box.Low, box.High = slices.Clone(box.Low), slices.Clone(box.High)
	copy(box.Low[from:to], x[from:])
	copy(box.High[from:to], x[from:])
	return box
}

// identified is the box without ν and λ if D is 1/2, where a restart changes nothing.
func (s *search) identified(x []float64) solve.Smooth {
	if x[s.atD] < maxD {
		return s.box
	}
	return holding(s.box, x, s.atD, len(x))
}

// estimate describes a peak.
func (s *search) estimate(peak solve.Minimum) Estimate {
	x, sd := peak.X, s.core.SD
	s.orient(x)
	logLik := s.likelihood.forward(s.decode(x)) - float64(len(s.likelihood.y))*math.Log(sd)
	e := Estimate{
		Model: s.on(s.core.Restore(x[:s.atD]), x), Presample: s.likelihood.presample * sd * sd,
		LogLik: logLik, Status: peak.Status, Limits: s.limits(x), search: s, at: x,
	}
	if e.Status == solve.OK && e.Limits != "" {
		e.Status = solve.Boundary
	}
	return e
}

func (s *search) limits(x []float64) string {
	var names []string
	if core := s.core.Limits(x[:s.atD]); core != "" {
		names = append(names, core)
	}
	if s.hasDof() && x[s.core.AtShapes] <= s.box.Low[s.core.AtShapes] {
		names = append(names, "dof")
	}
	for i, name := range []string{"d", "nu", "leverage"} {
		if !s.box.Inside(x, s.atD+i) {
			names = append(names, name)
		}
	}
	return strings.Join(names, ", ")
}
