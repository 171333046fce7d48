// Package law holds the laws of a model's errors. A new one is a file here and
// a line in [Families]: fits, forecasts, specs and the tests then have it.
package law

import (
	"math/rand/v2"
	"slices"
)

// Law is the law of an error Z of mean 0 and variance 1. It need not be symmetric.
type Law interface {
	// Score returns ln f(e/√h), for a residual e of variance h, and its pull:
	// minus its slope in e. It writes the slopes in the law's shapes to inShapes,
	// unless that is nil.
	Score(e, h float64, inShapes []float64) (logDensity, pull float64)
	// CDF returns P(Z < z), to full relative precision in the lower tail.
	CDF(z float64) float64
	// Quantile is the inverse of CDF.
	Quantile(p float64) float64
	// PartialMean returns the integral of x·f(x) below z. Divided by CDF(z), it
	// is the expected shortfall.
	PartialMean(z float64) float64
	// FallShare returns the integral of x²·f(x) below 0, which is 1/2 in a symmetric law.
	FallShare() float64
	// Mirror returns the law of -Z, whose lower tail is this one's upper tail.
	Mirror() Law
	// Draw returns one error.
	Draw(rng *rand.Rand) float64
}

// LogDensity returns ln f(z).
func LogDensity(l Law, z float64) float64 {
	logDensity, _ := l.Score(z, 1, nil)
	return logDensity
}

// MeanSize returns the mean of |Z|, of which each sign has half.
func MeanSize(l Law) float64 { return -2 * l.PartialMean(0) }

// PowerTails reports whether the density falls only as a power of z.
func PowerTails(l Law) bool {
	switch l.(type) {
	case Student, SkewStudent:
		return true
	}
	return false
}

// Family is the laws of one name, which differ in their shapes.
type Family struct {
	Name   Name
	Shapes []Shape
	New    func(shapes []float64) Law
}

// Shape is a parameter of a family that a fit estimates.
type Shape struct {
	Name             string
	Low, High, Start float64
	// Inverse makes a fit search over 1/value, in which a likelihood that
	// flattens out towards High is nearer to a parabola.
	Inverse bool
}

// Families lists the laws that a spec may name.
var Families = []Family{
	normalFamily,
	studentFamily,
	skewStudentFamily,
}

// Name names one of the Families. The zero value stands for the first.
type Name string

// Words lists the names, for a parameter of this type.
func (Name) Words() (names []string) {
	for _, f := range Families {
		names = append(names, string(f.Name))
	}
	return names
}

// Family returns the family with the name, which must exist.
func (n Name) Family() Family {
	if n == "" {
		return Families[0]
	}
	return Families[slices.IndexFunc(Families, func(f Family) bool { return f.Name == n })]
}
