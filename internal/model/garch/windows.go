package garch

import (
	"context"

	"github.com/volsweep/volsweep/internal/model/garch/batch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// Window is the returns [From, To).
type Window struct{ From, To int }

// The recursions and the laws that have vector kernels.
var (
	kernelRecursions = map[Recursion]*batch.Recursion{Quadratic: batch.GARCH, Threshold: batch.TGARCH, Exponential: batch.EGARCH}
	kernelErrors     = map[law.Name]*batch.Errors{law.NormalName: batch.Normal, law.StudentName: batch.Student, law.SkewStudentName: batch.Skewed}
)

// HasKernels reports whether FitWindows uses the vector kernels, which take order
// (1,1) with a constant or zero mean, in any recursion but the Fractional one.
func (s Spec) HasKernels() bool {
	return s.P == 1 && s.Q == 1 && !s.AR && kernelRecursions[s.Recursion] != nil && kernelErrors[s.Errors.Family().Name] != nil
}

// FitWindows fits each window of y. Estimates of the vector kernels have no
// standard errors; a Spec without kernels falls back on Fit. A fit depends on the
// values in its window alone, but the work is least when neighbours in the list
// overlap. The only error is the context's.
func (s Spec) FitWindows(ctx context.Context, y []float64, windows []Window) ([]Estimate, error) {
	if !s.HasKernels() {
		return s.fitInTurn(ctx, y, windows)
	}
	fits, err := s.peaks(ctx, y, windows)
	if err != nil {
		return nil, err
	}
	estimates := make([]Estimate, len(fits))
	for i, fit := range fits {
		estimates[i], err = s.review(ctx, y[windows[i].From:windows[i].To], s.estimate(fit), byKernels{spec: s})
		if err != nil {
			return nil, err
		}
	}
	return estimates, nil
}

// peaks returns what the vector kernels find.
func (s Spec) peaks(ctx context.Context, y []float64, windows []Window) ([]batch.Fit, error) {
	spans := make([]batch.Window, len(windows))
	for i, w := range windows {
		spans[i] = batch.Window(w)
	}
	return s.batch().Fit(ctx, y, spans)
}

// byKernels is the [refitter] of FitWindows. Even on one window it is many times faster than the plain one.
type byKernels struct{ spec Spec }

func (k byKernels) constant(ctx context.Context, y []float64, _ *Model) (Estimate, error) {
	e, _, err := k.capped(ctx, y, 0)
	e.Status = solve.Constant
	return e, err
}

// capped limits the whole persistence, and so β.
func (k byKernels) capped(ctx context.Context, y []float64, limit float64) (_ Estimate, binds bool, _ error) {
	b := k.spec.batch()
	b.MaxPersistence = limit
	fits, err := b.Fit(ctx, y, []batch.Window{{To: len(y)}})
	if err != nil {
		return Estimate{}, false, err
	}
	return k.spec.estimate(fits[0]), fits[0].Capped, nil
}

func (s Spec) fitInTurn(ctx context.Context, y []float64, windows []Window) ([]Estimate, error) {
	estimates := make([]Estimate, len(windows))
	for i, w := range windows {
		var err error
		estimates[i], err = s.Fit(ctx, y[w.From:w.To])
		if err != nil {
			return nil, err
		}
	}
	return estimates, nil
}

// batch gives the vector fitter the limits of the plain one.
func (s Spec) batch() batch.Spec {
	b := batch.Spec{
		Recursion: kernelRecursions[s.Recursion], Errors: kernelErrors[s.Errors.Family().Name],
		ZeroMean: s.ZeroMean, MinLength: s.MinLength(),
		MinOmega: MinOmega, MaxOmega: MaxOmega, MaxPersistence: float64(Stationary),
		MaxLogOmega: maxLogOmega, MaxResponse: maxResponse,
	}
	if s.Recursion == Quadratic && s.GJR {
		b.Recursion = batch.GJR
	}
	shapes := s.shapes()
	if len(shapes) > 0 {
		b.MinDof, b.MaxDof = shapes[0].Low, shapes[0].High
	}
	if len(shapes) > 1 {
		b.MaxSkew = shapes[1].High
	}
	return b
}

func (s Spec) estimate(fit batch.Fit) Estimate {
	e := Estimate{Presample: fit.Presample, LogLik: fit.LogLik, Status: fit.Status}
	if fit.Status == solve.TooShort || fit.Status == solve.Degenerate {
		e.Model = s.Undefined()
		return e
	}
	e.Model = s.blank()
	e.Mu, e.Omega, e.Alpha[0], e.Gamma[0], e.Beta[0] = fit.Mu, fit.Omega, fit.Alpha, fit.Gamma, fit.Beta
	copy(e.Shapes, []float64{fit.Dof, fit.Skew})
	return e
}
