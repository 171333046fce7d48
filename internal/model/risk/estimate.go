package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Criteria returns Akaike's and Schwarz's criteria of the fit to y. They cover
// all of y, or else the difference between two models would depend on its units.
// A return that the likelihood leaves out is scored by the model's starting state.
func (e Estimate) Criteria(y []float64) (aic, bic float64) {
	if e.Fitted == nil {
		return math.NaN(), math.NaN()
	}
	model, logLik := e.Fitted.track(0, 0), e.LogLik
	var m mixture
	for t, v := range y[:len(y)-e.N] {
		model.next(&m)
		logLik += m.logScore(v).value
		model.observe(y[t : t+1])
	}
	return stats.AIC(logLik, e.Parameters), stats.BIC(logLik, e.Parameters, len(y))
}

// NewsImpact returns the variance that follows a residual, from the state in
// which the fit to y starts. The model must have been fitted.
func (e Estimate) NewsImpact(y []float64, residual float64) float64 {
	model := e.Fitted.track(0, 0)
	var m mixture
	for range len(y) - e.N {
		model.observe([]float64{stats.Mean(y)})
	}
	model.next(&m)
	mean := 0.0
	for _, p := range m.parts {
		mean += p.weight * p.mean
	}
	model.observe([]float64{mean + residual})
	model.next(&m)
	sd, _ := m.deviation()
	return sd * sd
}

// Innovations returns the fitted law of the errors, and the error of each scored
// return of y. Where a forecast is a mixture, that is the error with the same
// probability below it as the return. The model must have been fitted.
func (e Estimate) Innovations(y []float64) (errors law.Law, z []float64) {
	model, unscored := e.Fitted.track(0, 0), len(y)-e.N
	model.observe(y[:unscored])
	var m mixture
	for t := unscored; t < len(y); t++ {
		model.next(&m)
		z = append(z, m.innovation(y[t]))
		model.observe(y[t : t+1])
	}
	return m.law, z
}

func (m *mixture) innovation(y float64) float64 {
	if m.single {
		return (y - m.parts[0].mean) / m.parts[0].scale
	}
	// Each tail is summed by itself, which keeps its precision.
	var below, above float64
	mirror := m.law.Mirror()
	for _, p := range m.parts {
		z := (y - p.mean) / p.scale
		below += p.weight * m.law.CDF(z)
		above += p.weight * mirror.CDF(-z)
	}
	const least = 1e-100
	if below < above {
		return m.law.Quantile(max(below, least))
	}
	return -mirror.Quantile(max(above, least))
}
