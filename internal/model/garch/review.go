package garch

import (
	"context"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// review turns the peak of the likelihood of y into a fit that can be used.
// Every fitter ends with it. The only error is the context's.
func (s Spec) review(_ context.Context, _ []float64, e Estimate) (Estimate, error) {
	if e.Status == solve.Degenerate || e.Status == solve.TooShort {
		return s.failed(e.Status), nil
	}
	e.Limits = e.atLimits(s.Recursion.rules().atLimits(&e.Model, e.Presample))
	if e.Status == solve.OK && e.Limits != "" {
		e.Status = solve.Boundary
	}
	return e, nil
}
