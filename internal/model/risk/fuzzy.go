package risk

import (
	"context"
	"encoding/gob"
	"math"
	"time"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
)

// Fuzzy is the fuzzy GARCH.
type Fuzzy struct{ garch.FuzzySpec }

// FuzzyFit is a fitted fuzzy GARCH.
type FuzzyFit struct {
	Model     garch.Fuzzy
	Presample float64 // starts the recursions
}

func init() { gob.RegisterName("fuzzy", FuzzyFit{}) }

// Fit implements [Model].
func (f Fuzzy) Fit(ctx context.Context, y []float64, seed uint64) (Fit, error) {
	e, err := f.FuzzySpec.Fit(ctx, y, seed)
	if err != nil {
		return Fit{}, err
	}
	return f.fit(e).unlessCollapsed(ctx, y, seed)
}

func (f Fuzzy) fit(e garch.FuzzyEstimate) Fit {
	fit := newFit(e.Status, e.LogLik, FuzzyFit{Model: e.Fuzzy, Presample: e.Presample})
	fit.Lead, fit.Limits = f.Horizon, e.Limits
	return fit
}

// Effort implements [Model].
func (f Fuzzy) Effort() time.Duration { return time.Duration(f.Rules*(f.Starts+8)) * time.Microsecond }

// Estimate implements [Estimator]. The likelihood starts at the second return.
func (f Fuzzy) Estimate(ctx context.Context, y []float64, seed uint64) (Estimate, error) {
	e, err := f.FuzzySpec.Fit(ctx, y, seed)
	if err != nil {
		return Estimate{}, err
	}
	fit, err := f.fit(e).unlessCollapsed(ctx, y, seed)
	out := Estimate{Fit: fit, N: len(y) - 1, Parameters: f.Parameters(), Persistence: math.NaN(), Nested: e.Nested}
	if err != nil || out.Fitted == nil {
		return out, err
	}
	for _, c := range out.Fitted.Coefficients() {
		out.Terms = append(out.Terms, Term{Coefficient: c, SE: math.NaN(), Robust: math.NaN()})
	}
	filter := e.Filter(e.Presample)
	for _, v := range y[:out.N] {
		filter.Observe(v)
		mean, variance := filter.Moments()
		out.Means, out.Variances = append(out.Means, mean), append(out.Variances, variance)
	}
	return out, nil
}

// Coefficients implements [Fitted].
func (f FuzzyFit) Coefficients() []Coefficient {
	var cs coefficients
	for l, r := range f.Model.Rules {
		rule := l + 1
		cs.add(rule, "centre", r.Centre)
		cs.add(rule, "width", r.Width)
		cs.add(rule, "mu", r.Mu)
		cs.add(rule, "omega", r.Omega)
		cs.addLags(rule, "alpha", r.Alpha)
		cs.addLags(rule, "beta", r.Beta)
	}
	return cs
}

func (f FuzzyFit) track(uint64, int) tracker {
	return &fuzzyTracker{model: f.Model, filter: f.Model.Filter(f.Presample)}
}

type fuzzyTracker struct {
	model  garch.Fuzzy
	filter *garch.FuzzyFilter
	forks  []*garch.FuzzyFilter
}

func (t *fuzzyTracker) observe(y []float64) {
	for _, v := range y {
		t.filter.Observe(v)
	}
}

func (t *fuzzyTracker) next(m *mixture) {
	m.law, m.parts = law.Normal{}, m.parts[:0]
	for l, r := range t.model.Rules {
		m.parts = append(m.parts, part{weight: t.filter.Weights[l], mean: r.Mu, scale: math.Sqrt(t.filter.Variances[l])})
	}
}

func (t *fuzzyTracker) launch(n int) paths {
	for len(t.forks) < n {
		t.forks = append(t.forks, t.model.Filter(0))
	}
	for _, fork := range t.forks[:n] {
		fork.Set(t.filter)
	}
	return fuzzyPaths{rules: t.model.Rules, filters: t.forks[:n]}
}

type fuzzyPaths struct {
	rules   []garch.Rule
	filters []*garch.FuzzyFilter
}

func (p fuzzyPaths) next(picks, means, scales []float64) {
	for i, f := range p.filters {
		l := f.Pick(picks[i])
		means[i], scales[i] = p.rules[l].Mu, math.Sqrt(f.Variances[l])
	}
}

func (p fuzzyPaths) observe(y []float64) {
	for i, f := range p.filters {
		f.Observe(y[i])
	}
}
