// Package risk puts every volatility model through one backtest: it fits the
// model, forecasts value-at-risk and expected shortfall, and tests and scores
// the forecasts.
package risk

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/restart"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Spec chooses a model. Exactly one field is set.
type Spec struct {
	GARCH   *garch.Spec
	Fuzzy   *garch.FuzzySpec
	Scaling *ScalingSpec
}

// ScalingSpec chooses a fit of the daily scaling model.
type ScalingSpec struct {
	Memory     int
	Constant   bool
	Likelihood bool // instead of the method of moments
	Leverage   bool // fit λ, always by likelihood: the moments do not depend on it
	Particles  int  // of the filter that forecasts
}

// Fitted is a model ready to forecast. At most one of its three models is set;
// none is when the status is degenerate or too_short.
type Fitted struct {
	Status solve.Status
	LogLik float64

	GARCH     *garch.Model
	Fuzzy     *garch.Fuzzy
	Presample float64 // starts either recursion
	Lead      int     // the horizon at which a fuzzy GARCH was fitted

	Scaling   *scaling.Model
	Mean      float64 // of the training returns; the scaling model has none of its own
	Particles int
}

// Usable reports whether there is a model to forecast with.
func (f Fitted) Usable() bool { return usable(f.Status) }

func usable(s solve.Status) bool { return s != solve.Degenerate && s != solve.TooShort }

// MinLength returns the fewest returns that Fit accepts.
func (s Spec) MinLength() int {
	switch {
	case s.GARCH != nil:
		return s.GARCH.MinLength()
	case s.Fuzzy != nil:
		return s.Fuzzy.MinLength()
	case s.Scaling.Likelihood:
		return restart.MinLength(s.Scaling.Memory)
	}
	return s.Scaling.Moments().MinLength()
}

// Fit estimates the model on y. The only error is the context's.
func (s Spec) Fit(ctx context.Context, y []float64, seed uint64) (f Fitted, err error) {
	switch {
	case s.GARCH != nil:
		var e garch.Estimate
		e, err = s.GARCH.Fit(ctx, y)
		f = Fitted{Status: e.Status, LogLik: e.LogLik, GARCH: &e.Model, Presample: e.Presample}
	case s.Fuzzy != nil:
		var e garch.FuzzyEstimate
		e, err = s.Fuzzy.Fit(ctx, y, seed)
		f = Fitted{Status: e.Status, LogLik: e.LogLik, Fuzzy: &e.Fuzzy, Presample: e.Presample, Lead: s.Fuzzy.Horizon}
	default:
		f, err = s.Scaling.fit(ctx, stats.Demean(y), seed)
		f.Mean, f.Particles = stats.Mean(y), s.Scaling.Particles
	}
	if !f.Usable() {
		f = Fitted{Status: f.Status, LogLik: math.NaN()}
	}
	return f, err
}

// Moments returns the calibration that is used unless Likelihood is set.
func (s ScalingSpec) Moments() scaling.Search { return scaling.NewSearch(s.Memory, s.Constant) }

func (s ScalingSpec) fit(ctx context.Context, x []float64, seed uint64) (Fitted, error) {
	if s.Likelihood {
		start := scaling.Model{Memory: s.Memory, Constant: s.Constant}
		e, err := restart.Fit(ctx, x, restart.Search{Start: start, Leverage: s.Leverage, Seed: seed})
		return Fitted{Status: e.Status, LogLik: e.LogLik, Scaling: &e.Model}, err
	}
	minima, err := s.Moments().Calibrate(ctx, x)
	if err != nil {
		return Fitted{}, err
	}
	m, status := minima[0].Model, minima[0].Status
	if !usable(status) {
		return Fitted{Status: status}, nil
	}
	cost := func(leverage float64) float64 {
		m.Leverage = leverage
		logLik, _ := restart.LogLikelihood(ctx, m, x, s.Particles, random.New(seed, "risk likelihood", 0))
		return -logLik
	}
	leverage := 0.0
	if limit := min(1, 1/m.Nu-1); s.Leverage && limit > 0 {
		leverage, _ = solve.Scalar(cost, -limit, limit, 0.02)
	}
	logLik := -cost(leverage)
	return Fitted{Status: status, LogLik: logLik, Scaling: &m}, ctx.Err()
}
