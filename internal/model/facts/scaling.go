// Package facts measures the stylised facts of a series of returns: how the
// moments of their sums grow, how long volatility is remembered, the shape of
// their density and their asymmetries in sign and time. Equation numbers are
// those of Zamparo, Baldovin, Caraglio and Stella unless the thesis is named.
//
// No function removes the mean; the caller decides that. A curve holds its
// value for t at index t−1.
package facts

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// Curves are the time averages of order Q that calibration matches.
type Curves struct {
	Q         float64
	AbsMoment float64   // e_q, the mean of |x|^q
	M         []float64 // m_q(t), the moment of a sum of t returns over e_q (Eq. 29)
	R         []float64 // r_q(t), the autocorrelation of |x|^q at lag t−1 (Eq. 28)
}

// Measure returns the curves of order q for t = 1..steps, which must not
// exceed len(x). Sums overlap. The only error is the context's.
func Measure(ctx context.Context, x []float64, q float64, steps int) (Curves, error) {
	sizes := make([]float64, len(x))
	vec.AbsPowers(sizes, x, q)
	mean := stats.Mean(sizes)
	variance := stats.Dot(sizes, sizes)/float64(len(x)) - mean*mean
	if variance <= 1e-10*mean*mean {
		variance = math.NaN() // all of one size, up to rounding
	}
	c := Curves{Q: q, AbsMoment: mean, M: make([]float64, steps), R: make([]float64, steps)}
	sums, powers := make([]float64, len(x)), make([]float64, len(x))
	for lag := range steps {
		if err := ctx.Err(); err != nil {
			return Curves{}, err
		}
		n := len(x) - lag
		for i, v := range x[lag:] {
			sums[i] += v
		}
		vec.AbsPowers(powers, sums[:n], q)
		c.M[lag] = stats.Mean(powers[:n]) / mean
		c.R[lag] = (stats.Dot(sizes[:n], sizes[lag:])/float64(n) - mean*mean) / variance
	}
	return c, nil
}

// Hurst returns the generalised Hurst exponent H_q of a curve m_q(t) ≈ t^(q·H_q):
// the least-squares slope of ln m on ln t, over q.
func Hurst(m []float64, q float64) float64 {
	logT, logM := make([]float64, len(m)), make([]float64, len(m))
	for i, v := range m {
		logT[i], logM[i] = math.Log(float64(i+1)), math.Log(v)
	}
	_, slope := stats.Line(logT, logM)
	return slope / q
}
