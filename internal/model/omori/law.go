package omori

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Law is Omori's: aftershocks arrive at the rate K(s + τ)^(−p), s steps after
// the shock (Eq. 3.2).
type Law struct{ K, Tau, P float64 }

// Count returns the expected N(t), which is Eq. 3.3 at time t−1. This form
// passes smoothly through p = 1.
func (l Law) Count(t int) float64 {
	logRatio, rise := math.Log1p(float64(t-1)/l.Tau), 1-l.P
	if rise == 0 {
		return l.K * logRatio
	}
	return l.K * math.Pow(l.Tau, rise) * math.Expm1(rise*logRatio) / rise
}

// LawFit is a law fitted to counts.
type LawFit struct {
	Law
	RMSE   float64
	Status solve.Status
}

// FitLaw fits N(t) by least squares, with p from 0 to 5 and τ from 0.01 to 1000,
// or at τ if that is given. The only error is the context's.
func FitLaw(ctx context.Context, counts []float64, tau *float64) (LawFit, error) {
	nan := math.NaN()
	switch {
	case len(counts) < 5:
		return LawFit{Law: Law{K: nan, Tau: nan, P: nan}, RMSE: nan, Status: solve.TooShort}, nil
	case !(slices.Max(counts) > 0):
		return LawFit{Law: Law{K: nan, Tau: nan, P: nan}, RMSE: nan, Status: solve.Degenerate}, nil
	}
	box := solve.Box{Low: []float64{math.Log(0.01), 0}, High: []float64{math.Log(1000), 5}, Tolerance: 1e-14, Evaluations: 5000}
	if tau != nil {
		box.Low[0], box.High[0] = math.Log(*tau), math.Log(*tau)
	}
	// The count is linear in K, which therefore needs no search.
	shape := make([]float64, len(counts))
	at := func(x []float64) LawFit {
		law := Law{K: 1, Tau: math.Exp(x[0]), P: x[1]}
		if tau != nil {
			law.Tau = *tau
		}
		for i := range shape {
			shape[i] = law.Count(i + 1)
		}
		law.K = stats.Dot(shape, counts) / stats.Dot(shape, shape)
		for i := range shape {
			shape[i] = law.K*shape[i] - counts[i]
		}
		return LawFit{Law: law, RMSE: math.Sqrt(stats.Dot(shape, shape) / float64(len(shape)))}
	}
	best, err := box.Minimize(ctx, func(x []float64) float64 { return math.Pow(at(x).RMSE, 2) }, []float64{1, 0.7})
	fit := at(best.X)
	fit.Status = best.Status
	return fit, err
}
