package restart

import (
	"context"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/scaling"
)

// pollEvery is the number of returns between looks at the context.
const pollEvery = 16

// Smooth returns each step's probability of being a restart, given the returns
// up to lag steps after it, and the log-likelihood of the series.
func Smooth(ctx context.Context, m scaling.Model, x []float64, particles, lag int, rng *rand.Rand) (probability []float64, logLik float64, err error) {
	f := NewFilter(m, particles, lag, rng)
	probability = make([]float64, 0, len(x))
	for t, v := range x {
		if t%pollEvery == 0 && ctx.Err() != nil {
			return nil, 0, ctx.Err()
		}
		f.Observe(v)
		if t >= lag {
			probability = append(probability, f.probability(t-lag))
		}
	}
	for t := len(probability); t < len(x); t++ {
		probability = append(probability, f.probability(t))
	}
	return probability, f.logLik, nil
}

// LogLikelihood runs the filter over a series. The likelihood is unbiased, so
// its logarithm is a little low, the less so the more particles there are.
func LogLikelihood(ctx context.Context, m scaling.Model, x []float64, particles int, rng *rand.Rand) (float64, error) {
	f := NewFilter(m, particles, 0, rng)
	for t, v := range x {
		if t%pollEvery == 0 && ctx.Err() != nil {
			return 0, ctx.Err()
		}
		f.Observe(v)
	}
	return f.logLik, nil
}
