package mem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// A likelihood is that of any form on one window, in units of the window's
// mean. The first μ, and the y and μ before it, are 1.
type likelihood struct {
	Spec
	mean    float64
	y, mu   []float64
	adjoint []float64 // the slope of the cost in each μ
	theta   []float64 // ω, the α, the β

	byLogShape []float64 // the slope of each value's cost, for Weibull errors
}

func newLikelihood(s Spec, y []float64) *likelihood {
	l := &likelihood{
		Spec: s, mean: stats.Mean(y), y: slices.Clone(y), mu: make([]float64, len(y)),
		adjoint: make([]float64, len(y)), theta: make([]float64, 1+s.P+s.Q),
	}
	if s.Weibull {
		l.byLogShape = make([]float64, len(y))
	}
	for t := range l.y {
		l.y[t] /= l.mean
	}
	return l
}

// regressor is what parameter i multiplies in μ at t.
func (l *likelihood) regressor(i, t int) float64 {
	series, lag := l.y, i
	if i > l.P {
		series, lag = l.mu, i-l.P
	}
	if i == 0 || t < lag {
		return 1
	}
	return series[t-lag]
}

// filter computes every μ (Eq. 2).
func (l *likelihood) filter(theta []float64) {
	l.mu[0] = 1
	for t := 1; t < len(l.y); t++ {
		mu := 0.0
		for i, coefficient := range theta {
			mu += coefficient * l.regressor(i, t)
		}
		l.mu[t] = mu
	}
}

// evaluate returns the negative log-likelihood at the search's point x, and
// leaves the slopes of each value's own term in adjoint and byLogShape.
func (l *likelihood) evaluate(x []float64) float64 {
	n := len(l.theta)
	l.theta[0] = x[0]
	shares.Coefficients(l.theta[1:], x[1:n])
	l.filter(l.theta)
	if l.Weibull {
		return l.weibull(math.Exp(x[n]))
	}
	return l.exponential()
}

// cost is the negative log-likelihood for each value, with its gradient in x.
func (l *likelihood) cost(x, gradient []float64) float64 {
	n, cost := len(l.theta), l.evaluate(x)
	clear(gradient)
	if l.Weibull {
		gradient[n] = stats.Sum(l.byLogShape)
	}
	// Going backwards, each μ also answers for the later ones that it feeds.
	for t := len(l.y) - 1; t > 0; t-- {
		for i := range l.theta {
			gradient[i] += l.adjoint[t] * l.regressor(i, t)
			if lag := i - l.P; lag > 0 && t >= lag {
				l.adjoint[t-lag] += l.adjoint[t] * l.theta[i]
			}
		}
	}
	shares.Chain(gradient[1:n], x[1:n])
	for i := range gradient {
		gradient[i] /= float64(len(l.y))
	}
	return cost / float64(len(l.y))
}

func (l *likelihood) exponential() (cost float64) {
	for t, mu := range l.mu {
		residual := l.y[t] / mu
		cost += math.Log(mu) + residual
		l.adjoint[t] = (1 - residual) / mu
	}
	return cost
}

// weibull uses the density (k/y)·z·exp(−z), z = (Γ(1+1/k)·y/μ)^k, whose mean is μ.
func (l *likelihood) weibull(k float64) (cost float64) {
	logGamma, _ := math.Lgamma(1 + 1/k)
	digamma := mathext.Digamma(1 + 1/k)
	for t, mu := range l.mu {
		logZ := k * (logGamma + math.Log(l.y[t]/mu))
		z := math.Exp(logZ)
		cost += z - logZ + math.Log(l.y[t]/k)
		l.adjoint[t] = k * (1 - z) / mu
		l.byLogShape[t] = (z-1)*(logZ-digamma) - 1
	}
	return cost
}

// errorVariance is the sample variance of the residuals of the last filter.
func (l *likelihood) errorVariance() float64 {
	var residuals stats.Moments
	for t, mu := range l.mu {
		residuals.Add(l.y[t] / mu)
	}
	return residuals.Variance()
}
