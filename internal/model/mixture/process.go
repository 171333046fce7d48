package mixture

import (
	"math"
	"math/rand/v2"
)

// Process generates histories whose return i is b_i·μ + a_i·σ·Z_i (Eq. 2.67),
// so that the sum of the first t, divided by t^D, has density g for every t.
type Process struct {
	D float64
	Mixture
}

// Width returns the factor of σ in the sum of returns s+1 to t. Width(i−1, i)
// is a_i (Eq. 4.3).
func (p Process) Width(s, t int) float64 {
	return math.Sqrt(math.Pow(float64(t), 2*p.D) - math.Pow(float64(s), 2*p.D))
}

// Drift returns the factor of μ in the sum of returns s+1 to t. Drift(i−1, i) is b_i.
func (p Process) Drift(s, t int) float64 {
	return math.Pow(float64(t), p.D) - math.Pow(float64(s), p.D)
}

// Sum returns the distribution of the sum of returns s+1 to t, given the law
// of (μ, σ). Sum(law, t−1, t) is that of return t alone (Eq. 3.7).
func (p Process) Sum(law Law, s, t int) Law { return law.scaled(p.Width(s, t), p.Drift(s, t)) }

// MeanSquare returns that of return t (Eq. 2.69), or NaN when it diverges.
func (p Process) MeanSquare(t int) float64 {
	a, b := p.Width(t-1, t), p.Drift(t-1, t)
	return p.Moment(2, func(drift float64) float64 { return a*a + b*b*drift*drift })
}

// Given returns the posterior of (μ, σ) after the first returns of a history
// (Eq. 4.31), which is the prior when there are none.
func (p Process) Given(seen ...float64) Law {
	_, law := p.update(p.factors(len(seen)).evidence(seen))
	return law
}

// Sampler returns a function that fills x, of at most the given length, with a
// new history.
func (p Process) Sampler(length int) func(rng *rand.Rand, x []float64) {
	f := p.factors(length)
	return func(rng *rand.Rand, x []float64) {
		mu, sigma := p.Draw(rng)
		for i := range x {
			x[i] = f[i].b*mu + f[i].a*sigma*rng.NormFloat64()
		}
	}
}

type factors []struct{ a, b float64 }

func (p Process) factors(length int) factors {
	f := make(factors, length)
	for i := range f {
		f[i].a, f[i].b = p.Width(i, i+1), p.Drift(i, i+1)
	}
	return f
}

func (f factors) evidence(x []float64) evidence {
	var e evidence
	for i, v := range x {
		y, c := v/f[i].a, f[i].b/f[i].a
		e = evidence{n: e.n + 1, yy: e.yy + y*y, yc: e.yc + y*c, cc: e.cc + c*c}
	}
	return e
}
