// Package garch fits models of a conditional variance by maximum likelihood:
// GARCH(p,q) and its GJR form, threshold, exponential and fractionally
// integrated GARCH, and the fuzzy GARCH of Almeida, Baştürk and Golan. Fits work
// on standardised returns, so their units do not change the answer.
//
// A recursion is one file, as threshold.go is, and a line in recursion.go. The
// means, the laws, the search and the standard errors are shared.
package garch

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/law"
)

// Model is y_t = μ + AR·y_{t-1} + e_t, where e_t has the variance h_t that the
// recursion gives. Its type has the formula.
type Model struct {
	Recursion    Recursion
	Mu, Omega    float64
	AR           []float64 // empty, or the weight of the last return
	Alpha, Gamma []float64 // of equal length; Gamma is zero in a plain GARCH
	Beta         []float64
	Phi, D       float64   // of the Fractional recursion
	Errors       law.Name  // the law of e_t/√h_t
	Shapes       []float64 // of that law
}

// Law returns the law of the errors.
func (m Model) Law() law.Law { return m.Errors.Family().New(m.Shapes) }

// Persistence returns the share of a shock to the variance that is expected to
// carry over, which is below 1 in a stationary model.
func (m Model) Persistence() float64 { return m.Recursion.rules().persistence(&m) }

// Level returns the variance around which the model moves, or a rough one if
// that has no closed form. It is not positive and finite unless the model is stationary.
func (m Model) Level() float64 { return m.Recursion.rules().level(&m) }

// Variance returns that of the returns of a stationary model in the long run. It
// may be infinite, and is NaN if it has no closed form.
func (m Model) Variance() float64 {
	variance := m.Recursion.rules().variance(&m)
	for _, ar := range m.AR {
		variance /= 1 - ar*ar
	}
	return variance
}

// Steady reports whether the returns are independent, and all of one law.
func (m Model) Steady() bool { return m.deaf() && allZero(m.Beta) && allZero(m.AR) }

// deaf reports whether the variance ignores the returns.
func (m *Model) deaf() bool {
	if m.Recursion == Fractional {
		return m.D == 0 && m.Phi == m.Beta[0]
	}
	return allZero(m.Alpha) && allZero(m.Gamma)
}

func allZero(x []float64) bool {
	return !slices.ContainsFunc(x, func(v float64) bool { return v != 0 })
}

// numbers points to every number of the model.
func (m *Model) numbers() []*float64 {
	all := []*float64{&m.Mu, &m.Omega}
	for _, values := range [][]float64{m.AR, m.Shapes, m.Alpha, m.Gamma, m.Beta} {
		for i := range values {
			all = append(all, &values[i])
		}
	}
	if m.Recursion == Fractional {
		all = append(all, &m.Phi, &m.D)
	}
	return all
}

// fall returns min(e, 0) without a branch, which would be mispredicted half the time.
func fall(e float64) float64 { return (e - math.Abs(e)) / 2 }

// lags holds the latest values of a series, the newest first.
type lags []float64

func newLags(n int, value float64) lags { return repeat(nil, n, value) }

func (l lags) push(value float64) {
	for i := range l {
		l[i], value = value, l[i]
	}
}

func (l lags) weigh(weights []float64) float64 {
	total := 0.0
	for i, v := range l {
		total += weights[i] * v
	}
	return total
}

// repeat returns n copies of value, in the memory of row if they fit.
func repeat(row []float64, n int, value float64) []float64 {
	row = slices.Grow(row[:0], n)[:n]
	for i := range row {
		row[i] = value
	}
	return row
}
