package risk

import (
	"context"
	"encoding/gob"
	"math"
	"time"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/restart"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Scaling is the daily scaling model, forecast by a particle filter.
type Scaling struct {
	Memory     int
	Constant   bool
	Likelihood bool // instead of the method of moments
	Leverage   bool // fit λ, always by likelihood: the moments do not depend on it
	Particles  int  // of the filter that forecasts
}

// ScalingFit is a fitted scaling model.
type ScalingFit struct {
	Model     scaling.Model
	Mean      float64 // of the training returns; the model has none of its own
	Particles int
}

func init() { gob.RegisterName("scaling", ScalingFit{}) }

// Moments returns the calibration that is used unless Likelihood is set.
func (s Scaling) Moments() scaling.Search { return scaling.NewSearch(s.Memory, s.Constant) }

// MinLength implements [Model].
func (s Scaling) MinLength() int {
	if s.Likelihood {
		return restart.MinLength(s.Memory)
	}
	return s.Moments().MinLength()
}

// Effort implements [Model].
func (s Scaling) Effort() time.Duration {
	if s.Likelihood || s.Leverage {
		return 500 * time.Microsecond
	}
	return 100 * time.Microsecond
}

// Fit implements [Model].
func (s Scaling) Fit(ctx context.Context, y []float64, seed uint64) (Fit, error) {
	e, err := s.estimate(ctx, stats.Demean(y), seed)
	if err != nil {
		return Fit{}, err
	}
	fit := newFit(e.Status, e.LogLik, ScalingFit{Model: e.Model, Mean: stats.Mean(y), Particles: s.Particles})
	if e.Status == solve.Boundary {
		fit.Limits = s.Moments().Limits(e.Model, s.Leverage) // the likelihood has the same ranges
	}
	return fit.unlessCollapsed(ctx, y, seed)
}

func (s Scaling) estimate(ctx context.Context, x []float64, seed uint64) (restart.Estimate, error) {
	if s.Likelihood {
		start := scaling.Model{Memory: s.Memory, Constant: s.Constant}
		return restart.Fit(ctx, x, restart.Search{Start: start, Leverage: s.Leverage, Seed: seed})
	}
	minima, err := s.Moments().Calibrate(ctx, x)
	if err != nil {
		return restart.Estimate{}, err
	}
	m, status := minima[0].Model, minima[0].Status
	if !usable(status) {
		return restart.Estimate{Status: status}, nil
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
	return restart.Estimate{Model: m, LogLik: logLik, Status: status}, ctx.Err()
}

// Coefficients implements [Fitted].
func (f ScalingFit) Coefficients() []Coefficient {
	m := f.Model
	if m.Constant {
		m.Alpha = math.NaN()
	}
	return []Coefficient{
		{Name: "mu", Value: f.Mean}, {Name: "d", Value: m.D}, {Name: "nu", Value: m.Nu},
		{Name: "alpha", Value: m.Alpha}, {Name: "beta", Value: m.Beta}, {Name: "leverage", Value: m.Leverage},
	}
}

func (f ScalingFit) track(seed uint64, start int) tracker {
	return &scalingTracker{mean: f.Mean, filter: restart.NewFilter(f.Model, f.Particles, 0, random.New(seed, "risk filter", start))}
}

type scalingTracker struct {
	mean     float64
	filter   *restart.Filter
	forecast restart.Forecast
	paths    restart.Paths
}

// random implements [randomTracker].
func (*scalingTracker) random() {}

func (t *scalingTracker) observe(y []float64) {
	for _, v := range y {
		t.filter.Observe(v - t.mean)
	}
}

func (t *scalingTracker) next(m *mixture) {
	t.filter.Forecast(&t.forecast)
	m.law, m.parts = t.forecast.Law, m.parts[:0]
	for i, weight := range t.forecast.Weights {
		m.parts = append(m.parts, part{weight: weight, mean: t.mean, scale: t.forecast.Scales[i]})
	}
}

func (t *scalingTracker) launch(n int) paths {
	t.filter.Launch(n, &t.paths)
	return scalingPaths{mean: t.mean, paths: &t.paths}
}

type scalingPaths struct {
	mean  float64
	paths *restart.Paths
}

func (p scalingPaths) next(picks, means, scales []float64) {
	p.paths.Next(picks, scales)
	for i := range means {
		means[i] = p.mean
	}
}

func (p scalingPaths) observe(y []float64) { p.paths.Observe(y, p.mean) }
