package law

import "math"

// Bell is a law whose log-likelihood follows from three sums, so that a fit
// needs no logarithm for each value. Other laws are fitted through Score.
type Bell interface{ Kernel() Kernel }

// Kernel is the density of Student's law with ν degrees of freedom:
//
//	ln f(z) = ln f(0) - (ν+1)/2·ln(1 + K·z²),  K = 1/(ν-2).
//
// The normal law is the limit K = 0, where the last term is z²/2.
type Kernel struct {
	K    float64
	Gain float64 // (ν+1)·K

	dof, logPeak, logPeakSlope float64
}

// Sums are taken over N residuals e, each of variance h.
type Sums struct {
	N       float64
	Logs    float64 // of ln h
	Tails   float64 // of ln(1 + K·e²/h)
	Squares float64 // of Gain·e²/(h + K·e²)
}

// LogLik returns the log-likelihood of the residuals. It writes the slope in ν
// to inShapes, unless that is empty.
func (k Kernel) LogLik(s Sums, inShapes []float64) float64 {
	if k.K == 0 {
		return s.N*k.logPeak - (s.Logs+s.Squares)/2
	}
	if len(inShapes) > 0 {
		inShapes[0] = s.N*k.logPeakSlope + (k.K*s.Squares-s.Tails)/2
	}
	return s.N*k.logPeak - (s.Logs+(k.dof+1)*s.Tails)/2
}

func (k Kernel) score(e, h float64, inShapes []float64) (logDensity, pull float64) {
	pull = k.Gain / (h + k.K*e*e) * e
	return k.LogLik(Sums{N: 1, Tails: math.Log1p(k.K * e * e / h), Squares: pull * e}, inShapes), pull
}
