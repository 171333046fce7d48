package risk

import (
	"context"
	"encoding/gob"
	"math"
	"time"

	"github.com/volsweep/volsweep/internal/model/scaledgarch"
	"github.com/volsweep/volsweep/internal/numeric/law"
)

// ScaledGARCH is scaling_tgarch: restarts on a threshold-GARCH core.
type ScaledGARCH struct{ scaledgarch.Spec }

// ScaledGARCHFit is a fitted scaling_tgarch.
type ScaledGARCHFit struct {
	Model     scaledgarch.Model
	ZeroMean  bool    // μ was not fitted
	Presample float64 // starts the recursion
}

func init() { gob.RegisterName("scaling_tgarch", ScaledGARCHFit{}) }

// Fit implements [Model].
func (s ScaledGARCH) Fit(ctx context.Context, y []float64, _ uint64) (Fit, error) {
	e, err := s.Spec.Fit(ctx, y)
	if err != nil {
		return Fit{}, err
	}
	return s.fit(e).unlessCollapsed(ctx, y, 0)
}

func (s ScaledGARCH) fit(e scaledgarch.Estimate) Fit {
	fit := newFit(e.Status, e.LogLik, ScaledGARCHFit{Model: e.Model, ZeroMean: s.ZeroMean, Presample: e.Presample})
	fit.Limits = e.Limits
	return fit
}

// Effort implements [Model].
func (s ScaledGARCH) Effort() time.Duration {
	return time.Duration(8+s.Ages) * 200 * time.Nanosecond
}

// Estimate implements [Estimator].
func (s ScaledGARCH) Estimate(ctx context.Context, y []float64, _ uint64) (Estimate, error) {
	e, err := s.Spec.Fit(ctx, y)
	if err != nil {
		return Estimate{}, err
	}
	fit, err := s.fit(e).unlessCollapsed(ctx, y, 0)
	unscored := s.Core().Unscored()
	out := Estimate{Fit: fit, N: len(y) - unscored, Parameters: s.Parameters(), Errors: s.Errors, Persistence: math.NaN(), Nested: e.Nested}
	if err != nil || fit.Fitted == nil {
		return out, err
	}
	out.Persistence = e.Core.Persistence()
	list := func(m scaledgarch.Model) []Coefficient {
		return ScaledGARCHFit{Model: m, ZeroMean: s.ZeroMean}.Coefficients()
	}
	hessian, sandwich := e.StandardErrors()
	out.Terms = newTerms(list(e.Model), list(hessian), list(sandwich))
	filter := e.Filter(e.Presample)
	for t, v := range y {
		if t >= unscored {
			out.Means, out.Variances = append(out.Means, filter.Mean), append(out.Variances, filter.Variance())
		}
		filter.Observe(v)
	}
	return out, nil
}

// Given implements [Generator].
func (s ScaledGARCH) Given(p Parameters) (Fitted, error) {
	m := scaledgarch.Model{Core: givenGARCH(s.Core(), p), D: p.Get("d"), Nu: p.Get("nu"), Leverage: p.Get("leverage"), Ages: s.Ages}
	if err := m.Check(); err != nil {
		return nil, err
	}
	return ScaledGARCHFit{Model: m, ZeroMean: s.ZeroMean, Presample: m.Core.Level()}, nil
}

// Coefficients implements [Fitted].
func (f ScaledGARCHFit) Coefficients() []Coefficient {
	m := f.Model
	cs := coefficients(GARCHFit{Model: m.Core, GJR: true, ZeroMean: f.ZeroMean}.Coefficients())
	cs.add(0, "d", m.D)
	cs.add(0, "nu", m.Nu)
	cs.add(0, "leverage", m.Leverage)
	return cs
}

func (f ScaledGARCHFit) track(uint64, int) tracker {
	return &scaledGARCHTracker{errors: f.Model.Core.Law(), filter: f.Model.Filter(f.Presample)}
}

type scaledGARCHTracker struct {
	errors law.Law
	filter *scaledgarch.Filter
}

func (t *scaledGARCHTracker) observe(y []float64) {
	for _, v := range y {
		t.filter.Observe(v)
	}
}

func (t *scaledGARCHTracker) next(m *mixture) {
	m.law, m.parts = t.errors, m.parts[:0]
	for i, weight := range t.filter.Weights {
		m.parts = append(m.parts, part{weight: weight, mean: t.filter.Mean, scale: t.filter.Scale(i)})
	}
}

func (t *scaledGARCHTracker) launch(n int) paths { return scaledGARCHPaths{paths: t.filter.Launch(n)} }

type scaledGARCHPaths struct{ paths *scaledgarch.Paths }

func (p scaledGARCHPaths) next(picks, means, scales []float64) { p.paths.Next(picks, means, scales) }

func (p scaledGARCHPaths) observe(y []float64) { p.paths.Observe(y) }
