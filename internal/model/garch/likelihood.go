package garch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"
)

// vector lays a model out as μ, ω, ν, α_1..α_q, γ_1..γ_q, β_1..β_p. Gradients
// and standard errors have the same layout.
type vector []float64

const (
	atMu = iota
	atOmega
	atDof
	atAlpha
)

// model returns a view of v as a model with q lagged residuals.
func (v vector) model(q int) Model {
	return Model{
		Mu: v[atMu], Omega: v[atOmega], Dof: v[atDof],
		Alpha: v[atAlpha:][:q:q], Gamma: v[atAlpha+q:][:q:q], Beta: v[atAlpha+2*q:],
	}
}

// sample is a series divided by its standard deviation.
type sample struct {
	y        []float64
	mean, sd float64   // the mean of y, and the divisor
	scratch  []float64 // as long as y
}

// presample returns the mean of (y - μ)² and its derivative in μ.
func (s sample) presample(mu float64) (square, slope float64) {
	return 1 + (s.mean-mu)*(s.mean-mu), 2 * (mu - s.mean)
}

// density is the law of the errors:
//
//	ln f(e) = constant - ln(h)/2 - (ν+1)/2·ln(1 + k·e²/h),  k = 1/(ν-2).
//
// The normal law is the limit k = 0, where the last term is e²/2h.
type density struct {
	dof, k, gain            float64 // gain is (ν+1)·k
	constant, constantSlope float64
}

func newDensity(dof float64) density {
	if math.IsInf(dof, 1) {
		return density{dof: dof, gain: 1, constant: -math.Log(2*math.Pi) / 2}
	}
	k := 1 / (dof - 2)
	return density{
		dof: dof, k: k, gain: (dof + 1) * k,
		constant:      math.Log(k)/2 - mathext.Lbeta(dof/2, 0.5),
		constantSlope: (digammaHalfStep(dof/2) - k) / 2,
	}
}

// digammaHalfStep returns ψ(x + 1/2) - ψ(x) to full precision, which the
// difference of two calls to a digamma function lacks.
func digammaHalfStep(x float64) float64 {
	total := 0.0
	for ; x < 30; x++ {
		total += 1/x - 1/(x+0.5)
	}
	r := 1 / (x * x)
	return total + 1/(2*x) + r*(1./8-r*(1./64-r*(1./128-r*17./2048)))
}

// total returns the log-likelihood of n values and its slope in ν from the
// sums of ln h, of ln(1 + k·e²/h) and of gain·e²/(h + k·e²).
func (d density) total(n, logs, tails, squares float64) (logLik, dofSlope float64) {
	if d.k == 0 {
		return n*d.constant - (logs+squares)/2, 0
	}
	return n*d.constant - (logs+(d.dof+1)*tails)/2, n*d.constantSlope + (d.k*squares-tails)/2
}

// logLik returns the log-likelihood and writes its gradient.
func (s sample) logLik(m Model, gradient vector) float64 {
	if len(m.Alpha) == 1 && len(m.Beta) == 1 {
		return s.firstOrder(m, gradient)
	}
	clear(gradient)
	return s.scores(m, func(score vector) {
		for i, v := range score {
			gradient[i] += v
		}
	})
}

// scores returns the log-likelihood of a model of any order, and shows each
// observation's gradient to visit. It is the plain reference for firstOrder.
func (s sample) scores(m Model, visit func(score vector)) float64 {
	q, p := len(m.Alpha), len(m.Beta)
	size := atAlpha + 2*q + p
	law, score := newDensity(m.Dof), make(vector, size)
	square, slope := s.presample(m.Mu)
	f := m.Filter(square)
	squareSlopes, fallSlopes := newLags(q, slope), newLags(q, slope/2) // in μ
	past := make([]vector, p+1)                                        // gradients of the lagged variances, and a spare
	for j := range past {
		past[j] = make(vector, size)
		past[j][atMu] = slope
	}
	logLik, variances := 0.0, noFactors
	for _, y := range s.y {
		dh := past[p]
		dh[atMu], dh[atOmega] = squareSlopes.weigh(m.Alpha)+fallSlopes.weigh(m.Gamma), 1
		for i := range q {
			dh[atAlpha+i], dh[atAlpha+q+i] = f.squares[i], f.falls[i]
		}
		copy(dh[atAlpha+2*q:], f.variances)
		for j, beta := range m.Beta {
			for i, v := range past[j] {
				dh[i] += beta * v
			}
		}
		for j := range past {
			past[j], dh = dh, past[j]
		}

		e, h := y-m.Mu, f.Variance()
		weight := law.gain / (h + law.k*e*e)
		inVariance := (weight*e*e - 1) / (2 * h)
		for i, v := range past[0] {
			score[i] = inVariance * v
		}
		score[atMu] += weight * e
		term, dofSlope := law.total(1, 0, math.Log1p(law.k*e*e/h), weight*e*e)
		logLik, variances, score[atDof] = logLik+term, variances.times(h), dofSlope
		visit(score)

		squareSlopes.push(-2 * e)
		fallSlopes.push(-2 * fall(e))
		f.Observe(y)
	}
	return logLik - variances.log()/2
}

// firstOrder is logLik for order (1,1). It runs the variances forward and then
// their effect on the likelihood backward, which takes one recursion where
// scores takes one for each parameter.
func (s sample) firstOrder(m Model, gradient vector) float64 {
	mu, omega, alpha, gamma, beta := m.Mu, m.Omega, m.Alpha[0], m.Gamma[0], m.Beta[0]
	square, slope := s.presample(mu)
	variances, next := s.scratch[:len(s.y)], omega+m.Persistence()*square
	for t, y := range s.y {
		e := y - mu
		variances[t], next = next, omega+(alpha*e+gamma*fall(e))*e+beta*next
	}

	law, logs, tails := newDensity(m.Dof), noFactors, noFactors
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
		if law.k != 0 {
			ratio := 1 + law.k*e*pull
			tails = tails.times(ratio)
			pull *= law.gain / ratio
		}
		logs = logs.times(h)
		squares += pull * e
		gMu += pull - alpha*rise - gamma*down
		effect = (pull*e-1)*inverse + beta*effect
	}
	logLik, gDof := law.total(float64(len(s.y)), logs.log(), tails.log(), squares)
	first := effect * square // h_1 is made of the presample
	copy(gradient, vector{
		gMu + effect*m.Persistence()*slope/2, (gOmega + effect) / 2, gDof,
		(gAlpha + first) / 2, (gGamma + first/2) / 2, (gBeta + first) / 2,
	})
	return logLik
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
