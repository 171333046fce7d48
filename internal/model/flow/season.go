package flow

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

const (
	maxOrder = 6
	// floorShare keeps a curve positive, and a trade in a dead hour from
	// becoming an outlier of any size: no factor is below this share of the mean.
	floorShare = 0.1
)

// Curve is the seasonal pattern that applies to one day.
type Curve struct {
	Factors []float64 // one for each bar, in units of volume; nil while there is too little history
	Order   int       // pairs of sine and cosine
}

// Seasons fits each day's curve to the volumes of the window days before it.
// A window of 0 gives factors of 1. A window without any volume keeps the
// previous curve, or factors of 1 if there is none.
func Seasons(ctx context.Context, days [][]float64, window int) ([]Curve, error) {
	curves := make([]Curve, len(days))
	if len(days) == 0 {
		return curves, nil
	}
	curve := Curve{Factors: make([]float64, len(days[0]))}
	for i := range curve.Factors {
		curve.Factors[i] = 1
	}
	basis := fourierBasis(len(days[0]))
	for d := window; d < len(days); d++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if fitted, ok := fitCurve(basis, days[d-window:d]); ok {
			curve = fitted
		}
		curves[d] = curve
	}
	return curves, nil
}

// fourierBasis returns a constant, the trend i/n and the pairs cos(2πm·i/n),
// sin(2πm·i/n) of the paper's Section 2, made orthonormal in that order. The
// first 2+2M vectors then span the model of order M, and one projection fits
// every order.
func fourierBasis(n int) [][]float64 {
	var basis [][]float64
	add := func(f func(x float64) float64) {
		v := make([]float64, n)
		for i := range v {
			v[i] = f(float64(i+1) / float64(n))
		}
		for _, u := range basis {
			addScaled(v, -dot(u, v), u)
		}
		norm := math.Sqrt(dot(v, v))
		for i := range v {
			v[i] /= norm
		}
		basis = append(basis, v)
	}
	add(func(float64) float64 { return 1 })
	if n > 1 {
		add(func(x float64) float64 { return x })
	}
	for m := 1; m <= maxOrder && 2+2*m <= n; m++ {
		w := 2 * math.Pi * float64(m)
		add(func(x float64) float64 { return math.Cos(w * x) })
		add(func(x float64) float64 { return math.Sin(w * x) })
	}
	return basis
}

// fitCurve is least squares on all bars of the days, with the order of least
// BIC. Every day has the same regressors, so the fit is that of the mean day.
func fitCurve(basis, days [][]float64) (Curve, bool) {
	meanDay := make([]float64, len(basis[0]))
	squares := 0.0
	for _, day := range days {
		addScaled(meanDay, 1/float64(len(days)), day)
		squares += dot(day, day)
	}
	if squares == 0 {
		return Curve{}, false
	}

	n := float64(len(days) * len(meanDay))
	weights := make([]float64, len(basis))
	residual, best, terms := squares, math.Inf(1), 1
	for k, v := range basis {
		weights[k] = dot(v, meanDay)
		residual -= float64(len(days)) * weights[k] * weights[k]
		// What rounding leaves of a perfect fit must not choose the order.
		bic := n*math.Log(max(residual, 1e-12*squares)/n) + float64(k+1)*math.Log(n)
		if k%2 == 1 && bic < best {
			best, terms = bic, k+1
		}
	}

	curve := Curve{Factors: make([]float64, len(meanDay)), Order: (terms - 1) / 2}
	for k := range terms {
		addScaled(curve.Factors, weights[k], basis[k])
	}
	floor := floorShare * stats.Mean(meanDay)
	for i, f := range curve.Factors {
		curve.Factors[i] = max(f, floor)
	}
	return curve, true
}

func dot(x, y []float64) float64 {
	sum := 0.0
	for i := range x {
		sum += x[i] * y[i]
	}
	return sum
}

func addScaled(to []float64, scale float64, x []float64) {
	for i := range to {
		to[i] += scale * x[i]
	}
}
