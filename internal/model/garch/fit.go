package garch

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Spec chooses the model to fit.
type Spec struct {
	P, Q     int  // lagged variances, from 0, and lagged residuals, from 1
	GJR      bool // fit γ
	Student  bool // fit Student errors instead of normal ones
	ZeroMean bool // hold μ at 0
}

// Estimate is a fitted model. Its numbers are NaN when the status is
// degenerate or too_short.
type Estimate struct {
	Model
	Presample float64 // the mean squared residual, which starts the Filter
	LogLik    float64
	Status    solve.Status

	search *search
	at     []float64
}

// stationary bounds the persistence of every fit.
const stationary = solve.Shares(0.99999)

// Limits of the search, for returns of unit variance.
const (
	minOmega, maxOmega = 1e-8, 100
	minDof, maxDof     = 2.05, 500
)

// Parameters returns the number of parameters that are fitted.
func (s Spec) Parameters() int {
	n := 2 + s.shares()
	if s.Student {
		n++
	}
	if s.ZeroMean {
		n--
	}
	return n
}

// MinLength returns the fewest returns that Fit accepts.
func (s Spec) MinLength() int { return minLength(s.Parameters()) }

func minLength(parameters int) int { return max(50, 10*parameters) }

func (s Spec) shares() int {
	if s.GJR {
		return 2*s.Q + s.P
	}
	return s.Q + s.P
}

// Fit maximises the likelihood of all of y. The only error is the context's.
func (s Spec) Fit(ctx context.Context, y []float64) (Estimate, error) {
	data, status := standardise(y, s.MinLength())
	if status != solve.OK {
		return Estimate{Model: s.Undefined(), Presample: math.NaN(), LogLik: math.NaN(), Status: status}, nil
	}
	search := newSearch(s, data)
	best, err := search.climb(ctx)
	m := search.decode(best.X)
	square, _ := data.presample(m.Mu)
	if best.Status == solve.OK && m.Omega < 100*minOmega {
		best.Status = solve.Boundary // ln ω nears its limit too slowly to touch it
	}
	return Estimate{
		Model: data.restore(m), Presample: square * data.sd * data.sd,
		LogLik: -float64(len(y)) * (best.F + math.Log(data.sd)), Status: best.Status,
		search: search, at: best.X,
	}, err
}

// Undefined returns a model of these orders whose every number is NaN.
func (s Spec) Undefined() Model {
	return vector(newLags(atAlpha+2*s.Q+s.P, math.NaN())).model(s.Q)
}

// standardise also says whether y can be fitted at all.
func standardise(y []float64, least int) (sample, solve.Status) {
	if len(y) < least {
		return sample{}, solve.TooShort
	}
	mean, squares := stats.Mean(y), 0.0
	for _, v := range y {
		squares += (v - mean) * (v - mean)
	}
	sd := math.Sqrt(squares / float64(len(y)))
	if !(sd > 1e-9*math.Abs(mean)) || math.IsInf(sd, 0) {
		return sample{}, solve.Degenerate
	}
	s := sample{y: make([]float64, len(y)), mean: mean / sd, sd: sd, scratch: make([]float64, len(y))}
	for i, v := range y {
		s.y[i] = v / sd
	}
	return s, solve.OK
}

// restore returns m in the units of the original returns.
func (s sample) restore(m Model) Model {
	m.Mu *= s.sd
	m.Omega *= s.sd * s.sd
	return m
}

// search is the likelihood in coordinates with plain limits: μ, ln ω, 1/ν, and
// the shares of the persistence. Those are of α and β or, in a GJR, of α/2,
// (α+γ)/2 and β, so that neither a rise nor a fall can lower the variance.
type search struct {
	Spec
	sample
	box solve.Smooth
}

func newSearch(spec Spec, data sample) *search {
	size := atAlpha + spec.shares()
	low, high := make([]float64, size), newLags(size, 1)
	low[atMu], high[atMu] = math.Inf(-1), math.Inf(1)
	low[atOmega], high[atOmega] = math.Log(minOmega), math.Log(maxOmega)
	low[atDof], high[atDof] = 1./maxDof, 1/minDof
	if spec.ZeroMean {
		low[atMu], high[atMu] = 0, 0
	}
	if !spec.Student {
		low[atDof], high[atDof] = 0, 0
	}
	return &search{Spec: spec, sample: data, box: solve.Smooth{Low: low, High: high}}
}

func (s *search) vector() vector { return make(vector, atAlpha+2*s.Q+s.P) }

func (s *search) decode(x []float64) Model {
	v := s.vector()
	v[atMu], v[atOmega], v[atDof] = x[atMu], math.Exp(x[atOmega]), 1/x[atDof]
	m := v.model(s.Q)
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
	g := inModel.model(s.Q)
	inX[atMu], inX[atOmega], inX[atDof] = g.Mu, g.Omega*math.Exp(x[atOmega]), 0
	if s.Student {
		inX[atDof] = -g.Dof / (x[atDof] * x[atDof])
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
	x := make([]float64, atAlpha+s.shares())
	shocks := s.shares() - s.P
	copy(x[atAlpha:], newLags(shocks, alpha/float64(shocks)))
	copy(x[atAlpha+shocks:], newLags(s.P, beta/float64(s.P)))
	x[atMu], x[atOmega], x[atDof] = s.mean, math.Log(1-stats.Sum(x[atAlpha:])), 1./8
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
	if best.Status == solve.OK && gain > clearGain && !higher && !s.Student {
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
	x := make([]float64, atAlpha+s.shares())
	copy(x, nested.X[:atAlpha])
	for i, share := range nested.X[atAlpha:] {
		x[atAlpha+i*s.Q] = share
	}
	return x
}
