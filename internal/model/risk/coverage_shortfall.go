package risk

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// ShortfallTest is McNeil and Frey's test of whether breaches go further than
// their expected shortfall. It is one-sided: a cautious model passes.
type ShortfallTest struct {
	Breaches  int
	Statistic float64 // Student's t of the residuals; positive when the breaches went further
	stats.Chance
}

// leastBreaches is the fewest from which a bootstrap is made at all.
const leastBreaches = 5

// testShortfall takes forecasts that do not overlap. A residual is divided by
// the distance from VaR to ES, which stands for the volatility: every model has it.
func testShortfall(forecasts []Forecast, levels []float64, i int, rng *rand.Rand) ShortfallTest {
	var residuals []float64
	for _, f := range forecasts {
		if tail := f.Tails[i]; f.Breach(levels, i) {
			residuals = append(residuals, (f.Realized-tail.ES)/(tail.ES-tail.VaR))
		}
	}
	moments := stats.Of(residuals)
	test := ShortfallTest{Breaches: len(residuals), Statistic: moments.Mean() / moments.SE()}
	if test.Breaches < leastBreaches || math.IsNaN(test.Statistic) || math.IsInf(test.Statistic, 0) {
		test.Statistic, test.Chance = math.NaN(), stats.UndefinedChance()
		return test
	}
	// With many breaches and little skew, a formula gives what the bootstrap would.
	if skewness := stats.SkewOfMean(residuals); test.Breaches >= 100 && math.Abs(skewness) < 0.25 {
		test.P = distuv.UnitNormal.Survival(stats.Unskew(test.Statistic, skewness))
	} else {
		test.Chance = bootstrapMean(residuals, test.Statistic, rng)
	}
	return test
}

// bootstrapMean returns the chance of so large a t statistic in a sample from the residuals less their mean.
func bootstrapMean(residuals []float64, statistic float64, rng *rand.Rand) stats.Chance {
	centred, n := stats.Demean(residuals), float64(len(residuals))
	return stats.SimulateP(func() bool {
		var sum, squares float64
		var word uint64
		for k := range centred {
			// This loop is most of the cost of a level's tests, so a random word serves two picks.
			word >>= 32
			if k%2 == 0 {
				word = rng.Uint64()
			}
			v := centred[uint64(uint32(word))*uint64(len(centred))>>32]
			sum += v
			squares += v * v
		}
		variance := max(squares-sum*sum/n, 0) / (n - 1)
		return sum >= statistic*math.Sqrt(n*variance)
	})
}

// FZ0 is the loss of Patton, Ziegel and Chen (2019), which the true VaR and ES
// minimise together. It is NaN unless the ES is a loss: below zero in the lower
// tail, and above in the upper.
func FZ0(level, realized, quantile, shortfall float64) float64 {
	if level > 0.5 {
		level, realized, quantile, shortfall = 1-level, -realized, -quantile, -shortfall
	}
	if !(shortfall < 0) {
		return math.NaN()
	}
	return (quantile-max(quantile-realized, 0)/level)/shortfall + math.Log(-shortfall) - 1
}
