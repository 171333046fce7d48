package intraday

import (
	"iter"
	"math"
	"time"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Simulate yields the prices of a number of weekdays from a date on, each at
// the time when it is known. The first day opens at 100, and each later one at
// the price before it.
func Simulate(p mixture.Process, grid Grid, from market.Time, days int, seed uint64) iter.Seq2[market.Time, float64] {
	return func(yield func(market.Time, float64) bool) {
		draw, returns := p.Sampler(grid.Steps), make([]float64, grid.Steps+1)
		date, price := from.Midnight(), 100.0
		for day := range days {
			for date.Std().Weekday() == time.Saturday || date.Std().Weekday() == time.Sunday {
				date = date.Add(market.Day)
			}
			draw(random.New(seed, "intraday day", day), returns[1:])
			for t, x := range returns {
				price *= math.Exp(x)
				if !yield(grid.Time(date, t), price) {
					return
				}
			}
			date = date.Add(market.Day)
		}
	}
}
