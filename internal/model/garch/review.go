package garch

import (
	"context"
	"strings"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// review turns the peak of the likelihood of y into a fit that can be used.
// Every fitter ends with it, so it must be quick on an ordinary window. The only
// error is the context's.
func (s Spec) review(ctx context.Context, y []float64, e Estimate, again refitter) (Estimate, error) {
	if e.Status == solve.Degenerate || e.Status == solve.TooShort {
		return s.failed(e.Status), nil
	}
	e = e.withLimits()
	if e.deaf() || e.mayDrift(len(y)) {
		var err error
		if e, err = e.identified(ctx, y, again); err != nil {
			return Estimate{}, err
		}
	}
	if Stale(y) && e.collapsed(y) {
		return s.failed(solve.Degenerate), nil
	}
	return e, nil
}

// A refitter fits a model again, by the means that found its peak.
type refitter interface {
	// constant fits the variance that never changes. It may start from the shapes of near.
	constant(ctx context.Context, y []float64, near *Model) (Estimate, error)
	// capped keeps β at most at a limit, and reports whether that limit binds.
	capped(ctx context.Context, y []float64, limit float64) (_ Estimate, binds bool, _ error)
}

// identified takes a peak whose β is in doubt. It returns that peak, a lower one
// that forgets its start, or the constant variance.
func (e Estimate) identified(ctx context.Context, y []float64, again refitter) (Estimate, error) {
	constant, err := again.constant(ctx, y, &e.Model)
	if err != nil {
		return Estimate{}, err
	}
	earns := func() bool { return e.LogLik-constant.LogLik >= chanceGain }
	if earns() && (e.deaf() || e.wanders(len(y))) {
		lower, binds, err := again.capped(ctx, y, 1-leastTurnover/float64(len(y)))
		if err != nil {
			return Estimate{}, err
		}
		e = lower.withLimits()
		if binds {
			e.Status, e.Limits = solve.Boundary, strings.TrimPrefix(e.Limits+", beta", ", ")
		}
	}
	if e.deaf() || !earns() {
		return constant.withLimits(), nil
	}
	return e, nil
}

// withLimits names what lies on a limit, and sets the status to match.
func (e Estimate) withLimits() Estimate {
	var own limits
	if e.Status != solve.Constant {
		own = e.Recursion.rules().atLimits(&e.Model, e.Presample)
	}
	e.Limits = e.atLimits(own)
	if e.Status == solve.OK && e.Limits != "" {
		e.Status = solve.Boundary
	}
	return e
}

// chanceGain is the most that a drift gains in log-likelihood over a constant
// variance on white noise, but for about one time in a thousand.
const chanceGain = 5

// leastTurnover is how often a recursion must forget its start within a sample.
const leastTurnover = 10

// drifts reports whether a recursion with these total weights hardly heeds the
// returns, and forgets its start so slowly that n of them do not show where it
// is heading. It then fits a chance trend in their variance, and carries that on.
func drifts(news, beta float64, n int) bool {
	return news < 0.05 && float64(n)*(1-beta) < leastTurnover
}

func (m *Model) mayDrift(n int) bool {
	news := stats.Sum(m.Alpha)
	if m.Recursion != Exponential {
		news += stats.Sum(m.Gamma) / 2
	}
	// A fractional recursion starts where returns like the presample would keep it.
	return m.Recursion != Fractional && drifts(news, stats.Sum(m.Beta), n)
}

// wanders reports whether ln h is all but a random walk that the size of the
// returns does not pull back. However well γ lets it fit, it then runs off to
// zero or infinity.
func (m *Model) wanders(n int) bool {
	return m.Recursion == Exponential && m.Alpha[0] < 0.02 && float64(n)*(1-m.Beta[0]) < 2
}

// constant implements [refitter].
func (s Spec) constant(ctx context.Context, y []float64, near *Model) (Estimate, error) {
	// Every recursion has that model, and a plain GARCH evaluates it fastest.
	plain := Spec{P: 1, Q: 1, Errors: s.Errors, ZeroMean: s.ZeroMean, AR: s.AR}
	data, _ := standardise(y, 0)
	search := newSearch(plain, data)
	clear(search.box.High[search.atOwn+1:])
	search.box.Tolerance = 1e-12
	start := search.start(make([]float64, len(search.box.High)-search.atOwn))
	for i, shape := range s.shapes() {
		start[search.atShapes+i] = shape.Searched(near.Shapes[i])
	}
	peak, err := search.box.Minimize(ctx, search.cost, start)

	own := newSearch(s, data)
	clear(own.box.Low[own.atOwn+1:])
	clear(own.box.High[own.atOwn+1:])
	peak.X = append(peak.X[:own.atOwn+1], own.box.Low[own.atOwn+1:]...)
	if s.Recursion == Threshold {
		peak.X[own.atOwn] /= 2 // its ω is a deviation
	}
	peak.Status = solve.Constant
	return own.estimate(peak), err
}

// capped implements [refitter].
func (s Spec) capped(ctx context.Context, y []float64, limit float64) (_ Estimate, binds bool, _ error) {
	data, _ := standardise(y, 0)
	search := newSearch(s, data)
	beta := len(search.box.High) - 1
	search.box.High[beta] = limit
	peak, err := search.climb(ctx)
	return search.estimate(peak), peak.X[beta] == limit, err
}
