package risk

import (
	"context"
	"math"
	"slices"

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
		err := model.advance(ctx, origin)
		if err == nil {
			forecasts[k].Tails, err = model.forecast(ctx, q)
		}
		if err != nil {
			return nil, err
		}
		realized := q.target(y.Values, origin-y.First)
		forecasts[k].Origin, forecasts[k].Realized, forecasts[k].LogScore = origin, realized, model.law.logScore(realized)
	}
	return forecasts, nil
}

// follower is a fitted model on its way through a series.
type follower struct {
	tracker
	unseen Returns
	lead   int
	levels []float64
	seed   uint64
	law    mixture // of the last forecast
	gauge  *gauge
}

func (f Fit) follow(y Returns, levels []float64, seed uint64) *follower {
	return &follower{tracker: f.Fitted.track(seed, y.First), unseen: y, lead: max(f.Lead, 1), levels: levels, seed: seed}
}

// advance shows the model the returns up to and including origin.
func (m *follower) advance(ctx context.Context, origin int) error {
	const betweenChecks = 256
	for y := range slices.Chunk(m.unseen.Values[:origin+1-m.unseen.First], betweenChecks) {
		if err := ctx.Err(); err != nil {
			return err
		}
		m.observe(y)
	}
	m.unseen = m.unseen.From(origin + 1)
	return nil
}

// predict sets m.law to the answer to q, and reports whether that took a simulation.
func (m *follower) predict(ctx context.Context, q Question) (simulated bool, _ error) {
	m.next(&m.law)
	if q.Horizon <= m.lead {
		return false, nil
	}
	return true, q.simulate(ctx, m.tracker, &m.law, m.seed, m.unseen.First-1)
}

// forecast predicts, and measures the tail at each level.
func (m *follower) forecast(ctx context.Context, q Question) ([]Tail, error) {
	simulated, err := m.predict(ctx, q)
	if err != nil {
		return nil, err
	}
	if m.gauge == nil || m.gauge.law != m.law.law {
		m.gauge = newGauge(m.law.law, m.levels)
	}
	tails := make([]Tail, len(m.levels))
	for i := range tails {
		tails[i] = m.gauge.tail(ctx, m.law, i)
		if !simulated {
			tails[i].VaRSE, tails[i].ESSE = math.NaN(), math.NaN()
		}
	}
	return tails, ctx.Err()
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
	m.parts, m.single = m.parts[:0], false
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
