package facts

import (
	"context"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// Leverage returns ⟨x(t)·x(t+lag)²⟩ / ⟨x²⟩² (the thesis's Eq. 2.59). It is
// negative at positive lags when falls are followed by more volatility than rises.
func Leverage(x []float64, lag int) float64 {
	var sum, squares float64
	for t, v := range x {
		squares += v * v
		if u := t + lag; u >= 0 && u < len(x) {
			sum += v * x[u] * x[u]
		}
	}
	variance := squares / float64(len(x))
	return sum / float64(len(x)-max(lag, -lag)) / (variance * variance)
}

// Mugshot returns χ(historical, t_r) for each of the realized lengths t_r: the
// correlation between the volatilities of two adjoining windows (Eq. 34). A
// process that looks the same backwards has χ(a, b) = χ(b, a). Each pair of
// windows must fit into x. The only error is the context's.
func Mugshot(ctx context.Context, x []float64, historical int, realized []int) ([]float64, error) {
	volatility := func(room, x []float64, t int) []float64 {
		vec.AbsPowers(room, x, 2)
		sums := sumWindows(room[:len(x)], t)
		vec.AbsPowers(sums, sums, 0.5)
		return sums
	}
	past, room := volatility(make([]float64, len(x)), x, historical), make([]float64, len(x))
	chi := make([]float64, len(realized))
	for i, t := range realized {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		future := volatility(room, x[historical:], t)
		chi[i] = stats.Correlation(past[:len(future)], future)
	}
	return chi, nil
}
