package scaledgarch

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/law"
)

// Filter follows the law of the next return along a series. That law is a
// mixture over the ages, with these Weights, of Mean plus Scale times an error.
type Filter struct {
	Weights []float64
	Mean    float64

	model               *Model
	errors              law.Law
	factors, deviations []float64
	posterior           []float64 // of the last return's age
	lacksLag            bool      // the mean needs a last return, and has none yet
	paths               *Paths
}

// Filter starts the recursion from the mean squared residual. With an AR mean,
// the first return only serves as the second's lag.
func (m Model) Filter(presample float64) *Filter {
	return &Filter{
		Weights: m.firstWeights(), Mean: m.Core.Mu,
		model: &m, errors: m.Core.Law(), factors: m.factors(),
		deviations: slices.Repeat([]float64{m.firstDeviation(presample)}, m.Ages),
		posterior:  make([]float64, m.Ages), lacksLag: len(m.Core.AR) > 0,
	}
}

// Scale returns the standard deviation of the next return, if its age is i+1.
func (f *Filter) Scale(i int) float64 { return f.factors[i] * f.deviations[i] }

// Variance returns that of the next return.
func (f *Filter) Variance() float64 {
	total := 0.0
	for i, weight := range f.Weights {
		total += weight * f.Scale(i) * f.Scale(i)
	}
	return total
}

// Observe moves past the return y, and returns its log density.
func (f *Filter) Observe(y float64) (logDensity float64) {
	e := y - f.Mean
	f.Mean = f.model.meanAfter(y)
	if f.lacksLag {
		f.lacksLag = false
		return 0
	}
	logDensity = f.weigh(e)
	f.age(e)
	return logDensity
}

// weigh sets the posterior, and returns the log density of the residual e.
func (f *Filter) weigh(e float64) float64 {
	q := f.posterior
	for i, weight := range f.Weights {
		scale := f.Scale(i)
		q[i] = math.Log(weight/scale) + law.LogDensity(f.errors, e/scale)
	}
	top, total := slices.Max(q), 0.0
	for i := range q {
		q[i] = math.Exp(q[i] - top)
		total += q[i]
	}
	for i := range q {
		q[i] /= total
	}
	return top + math.Log(total)
}

// age takes every hypothesis one day on.
func (f *Filter) age(e float64) {
	m, q, g := f.model, f.posterior, f.deviations
	news, chance := m.response(directionOf(e))*e, m.chance(directionOf(e))
	for i := range g {
		g[i] = m.Core.Omega + news/f.factors[i] + m.Core.Beta[0]*g[i]
	}
	last := m.Ages - 1
	restarted, merged, oldest := dot(q, g), g[last], q[last-1]+q[last]
	if oldest > 0 {
		merged += q[last-1] / oldest * (g[last-1] - g[last])
	}
	for i := last - 1; i > 0; i-- {
		f.Weights[i], g[i] = (1-chance)*q[i-1], g[i-1]
	}
	f.Weights[0], g[0] = chance, restarted
	f.Weights[last], g[last] = (1-chance)*oldest, merged
}
