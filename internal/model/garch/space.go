package garch

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// A Space is the coordinates in which a threshold GARCH is fitted. A model that
// is built on one searches them too, and so has the same means, laws and limits.
type Space struct {
	Y         []float64 // the returns, divided by SD
	SD        float64
	Low, High []float64
	// The coordinates of the mean come first. Those of the shapes follow, as
	// [law.Shape.Searched] has them, and then ln ω and the shares of the persistence.
	AtShapes, AtShares int

	search *search
}

// Space needs the Threshold recursion, and returns whose fit was neither too short nor degenerate.
func (s Spec) Space(y []float64) Space {
	data, _ := standardise(y, 0)
	search := newSearch(s, data)
	return Space{
		Y: data.y, SD: data.sd, Low: search.box.Low, High: search.box.High,
		AtShapes: search.atShapes, AtShares: search.atOwn + 1, search: search,
	}
}

// Decode returns the model of Y at x.
func (s Space) Decode(x []float64) Model { return s.search.decode(x) }

// Restore returns the model at x in the units of the original returns.
func (s Space) Restore(x []float64) Model { return s.search.restore(x) }

// Locate is the inverse of Restore.
func (s Space) Locate(m Model) []float64 {
	x := append([]float64{m.Mu / s.SD}, m.AR...)
	for i, shape := range s.search.shapes() {
		x = append(x, shape.Searched(m.Shapes[i]))
	}
	half := law.MeanSize(m.Law()) / 2
	weights := []float64{half * m.Alpha[0], half * (m.Alpha[0] + m.Gamma[0]), m.Beta[0]}
	Stationary.Of(weights, weights)
	return slices.Concat(x, []float64{math.Log(m.Omega / s.SD)}, weights)
}

// Zero returns a model whose every number is 0, in which to sum a gradient.
func (s Space) Zero() Model { return s.search.blank() }

// Chain turns a gradient in the numbers of m, the model at x, into one in x. It spoils the former.
func (s Space) Chain(x []float64, m, gradient *Model, inX []float64) {
	s.search.chain(x, m, gradient, inX)
}

// StandardErrors takes a covariance whose first rows and columns are those of x, or nil.
func (s Space) StandardErrors(x []float64, c solve.Covariance) Model {
	return s.search.standardErrors(x, c[:min(len(c), len(x))])
}

// Limits names what the model at x has on a limit, as an [Estimate] does.
func (s Space) Limits(x []float64) string {
	m := s.Decode(x)
	return m.atLimits(s.search.recursion.atLimits(&m, 1))
}

// MayDrift reports whether β might not be identified at x. [Space.Earns] decides.
func (s Space) MayDrift(x []float64) bool {
	m := s.Decode(x)
	return m.deaf() || m.mayDrift(len(s.Y))
}

// Earns reports whether the model at x gains enough log-likelihood over a constant variance to be kept.
func (s Space) Earns(x []float64, gain float64) bool {
	m := s.Decode(x)
	return !m.deaf() && gain >= chanceGain
}
