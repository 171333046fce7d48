package garch

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Limits of the search, for returns of unit variance.
const (
	MinOmega   = 1e-8
	MaxOmega   = 100
	Stationary = solve.Shares(0.99999) // bounds the persistence
)

// shares are the coordinates ln ω and the shares of the persistence. Those are
// of α and β or, with leverage, of α/2, (α+γ)/2 and β, so that neither a rise
// nor a fall can lower the variance.
type shares struct{}

// news returns the number of shares that respond to the residuals.
func (shares) news(s Spec) int {
	if s.Leverage() {
		return 2 * s.Q
	}
	return s.Q
}

func (c shares) box(s Spec) (low, high []float64) {
	size := 1 + c.news(s) + s.P
	low, high = newLags(size, 0), newLags(size, 1)
	low[0], high[0] = math.Log(MinOmega), math.Log(MaxOmega)
	return low, high
}

func (c shares) starts(s Spec) [][]float64 {
	return [][]float64{c.at(s, 0.1, 0.85), c.at(s, 0.02, 0.97), c.at(s, 0.3, 0.1), c.at(s, 0.05, 0.5)}
}

// at spreads a total α and β evenly over the lags, at unit variance.
func (c shares) at(s Spec, alpha, beta float64) []float64 {
	news := c.news(s)
	x := slices.Concat(lags{0}, newLags(news, alpha/float64(news)), newLags(s.P, beta/float64(s.P)))
	x[0] = math.Log(1 - stats.Sum(x))
	Stationary.Of(x[1:], x[1:])
	return x
}

func (c shares) decode(s Spec, x []float64, m *Model) {
	weights := make([]float64, len(x)-1)
	Stationary.Coefficients(weights, x[1:])
	m.Omega = math.Exp(x[0])
	copy(m.Alpha, weights)
	copy(m.Beta, weights[c.news(s):])
	if s.Leverage() {
		for i := range s.Q {
			m.Alpha[i], m.Gamma[i] = 2*weights[i], 2*(weights[s.Q+i]-weights[i])
		}
	}
}

func (c shares) chain(s Spec, x []float64, m, gradient *Model, inX []float64) {
	inX[0] = gradient.Omega * m.Omega
	inWeights := inX[1:]
	copy(inWeights, gradient.Alpha)
	copy(inWeights[c.news(s):], gradient.Beta)
	if s.Leverage() {
		for i := range s.Q {
			inWeights[i], inWeights[s.Q+i] = 2*(gradient.Alpha[i]-gradient.Gamma[i]), 2*gradient.Gamma[i]
		}
	}
	Stationary.Chain(inWeights, x[1:])
}

// names lists what is at a limit, given ω for returns of variance 1, and the sum that is bounded.
func (shares) names(m *Model, omega, persistence float64) []string {
	var l limits
	l.addOmega(omega)
	for i, alpha := range m.Alpha {
		l.add(lagged("alpha", i, len(m.Alpha)), alpha, 0)
		if m.Gamma[i] != 0 {
			l.add(lagged("alpha+gamma", i, len(m.Alpha)), alpha+m.Gamma[i], 0)
		}
	}
	for j, beta := range m.Beta {
		l.add(lagged("beta", j, len(m.Beta)), beta, 0)
	}
	l.add("persistence", persistence, float64(Stationary))
	return l
}
