package scaledgarch

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// Spec chooses the model to fit.
type Spec struct {
	Ages     int      // at least 2
	Errors   law.Name // one of Laws
	ZeroMean bool     // hold μ at 0
	AR       bool     // fit a weight of the last return in the mean
}

// Estimate is a fitted model. Its numbers are NaN when the status is
// degenerate or too_short.
type Estimate struct {
	Model
	Presample float64 // the mean squared residual, which starts the Filter
	LogLik    float64
	Nested    float64 // the log-likelihood of the threshold GARCH
	Status    solve.Status
	Limits    string // names what lies on a limit of the search

	search *search
	at     []float64
}

// Core returns the spec of the threshold GARCH within the model.
func (s Spec) Core() garch.Spec {
	return garch.Spec{Recursion: garch.Threshold, P: 1, Q: 1, Errors: s.Errors, ZeroMean: s.ZeroMean, AR: s.AR}
}

// Parameters returns the number of parameters that are fitted.
func (s Spec) Parameters() int { return s.Core().Parameters() + ownCoordinates }

// MinLength returns the fewest returns that Fit accepts.
func (s Spec) MinLength() int { return 10 * s.Parameters() }

// Fit maximises the likelihood of y. The only error is the context's.
func (s Spec) Fit(ctx context.Context, y []float64) (Estimate, error) {
	if len(y) < s.MinLength() {
		return s.failed(solve.TooShort), nil
	}
	cores, err := s.Core().FitWindows(ctx, y, []garch.Window{{To: len(y)}})
	if err != nil {
		return Estimate{}, err
	}
	core := cores[0]
	if core.Status == solve.Degenerate {
		return s.failed(core.Status), nil
	}
	search := newSearch(s, y)
	peak, err := search.climb(ctx, search.core.Locate(core.Model))
	if err == nil && peak.Status != solve.Degenerate {
		peak, err = search.review(ctx, peak)
	}
	if err != nil {
		return Estimate{}, err
	}
	if peak.Status == solve.Degenerate {
		return s.failed(peak.Status), nil
	}
	e := search.estimate(peak)
	e.Nested = core.LogLik
	return e, nil
}

func (s Spec) failed(status solve.Status) Estimate {
	nan := math.NaN()
	return Estimate{
		Model:     Model{Core: s.Core().Undefined(), D: nan, Nu: nan, Leverage: nan, Ages: s.Ages},
		Presample: nan, LogLik: nan, Nested: nan, Status: status,
	}
}

// StandardErrors returns those from the Hessian and the sandwich, as
// [garch.Estimate.StandardErrors] does. Both hold the days' directions fixed,
// and so pass over the likelihood's small jumps in the mean.
func (e Estimate) StandardErrors() (hessian, sandwich Model) {
	s, x := e.search, e.at
	if s == nil {
		return e.Model, e.Model // all NaN
	}
	s.orient(x)
	peak := solve.Peak{
		Box: s.identified(x), X: x, Cost: s.cost, Values: len(s.likelihood.y), Parameters: len(x),
		Chain: func(inX, same []float64) { copy(inX, same) },
		Scores: func(yield func([]float64)) {
			scores, day := s.scores(x), make([]float64, len(x))
			for t := range s.likelihood.y {
				for i := range day {
					day[i] = scores[i][t]
				}
				yield(day)
			}
		},
	}
	errors := func(c solve.Covariance) Model {
		return Model{
			Core: s.core.StandardErrors(x[:s.atD], c), Ages: e.Ages,
			D: c.SE(s.atD), Nu: e.Nu * c.SE(s.atD+1), Leverage: c.SE(s.atD + 2),
		}
	}
	inverse, robust := peak.Covariances()
	return errors(inverse), errors(robust)
}
