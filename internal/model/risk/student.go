package risk

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// student is the standard Student's t law, or the normal one when its degrees
// of freedom are infinite. One quantile of a large mixture takes some ten
// thousand values of the distribution function, so that is interpolated.
type student struct {
	dof, logPeak float64
	knots        []knot // at z = 0, -knotStep, ...
}

type knot struct{ value, slope float64 }

// Cubic interpolation between these knots is right to about 1e-11.
const (
	knotStep = 1. / 128
	knotSpan = 16
)

func newStudent(dof float64) *student {
	s := &student{dof: dof, logPeak: -math.Log(2*math.Pi) / 2}
	if !s.normal() {
		s.logPeak = -math.Log(dof)/2 - mathext.Lbeta(dof/2, 0.5)
	}
	for z := 0.0; z >= -knotSpan; z -= knotStep {
		s.knots = append(s.knots, knot{value: s.exactCDF(z), slope: -knotStep * s.density(z)})
	}
	return s
}

func (s *student) normal() bool { return math.IsInf(s.dof, 1) }

func (s *student) logDensity(z float64) float64 {
	if s.normal() {
		return s.logPeak - z*z/2
	}
	return s.logPeak - (s.dof+1)/2*math.Log1p(z*z/s.dof)
}

func (s *student) density(z float64) float64 { return math.Exp(s.logDensity(z)) }

func (s *student) exactCDF(z float64) float64 {
	if s.normal() {
		return distuv.UnitNormal.CDF(z)
	}
	return distuv.StudentsT{Sigma: 1, Nu: s.dof}.CDF(z)
}

func (s *student) cdf(z float64) float64 {
	at := math.Abs(z) / knotStep
	if !(at < knotSpan/knotStep) {
		return s.exactCDF(z)
	}
	i := int(at)
	a, b, u := s.knots[i], s.knots[i+1], at-float64(i)
	rise := b.value - a.value
	tail := a.value + u*(a.slope+u*(3*rise-2*a.slope-b.slope+u*(a.slope+b.slope-2*rise)))
	if z > 0 {
		return 1 - tail
	}
	return tail
}

func (s *student) quantile(p float64) float64 {
	if s.normal() {
		return distuv.UnitNormal.Quantile(p)
	}
	return distuv.StudentsT{Sigma: 1, Nu: s.dof}.Quantile(p)
}

// shortfall returns E max(z - T, 0), given the distribution function and the density at z.
func (s *student) shortfall(z, cdf, density float64) float64 {
	if !s.normal() {
		density *= (s.dof + z*z) / (s.dof - 1)
	}
	return z*cdf + density
}
