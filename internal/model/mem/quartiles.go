package mem

import "github.com/volsweep/volsweep/internal/numeric/stats"

// A Sample is the fits of many windows. The zero value is empty.
type Sample struct{ omega, alpha, beta, errorVariance, constants []float64 }

// Add includes one fit.
func (s *Sample) Add(m EACD, errorVariance float64) {
	s.omega, s.alpha, s.beta = append(s.omega, m.Omega), append(s.alpha, m.Alpha), append(s.beta, m.Beta)
	s.errorVariance = append(s.errorVariance, errorVariance)
}

// AddConstant includes a fit without α, on a window of the given mean. Its ω
// and β are not identified, so they have no say in their quartiles.
func (s *Sample) AddConstant(mean, errorVariance float64) {
	s.alpha, s.constants = append(s.alpha, 0), append(s.constants, mean)
	s.errorVariance = append(s.errorVariance, errorVariance)
}

// Len is the number of fits.
func (s *Sample) Len() int { return len(s.alpha) }

// A Quartile is a model that can be simulated.
type Quartile struct {
	EACD
	ErrorVariance float64 // the median, kept within what can be simulated
	Capped        bool    // α and β, which come from different fits, were scaled down to be stationary
}

const (
	maxQuartilePersistence = 0.99
	// Below this variance a simulated likelihood is too flat to climb; above, values underflow to zero.
	minErrorVariance, maxErrorVariance = 0.001, 100
)

// Quartiles are the low, mid and high models of the paper's Table 2, which takes
// the quartiles of each parameter by itself. An empty sample has none.
func (s *Sample) Quartiles() (quartiles []Quartile) {
	if s.Len() == 0 {
		return nil
	}
	omega, alpha, beta := stats.Sorted(s.omega), stats.Sorted(s.alpha), stats.Sorted(s.beta)
	if len(beta) == 0 {
		omega, beta = stats.Sorted(s.constants), []float64{0}
	}
	variance := min(max(stats.Quantile(stats.Sorted(s.errorVariance), 0.5), minErrorVariance), maxErrorVariance)
	for _, p := range []float64{0.25, 0.5, 0.75} {
		q := Quartile{
			EACD:          EACD{Omega: stats.Quantile(omega, p), Alpha: stats.Quantile(alpha, p), Beta: stats.Quantile(beta, p)},
			ErrorVariance: variance,
		}
		if excess := q.Persistence() / maxQuartilePersistence; excess > 1 {
			q.Alpha, q.Beta, q.Capped = q.Alpha/excess, q.Beta/excess, true
		}
		quartiles = append(quartiles, q)
	}
	return quartiles
}
