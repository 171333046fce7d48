package facts

import (
	"math"

	"github.com/volsweep/volsweep/internal/stats"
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

// Mugshot returns χ(historical, realized), the correlation between the
// volatilities of two adjoining windows of those lengths (Eq. 34). A process
// that looks the same backwards has χ(a, b) = χ(b, a).
func Mugshot(x []float64, historical, realized int) float64 {
	if historical+realized >= len(x) {
		return math.NaN()
	}
	squares := make([]float64, len(x))
	absPowers(squares, x, 2)
	past := windowSums(squares[:len(x)-realized], historical)
	future := windowSums(squares[historical:], realized)
	stats.Raise(past, 0.5)
	stats.Raise(future, 0.5)
	return stats.Correlation(past, future)
}
