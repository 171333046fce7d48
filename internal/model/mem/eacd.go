// Package mem fits multiplicative error models (Engle 2002) to volumes,
// durations and other series that are never negative. Equation numbers are
// those of the paper on adaptive order flow forecasting.
//
// On a window, μ starts at the window's mean and every value counts in the
// likelihood, so a fit depends on its window alone and not on the units.
package mem

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

const (
	// MaxPersistence is the limit of α + β in a fit.
	MaxPersistence = 0.999
	// MinLength is the shortest window that can be fitted.
	MinLength = 4
	// minOmega is the limit of ω, as a share of the window's mean.
	minOmega = 1e-6
)

// EACD is the model y = μ·ε with μ' = ω + α·y + β·μ and E ε = 1 (Eq. 1 and 2).
type EACD struct{ Omega, Alpha, Beta float64 }

// Persistence is α + β.
func (m EACD) Persistence() float64 { return m.Alpha + m.Beta }

// next is the conditional mean that follows the value y, whose own was mu.
func (m EACD) next(y, mu float64) float64 { return m.Omega + m.Alpha*y + m.Beta*mu }

// Forecast is the expectation of each of the values that follow the window y.
func (m EACD) Forecast(y []float64, horizon int) []float64 {
	mu := stats.Mean(y)
	for _, v := range y {
		mu = m.next(v, mu)
	}
	forecasts := make([]float64, horizon)
	for h := range forecasts {
		forecasts[h], mu = mu, m.next(mu, mu)
	}
	return forecasts
}

// LogLik is the exponential quasi log-likelihood of the window y (Eq. 3).
func (m EACD) LogLik(y []float64) float64 {
	mean := stats.Mean(y)
	mu, scale, product, sum := mean, 1/mean, 1.0, 0.0
	for _, v := range y {
		sum += v / mu
		// One logarithm serves as many μ as can be multiplied safely.
		product *= mu * scale
		if product < 1e-100 || product > 1e100 {
			sum, product = sum+math.Log(product), 1
		}
		mu = m.next(v, mu)
	}
	return -sum - math.Log(product) - float64(len(y))*math.Log(mean)
}

// Simulate fills y with a stationary history. The errors are gamma with mean 1
// and the given variance, which at 1 is the exponential law.
func (m EACD) Simulate(y []float64, errorVariance float64, rng *rand.Rand) {
	draw := rng.ExpFloat64
	if errorVariance != 1 {
		draw = distuv.Gamma{Alpha: 1 / errorVariance, Beta: 1 / errorVariance, Src: rng}.Rand
	}
	mu := m.Omega / (1 - m.Persistence())
	// The burn-in leaves e⁻¹⁰ of the start's influence, or less.
	for range 100 + int(10/(1-m.Persistence())) {
		mu = m.next(mu*draw(), mu)
	}
	for i := range y {
		y[i] = mu * draw()
		mu = m.next(y[i], mu)
	}
}
