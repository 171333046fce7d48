package garch

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Rule is one rule of a fuzzy GARCH (Eq. 1 and 2): if the last return is near
// Centre, the next is normal with mean Mu and variance
//
//	h_t = ω + Σ α_i·y²_{t-i} + Σ β_j·h_{t-j}.
type Rule struct {
	Centre, Width float64 // of the membership exp(-((y - Centre)/Width)²/2)
	Mu, Omega     float64
	Alpha, Beta   []float64
}

// Fuzzy is the mixture of its rules, weighted by their memberships (Eq. 6).
type Fuzzy struct {
	Rules []Rule
	// Blend feeds every rule the membership-weighted lagged variance (Eq. 5)
	// instead of its own (Eq. 4).
	Blend bool
}

// FuzzyFilter follows the mixture along a series. Its exported fields describe
// the forecast, rule by rule, once a return has been observed.
type FuzzyFilter struct {
	Weights, Variances []float64

	model   Fuzzy
	squares lags
	past    []lags // of each rule's variance, or the blend
}

// Filter starts the recursions as if the first variance, and every square and
// variance before it, were presample.
func (m Fuzzy) Filter(presample float64) *FuzzyFilter {
	n := len(m.Rules)
	f := &FuzzyFilter{
		Weights: newLags(n, 1/float64(n)), Variances: newLags(n, presample),
		model: m, squares: newLags(len(m.Rules[0].Alpha), presample),
	}
	for _, r := range m.Rules {
		f.past = append(f.past, newLags(len(r.Beta), presample))
	}
	return f
}

// Observe moves past the return y.
func (f *FuzzyFilter) Observe(y float64) {
	f.squares.push(y * y)
	blend := lags(f.Variances).weigh(f.Weights)
	for l, r := range f.model.Rules {
		if f.model.Blend {
			f.Variances[l] = blend
		}
		f.past[l].push(f.Variances[l])
		f.Variances[l] = r.Omega + f.squares.weigh(r.Alpha) + f.past[l].weigh(r.Beta)
		z := (y - r.Centre) / r.Width
		f.Weights[l] = -z * z / 2
	}
	// Far from every centre all memberships underflow, but their ratios do not.
	top, total := slices.Max(f.Weights), 0.0
	for l, logWeight := range f.Weights {
		f.Weights[l] = math.Exp(logWeight - top)
		total += f.Weights[l]
	}
	for l := range f.Weights {
		f.Weights[l] /= total
	}
}

// MeanWeights returns each rule's weight, averaged over the forecasts after the returns y.
func (m Fuzzy) MeanWeights(y []float64) []float64 {
	filter, means := m.Filter(1), make([]float64, len(m.Rules)) // weights do not depend on the variances
	for _, last := range y {
		filter.Observe(last)
		for l, weight := range filter.Weights {
			means[l] += weight / float64(len(y))
		}
	}
	return means
}

// Moments returns the mean and the variance of the mixture.
func (f *FuzzyFilter) Moments() (mean, variance float64) {
	for l, r := range f.model.Rules {
		mean += f.Weights[l] * r.Mu
	}
	for l, r := range f.model.Rules {
		variance += f.Weights[l] * (f.Variances[l] + (r.Mu-mean)*(r.Mu-mean))
	}
	return mean, variance
}

// Pick returns the rule whose share of the weights holds u, which lies between 0 and 1.
func (f *FuzzyFilter) Pick(u float64) int {
	l := 0
	for ; l < len(f.Weights)-1 && u >= f.Weights[l]; l++ {
		u -= f.Weights[l]
	}
	return l
}

// Draw returns a value from the mixture.
func (f *FuzzyFilter) Draw(rng *rand.Rand) float64 {
	l := f.Pick(rng.Float64())
	return f.model.Rules[l].Mu + math.Sqrt(f.Variances[l])*rng.NormFloat64()
}

// Set puts f in the state of another filter of the same model.
func (f *FuzzyFilter) Set(other *FuzzyFilter) {
	copy(f.Weights, other.Weights)
	copy(f.Variances, other.Variances)
	copy(f.squares, other.squares)
	for l := range f.past {
		copy(f.past[l], other.past[l])
	}
}
