package garch

import (
	"math"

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
	mean, sd float64 // the mean of y, and the divisor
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
	logLik := 0.0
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
		term, dofSlope := law.total(1, math.Log(h), math.Log1p(law.k*e*e/h), weight*e*e)
		logLik, score[atDof] = logLik+term, dofSlope
		visit(score)

		squareSlopes.push(-2 * e)
		fallSlopes.push(-2 * fall(e))
		f.Observe(y)
	}
	return logLik
}

// run is the number of factors that share one logarithm. Standardised
// variances are too near 1 for so short a product to overflow.
const run = 16

// firstOrder is logLik for order (1,1), with the whole state in registers.
func (s sample) firstOrder(m Model, gradient vector) float64 {
	law := newDensity(m.Dof)
	alpha, gamma, beta := m.Alpha[0], m.Gamma[0], m.Beta[0]
	square, slope := s.presample(m.Mu)
	h := m.Omega + m.Persistence()*square
	hMu, hOmega, hAlpha, hGamma, hBeta := m.Persistence()*slope, 1.0, square, square/2, square
	var gMu, gOmega, gAlpha, gGamma, gBeta, logs, tails, squares float64
	for from := 0; from < len(s.y); from += run {
		product, tail := 1.0, 1.0
		for _, y := range s.y[from:min(from+run, len(s.y))] {
			e, inverse := y-m.Mu, 1/h
			e2, weight := e*e, inverse
			if law.k != 0 {
				ratio := 1 + law.k*e2*inverse
				tail *= ratio
				weight *= law.gain / ratio
			}
			product *= h
			squares += weight * e2
			inVariance := (weight*e2 - 1) * inverse / 2
			gMu += inVariance*hMu + weight*e
			gOmega += inVariance * hOmega
			gAlpha += inVariance * hAlpha
			gGamma += inVariance * hGamma
			gBeta += inVariance * hBeta

			down := fall(e)
			response := alpha*e + gamma*down
			hMu, hOmega = beta*hMu-2*response, 1+beta*hOmega
			hAlpha, hGamma, hBeta = e2+beta*hAlpha, down*e+beta*hGamma, h+beta*hBeta
			h = m.Omega + response*e + beta*h
		}
		logs += math.Log(product)
		tails += math.Log(tail)
	}
	logLik, gDof := law.total(float64(len(s.y)), logs, tails, squares)
	copy(gradient, vector{gMu, gOmega, gDof, gAlpha, gGamma, gBeta})
	return logLik
}
