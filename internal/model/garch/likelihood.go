package garch

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/law"
)

// sample is a series divided by its standard deviation.
type sample struct {
	y        []float64
	mean, sd float64 // the mean of y, and the divisor
	pass     *pass   // set by a search
}

// pass is the memory of one evaluation of the likelihood. The variances are run
// forward, and then their effect on the likelihood backward, which gives the
// whole gradient for the cost of a second recursion.
type pass struct {
	e, h      []float64 // the residuals that are scored, and their variances
	presample float64   // the mean of e²
	// The slopes of the log-likelihood in those.
	inE, inH    []float64
	inPresample float64

	spare       []float64    // for a recursion's own use
	convolution *convolution // likewise
}

func newPass(n int) *pass {
	all := make([]float64, 5*n)
	return &pass{e: all[:n], h: all[n : 2*n], inE: all[2*n : 3*n], inH: all[3*n : 4*n], spare: all[4*n:]}
}

// run writes the variances that a state gives as it follows the residuals.
func (p *pass) run(s state) {
	for t := range p.e {
		p.h[t] = s.variance()
		s.follow(p.e[t:t+1], 0)
	}
}

// residuals writes those of m, and their mean square, to the pass.
func (s sample) residuals(m *Model) *pass {
	p, squares := s.pass, 0.0
	for t, y := range s.y[len(m.AR):] {
		e := y - m.Mu
		if len(m.AR) > 0 {
			e -= m.AR[0] * s.y[t]
		}
		p.e[t] = e
		squares += e * e
	}
	p.presample = squares / float64(len(p.e))
	return p
}

// forward writes the residuals of m and their variances to the pass.
func (s sample) forward(m *Model) *pass {
	p := s.residuals(m)
	m.Recursion.rules().forward(m, p)
	return p
}

// score returns the log density of a residual of variance h, less its term
// -ln(h)/2, and the slopes of the whole in e and h.
func score(errors law.Law, e, h float64, inShapes []float64) (logDensity, inE, inH float64) {
	logDensity, pull := errors.Score(e, h, inShapes)
	return logDensity, -pull, (pull*e - 1) / (2 * h)
}

// logLik returns the log-likelihood, and writes its gradient to a blank model.
func (s sample) logLik(m, gradient *Model) float64 {
	errors := m.Law()
	if bell, ok := errors.(law.Bell); ok && m.Recursion == Quadratic && m.firstOrder() && len(m.AR) == 0 {
		return s.firstOrder(m, bell.Kernel(), gradient)
	}
	p, inShapes := s.forward(m), make([]float64, len(m.Shapes))
	logLik, variances := 0.0, noFactors
	for t, e := range p.e {
		var logDensity float64
		logDensity, p.inE[t], p.inH[t] = score(errors, e, p.h[t], inShapes)
		logLik, variances = logLik+logDensity, variances.times(p.h[t])
		for i, slope := range inShapes {
			gradient.Shapes[i] += slope
		}
	}
	p.inPresample = 0
	m.Recursion.rules().backward(m, p, gradient)
	inSquare := p.inPresample / float64(len(p.e))
	for t, e := range p.e {
		inMean := -p.inE[t] - 2*e*inSquare
		gradient.Mu += inMean
		if len(m.AR) > 0 {
			gradient.AR[0] += inMean * s.y[t]
		}
	}
	return logLik - variances.log()/2
}

// firstOrder is logLik for a GARCH or GJR of order (1,1) with a constant mean,
// in two loops and without a logarithm for each return.
func (s sample) firstOrder(m *Model, kernel law.Kernel, gradient *Model) float64 {
	mu, omega, alpha, gamma, beta := m.Mu, m.Omega, m.Alpha[0], m.Gamma[0], m.Beta[0]
	square, slope := 1+(s.mean-mu)*(s.mean-mu), 2*(mu-s.mean) // the presample, and its slope in μ
	weight := m.weight(1, 0.5)
	variances, next := s.pass.h[:len(s.y)], omega+weight*square
	for t, y := range s.y {
		e := y - mu
		variances[t], next = next, omega+(alpha*e+gamma*fall(e))*e+beta*next
	}

	logs, tails := noFactors, noFactors
	var gMu, gOmega, gAlpha, gGamma, gBeta, squares float64
	effect := 0.0 // twice the slope of the log-likelihood in the following variance
	for t, y := range slices.Backward(s.y) {
		e, h := y-mu, variances[t]
		rise, down := effect*e, effect*fall(e)
		gOmega += effect
		gAlpha += rise * e
		gGamma += down * e
		gBeta += effect * h

		inverse := 1 / h
		pull := e * inverse
		if kernel.K != 0 {
			ratio := 1 + kernel.K*e*pull
			tails = tails.times(ratio)
			pull *= kernel.Gain / ratio
		}
		logs = logs.times(h)
		squares += pull * e
		gMu += pull - alpha*rise - gamma*down
		effect = (pull*e-1)*inverse + beta*effect
	}
	first := effect * square // h_1 is made of the presample
	gradient.Mu, gradient.Omega = gMu+effect*weight*slope/2, (gOmega+effect)/2
	gradient.Alpha[0], gradient.Gamma[0], gradient.Beta[0] = (gAlpha+first)/2, (gGamma+first/2)/2, (gBeta+first)/2
	sums := law.Sums{N: float64(len(s.y)), Logs: logs.log(), Tails: tails.log(), Squares: squares}
	return kernel.LogLik(sums, gradient.Shapes)
}

// product sums the logarithms of moderate factors by multiplying them, with an
// exponent of its own so that it cannot overflow.
type product struct {
	value    float64
	exponent int
}

var noFactors = product{value: 1}

func (p product) times(factor float64) product {
	p.value *= factor
	switch {
	case p.value < 0x1p-500:
		return product{value: p.value * 0x1p500, exponent: p.exponent - 500}
	case p.value > 0x1p500:
		return product{value: p.value * 0x1p-500, exponent: p.exponent + 500}
	}
	return p
}

func (p product) log() float64 { return math.Log(p.value) + float64(p.exponent)*math.Ln2 }
