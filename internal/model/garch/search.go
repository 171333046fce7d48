package garch

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// search is the likelihood in coordinates with plain limits: μ, ln ω, each
// shape or its inverse, and the shares of the persistence. Those are of α and β or, in a GJR, of α/2,
// (α+γ)/2 and β, so that neither a rise nor a fall can lower the variance.
type search struct {
	Spec
	sample
	box solve.Smooth
}

func newSearch(spec Spec, data sample) *search {
	size := spec.atAlpha() + spec.shares()
	low, high := make([]float64, size), newLags(size, 1)
	low[atMu], high[atMu] = math.Inf(-1), math.Inf(1)
	low[atOmega], high[atOmega] = math.Log(minOmega), math.Log(maxOmega)
	for i, shape := range spec.shapes() {
		a, b := searched(shape, shape.Low), searched(shape, shape.High)
		low[atShapes+i], high[atShapes+i] = min(a, b), max(a, b)
	}
	if spec.ZeroMean {
		low[atMu], high[atMu] = 0, 0
	}
	return &search{Spec: spec, sample: data, box: solve.Smooth{Low: low, High: high}}
}

// searched turns a shape's value into its coordinate, and back.
func searched(shape law.Shape, value float64) float64 {
	if shape.Inverse {
		return 1 / value
	}
	return value
}

func (s *search) decode(x []float64) Model {
	v, atAlpha := s.vector(), s.atAlpha()
	v[atMu], v[atOmega] = x[atMu], math.Exp(x[atOmega])
	for i, shape := range s.shapes() {
		v[atShapes+i] = searched(shape, x[atShapes+i])
	}
	m := s.model(v)
	stationary.Coefficients(v[atAlpha:], x[atAlpha:])
	if !s.GJR {
		copy(m.Beta, v[atAlpha+s.Q:])
		clear(m.Gamma)
		return m
	}
	for i := range s.Q {
		m.Alpha[i], m.Gamma[i] = 2*m.Alpha[i], 2*(m.Gamma[i]-m.Alpha[i])
	}
	return m
}

// chain turns a gradient in the model's parameters into one in x.
func (s *search) chain(inX, x []float64, inModel vector) {
	g, atAlpha := s.model(inModel), s.atAlpha()
	inX[atMu], inX[atOmega] = g.Mu, g.Omega*math.Exp(x[atOmega])
	for i, shape := range s.shapes() {
		at := atShapes + i
		inX[at] = g.Shapes[i]
		if shape.Inverse {
			inX[at] = -g.Shapes[i] / (x[at] * x[at])
		}
	}
	shares := inX[atAlpha:]
	copy(shares, g.Alpha)
	copy(shares[len(shares)-s.P:], g.Beta)
	if s.GJR {
		for i := range s.Q {
			shares[i], shares[s.Q+i] = 2*(g.Alpha[i]-g.Gamma[i]), 2*g.Gamma[i]
		}
	}
	stationary.Chain(shares, x[atAlpha:])
}

// cost is minus the log-likelihood per observation.
func (s *search) cost(x, gradient []float64) float64 {
	inModel, n := s.vector(), float64(len(s.y))
	logLik := s.logLik(s.decode(x), inModel)
	s.chain(gradient, x, inModel)
	for i := range gradient {
		gradient[i] /= -n
	}
	return -logLik / n
}

// start spreads a total α and β evenly over the lags, at unit variance.
func (s *search) start(alpha, beta float64) []float64 {
	atAlpha := s.atAlpha()
	x := make([]float64, atAlpha+s.shares())
	shocks := s.shares() - s.P
	copy(x[atAlpha:], newLags(shocks, alpha/float64(shocks)))
	copy(x[atAlpha+shocks:], newLags(s.P, beta/float64(s.P)))
	x[atMu], x[atOmega] = s.mean, math.Log(1-stats.Sum(x[atAlpha:]))
	for i, shape := range s.shapes() {
		x[atShapes+i] = searched(shape, shape.Start)
	}
	stationary.Of(x[atAlpha:], x[atAlpha:])
	return x
}

// climb tries further starts only when the first leaves doubt. A likelihood
// with clear clustering has one peak at order (1,1); a flat one, or one bent by
// outliers, has several, and then ends at a limit or gains little.
func (s *search) climb(ctx context.Context) (solve.Minimum, error) {
	const clearGain = 50 // in log-likelihood, over a constant variance
	best, err := s.box.Minimize(ctx, s.cost, s.start(0.1, 0.85))
	gain := float64(len(s.y)) * (math.Log(2*math.Pi*math.E)/2 - best.F)
	higher := s.P > 1 || s.Q > 1
	if best.Status == solve.OK && gain > clearGain && !higher && len(s.shapes()) == 0 {
		return best, err
	}
	starts := [][]float64{s.start(0.02, 0.97), s.start(0.3, 0.1), s.start(0.05, 0.5)}
	if higher {
		starts = append(starts, s.nestedStart(ctx))
	}
	for _, start := range starts {
		var other solve.Minimum
		other, err = s.box.Minimize(ctx, s.cost, start)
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
	atAlpha := s.atAlpha()
	x := make([]float64, atAlpha+s.shares())
	copy(x, nested.X[:atAlpha])
	for i, share := range nested.X[atAlpha:] {
		x[atAlpha+i*s.Q] = share
	}
	return x
}
