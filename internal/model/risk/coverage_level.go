package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/random"
)

// Trial is how forecasts are tested.
type Trial struct {
	Levels  []float64
	Overlap int // forecasts in a row whose horizons overlap; 1 if none do
	Seed    uint64
}

// LevelTests is every statistic of the forecasts at one level. One that is undefined is NaN.
type LevelTests struct {
	Coverage
	Zone      string
	Dynamic   DynamicQuantile
	Shortfall ShortfallTest
	// The means of the realized return and of the expected shortfall over the
	// breaches. They agree for a model that is right.
	Realized, Expected float64
	FZLoss             float64
	Quantile           Comparison // with the rival
}

// Test tests level i of forecasts in rising origin. The result depends on its
// arguments alone, and not on the other levels.
func (t Trial) Test(model, rival []Forecast, i int) LevelTests {
	level := t.Levels[i]
	realized, expected := Beyond(model, t.Levels, i)
	loss := 0.0
	for _, f := range model {
		loss += FZ0(level, f.Realized, f.Tails[i].VaR, f.Tails[i].ES)
	}
	coverage, apart := Cover(Hits(model, i), level), t.apart(model)
	stream := int(math.Round(level * 1e9))
	return LevelTests{
		Coverage:  coverage,
		Zone:      Zone(coverage.N, coverage.Hits, level),
		Dynamic:   dynamicQuantile(apart, t.Levels, i, random.New(t.Seed, "dynamic quantile", stream)),
		Shortfall: testShortfall(apart, t.Levels, i, random.New(t.Seed, "shortfall", stream)),
		Realized:  realized,
		Expected:  expected,
		FZLoss:    loss / float64(len(model)),
		Quantile:  Compare(model, rival, QuantileLoss(t.Levels, i, i+1), t.Overlap),
	}
}

// FewBreaches reports whether n forecasts can be expected to have too few
// separate breaches of level i. The test of expected shortfall then rejects too
// seldom, and that of quantile losses too often.
func (t Trial) FewBreaches(n, i int) bool {
	const enough = 25
	return math.Round(float64(n)/float64(t.Overlap)*tailChance(t.Levels[i])) < enough
}

// apart returns evenly spaced forecasts that do not overlap, from the first on.
func (t Trial) apart(forecasts []Forecast) []Forecast {
	if t.Overlap == 1 {
		return forecasts
	}
	var kept []Forecast
	for k := 0; k < len(forecasts); k += t.Overlap {
		kept = append(kept, forecasts[k])
	}
	return kept
}
