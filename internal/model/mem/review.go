package mem

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// estimate describes a minimum in the units of the data.
func (l *likelihood) estimate(m solve.Minimum) Estimate {
	x := l.ontoLimits(m.X)
	cost := l.cost(x, make([]float64, len(x)))
	theta := slices.Clone(l.theta)

	e := l.undefined(m.Status)
	e.Omega, e.Alpha, e.Beta = theta[0]*l.mean, theta[1:1+l.P], theta[1+l.P:]
	if l.Weibull {
		e.Shape = math.Exp(x[len(theta)])
	}
	e.LogLik = -float64(len(l.y)) * (cost + math.Log(l.mean))
	e.ErrorVariance = l.errorVariance()
	e.Limits = l.limits(x)
	if l.collapsed() {
		e.Status = solve.Degenerate
		return e
	}
	e.AIC, e.BIC = stats.AIC(e.LogLik, len(x)), stats.BIC(e.LogLik, len(x), len(l.y))
	switch {
	case e.Status == solve.NotConverged:
	case stats.Sum(e.Alpha) == 0:
		// Nothing moves μ then, so ω and β only say how it drifts from its start.
		e.Status = solve.Constant
	default:
		e.SE, e.RobustSE = l.standardErrors(x, e.Shape)
	}
	return e
}

// ontoLimits returns x with what rounding keeps off a limit put on it.
func (l *likelihood) ontoLimits(x []float64) []float64 {
	const rounding = 1e-9
	x = slices.Clone(x)
	if x[0] < minOmega*(1+rounding) {
		x[0] = minOmega
	}
	lags := x[1:len(l.theta)]
	for i, share := range lags {
		if share > 1-rounding {
			lags[i] = 1
			clear(lags[i+1:]) // these are shares of nothing
		}
	}
	return x
}

// limits names what lies on a limit at x, the point of the last cost.
func (l *likelihood) limits(x []float64) string {
	var names []string
	addZeros := func(name string, weights []float64) {
		for i, weight := range weights {
			if weight == 0 && len(weights) == 1 {
				names = append(names, name)
			} else if weight == 0 {
				names = append(names, fmt.Sprintf("%s[%d]", name, i+1))
			}
		}
	}
	if x[0] == minOmega {
		names = append(names, "omega")
	}
	addZeros("alpha", l.theta[1:1+l.P])
	addZeros("beta", l.theta[1+l.P:])
	n := len(l.theta)
	if slices.Contains(x[1:n], 1) {
		names = append(names, "persistence")
	}
	if l.Weibull && !l.box().Inside(x, n) {
		names = append(names, "shape")
	}
	return strings.Join(names, ", ")
}

// collapsed reports whether the fit of the last cost lives on the zeros. A zero
// scores −ln μ, which has no bound, and only the limit of ω has stopped μ falling.
func (l *likelihood) collapsed() bool {
	const vanishing = 0.01 // of the window's mean
	if l.theta[0] > minOmega {
		return false
	}
	for t, y := range l.y {
		if y == 0 && l.mu[t] < vanishing {
			return true
		}
	}
	return false
}
