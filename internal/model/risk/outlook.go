package risk

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Outlook is the forecast of the sum of the returns up to a horizon.
type Outlook struct {
	Horizon      int
	Volatility   float64 // the sum's standard deviation; NaN if that is infinite
	VolatilitySE float64 // NaN unless it was simulated
	Tails        []Tail  // by level; nil at a horizon that only fills in the term structure
}

// Outlooks forecasts from the end of y, at each of the rising horizons and at
// enough others between them to draw a curve. At those that were asked for, the
// tails are those that Forecasts gives at the same origin. The model must have
// been fitted. The only error is the context's.
func (f Fit) Outlooks(ctx context.Context, y Returns, horizons []int, levels []float64, paths int, seed uint64) ([]Outlook, error) {
	model := f.follow(y, levels, seed)
	if err := model.advance(ctx, y.First+len(y.Values)-1); err != nil {
		return nil, err
	}
	var exact []float64
	if v, ok := model.runs[0].(varianceForecaster); ok {
		exact = v.variances(slices.Max(horizons))
	}
	var outlooks []Outlook
	for _, horizon := range termHorizons(horizons) {
		o, q := Outlook{Horizon: horizon, VolatilitySE: math.NaN()}, Question{Horizon: horizon, Cumulative: true, Paths: paths}
		var err error
		if slices.Contains(horizons, horizon) {
			o.Tails, _, err = model.forecast(ctx, q)
		} else if exact == nil {
			err = model.predict(ctx, q)
		}
		switch {
		case err != nil:
			return nil, err
		case exact != nil:
			o.Volatility = math.Sqrt(stats.Sum(exact[:horizon]))
		case model.boundless():
			o.Volatility = math.NaN()
		default:
			o.Volatility, o.VolatilitySE = model.law.deviation()
		}
		outlooks = append(outlooks, o)
	}
	return outlooks, nil
}

// termHorizons adds every step up to 20, and then a quarter more each time,
// since each horizon may need a simulation of its own.
func termHorizons(asked []int) []int {
	all := slices.Clone(asked)
	for h := 1; h < slices.Max(asked); h++ {
		all = append(all, h)
		if h >= 20 {
			h += h/4 - 1
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}
