package mem

import (
	"math"

	"github.com/volsweep/volsweep/internal/stats"
)

// Quartiles summarise many fits as the paper's Table 2 does, each parameter by
// itself; with more lags, α and β are their sums. The result is low, mid, high.
func Quartiles(estimates []Estimate) (quartiles [3]Quartile, used int) {
	var omega, alpha, beta, variance []float64
	for _, e := range estimates {
		if !math.IsNaN(e.LogLik) {
			omega, variance = append(omega, e.Omega), append(variance, e.ErrorVariance)
			alpha, beta = append(alpha, stats.Sum(e.Alpha)), append(beta, stats.Sum(e.Beta))
		}
	}
	for i, p := range []float64{0.25, 0.5, 0.75} {
		at := func(x []float64, p float64) float64 { return stats.Quantile(stats.Sorted(x), p) }
		q := Quartile{EACD: EACD{at(omega, p), at(alpha, p), at(beta, p)}, ErrorVariance: min(at(variance, 0.5), MaxErrorVariance)}
		if excess := q.Persistence() / maxQuartilePersistence; excess > 1 {
			q.Alpha, q.Beta, q.Capped = q.Alpha/excess, q.Beta/excess, true
		}
		quartiles[i] = q
	}
	return quartiles, len(omega)
}

// A Quartile is a model that can be simulated.
type Quartile struct {
	EACD
	ErrorVariance float64 // the median for all three, up to MaxErrorVariance
	Capped        bool    // α and β, which come from different fits, were scaled down to be stationary
}

const maxQuartilePersistence = 0.99
