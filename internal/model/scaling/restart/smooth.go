package restart

import (
	"context"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/progress"
)

// pollEvery is the number of returns between looks at the context.
const pollEvery = 16

// poll reports that t of so many returns are done, and gives the context's error.
func poll(ctx context.Context, t, length int) error {
	if t%pollEvery != 0 {
		return nil
	}
	progress.Report(ctx, t, length)
	return ctx.Err()
}

// An observer is a Filter or a pass.
type observer interface {
	// advance takes the next return, which must be finite.
	advance(x float64)
	logLikelihood() float64
	probability(step int) float64
}

// newObserver returns a pass if it can: that needs a memory, and every age in a table.
func newObserver(m scaling.Model, length, particles, lag int, rng *rand.Rand) observer {
	f := NewFilter(m, particles, lag, rng)
	if f.memory == 0 || f.oldest()+length >= oldestTabled {
		return f
	}
	return newPass(f)
}

// Smooth returns each step's probability of being a restart, given the returns
// up to lag steps after it, and the log-likelihood of the series.
func Smooth(ctx context.Context, m scaling.Model, x []float64, particles, lag int, rng *rand.Rand) (probability []float64, logLik float64, err error) {
	f := newObserver(m, len(x), particles, lag, rng)
	probability = make([]float64, 0, len(x))
	for t, v := range x {
		if err := poll(ctx, t, len(x)); err != nil {
			return nil, 0, err
		}
		f.advance(v)
		if t >= lag {
			probability = append(probability, f.probability(t-lag))
		}
	}
	for t := len(probability); t < len(x); t++ {
		probability = append(probability, f.probability(t))
	}
	return probability, f.logLikelihood(), nil
}

// LogLikelihood runs the filter over a series. The likelihood is unbiased, so
// its logarithm is a little low, the less so the more particles there are.
func LogLikelihood(ctx context.Context, m scaling.Model, x []float64, particles int, rng *rand.Rand) (float64, error) {
	values, err := logLikelihoods(ctx, []trial{{model: m, particles: particles}}, x, []*rand.Rand{rng})
	if err != nil {
		return 0, err
	}
	return values[0], nil
}

// A trial is one pass of the filter.
type trial struct {
	model     scaling.Model
	particles int
}

// abreast returns how many passes should take turns: enough to fill each
// other's waits, and few enough to stay in the fastest cache.
func abreast(particles int) int { return min(max(256/particles, 1), 3) }

// logLikelihoods is LogLikelihood for each of a few trials.
func logLikelihoods(ctx context.Context, trials []trial, x []float64, rngs []*rand.Rand) (values []float64, _ error) {
	var all, plain []observer
	var passes []*pass
	for i, t := range trials {
		f := newObserver(t.model, len(x), t.particles, 0, rngs[i])
		all = append(all, f)
		if p, ok := f.(*pass); ok {
			passes = append(passes, p)
		} else {
			plain = append(plain, f)
		}
	}
	for t, v := range x {
		if err := poll(ctx, t, len(x)); err != nil {
			return nil, err
		}
		advanceTogether(passes, v)
		for _, f := range plain {
			f.advance(v)
		}
	}
	for _, f := range all {
		values = append(values, f.logLikelihood())
	}
	return values, nil
}
