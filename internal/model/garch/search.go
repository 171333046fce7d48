package garch

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// maxAR bounds the size of the weight of the last return.
const maxAR = 0.999

// search is the likelihood in coordinates with plain limits: μ, the weight of
// the last return if there is one, each shape or its inverse, and then the
// recursion's own.
type search struct {
	Spec
	sample
	recursion       recursion
	box             solve.Smooth
	atShapes, atOwn int // where those coordinates start
}

func newSearch(spec Spec, data sample) *search {
	s := &search{Spec: spec, sample: data, recursion: spec.Recursion.rules()}
	s.pass = newPass(len(data.y) - spec.Unscored())
	between := func(a, b float64) {
		s.box.Low, s.box.High = append(s.box.Low, min(a, b)), append(s.box.High, max(a, b))
	}
	if spec.ZeroMean {
		between(0, 0)
	} else {
		between(math.Inf(-1), math.Inf(1))
	}
	if spec.AR {
		between(-maxAR, maxAR)
	}
	s.atShapes = len(s.box.Low)
	for _, shape := range spec.shapes() {
		between(shape.Searched(shape.Low), shape.Searched(shape.High))
	}
	s.atOwn = len(s.box.Low)
	low, high := s.recursion.box(spec)
	s.box.Low, s.box.High = append(s.box.Low, low...), append(s.box.High, high...)
	return s
}

// decode returns the model at x, for the standardised returns.
func (s *search) decode(x []float64) Model {
	m := s.blank()
	m.Mu = x[0]
	copy(m.AR, x[1:])
	for i, shape := range s.shapes() {
		m.Shapes[i] = shape.Searched(x[s.atShapes+i])
	}
	s.recursion.decode(s.Spec, x[s.atOwn:], &m)
	return m
}

// restore returns the model at x, in the units of the original returns.
func (s *search) restore(x []float64) Model {
	m := s.decode(x)
	m.Mu *= s.sd
	s.recursion.rescale(&m, s.sd)
	return m
}

// cost is minus the log-likelihood per observation.
func (s *search) cost(x, inX []float64) float64 {
	m, gradient := s.decode(x), s.blank()
	logLik := s.logLik(&m, &gradient)
	s.chain(x, &m, &gradient, inX)
	n := float64(len(s.pass.e))
	for i := range inX {
		inX[i] /= -n
	}
	return -logLik / n
}

// chain turns a gradient in the numbers of m, the model at x, into one in x. It spoils the former.
func (s *search) chain(x []float64, m, gradient *Model, inX []float64) {
	s.recursion.chain(s.Spec, x[s.atOwn:], m, gradient, inX[s.atOwn:])
	inX[0] = gradient.Mu
	copy(inX[1:], gradient.AR)
	for i, shape := range s.shapes() {
		at := s.atShapes + i
		inX[at] = gradient.Shapes[i]
		if shape.Inverse {
			inX[at] /= -x[at] * x[at]
		}
	}
}

// start puts the mean and the usual shapes before the recursion's coordinates.
func (s *search) start(own []float64) []float64 {
	x := make([]float64, s.atOwn)
	x[0] = s.mean
	for i, shape := range s.shapes() {
		x[s.atShapes+i] = shape.Searched(shape.Start)
	}
	return append(x, own...)
}

// kinked reports whether the likelihood has a kink wherever the mean meets a
// return, as it has if the variance follows the size of a residual.
func (s *search) kinked() bool {
	return (s.Recursion == Threshold || s.Recursion == Exponential) && (s.AR || !s.ZeroMean)
}

// ascend climbs from one start. A peak on a kink stalls the search, and then the
// rest of it is made with the mean held there.
func (s *search) ascend(ctx context.Context, start []float64) (solve.Minimum, error) {
	peak, err := s.box.Minimize(ctx, s.cost, start)
	if err != nil || peak.Status != solve.NotConverged || !s.kinked() {
		return peak, err
	}
	for _, hold := range []bool{true, false, true} {
		box := solve.Smooth{Low: slices.Clone(s.box.Low), High: slices.Clone(s.box.High), Iterations: 100}
		if hold {
			copy(box.Low, peak.X[:s.atShapes])
			copy(box.High, peak.X[:s.atShapes])
		}
		peak, err = box.Minimize(ctx, s.cost, peak.X)
	}
	return peak, err
}

// climb tries further starts only when the first leaves doubt. A likelihood
// with clear clustering has one peak at order (1,1); a flat one, or one bent by
// outliers, has several, and then ends at a limit or gains little.
func (s *search) climb(ctx context.Context) (solve.Minimum, error) {
	const clearGain = 50 // in log-likelihood, over a constant variance
	var starts [][]float64
	for _, own := range s.recursion.starts(s.Spec) {
		starts = append(starts, s.start(own))
	}
	best, err := s.ascend(ctx, starts[0])
	gain := float64(len(s.y)) * (math.Log(2*math.Pi*math.E)/2 - best.F)
	higher := s.P > 1 || s.Q > 1
	if best.Status == solve.OK && gain > clearGain && !higher && len(s.shapes()) == 0 && s.Recursion != Fractional {
		return best, err
	}
	if higher {
		starts = append(starts, s.nestedStart(ctx))
	}
	for _, start := range starts[1:] {
		var other solve.Minimum
		other, err = s.ascend(ctx, start)
		if other.F < best.F-1e-12 {
			best = other
		}
	}
	return best, err
}

// nestedStart is the fit with first lags only, so that more lags never fit worse.
func (s *search) nestedStart(ctx context.Context) []float64 {
	spec := s.Spec
	spec.P, spec.Q = min(s.P, 1), 1
	nested, _ := newSearch(spec, s.sample).climb(ctx) // a cancelled context also ends the caller's climb
	atShares := s.atOwn + 1
	x := make([]float64, len(s.box.Low))
	copy(x, nested.X[:atShares])
	for i, share := range nested.X[atShares:] {
		x[atShares+i*s.Q] = share
	}
	return x
}

// estimate describes a peak.
func (s *search) estimate(peak solve.Minimum) Estimate {
	m := s.decode(peak.X)
	return Estimate{
		Model: s.restore(peak.X), Presample: s.residuals(&m).presample * s.sd * s.sd,
		LogLik: -float64(len(s.pass.e)) * (peak.F + math.Log(s.sd)), Status: peak.Status,
		search: s, at: peak.X,
	}
}
