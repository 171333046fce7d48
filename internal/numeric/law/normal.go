package law

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"
)

// NormalName names the normal law.
const NormalName Name = "normal"

var normalFamily = Family{Name: NormalName, New: func([]float64) Law { return Normal{} }}

// Normal is the standard normal law.
type Normal struct{}

var normalKernel = Kernel{Gain: 1, logPeak: -math.Log(2*math.Pi) / 2}

// Kernel implements [Bell].
func (Normal) Kernel() Kernel { return normalKernel }

// Score implements [Law].
func (Normal) Score(e, h float64, _ []float64) (logDensity, pull float64) {
	return normalKernel.score(e, h, nil)
}

// CDF implements [Law].
func (Normal) CDF(z float64) float64 { return distuv.UnitNormal.CDF(z) }

// Quantile implements [Law].
func (Normal) Quantile(p float64) float64 { return distuv.UnitNormal.Quantile(p) }

// PartialMean implements [Law].
func (n Normal) PartialMean(z float64) float64 { return -math.Exp(LogDensity(n, z)) }

// FallShare implements [Law].
func (Normal) FallShare() float64 { return 0.5 }

// Mirror implements [Law].
func (n Normal) Mirror() Law { return n }

// Draw implements [Law].
func (Normal) Draw(rng *rand.Rand) float64 { return rng.NormFloat64() }
