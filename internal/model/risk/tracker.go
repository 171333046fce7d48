package risk

import (
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/model/scaling/restart"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// A tracker is a fitted model that has seen the returns up to an origin. It is
// handed them one at a time, so it cannot look ahead.
type tracker interface {
	observe(y float64)
	// next overwrites m with the law of the next return.
	next(m *mixture)
	// ahead simulates all but the last of horizon steps. It returns their sum,
	// and the law of the last return given them.
	ahead(rng *rand.Rand, horizon int) (last part, sum float64)
}

func (f Fitted) tracker(seed uint64, start int) tracker {
	switch {
	case f.GARCH != nil:
		return &garchTracker{model: f.GARCH, filter: f.GARCH.Filter(f.Presample), fork: f.GARCH.Filter(f.Presample)}
	case f.Fuzzy != nil:
		return &fuzzyTracker{rules: f.Fuzzy.Rules, filter: f.Fuzzy.Filter(f.Presample), fork: f.Fuzzy.Filter(f.Presample)}
	}
	return &scalingTracker{mean: f.Mean, filter: restart.NewFilter(*f.Scaling, f.Particles, 0, random.New(seed, "risk filter", start))}
}

type garchTracker struct {
	model        *garch.Model
	filter, fork *garch.Filter
}

func (t *garchTracker) observe(y float64) { t.filter.Observe(y) }

func (t *garchTracker) next(m *mixture) {
	m.dof, m.parts = t.model.Dof, append(m.parts[:0], t.law(t.filter))
}

func (t *garchTracker) ahead(rng *rand.Rand, horizon int) (last part, sum float64) {
	t.fork.Set(t.filter)
	for range horizon - 1 {
		y := t.model.Mu + math.Sqrt(t.fork.Variance())*t.model.Draw(rng)
		t.fork.Observe(y)
		sum += y
	}
	return t.law(t.fork), sum
}

func (t *garchTracker) law(f *garch.Filter) part {
	return part{weight: 1, mean: t.model.Mu, scale: math.Sqrt(f.Variance() * (1 - 2/t.model.Dof))}
}

type fuzzyTracker struct {
	rules        []garch.Rule
	filter, fork *garch.FuzzyFilter
}

func (t *fuzzyTracker) observe(y float64) { t.filter.Observe(y) }

func (t *fuzzyTracker) next(m *mixture) {
	m.dof, m.parts = math.Inf(1), m.parts[:0]
	for l, r := range t.rules {
		m.parts = append(m.parts, part{weight: t.filter.Weights[l], mean: r.Mu, scale: math.Sqrt(t.filter.Variances[l])})
	}
}

func (t *fuzzyTracker) ahead(rng *rand.Rand, horizon int) (last part, sum float64) {
	t.fork.Set(t.filter)
	for range horizon - 1 {
		y := t.fork.Draw(rng)
		t.fork.Observe(y)
		sum += y
	}
	l := t.fork.DrawRule(rng)
	return part{weight: 1, mean: t.rules[l].Mu, scale: math.Sqrt(t.fork.Variances[l])}, sum
}

type scalingTracker struct {
	mean     float64
	filter   *restart.Filter
	forecast restart.Forecast
	path     []float64
}

func (t *scalingTracker) observe(y float64) { t.filter.Observe(y - t.mean) }

func (t *scalingTracker) next(m *mixture) {
	t.filter.Forecast(&t.forecast)
	m.dof, m.parts = t.forecast.Degrees, m.parts[:0]
	for i, weight := range t.forecast.Weights {
		m.parts = append(m.parts, part{weight: weight, mean: t.mean, scale: t.forecast.Scales[i]})
	}
}

func (t *scalingTracker) ahead(rng *rand.Rand, horizon int) (last part, sum float64) {
	if len(t.path) != horizon {
		t.path = make([]float64, horizon)
	}
	scale := t.filter.Draw(rng, t.path)
	return part{weight: 1, mean: t.mean, scale: scale}, stats.Sum(t.path[:horizon-1]) + float64(horizon-1)*t.mean
}
