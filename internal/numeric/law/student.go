package law

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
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

func (s Student) gonum() distuv.StudentsT {
	return distuv.StudentsT{Sigma: math.Sqrt(1 - 2/s.kernel.dof), Nu: s.kernel.dof}
}

// CDF implements [Law].
func (s Student) CDF(z float64) float64 { return s.gonum().CDF(z) }

// Quantile implements [Law].
func (s Student) Quantile(p float64) float64 { return s.gonum().Quantile(p) }

// PartialMean implements [Law].
func (s Student) PartialMean(z float64) float64 {
	logDensity, _ := s.Score(z, 1, nil)
	return -math.Exp(logDensity) * (s.kernel.dof - 2 + z*z) / (s.kernel.dof - 1)
}

// Mirror implements [Law].
func (s Student) Mirror() Law { return s }

// Draw implements [Law] by Bailey's polar method.
func (s Student) Draw(rng *rand.Rand) float64 {
	dof := s.kernel.dof
	radius := math.Sqrt((dof - 2) * math.Expm1(2*rng.ExpFloat64()/dof))
	return radius * math.Cos(2*math.Pi*rng.Float64())
}
