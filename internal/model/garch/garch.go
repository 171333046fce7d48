// Package garch fits GARCH(p,q), its GJR form with a leverage term, and the
// fuzzy GARCH of Almeida, Baştürk and Golan, by maximum likelihood. Fits work
// on standardised returns, so their units do not change the answer.
package garch

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Model is y_t = μ + e_t, where e_t has variance
//
//	h_t = ω + Σ (α_i + γ_i·[e_{t-i} < 0])·e²_{t-i} + Σ β_j·h_{t-j}.
type Model struct {
	Mu, Omega    float64
	Alpha, Gamma []float64 // of equal length; Gamma is zero in a plain GARCH
	Beta         []float64
	Errors       law.Name  // the law of e_t/√h_t
	Shapes       []float64 // of that law
}

// Persistence returns Σα + Σγ/2 + Σβ, which is below 1 in a stationary model.
func (m Model) Persistence() float64 {
	return stats.Sum(m.Alpha) + stats.Sum(m.Gamma)/2 + stats.Sum(m.Beta)
}

// Step returns the variance that follows a residual e of variance h in a model
// of order (1,1). A Filter steps a model of any order.
func (m *Model) Step(h, e float64) float64 {
	return m.Omega + m.Alpha[0]*e*e + m.Gamma[0]*fall(e)*e + m.Beta[0]*h
}

// fall returns min(e, 0) without a branch, which would be mispredicted half the time.
func fall(e float64) float64 { return (e - math.Abs(e)) / 2 }

// Law returns the law of the errors.
func (m Model) Law() law.Law { return m.Errors.Family().New(m.Shapes) }

// Filter follows the conditional variance along a series.
type Filter struct {
	model                     *Model
	squares, falls, variances lags // falls are the squares of negative residuals, else 0
	next                      float64
}

// Filter starts a recursion as if every earlier squared residual and variance
// were presample, so h_1 = ω + persistence·presample.
func (m Model) Filter(presample float64) *Filter {
	f := &Filter{
		model:     &m,
		squares:   newLags(len(m.Alpha), presample),
		falls:     newLags(len(m.Alpha), presample/2),
		variances: newLags(len(m.Beta), presample),
	}
	f.predict()
	return f
}

// Variance returns the variance of the next return.
func (f *Filter) Variance() float64 { return f.next }

// Observe moves past the return y.
func (f *Filter) Observe(y float64) {
	e := y - f.model.Mu
	f.squares.push(e * e)
	f.falls.push(fall(e) * e)
	f.variances.push(f.next)
	f.predict()
}

// Follow moves past the returns y, with the same bits as Observe on each.
func (f *Filter) Follow(y []float64) {
	m := f.model
	if len(y) > 1 && len(m.Alpha) == 1 && len(m.Beta) == 1 {
		mu, omega, alpha, gamma, beta, h := m.Mu, m.Omega, m.Alpha[0], m.Gamma[0], m.Beta[0], f.next
		for _, v := range y[:len(y)-1] {
			e := v - mu
			h = omega + alpha*(e*e) + gamma*(min(e, 0)*e) + beta*h
		}
		f.next, y = h, y[len(y)-1:]
	}
	for _, v := range y {
		f.Observe(v)
	}
}

// Expected returns the expected variances of the next horizon returns, under
// errors that are symmetric.
func (f *Filter) Expected(horizon int) []float64 {
	ahead, variances := f.CopyTo(nil), make([]float64, horizon)
	for i := range variances {
		h := ahead.next
		variances[i] = h
		ahead.squares.push(h)
		ahead.falls.push(h / 2)
		ahead.variances.push(h)
		ahead.predict()
	}
	return variances
}

// CopyTo puts other, or if that is nil a new filter, in the state of f, and returns it.
func (f *Filter) CopyTo(other *Filter) *Filter {
	if other == nil {
		other = f.model.Filter(0)
	}
	copy(other.squares, f.squares)
	copy(other.falls, f.falls)
	copy(other.variances, f.variances)
	other.next = f.next
	return other
}

func (f *Filter) predict() {
	m := f.model
	f.next = m.Omega + f.squares.weigh(m.Alpha) + f.falls.weigh(m.Gamma) + f.variances.weigh(m.Beta)
}

// lags holds the latest values of a series, the newest first.
type lags []float64

func newLags(n int, value float64) lags {
	l := make(lags, n)
	for i := range l {
		l[i] = value
	}
	return l
}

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
