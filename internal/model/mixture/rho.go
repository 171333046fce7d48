// Package mixture is the process that the aftershock and intraday models of
// Camana's thesis share. A history draws a width σ from a density ρ once, and
// its returns are then independent Gaussians of width σ·a_i (Eq. 4.2).
// Equation numbers are the thesis's.
//
// A Rho is the density of σ, a Mixture adds the optional skew and has the
// scaling function g, and a Process adds the exponent D. Integrals over σ are
// sums over a Law.
package mixture

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// Form names a family of densities of σ.
type Form string

// The forms.
const (
	InverseGamma Form = "inverse_gamma" // σ is inverse gamma (Eq. 2.46)
	Student      Form = "student"       // σ² is inverse gamma, so g is Student's
	PowerLaw     Form = "power_law"     // σ^λ/(b^ν + σ^ν) with ν = α + λ + 1 (Eq. 2.44)
	Lognormal    Form = "lognormal"     // Eq. 2.47
)

// Rho is a density of the width σ. Its parameters are positive.
type Rho struct {
	Form Form
	// Alpha is the tail index: ρ falls as σ^(−α−1). A lognormal has no such
	// tail, and there Alpha is the standard deviation of ln σ.
	Alpha  float64
	Scale  float64 // σ₀, β, b, or the median of a lognormal
	Lambda float64 // a power law rises as σ^λ from zero; unused by the other forms
}

// Moment returns E σ^q for q ≥ 0, which is +Inf from the tail index on.
func (r Rho) Moment(q float64) float64 {
	if r.Form != Lognormal && q >= r.Alpha {
		return math.Inf(1)
	}
	return math.Pow(r.Scale, q) * r.shape().moment(q)
}

// Draw samples σ exactly.
func (r Rho) Draw(rng *rand.Rand) float64 { return r.Scale * math.Exp(r.shape().draw(rng)) }

// A shape is a form at unit scale, as a distribution of u = ln σ. Every
// logDensity is concave, which the quadrature relies on.
type shape interface {
	logDensity(u float64) float64
	moment(q float64) float64 // E e^(qu)
	draw(rng *rand.Rand) float64
	mode() float64
	curvature() float64 // the order of −d²logDensity/du² where the density bends most
}

func (r Rho) shape() shape {
	switch r.Form {
	case InverseGamma:
		return newGammaPower(r.Alpha, 1)
	case Student:
		return newGammaPower(r.Alpha/2, 2)
	case PowerLaw:
		nu := r.Alpha + r.Lambda + 1
		a := (r.Lambda + 1) / nu
		return powerLaw{nu: nu, a: a, logNorm: math.Log(nu * math.Sin(math.Pi*a) / math.Pi)}
	case Lognormal:
		return lognormal{sd: r.Alpha, logNorm: -math.Log(r.Alpha * math.Sqrt(2*math.Pi))}
	}
	panic("mixture: unknown form " + string(r.Form))
}

// In a gammaPower, σ^(−p)/p is a gamma variable of shape k.
type gammaPower struct{ k, p, logNorm float64 }

func newGammaPower(k, p float64) gammaPower {
	return gammaPower{k: k, p: p, logNorm: (1-k)*math.Log(p) - logGamma(k)}
}

func (g gammaPower) logDensity(u float64) float64 {
	return g.logNorm - g.k*g.p*u - math.Exp(-g.p*u)/g.p
}

func (g gammaPower) moment(q float64) float64 {
	return math.Exp(logGamma(g.k-q/g.p) - logGamma(g.k) - q/g.p*math.Log(g.p))
}

func (g gammaPower) draw(rng *rand.Rand) float64 {
	return -(drawLogGamma(rng, g.k) + math.Log(g.p)) / g.p
}

func (g gammaPower) mode() float64      { return -math.Log(g.k*g.p) / g.p }
func (g gammaPower) curvature() float64 { return g.k * g.p * g.p }

// In a powerLaw, σ^ν is the ratio of gamma variables of shapes a and 1 − a.
type powerLaw struct{ nu, a, logNorm float64 }

func (p powerLaw) logDensity(u float64) float64 {
	v := p.nu * u
	return p.logNorm + p.a*v - max(v, 0) - math.Log1p(math.Exp(-math.Abs(v)))
}

func (p powerLaw) moment(q float64) float64 {
	return math.Sin(math.Pi*p.a) / math.Sin(math.Pi*(p.a+q/p.nu))
}

func (p powerLaw) draw(rng *rand.Rand) float64 {
	return (drawLogGamma(rng, p.a) - drawLogGamma(rng, 1-p.a)) / p.nu
}

func (p powerLaw) mode() float64      { return math.Log(p.a/(1-p.a)) / p.nu }
func (p powerLaw) curvature() float64 { return p.nu * p.nu / 2 }

type lognormal struct{ sd, logNorm float64 }

func (l lognormal) logDensity(u float64) float64 { return l.logNorm - u*u/(2*l.sd*l.sd) }
func (l lognormal) moment(q float64) float64     { return math.Exp(q * q * l.sd * l.sd / 2) }
func (l lognormal) draw(rng *rand.Rand) float64  { return l.sd * rng.NormFloat64() }
func (l lognormal) mode() float64                { return 0 }
func (l lognormal) curvature() float64           { return 1 / (l.sd * l.sd) }

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}

// drawLogGamma returns the logarithm of a gamma variable, which itself would
// underflow at a small shape.
func drawLogGamma(rng *rand.Rand, shape float64) float64 {
	if shape <= 1 {
		return drawLogGamma(rng, shape+1) - rng.ExpFloat64()/shape
	}
	return math.Log(distuv.Gamma{Alpha: shape, Beta: 1, Src: rng}.Rand())
}
