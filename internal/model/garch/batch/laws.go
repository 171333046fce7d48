package batch

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/simd"
)

// Errors is a family of laws. Its kernel, in tools/kernelgen/garch_laws.go,
// defines the sums that it reads.
type Errors struct {
	run      func(level simd.Level, f *filters, lanes int, table []float64, n int)
	shapes   int                     // how many it has of tail and skew
	meanSize func(x *vector) float64 // E|z|
	// score reads the sums of lane l, of which it is given the count and Σ ln h.
	score func(v *filters, l int, x *vector, sums law.Sums) score
}

// The families of package law that have a kernel.
var (
	Normal = &Errors{
		run: scoreNormal, score: normalScore,
		meanSize: func(*vector) float64 { return law.MeanSize(law.Normal{}) },
	}
	Student = &Errors{
		run: scoreStudent, score: studentScore, shapes: 1,
		meanSize: func(x *vector) float64 { return law.MeanSize(law.NewStudent(1 / x[tail])) },
	}
	Skewed = &Errors{
		run: scoreSkewed, score: skewedScore, shapes: 2,
		meanSize: func(x *vector) float64 { return law.MeanSize(law.NewSkewStudent(1/x[tail], x[skew])) },
	}
)

// A score is a log-likelihood with its slopes while the variances stay as they are.
type score struct {
	logLik               float64
	inMu, inTail, inSkew float64
	gain                 float64 // turns the kernel's excess into twice the slope in ln h
	information          information
}

// prepare gives lane l its law, and clears the sums.
func (v *filters) prepare(l int, errors *Errors, x *vector) {
	v.k[l], v.typical[l] = x[tail]/(1-2*x[tail]), 1/(1+x[tail])
	if errors == Skewed {
		skewed := law.NewSkewStudent(1/x[tail], x[skew])
		v.shift[l], v.spread[l] = skewed.A, skewed.B
		v.left[l], v.right[l] = 1/(1-skewed.Skew), 1/(1+skewed.Skew)
		v.gain[l] = skewed.Student.Kernel().Gain * skewed.B
		v.lean[l], v.reach[l], v.root[l] = 0, 0, 0
	}
	v.excess[l], v.pull[l], v.precision[l] = 0, 0, 0
	v.precisions[l], v.precisionsTwos[l] = 1, 0
	v.shares[l], v.sharesTwos[l] = 1, 0
}

func normalScore(v *filters, l int, _ *vector, sums law.Sums) score {
	sums.Squares = v.excess[l] + sums.N
	logLik := law.Normal{}.Kernel().LogLik(sums, nil)
	return score{logLik: logLik, inMu: v.pull[l], gain: 1, information: bellInformation(0)}
}

func studentScore(v *filters, l int, x *vector, sums law.Sums) score {
	bell, dof := law.NewStudent(1/x[tail]).Kernel(), 1/x[tail]
	sums.Tails = -logProduct(v.shares[l], v.sharesTwos[l])
	sums.Squares = (dof+1)*v.excess[l] + sums.N
	var inDof [1]float64
	logLik := bell.LogLik(sums, inDof[:])
	return score{
		logLik: logLik, inMu: bell.Gain * v.pull[l], inTail: -dof * dof * inDof[0],
		gain: dof + 1, information: bellInformation(x[tail]),
	}
}

// skewedScore is Student's for the stretched errors, and adds what the shapes
// do by way of the shift A and the spread B.
func skewedScore(v *filters, l int, x *vector, sums law.Sums) score {
	s, dof := law.NewSkewStudent(1/x[tail], x[skew]), 1/x[tail]
	bell := s.Student.Kernel()
	inA, inB := -bell.Gain*v.lean[l], -v.excess[l]/s.B
	sums.Tails = -logProduct(v.shares[l], v.sharesTwos[l])
	sums.Squares = v.excess[l] + sums.N - s.A*inA
	var inDof [1]float64
	logLik := bell.LogLik(sums, inDof[:]) + sums.N*math.Log(s.B)
	return score{
		logLik: logLik,
		inMu:   v.gain[l] * v.pull[l],
		inTail: -dof * dof * (inDof[0] + inA*s.AInDof + inB*s.BInDof),
		inSkew: bell.Gain*v.reach[l] + inA*s.AInSkew + inB*s.BInSkew,
		gain:   1, information: skewedInformation(&s, x[tail]),
	}
}

// logProduct returns ln(value·2^twos). Its bits do not depend on how the kernel
// happened to share the product between the two.
func logProduct(value, twos float64) float64 {
	fraction, more := math.Frexp(value)
	return math.Log(fraction) + (twos+float64(more))*math.Ln2
}
