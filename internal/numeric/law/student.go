package law

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
)

// StudentName names Student's law.
const StudentName Name = "student"

var studentFamily = Family{
	Name:   StudentName,
	Shapes: []Shape{{Name: "dof", Low: 2.05, High: 500, Start: 8, Inverse: true}},
	New:    func(shapes []float64) Law { return NewStudent(shapes[0]) },
}

// Student is Student's t law, scaled to variance 1.
type Student struct{ kernel Kernel }

// NewStudent returns the law with dof degrees of freedom, which must be above 2.
func NewStudent(dof float64) Student {
	k := 1 / (dof - 2)
	return Student{kernel: Kernel{
		K: k, Gain: (dof + 1) * k, dof: dof,
		logPeak:      math.Log(k)/2 - mathext.Lbeta(dof/2, 0.5),
		logPeakSlope: (digammaHalfStep(dof/2) - k) / 2,
	}}
}

// digammaHalfStep returns ψ(x + 1/2) - ψ(x) to full precision, which the
// difference of two calls to a digamma function lacks.
func digammaHalfStep(x float64) float64 {
	total := 0.0
	for ; x < 30; x++ {
		total += 1/x - 1/(x+0.5)
	}
	r := 1 / (x * x)
	return total + 1/(2*x) + r*(1./8-r*(1./64-r*(1./128-r*17./2048)))
}

// Kernel implements [Bell].
func (s Student) Kernel() Kernel { return s.kernel }

// Score implements [Law].
func (s Student) Score(e, h float64, inShapes []float64) (logDensity, pull float64) {
	return s.kernel.score(e, h, inShapes)
}

// CDF implements [Law].
func (s Student) CDF(z float64) float64 {
	if z > 0 {
		return 1 - s.CDF(-z)
	}
	tail, _, _ := s.beyond(-z)
	return tail
}

// beyond returns P(Z > z) for z ≥ 0, with the density and its pull there. That
// is half the incomplete beta function I(x; ν/2, 1/2) at x = 1/(1 + K·z²), whose
// leading factor is the density, so it needs no gamma function. Daily refits
// take a quantile of a new law for every fit, and gonum's costs them three fits.
func (s Student) beyond(z float64) (tail, density, pull float64) {
	logDensity, pull := s.Score(z, 1, nil)
	density = math.Exp(logDensity)
	half, square := s.kernel.dof/2, s.kernel.K*z*z
	switch x := 1 / (1 + square); {
	case density == 0:
		return 0, 0, pull
	case x < (half+1)/(half+2.5):
		return z * density / s.kernel.dof * betaFraction(x, half, 0.5), density, pull
	default:
		return 0.5 - z*density*betaFraction(square*x, 0.5, half), density, pull
	}
}

// betaFraction is the continued fraction 1/(1 + d₁/(1 + d₂/(1 + …))) of
// I(x; a, b), which converges fast for x below (a+1)/(a+b+2).
func betaFraction(x, a, b float64) float64 {
	// The last two convergents, each a top over a bottom.
	top0, bottom0, top1, bottom1 := 0.0, 1.0, 1.0, 1.0
	for m := 0.0; m < 1000; m++ {
		n := a + 2*m
		odd, even := -(a+m)*(a+b+m)*x/(n*(n+1)), (m+1)*(b-m-1)*x/((n+1)*(n+2))
		top0, bottom0 = top1+odd*top0, bottom1+odd*bottom0
		top1, bottom1 = top0+even*top1, bottom0+even*bottom1
		if !(math.Abs(top1*bottom0-top0*bottom1) > 1e-15*math.Abs(top1*bottom0)) {
			break
		}
	}
	return top1 / bottom1
}

// Quantile implements [Law] by Halley's method on the logarithm of the tail.
func (s Student) Quantile(p float64) float64 {
	switch {
	case p > 0.5:
		return -s.Quantile(1 - p)
	case p == 0.5:
		return 0
	}
	// The start maps a normal quantile, and is within a few percent.
	dof, normal := s.kernel.dof, Normal{}.Quantile(p)
	z := math.Sqrt((dof - 2) * math.Expm1(normal*normal*(dof-1.5)/((dof-1)*(dof-1))))
	for range 100 {
		tail, density, pull := s.beyond(z)
		newton := math.Log(tail/p) * tail / density
		step := newton / max(1-newton*(pull-density/tail)/2, 0.5)
		z = max(z+step, z/2)
		if !(math.Abs(step) > 1e-5*z) {
			break // the next step would be the cube of this one
		}
	}
	return -z
}

// PartialMean implements [Law].
func (s Student) PartialMean(z float64) float64 {
	logDensity, _ := s.Score(z, 1, nil)
	return -math.Exp(logDensity) * (s.kernel.dof - 2 + z*z) / (s.kernel.dof - 1)
}

// FallShare implements [Law].
func (Student) FallShare() float64 { return 0.5 }

// Mirror implements [Law].
func (s Student) Mirror() Law { return s }

// Draw implements [Law] by Bailey's polar method.
func (s Student) Draw(rng *rand.Rand) float64 {
	dof := s.kernel.dof
	radius := math.Sqrt((dof - 2) * math.Expm1(2*rng.ExpFloat64()/dof))
	return radius * math.Cos(2*math.Pi*rng.Float64())
}
