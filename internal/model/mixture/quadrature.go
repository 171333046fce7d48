package mixture

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// integrate returns the logarithm of ∫ρ(σ) σ^(−n) exp(−squares/2σ²) dσ, and
// the normalised integrand as a Law centred on zero.
//
// In ln σ the integrand is log-concave and analytic, so a trapezoid rule that
// walks outwards from its peak converges geometrically. The step leaves a
// relative error near 1e-11, also after multiplying by a Gaussian of width σ.
func (r Rho) integrate(n, squares float64) (logIntegral float64, law Law) {
	const (
		negligible = 36    // e-folds below the peak
		maxNodes   = 20000 // a side; reached only next to a moment that diverges
	)
	shape := r.shape()
	s := squares / (r.Scale * r.Scale)
	if n > 0 {
		s = max(s, 1e-24) // returns of exactly zero would leave a power law without a peak
	}
	f := func(u float64) float64 {
		if s == 0 {
			return shape.logDensity(u) - n*u
		}
		return shape.logDensity(u) - n*u - s*math.Exp(-2*u)/2
	}
	centre, top := peak(f, shape.mode())
	const du = 1e-2
	curvature := max((2*top-f(centre-du)-f(centre+du))/(du*du), shape.curvature())
	step := 1 / math.Sqrt(50+4*curvature)

	law, total := append(make(Law, 0, 128), Node{Sigma: r.Scale * math.Exp(centre), Weight: 1}), 1.0
	for _, h := range [2]float64{-step, step} {
		sigma, ratio := law[0].Sigma, math.Exp(h)
		for i := 1.0; i <= maxNodes; i++ {
			drop := f(centre+i*h) - top
			if !(drop > -negligible) {
				break
			}
			sigma *= ratio
			law = append(law, Node{Sigma: sigma, Weight: math.Exp(drop)})
			total += law[len(law)-1].Weight
		}
	}
	for i := range law {
		law[i].Weight /= total
	}
	return top + math.Log(total*step) - n*math.Log(r.Scale), law
}

// peak locates the maximum of a concave function.
func peak(f func(float64) float64, start float64) (x, fx float64) {
	beyond := func(step float64) float64 {
		x, fx := start, f(start)
		for next := f(x + step); next > fx; next = f(x + step) {
			x, fx, step = x+step, next, 2*step
		}
		return x + step
	}
	x, fx = solve.Scalar(func(u float64) float64 { return -f(u) }, beyond(-0.25), beyond(0.25), 1e-3)
	return x, -fx
}

// A Node is one value of the hidden pair (μ, σ) with its probability.
type Node struct{ Mu, Sigma, Weight float64 }

// A Law is a distribution of (μ, σ) as the nodes of a quadrature rule, and so
// also the distribution of μ + σZ for a standard normal Z. Probabilities are
// good to about 1e-10 of their value, or 1e-15 if that is more.
type Law []Node

// Expect returns the mean of a smooth, bounded function.
func (l Law) Expect(f func(mu, sigma float64) float64) float64 {
	total := 0.0
	for _, n := range l {
		total += n.Weight * f(n.Mu, n.Sigma)
	}
	return total
}

// below returns P(μ + σZ ≤ x).
func (l Law) below(x float64) float64 {
	return l.Expect(func(mu, sigma float64) float64 { return normalTail((mu - x) / sigma) })
}

// above returns P(μ + σZ > x), without the rounding of 1 − below.
func (l Law) above(x float64) float64 {
	return l.Expect(func(mu, sigma float64) float64 { return normalTail((x - mu) / sigma) })
}

// Outside returns P(|μ + σZ| > x) for x ≥ 0.
func (l Law) Outside(x float64) float64 { return l.below(-x) + l.above(x) }

// Quantile inverts below for p in (0, 1).
func (l Law) Quantile(p float64) float64 {
	excess := func(x float64) float64 { return l.below(x) - p }
	if p > 0.5 {
		excess = func(x float64) float64 { return 1 - p - l.above(x) }
	}
	reach := 2 * (l[0].Sigma + math.Abs(l[0].Mu))
	for excess(-reach) > 0 || excess(reach) < 0 {
		reach *= 4
		if reach == 0 || math.IsInf(reach, 0) {
			return math.NaN()
		}
	}
	return solve.Root(excess, -reach, reach)
}

// scaled returns the law of bμ + aσZ.
func (l Law) scaled(a, b float64) Law {
	out := make(Law, len(l))
	for i, n := range l {
		out[i] = Node{Mu: b * n.Mu, Sigma: a * n.Sigma, Weight: n.Weight}
	}
	return out
}

func normalTail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }
