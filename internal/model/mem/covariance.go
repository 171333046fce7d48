package mem

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// Errors are the standard errors of a fit. What lies on a limit has NaN, and
// the others take it as known.
type Errors struct {
	Omega, Shape                   float64
	Alpha, Beta                    []float64
	AlphaSum, BetaSum, Persistence float64
}

// standardErrors returns those from the Hessian at x, and the sandwich's.
func (l *likelihood) standardErrors(x []float64, shape float64) (hessian, sandwich Errors) {
	lags := len(l.theta)
	plain, robust := solve.Peak{
		Box: l.box(), X: x, Cost: l.cost, Values: len(l.y), Parameters: len(x),
		Chain: func(inX, inParameters []float64) {
			copy(inX, inParameters)
			shares.Chain(inX[1:lags], x[1:lags])
		},
		Scores: func(yield func([]float64)) { l.scores(x, yield) },
	}.Covariances()
	return l.errors(plain, l.mean, shape), l.errors(robust, l.mean, shape)
}

// errors reads a covariance of ω over the mean, the α, the β and the logarithm of any shape.
func (s Spec) errors(c solve.Covariance, mean, shape float64) Errors {
	var lags []int
	var each []float64
	for i := 1; i <= s.P+s.Q; i++ {
		lags, each = append(lags, i), append(each, c.SE(i))
	}
	e := Errors{
		Omega: mean * c.SE(0), Shape: math.NaN(), Alpha: each[:s.P], Beta: each[s.P:],
		AlphaSum: c.SE(lags[:s.P]...), BetaSum: c.SE(lags[s.P:]...), Persistence: c.SE(lags...),
	}
	if s.Weibull {
		e.Shape = shape * c.SE(1+len(lags))
	}
	return e
}

// scores yields the gradient of each value's cost in those parameters.
func (l *likelihood) scores(x []float64, yield func([]float64)) {
	l.evaluate(x)
	n := len(l.theta)
	slopes := make([]float64, n*len(l.y)) // of each μ in each parameter; the first μ is fixed
	score := make([]float64, len(x))
	for t := range l.y {
		for i := 0; i < n && t > 0; i++ {
			slope := l.regressor(i, t)
			for lag := 1; lag <= min(l.Q, t); lag++ {
				slope += l.theta[l.P+lag] * slopes[(t-lag)*n+i]
			}
			slopes[t*n+i] = slope
			score[i] = l.adjoint[t] * slope
		}
		if l.Weibull {
			score[n] = l.byLogShape[t]
		}
		yield(score)
	}
}
