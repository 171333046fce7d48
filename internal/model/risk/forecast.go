package risk

import (
	"context"
	"math"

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
	LogScore float64 // the log density of Realized; NaN where there is none, or it cannot be estimated
	Tails    []Tail  // by level

	Noise noise // in the VaR and the shortfall at each level, and then in the log score
}

// Simulated reports whether the forecast has a Monte Carlo error.
func (f Forecast) Simulated() bool { return len(f.Noise) > 0 }

// LogScoreSE returns the Monte Carlo error of the log score, or NaN.
func (f Forecast) LogScoreSE() float64 {
	if math.IsNaN(f.LogScore) {
		return math.NaN()
	}
	draws := len(f.Noise) / (2*len(f.Tails) + 1)
	return f.Noise[len(f.Noise)-draws:].se()
}

// Hit reports whether the return fell below the quantile at level i. That is
// the rare event in the lower tail and the usual one in the upper.
func (f Forecast) Hit(i int) bool { return f.Realized < f.Tails[i].VaR }

// Breach reports whether the return passed the quantile at level i into that level's own tail.
func (f Forecast) Breach(levels []float64, i int) bool { return f.Hit(i) == (levels[i] <= 0.5) }

// Returns is a stretch of a series. Random numbers are addressed by positions
// in the whole series, so a forecast does not depend on where the stretch ends.
type Returns struct {
	First  int // the position of Values[0]
	Values []float64
}

// From returns the stretch from a position on.
func (y Returns) From(first int) Returns {
	return Returns{First: first, Values: y.Values[first-y.First:]}
}

// Forecasts follows y from its start and forecasts at each origin. Origins
// rise, and lie at least a horizon before the end of y. A model that could not
// be fitted has no forecasts. The only error is the context's.
func (f Fit) Forecasts(ctx context.Context, y Returns, origins []int, q Question, seed uint64) ([]Forecast, error) {
	if f.Fitted == nil || len(origins) == 0 {
		return nil, nil
	}
	model, forecasts := f.follow(y, q.Levels, seed), make([]Forecast, len(origins))
	for k, origin := range origins {
		if err := model.advance(ctx, origin); err != nil {
			return nil, err
		}
		tails, draws, err := model.forecast(ctx, q)
		if err != nil {
			return nil, err
		}
		realized := q.Target(y.Values, origin-y.First)
		score, err := model.logScore(ctx, q, realized)
		if err != nil {
			return nil, err
		}
		forecasts[k] = Forecast{Origin: origin, Realized: realized, LogScore: score.value, Tails: tails, Noise: append(draws, score.noise...)}
	}
	return forecasts, nil
}

// Target returns what the question asks about at an origin in y.
func (q Question) Target(y []float64, origin int) float64 {
	if q.Cumulative {
		return stats.Sum(y[origin+1:][:q.Horizon])
	}
	return y[origin+q.Horizon]
}

// Origins returns from, from+every and so on, up to but not including to.
func Origins(from, to, every int) []int {
	var origins []int
	for origin := from; origin < to; origin += every {
		origins = append(origins, origin)
	}
	return origins
}
