package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// A Loss judges one forecast. Lower is better.
type Loss func(Forecast) float64

// LogLoss is minus the log score.
func LogLoss(f Forecast) float64 { return -f.LogScore }

// Pinball is the loss that the true quantile minimises.
func Pinball(level, realized, quantile float64) float64 {
	miss := realized - quantile
	return max(level*miss, (level-1)*miss)
}

// QuantileLoss returns the pinball loss, averaged over the levels from index
// from up to but not including to.
func QuantileLoss(levels []float64, from, to int) Loss {
	return func(f Forecast) float64 {
		total := 0.0
		for i := from; i < to; i++ {
			total += Pinball(levels[i], f.Realized, f.Tails[i].VaR)
		}
		return total / float64(to-from)
	}
}

// Comparison sets a model's mean loss beside a rival's.
type Comparison struct {
	Mean  float64
	Rival float64 // over the origins that the model has too
	// Diebold and Mariano's statistic, positive when the model beats the rival,
	// and its two-sided p-value. They use the origins that both have.
	DM, P float64
	Doubt stats.Doubt
}

// Compare takes forecasts in rising origin, of which overlap in a row may share a return.
func Compare(model, rival []Forecast, loss Loss, overlap int) Comparison {
	var own, other float64
	gains := make([]float64, 0, len(model))
	for _, f := range model {
		lost := loss(f)
		own += lost
		for len(rival) > 0 && rival[0].Origin < f.Origin {
			rival = rival[1:]
		}
		if len(rival) > 0 && rival[0].Origin == f.Origin {
			rivals := loss(rival[0])
			other += rivals
			gains = append(gains, rivals-lost)
		}
	}
	test := stats.DieboldMariano(gains, overlap)
	return Comparison{Mean: own / float64(len(model)), Rival: other / float64(len(gains)), DM: test.Statistic, P: test.P, Doubt: test.Doubt}
}

// Beyond returns the means of the realized return and of the expected
// shortfall over the breaches of level i. They agree for a model that is right.
func Beyond(forecasts []Forecast, levels []float64, i int) (realized, expected float64) {
	var returns, shortfalls stats.Moments
	for _, f := range forecasts {
		if f.Breach(levels, i) {
			returns.Add(f.Realized)
			shortfalls.Add(f.Tails[i].ES)
		}
	}
	return returns.Mean(), shortfalls.Mean()
}

// WorstSE returns the mean standard error of the VaR at the level where that is
// largest, or NaN when nothing was simulated.
func WorstSE(forecasts []Forecast) float64 {
	if len(forecasts) == 0 {
		return math.NaN()
	}
	worst := 0.0
	for i := range forecasts[0].Tails {
		var errors stats.Moments
		for _, f := range forecasts {
			errors.Add(f.Tails[i].VaRSE)
		}
		worst = max(worst, errors.Mean())
	}
	return worst
}
