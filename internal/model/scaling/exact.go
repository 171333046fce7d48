package scaling

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Curves returns the exact e_q, m_q(t) and r_q(t) for t = 1..steps (Eq. 27 and
// 28). Unless the model is Constant they hold for t ≤ Memory+1 only. A moment
// that does not exist is NaN: e_q needs α > q, and r_q needs α > 2q, while m_q
// is the ratio on the right of Eq. 27, which always exists.
//
// Leverage leaves e_q, r_q and m_2 unchanged. Any other m_q is that of the
// model without it.
func (m Model) Curves(q float64, steps int) facts.Curves {
	var table factorTable
	table.set(newAgeRule(m.Nu), m.D, q, steps)
	e := table.at(m.Nu)
	c := facts.Curves{Q: q, AbsMoment: m.AbsMoment(q), M: e.m, R: make([]float64, steps)}
	e.autocorrelation(c.R, m)
	return c
}

// AbsMoment returns e_q = E|X|^q, or NaN when it is infinite.
func (m Model) AbsMoment(q float64) float64 {
	ages := newAgeRule(m.Nu)
	factors := ages.squares(m.D, 1).raised(q / 2).row(0)
	return stats.Dot(ages.weights(m.Nu), factors) * normalMoment(q) * m.sigmaMoment(q)
}

// Density returns the density of one return (Eq. 25) at each x.
func (m Model) Density(x []float64) []float64 {
	ages := newAgeRule(m.Nu)
	factors := ages.squares(m.D, 1).raised(0.5).row(0)
	out := make([]float64, len(x))
	for i, weight := range ages.weights(m.Nu) {
		scale := factors[i] * m.Beta
		for j, v := range x {
			out[j] += weight * m.unitDensity(v/scale) / scale
		}
	}
	return out
}

// unitDensity is the density of Y/β: normal, or that of Z_1 in Eq. 22.
func (m Model) unitDensity(z float64) float64 {
	if m.Constant {
		return distuv.UnitNormal.Prob(z)
	}
	return distuv.StudentsT{Sigma: 1 / math.Sqrt(m.Alpha), Nu: m.Alpha}.Prob(z)
}

// LeverageCurve returns E[X_1 X_(1+k)²] / E[X²]² for the lags k = 1..lags, at
// most Memory unless the model is Constant. It is NaN when α ≤ 3.
//
// The sign of X_1 only tilts the chance of a restart at the next step, by νλ,
// and that shows at lag k only if no other restart has come between.
func (m Model) LeverageCurve(lags int) []float64 {
	ages := newAgeRule(m.Nu)
	squares, weights := ages.squares(m.D, lags+1), ages.weights(m.Nu)
	for i := range weights {
		weights[i] *= math.Sqrt(squares.row(0)[i])
	}
	variance := m.AbsMoment(2)
	scale := m.Nu * m.Leverage * normalMoment(1) * m.sigmaMoment(3) / (variance * variance)
	curve := make([]float64, lags)
	for k := range curve {
		curve[k] = scale * (stats.Dot(weights, squares.row(k+1)) - stats.Sum(weights)*squares.row(k)[0])
		scale *= 1 - m.Nu
	}
	return curve
}

// sigmaMoment returns E σ^q under Eq. 20, or NaN when it is infinite.
func (m Model) sigmaMoment(q float64) float64 {
	switch {
	case m.Constant:
		return math.Pow(m.Beta, q)
	case m.Alpha <= q:
		return math.NaN()
	}
	return mixture.Rho{Form: mixture.Student, Alpha: m.Alpha, Scale: m.Beta}.Moment(q)
}

// normalMoment returns E|N(0,1)|^q.
func normalMoment(q float64) float64 { return mixture.NormalAbsMoment(q, 0) }

// factorTable is the part of the curves of one order that depends on D alone.
type factorTable struct {
	q       float64
	ages    ageRule
	factors matrix // a(i+k)^q in row k
	sums    sumMoments
}

func (t *factorTable) set(ages ageRule, d, q float64, steps int) {
	squares := ages.squares(d, steps)
	t.q, t.ages, t.factors = q, ages, squares.raised(q/2)
	t.sums.set(squares, q/2)
}

// exogenous is the part of the curves of one order that depends on D and ν alone.
type exogenous struct {
	q        float64
	noise    float64 // E|N|^2q / (E|N|^q)² of a normal variable
	m        []float64
	products []float64 // [k]: E[a(I_1)^q a(I_(1+k))^q] / E[a^q]²
}

func (t *factorTable) at(nu float64) exogenous {
	weights := t.ages.weights(nu)
	e := exogenous{q: t.q, m: t.sums.at(nu, weights), products: make([]float64, t.factors.rows)}
	e.noise = normalMoment(2*t.q) / math.Pow(normalMoment(t.q), 2)
	mean := e.m[0]
	for i := range weights {
		weights[i] *= t.factors.row(0)[i] / mean
	}
	alive, restarted := 1.0, 0.0
	for k := range t.factors.rows {
		factors := t.factors.row(k)
		e.m[k] /= mean
		e.products[k] = (alive*stats.Dot(weights, factors) + restarted) / mean
		restarted += nu * alive * factors[0]
		alive *= 1 - nu
	}
	return e
}

// autocorrelation fills r with r_q(t) for the σ of a model (Eq. 28).
func (e exogenous) autocorrelation(r []float64, m Model) {
	m.Beta = 1
	sigma := m.sigmaMoment(e.q)
	spread := m.sigmaMoment(2*e.q) / (sigma * sigma)
	variance := spread*e.products[0]*e.noise - 1
	for k, product := range e.products {
		r[k] = (spread*product - 1) / variance
	}
	if !math.IsNaN(variance) {
		r[0] = 1
	}
}
