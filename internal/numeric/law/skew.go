package law

import (
	"math"
	"math/rand/v2"
)

// SkewStudentName names Hansen's skewed Student law.
const SkewStudentName Name = "skew_student"

var skewStudentFamily = Family{
	Name:   SkewStudentName,
	Shapes: []Shape{studentFamily.Shapes[0], {Name: "skew", Low: -0.95, High: 0.95}},
	New:    func(shapes []float64) Law { return NewSkewStudent(shapes[0], shapes[1]) },
}

// SkewStudent is the law of Hansen (1994). X is a [Student] error whose left
// half is stretched by 1-λ and right half by 1+λ, and Z = (X - A)/B has mean 0
// and variance 1. A negative λ makes the lower tail the heavier.
type SkewStudent struct {
	Student Student
	Skew    float64 // λ, between -1 and 1
	A, B    float64 // the mean and the standard deviation of X

	// The slopes of A and of B in the degrees of freedom and in λ.
	AInDof, AInSkew, BInDof, BInSkew float64

	logB float64
}

// NewSkewStudent returns the law with dof degrees of freedom, above 2, and that skew.
func NewSkewStudent(dof, skew float64) SkewStudent {
	s := SkewStudent{Student: NewStudent(dof), Skew: skew}
	kernel := s.Student.kernel
	s.AInSkew = 2 * MeanSize(s.Student)
	s.A = skew * s.AInSkew
	s.AInDof = s.A * (kernel.logPeakSlope + kernel.K - 1/(dof-1))
	s.B = math.Sqrt(1 + 3*skew*skew - s.A*s.A)
	s.BInDof = -s.A * s.AInDof / s.B
	s.BInSkew = (3*skew - s.A*s.AInSkew) / s.B
	s.logB = math.Log(s.B)
	return s
}

// Score implements [Law].
func (s SkewStudent) Score(e, h float64, inShapes []float64) (logDensity, pull float64) {
	sd := math.Sqrt(h)
	z := e / sd
	x := s.B*z + s.A
	side := math.Copysign(1, x)
	shrink := 1 / (1 + side*s.Skew)
	u := x * shrink
	logDensity, pull = s.Student.Score(u, 1, inShapes)
	pull *= shrink // now in x
	if len(inShapes) > 0 {
		inShapes[0] += s.BInDof/s.B - pull*(s.BInDof*z+s.AInDof)
		inShapes[1] = s.BInSkew/s.B - pull*(s.BInSkew*z+s.AInSkew-side*u)
	}
	return logDensity + s.logB, pull * s.B / sd
}

// CDF implements [Law].
func (s SkewStudent) CDF(z float64) float64 {
	x := s.B*z + s.A
	if x > 0 {
		return 1 - s.mirror().CDF(-z)
	}
	left := 1 - s.Skew
	return left * s.Student.CDF(x/left)
}

// Quantile implements [Law].
func (s SkewStudent) Quantile(p float64) float64 {
	left, right := 1-s.Skew, 1+s.Skew
	if p > left/2 {
		return (-right*s.Student.Quantile((1-p)/right) - s.A) / s.B
	}
	return (left*s.Student.Quantile(p/left) - s.A) / s.B
}

// PartialMean implements [Law].
func (s SkewStudent) PartialMean(z float64) float64 {
	x := s.B*z + s.A
	if x > 0 {
		return s.mirror().PartialMean(-z) // the two sides of a mean of 0 cancel
	}
	left := 1 - s.Skew
	u := x / left
	return left * (left*s.Student.PartialMean(u) - s.A*s.Student.CDF(u)) / s.B
}

// FallShare implements [Law].
func (s SkewStudent) FallShare() float64 {
	if s.Skew > 0 {
		return 1 - s.mirror().FallShare()
	}
	// Z is negative while the Student error is below u.
	left, dof := 1-s.Skew, s.Student.kernel.dof
	u := s.A / left
	mass, mean := s.Student.CDF(u), s.Student.PartialMean(u)
	square := mass + u*mean*(dof-1)/(dof-2)
	return left * left * left * (square - 2*u*mean + u*u*mass) / (s.B * s.B)
}

// Mirror implements [Law].
func (s SkewStudent) Mirror() Law { return s.mirror() }

func (s SkewStudent) mirror() SkewStudent {
	s.Skew, s.A = -s.Skew, -s.A
	s.AInDof, s.BInSkew = -s.AInDof, -s.BInSkew
	return s
}

// Draw implements [Law].
func (s SkewStudent) Draw(rng *rand.Rand) float64 {
	size, stretch := math.Abs(s.Student.Draw(rng)), 1+s.Skew
	if 2*rng.Float64() > stretch {
		stretch = s.Skew - 1
	}
	return (stretch*size - s.A) / s.B
}
