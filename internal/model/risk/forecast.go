package risk

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Question says what to forecast.
type Question struct {
	Levels     []float64
	Horizon    int  // the return this many steps after the origin
	Cumulative bool // or the sum of all the returns up to it
	Paths      int  // simulated at each origin where there is no closed form
}

// Forecast is a model's answer at one origin, with what then happened.
type Forecast struct {
	Origin   int // index of the last return seen
	Realized float64
	LogScore float64 // the log density of Realized
	Tails    []Tail  // by level
}

// Hit reports whether the return fell below the quantile at level i. That is
// the rare event in the lower tail and the usual one in the upper.
func (f Forecast) Hit(i int) bool { return f.Realized < f.Tails[i].VaR }

// Breach reports whether the return passed the quantile at level i into that level's own tail.
func (f Forecast) Breach(levels []float64, i int) bool { return f.Hit(i) == (levels[i] <= 0.5) }

// Forecasts follows y from index start and forecasts at each origin. Origins
// rise, and lie at least a horizon before the end of y. A model that could not
// be fitted has no forecasts. The only error is the context's.
func (f Fit) Forecasts(ctx context.Context, y []float64, start int, origins []int, q Question, seed uint64) ([]Forecast, error) {
	if f.Fitted == nil {
		return nil, nil
	}
	model, seen := f.Fitted.track(seed, start), start
	simulated := q.Horizon > max(f.Lead, 1)
	forecasts := make([]Forecast, len(origins))
	var next mixture
	var g *gauge
	for k, origin := range origins {
		for ; seen <= origin; seen++ {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			model.observe(y[seen])
		}
		model.next(&next)
		if g == nil || g.law != next.law {
			g = newGauge(next.law, q.Levels)
		}
		if simulated {
			if err := q.simulate(ctx, model, &next, seed, origin); err != nil {
				return nil, err
			}
		}
		realized := q.target(y, origin)
		forecasts[k] = Forecast{
			Origin: origin, Realized: realized, LogScore: g.logScore(next.parts, realized), Tails: make([]Tail, len(q.Levels)),
		}
		for i := range q.Levels {
			tail := g.tail(ctx, next.parts, i)
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			if !simulated {
				tail.VaRSE, tail.ESSE = math.NaN(), math.NaN()
			}
			forecasts[k].Tails[i] = tail
		}
	}
	return forecasts, nil
}

func (q Question) target(y []float64, origin int) float64 {
	if q.Cumulative {
		return stats.Sum(y[origin+1:][:q.Horizon])
	}
	return y[origin+q.Horizon]
}

// simulate replaces the parts of m by one for each path. The last step is
// left exact, which gives a density and far steadier tails than its draws would.
func (q Question) simulate(ctx context.Context, model tracker, m *mixture, seed uint64, origin int) error {
	rng := random.New(seed, "risk paths", origin)
	m.parts = m.parts[:0]
	for range q.Paths {
		if err := ctx.Err(); err != nil {
			return err
		}
		last, sum := model.ahead(rng, q.Horizon)
		last.weight = 1 / float64(q.Paths)
		if q.Cumulative {
			last.mean += sum
		}
		m.parts = append(m.parts, last)
	}
	return nil
}

// Origins returns from, from+every and so on, up to but not including to.
func Origins(from, to, every int) []int {
	var origins []int
	for origin := from; origin < to; origin += every {
		origins = append(origins, origin)
	}
	return origins
}
