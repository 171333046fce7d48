package risk

import (
	"context"
	"encoding/gob"
	"math"
	"time"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
)

// GARCH is a model of package garch: any recursion, mean and law of errors.
type GARCH struct{ garch.Spec }

// GARCHFit is a fitted GARCH.
type GARCHFit struct {
	Model     garch.Model
	GJR       bool    // γ was fitted
	ZeroMean  bool    // μ was not
	Presample float64 // starts the recursion
}

func init() { gob.RegisterName("garch", GARCHFit{}) }

// Fit implements [Model].
func (g GARCH) Fit(ctx context.Context, y []float64, _ uint64) (Fit, error) {
	e, err := g.Spec.Fit(ctx, y)
	return g.fit(e), err
}

func (g GARCH) fit(e garch.Estimate) Fit {
	fit := newFit(e.Status, e.LogLik, g.fitted(e.Model, e.Presample))
	fit.Limits = e.Limits
	return fit
}

func (g GARCH) fitted(m garch.Model, presample float64) GARCHFit {
	return GARCHFit{Model: m, GJR: g.Leverage(), ZeroMean: g.ZeroMean, Presample: presample}
}

// fitWindows implements [windowFitter].
func (g GARCH) fitWindows(ctx context.Context, y []float64, windows []Window) ([]Fit, error) {
	estimates, err := g.FitWindows(ctx, y, windows)
	fits := make([]Fit, len(estimates))
	for i, e := range estimates {
		fits[i] = g.fit(e)
	}
	return fits, err
}

// Effort implements [Model].
func (g GARCH) Effort() time.Duration {
	if g.HasKernels() {
		return 20 * time.Nanosecond
	}
	return time.Duration(g.Parameters()) * 3 * time.Microsecond
}

// Estimate implements [Estimator].
func (g GARCH) Estimate(ctx context.Context, y []float64, _ uint64) (Estimate, error) {
	e, err := g.Spec.Fit(ctx, y)
	if err != nil {
		return Estimate{}, err
	}
	out := Estimate{
		Fit: g.fit(e), N: len(y) - g.Unscored(), Parameters: g.Parameters(), Errors: g.Errors,
		Persistence: e.Persistence(), Nested: math.NaN(),
	}
	list := func(m garch.Model) []Coefficient { return g.fitted(m, 0).Coefficients() }
	hessian, sandwich := e.StandardErrors()
	out.Terms = newTerms(list(e.Model), list(hessian), list(sandwich))
	filter := e.Filter(e.Presample)
	filter.Follow(y[:g.Unscored()])
	for _, v := range y[g.Unscored():] {
		out.Means, out.Variances = append(out.Means, filter.Mean()), append(out.Variances, filter.Variance())
		filter.Observe(v)
	}
	return out, nil
}

// Given implements [Generator], for orders up to (1,1).
func (g GARCH) Given(p Parameters) (Fitted, error) {
	m := givenGARCH(g.Spec, p)
	if err := m.Check(); err != nil {
		return nil, err
	}
	return g.fitted(m, m.Level()), nil
}

func givenGARCH(s garch.Spec, p Parameters) garch.Model {
	m := garch.Model{Recursion: s.Recursion, Errors: s.Errors, Omega: p.Get("omega")}
	if !s.ZeroMean {
		m.Mu = p.Get("mu")
	}
	if s.AR {
		m.AR = []float64{p.Get("ar")}
	}
	if s.Recursion == garch.Fractional {
		m.Phi, m.D = p.Get("phi"), p.Get("d")
	} else {
		m.Alpha, m.Gamma = []float64{p.Get("alpha")}, []float64{0}
	}
	if s.Leverage() {
		m.Gamma[0] = p.Get("gamma")
	}
	if s.P > 0 {
		m.Beta = []float64{p.Get("beta")}
	}
	for _, shape := range s.Errors.Family().Shapes {
		m.Shapes = append(m.Shapes, p.Get(shape.Name))
	}
	return m
}

// Coefficients implements [Fitted].
func (f GARCHFit) Coefficients() []Coefficient {
	m, cs := f.Model, make(coefficients, 0, 6)
	if !f.ZeroMean {
		cs.add(0, "mu", m.Mu)
	}
	cs.addLags(0, "ar", m.AR)
	cs.add(0, "omega", m.Omega)
	cs.addLags(0, "alpha", m.Alpha)
	if f.GJR {
		cs.addLags(0, "gamma", m.Gamma)
	}
	if m.Recursion == garch.Fractional {
		cs.add(0, "phi", m.Phi)
		cs.add(0, "d", m.D)
	}
	cs.addLags(0, "beta", m.Beta)
	for i, shape := range m.Errors.Family().Shapes {
		cs.add(0, shape.Name, m.Shapes[i])
	}
	return cs
}

func (f GARCHFit) track(uint64, int) tracker {
	m := f.Model
	return &garchTracker{errors: m.Law(), filter: m.Filter(f.Presample)}
}

type garchTracker struct {
	errors law.Law
	filter *garch.Filter
}

func (t *garchTracker) observe(y []float64) { t.filter.Follow(y) }

func (t *garchTracker) next(m *mixture) {
	m.law, m.parts = t.errors, append(m.parts[:0], part{weight: 1, mean: t.filter.Mean(), scale: math.Sqrt(t.filter.Variance())})
	m.single = true
}

func (t *garchTracker) launch(n int) paths { return garchPaths{paths: t.filter.Launch(n)} }

// steady implements [steadyTracker].
func (t *garchTracker) steady() bool { return t.filter.Model().Steady() }

// wild implements [wildTracker].
func (t *garchTracker) wild() bool { return t.filter.Model().Wild() }

// variances implements [varianceForecaster].
func (t *garchTracker) variances(horizon int) []float64 { return t.filter.Expected(horizon) }

type garchPaths struct{ paths *garch.Paths }

func (p garchPaths) next(_, means, scales []float64) { p.paths.Next(means, scales) }

func (p garchPaths) observe(y []float64) { p.paths.Observe(y) }
