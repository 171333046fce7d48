package risk

import (
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// DynamicQuantile is Engle and Manganelli's test of whether breaches can be
// foreseen from a constant, the last four breaches and the VaR.
type DynamicQuantile struct {
	Statistic float64
	stats.Chance
}

const (
	dqLags = 4
	// dqPairs is the expected number of breaches in a row from which χ² serves.
	// Below it a few such pairs decide the statistic, and its law is simulated.
	dqPairs = 2
)

// dynamicQuantile takes forecasts that do not overlap.
func dynamicQuantile(forecasts []Forecast, levels []float64, i int, rng *rand.Rand) DynamicQuantile {
	n := len(forecasts)
	if n < 4*dqLags {
		return DynamicQuantile{Statistic: math.NaN(), Chance: stats.UndefinedChance()}
	}
	var breaches []int
	quantiles := make([]float64, n)
	for t, f := range forecasts {
		quantiles[t] = f.Tails[i].VaR
		if f.Breach(levels, i) {
			breaches = append(breaches, t)
		}
	}
	p := tailChance(levels[i])
	regression := newBreachRegression(quantiles, p)
	statistic, rank := regression.statistic(breaches)
	if math.IsNaN(statistic) {
		return DynamicQuantile{Statistic: statistic, Chance: stats.UndefinedChance()}
	}
	if float64(n)*p*p >= dqPairs {
		return DynamicQuantile{Statistic: statistic, Chance: stats.Chance{P: stats.ChiSquaredP(statistic, float64(rank))}}
	}
	// Independent breaches lie geometric gaps apart.
	meanGap := -1 / math.Log1p(-p)
	gap := func() int { return int(meanGap * rng.ExpFloat64()) }
	return DynamicQuantile{Statistic: statistic, Chance: stats.SimulateP(func() bool {
		breaches = breaches[:0]
		for t := gap(); t < n; t += 1 + gap() {
			breaches = append(breaches, t)
		}
		drawn, _ := regression.statistic(breaches)
		return drawn >= statistic*(1-1e-9) // a tie counts, however it was rounded
	})}
}

// breachRegression regresses breach - p on the test's terms, from time dqLags
// on. Breaches are rare, so it visits only them.
type breachRegression struct {
	quantiles []float64 // less their mean
	squares   float64   // of those
	p         float64
}

func newBreachRegression(quantiles []float64, p float64) breachRegression {
	r := breachRegression{quantiles: quantiles, p: p}
	mean := stats.Of(quantiles[dqLags:]).Mean() // exact if the VaR is constant
	for t := dqLags; t < len(quantiles); t++ {
		quantiles[t] -= mean
		r.squares += quantiles[t] * quantiles[t]
	}
	return r
}

// statistic takes the rising times of the breaches. It also returns the number of terms that are not redundant.
func (r breachRegression) statistic(breaches []int) (_ float64, rank int) {
	// Sums of the products of the breaches at two lags, and of each with the VaR. Lag 0 is the breach itself.
	var together [dqLags + 1][dqLags + 1]float64
	var withVaR [dqLags + 1]float64
	n := len(r.quantiles)
	for b, at := range breaches {
		for lag := max(dqLags-at, 0); lag <= dqLags && at+lag < n; lag++ {
			t := at + lag
			withVaR[lag] += r.quantiles[t]
			for earlier := b; earlier >= 0 && t-breaches[earlier] <= dqLags; earlier-- {
				together[t-breaches[earlier]][lag]++
			}
		}
	}
	// The terms are the constant, the lags from 1, and the VaR.
	const terms, last = dqLags + 2, dqLags + 1
	var gram [terms * terms]float64
	var moments [terms]float64
	rows := float64(n - dqLags)
	gram[0], moments[0] = rows, together[0][0]-r.p*rows
	for lag := 1; lag <= dqLags; lag++ {
		gram[lag*terms] = together[lag][lag]
		copy(gram[lag*terms+1:], together[lag][1:lag+1])
		gram[last*terms+lag] = withVaR[lag]
		moments[lag] = together[lag][0] - r.p*together[lag][lag]
	}
	gram[last*terms+last], moments[last] = r.squares, withVaR[0]
	explained, rank := stats.Explained(gram[:], moments[:])
	return explained / (r.p * (1 - r.p)), rank
}
