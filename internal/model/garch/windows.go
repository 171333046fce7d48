package garch

import (
	"context"

	"github.com/volsweep/volsweep/internal/model/garch/batch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// Window is the returns [From, To).
type Window struct{ From, To int }

// FitWindows fits each window of y. Order (1,1) with a mean and normal or Student
// errors uses the vector kernels, and its estimates have no standard errors; any
// other Spec falls back on Fit. A fit depends on the values in its window alone,
// but the work is least when neighbours in the list overlap. The only error is
// the context's.
func (s Spec) FitWindows(ctx context.Context, y []float64, windows []Window) ([]Estimate, error) {
	name := s.Errors.Family().Name
	if s.Recursion != Quadratic || s.AR || s.P != 1 || s.Q != 1 || s.ZeroMean || (name != law.NormalName && name != law.StudentName) {
		return s.fitInTurn(ctx, y, windows)
	}
	spans := make([]batch.Window, len(windows))
	for i, w := range windows {
		spans[i] = batch.Window(w)
	}
	fits, err := s.batch().Fit(ctx, y, spans)
	if err != nil {
		return nil, err
	}
	estimates := make([]Estimate, len(fits))
	for i, fit := range fits {
		estimates[i], err = s.review(ctx, y[windows[i].From:windows[i].To], s.estimate(fit))
		if err != nil {
			return nil, err
		}
	}
	return estimates, nil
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
		GJR: s.GJR, MinLength: s.MinLength(),
		MinOmega: minOmega, MaxOmega: maxOmega, MaxPersistence: float64(stationary),
	}
	for _, dof := range s.shapes() {
		b.Student, b.MinDof, b.MaxDof = true, dof.Low, dof.High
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
	copy(e.Shapes, []float64{fit.Dof})
	return e
}
