package garch

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Spec chooses the model to fit.
type Spec struct {
	P, Q     int  // lagged variances, from 0, and lagged residuals, from 1
	GJR      bool // fit γ
	Errors   law.Name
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
const minOmega, maxOmega = 1e-8, 100

// Parameters returns the number of parameters that are fitted.
func (s Spec) Parameters() int {
	n := s.atAlpha() + s.shares()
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
	return s.model(vector(newLags(len(s.vector()), math.NaN())))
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
