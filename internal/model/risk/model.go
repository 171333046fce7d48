// Package risk puts every volatility model through one backtest: it fits the
// model, forecasts value-at-risk and expected shortfall, and tests and scores
// the forecasts.
//
// A model is one file here, as garch.go, fuzzy.go and scaling.go are, and a
// line in the list of jobs/risk/models.go.
package risk

import (
	"context"
	"math"
	"time"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// Model is a way to forecast returns, before it has seen any.
type Model interface {
	// MinLength returns the fewest returns that Fit accepts.
	MinLength() int
	// Effort is roughly what a fit takes for each return. It only sizes jobs.
	Effort() time.Duration
	// Fit estimates the model on y. The only error is the context's.
	Fit(ctx context.Context, y []float64, seed uint64) (Fit, error)
}

// Window is the returns [From, To).
type Window = garch.Window

// A windowFitter is a Model that is faster on many windows at once.
type windowFitter interface {
	fitWindows(ctx context.Context, y []float64, windows []Window) ([]Fit, error)
}

// FitWindows fits a model on each window of y. A fit depends on its window
// alone. The only error is the context's.
func FitWindows(ctx context.Context, m Model, y []float64, windows []Window, seed uint64) ([]Fit, error) {
	if fast, ok := m.(windowFitter); ok {
		return fast.fitWindows(ctx, y, windows)
	}
	fits := make([]Fit, len(windows))
	for i, w := range windows {
		var err error
		fits[i], err = m.Fit(ctx, y[w.From:w.To], seed)
		if err != nil {
			return nil, err
		}
	}
	return fits, nil
}

// Fit is how the estimation of a model ended.
type Fit struct {
	Status solve.Status
	Limits string // names the parameters at a limit, joined by commas
	LogLik float64
	Fitted Fitted // nil when the status is degenerate or too_short
	// Lead is above 1 for a model that was fitted to the return so many steps
	// ahead, and needs no simulation to forecast it.
	Lead int
}

// Coefficients returns those of the fitted model, if there is one.
func (f Fit) Coefficients() []Coefficient {
	if f.Fitted == nil {
		return nil
	}
	return f.Fitted.Coefficients()
}

// newFit drops the model if the status says that it has no numbers.
func newFit(status solve.Status, logLik float64, fitted Fitted) Fit {
	if !usable(status) {
		return Fit{Status: status, LogLik: math.NaN()}
	}
	return Fit{Status: status, LogLik: logLik, Fitted: fitted}
}

func usable(s solve.Status) bool { return s != solve.Degenerate && s != solve.TooShort }

// Fitted is a model with its parameters. It travels between jobs, so its file
// registers it with gob, under a name that must not change.
type Fitted interface {
	Coefficients() []Coefficient
	// track starts to follow a series at the given index, which only seeds it.
	track(seed uint64, start int) tracker
}

// A tracker is a fitted model that has seen the returns up to an origin. It is
// handed no later ones, so it cannot look ahead.
type tracker interface {
	observe(y []float64)
	// next overwrites m with the law of the next return.
	next(m *mixture)
	// launch returns n paths in the tracker's state. They serve until its next call.
	launch(n int) paths
}

// A randomTracker draws random numbers to follow a series, as a particle filter does.
type randomTracker interface{ random() }

// A steadyTracker can say that its returns are independent, and all of one law.
type steadyTracker interface{ steady() bool }

// A wildTracker can say that beyond one step its returns have no finite mean size.
type wildTracker interface{ wild() bool }

// A varianceForecaster is a tracker whose variances have a closed form.
type varianceForecaster interface {
	// variances returns what each of the next horizon returns adds to the variance
	// of their sum, or nil if it cannot.
	variances(horizon int) []float64
}

// Coefficient is one fitted number of any model.
type Coefficient struct {
	Name      string
	Rule, Lag int // from 1; 0 where there is none
	Value     float64
}

type coefficients []Coefficient

func (cs *coefficients) add(rule int, name string, value float64) {
	*cs = append(*cs, Coefficient{Name: name, Rule: rule, Value: value})
}

func (cs *coefficients) addLags(rule int, name string, values []float64) {
	for i, value := range values {
		*cs = append(*cs, Coefficient{Name: name, Rule: rule, Lag: i + 1, Value: value})
	}
}

// Estimator is a Model that can also describe its fit within the sample.
type Estimator interface {
	Model
	Estimate(ctx context.Context, y []float64, seed uint64) (Estimate, error)
}

// Estimate is a fit with what a table of estimates shows. A figure that the
// model lacks is NaN.
type Estimate struct {
	Fit
	N           int      // the likelihood is that of the last N returns
	Parameters  int      // that were free
	Errors      law.Name // the law of the standardised residuals
	Persistence float64
	Nested      float64 // the log-likelihood of the plain model within this one
	Terms       []Term
	// The mean and variance of each of the last returns, given those before it.
	Means, Variances []float64
}

// Term is a coefficient with its standard errors.
type Term struct {
	Coefficient
	SE     float64 // from the Hessian
	Robust float64 // the sandwich
}

// newTerms joins coefficients with their two errors, which are listed in the same order.
func newTerms(values, hessian, sandwich []Coefficient) []Term {
	terms := make([]Term, len(values))
	for i, c := range values {
		terms[i] = Term{Coefficient: c, SE: hessian[i].Value, Robust: sandwich[i].Value}
	}
	return terms
}
