package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// CompareLogScores is Compare with LogLoss, and with the doubt of DoubtThinWinner.
func CompareLogScores(model, rival []Forecast, overlap int) Comparison {
	c := Compare(model, rival, LogLoss, overlap)
	if c.P < stats.Significance && c.Doubt == stats.NoDoubt {
		c.Doubt = DoubtThinWinner(c.DM, tailWeight(model), tailWeight(rival))
	}
	return c
}

// DoubtThinWinner judges a significant lead in the log score, positive for the
// first of two models. Thin tails gain a little on most days and lose much on a
// few, so they lead in a sample that lacks those days, and nothing in its
// scores shows the skew.
func DoubtThinWinner(lead, firstWeight, secondWeight float64) stats.Doubt {
	const thinner = 0.9 // normal errors beside Student's with up to about 20 degrees of freedom
	if lead > 0 && firstWeight < thinner*secondWeight || lead < 0 && secondWeight < thinner*firstWeight {
		return stats.Skewed
	}
	return stats.NoDoubt
}

// TailWeight measures how heavy the tails of forecasts are.
type TailWeight struct{ beyond, whole float64 }

// Add includes one tail.
func (w *TailWeight) Add(tail Tail) {
	w.beyond += math.Abs(tail.ES - tail.VaR)
	w.whole += math.Abs(tail.ES)
}

// Share returns the share of the expected shortfalls that lies beyond the VaRs.
func (w *TailWeight) Share() float64 { return w.beyond / w.whole }

func tailWeight(forecasts []Forecast) float64 {
	var weight TailWeight
	for _, f := range forecasts {
		for _, tail := range f.Tails {
			weight.Add(tail)
		}
	}
	return weight.Share()
}
