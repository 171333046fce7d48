package intraday

import "github.com/volsweep/volsweep/internal/model/mixture"

// Rule says which bands are traded.
type Rule struct {
	Level     float64 // the probability below a band, and again above it
	Condition int     // the number of the day's returns seen before the forecast
}

// A Band holds two quantiles of the sum of the returns after step Condition.
type Band struct{ Low, High float64 }

// A Forecaster returns the bands of the day All[day] for the steps from
// Condition+1 on. It uses no price after step Condition of that day, and is
// asked for days in rising order.
type Forecaster func(day int) []Band

// EnsembleBands forecasts from the posterior of σ after the day's first returns (Eq. 4.31).
func EnsembleBands(p mixture.Process, days Days, rule Rule) Forecaster {
	if rule.Condition == 0 {
		bands := rule.bands(p, nil, days.Steps)
		return func(int) []Band { return bands }
	}
	seen := make([]float64, rule.Condition)
	return func(day int) []Band {
		for t := range seen {
			seen[t] = days.change(days.All[day], t+1)
		}
		return rule.bands(p, seen, days.Steps)
	}
}

func (r Rule) bands(p mixture.Process, seen []float64, steps int) []Band {
	law, s := p.Given(seen...), len(seen)
	bands := make([]Band, steps-s)
	if p.Skewed() {
		for i := range bands {
			sum := p.Sum(law, s, s+1+i)
			bands[i] = Band{Low: sum.Quantile(r.Level), High: sum.Quantile(1 - r.Level)}
		}
		return bands
	}
	// Without a drift the sums differ only in their width.
	quantile := law.Quantile(r.Level)
	for i := range bands {
		low := quantile * p.Width(s, s+1+i)
		bands[i] = Band{Low: low, High: -low}
	}
	return bands
}
