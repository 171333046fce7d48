package risk

import (
	"context"
	"encoding/gob"
	"math"
	"time"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
)

// GARCH is a GARCH or GJR of any order, with any law of errors.
type GARCH struct{ garch.Spec }

// GARCHFit is a fitted GARCH.
type GARCHFit struct {
	Model     garch.Model
	GJR       bool    // γ was fitted
	Presample float64 // starts the recursion
}

func init() { gob.RegisterName("garch", GARCHFit{}) }

// Fit implements [Model].
func (g GARCH) Fit(ctx context.Context, y []float64, _ uint64) (Fit, error) {
	e, err := g.Spec.Fit(ctx, y)
	return g.fit(e), err
}

func (g GARCH) fit(e garch.Estimate) Fit {
	return newFit(e.Status, e.LogLik, GARCHFit{Model: e.Model, GJR: g.GJR, Presample: e.Presample})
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
	if _, bell := g.Undefined().Law().(law.Bell); bell && g.P == 1 && g.Q == 1 {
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
	out := Estimate{Fit: g.fit(e), N: len(y), Parameters: g.Parameters(), Persistence: e.Persistence(), Nested: math.NaN()}
	list := func(m garch.Model) []Coefficient { return GARCHFit{Model: m, GJR: g.GJR}.Coefficients() }
	hessian, sandwich := e.StandardErrors()
	plain, robust := list(hessian), list(sandwich)
	for i, c := range list(e.Model) {
		out.Terms = append(out.Terms, Term{Coefficient: c, SE: plain[i].Value, Robust: robust[i].Value})
	}
	filter := e.Filter(e.Presample)
	for _, v := range y {
		out.Means, out.Variances = append(out.Means, e.Mu), append(out.Variances, filter.Variance())
		filter.Observe(v)
	}
	return out, nil
}

// Coefficients implements [Fitted].
func (f GARCHFit) Coefficients() []Coefficient {
	m, cs := f.Model, make(coefficients, 0, 6)
	cs.add(0, "mu", m.Mu)
	cs.add(0, "omega", m.Omega)
	cs.addLags(0, "alpha", m.Alpha)
	if f.GJR {
		cs.addLags(0, "gamma", m.Gamma)
	}
	cs.addLags(0, "beta", m.Beta)
	for i, shape := range m.Errors.Family().Shapes {
		cs.add(0, shape.Name, m.Shapes[i])
	}
	return cs
}

func (f GARCHFit) track(uint64, int) tracker {
	m := f.Model
	return &garchTracker{mu: m.Mu, errors: m.Law(), filter: m.Filter(f.Presample)}
}

type garchTracker struct {
	mu     float64
	errors law.Law
	filter *garch.Filter
	paths  *garch.Paths
}

func (t *garchTracker) observe(y []float64) { t.filter.Follow(y) }

func (t *garchTracker) next(m *mixture) {
	m.law, m.parts = t.errors, append(m.parts[:0], part{weight: 1, mean: t.mu, scale: math.Sqrt(t.filter.Variance())})
	m.single = true
}

func (t *garchTracker) launch(n int) paths {
	t.paths = t.filter.Launch(n, t.paths)
	return garchPaths{paths: t.paths}
}

// steady implements [steadyTracker].
func (t *garchTracker) steady() bool { return t.filter.Steady() }

type garchPaths struct{ paths *garch.Paths }

func (p garchPaths) next(_, means, scales []float64) { p.paths.Next(means, scales) }

func (p garchPaths) observe(y []float64) { p.paths.Observe(y) }

// variances implements [varianceForecaster]. A fall adds half of γ only under a symmetric law.
func (t *garchTracker) variances(horizon int) []float64 {
	if t.errors.Mirror() != t.errors {
		return nil
	}
	return t.filter.Expected(horizon)
}
