package garch

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/law"
)

// vector lays a model out as μ, ω, the shapes of its law, α_1..α_q, γ_1..γ_q and
// β_1..β_p. Gradients and standard errors have the same layout.
type vector []float64

const (
	atMu = iota
	atOmega
	atShapes
)

// vector returns zeros in the layout of the spec's models.
func (s Spec) vector() vector { return make(vector, s.atAlpha()+2*s.Q+s.P) }

func (s Spec) shapes() []law.Shape { return s.Errors.Family().Shapes }

func (s Spec) atAlpha() int { return atShapes + len(s.shapes()) }

// model returns a view of v as a model.
func (s Spec) model(v vector) Model {
	at, q := s.atAlpha(), s.Q
	return Model{
		Mu: v[atMu], Omega: v[atOmega], Errors: s.Errors, Shapes: v[atShapes:at:at],
		Alpha: v[at:][:q:q], Gamma: v[at+q:][:q:q], Beta: v[at+2*q:],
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

// logLik returns the log-likelihood and writes its gradient.
func (s sample) logLik(m Model, gradient vector) float64 {
	if bell, ok := m.Law().(law.Bell); ok && len(m.Alpha) == 1 && len(m.Beta) == 1 {
		return s.firstOrder(m, bell.Kernel(), gradient)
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
	q, p, atAlpha := len(m.Alpha), len(m.Beta), atShapes+len(m.Shapes)
	size := atAlpha + 2*q + p
	errors, score := m.Law(), make(vector, size)
	square, slope := s.presample(m.Mu)
	f := m.Filter(square)
	squareSlopes, fallSlopes := newLags(q, slope), newLags(q, slope/2) // in μ
	past := make([]vector, p+1)                                        // gradients of the lagged variances, and a spare
	for j := range past {
		past[j] = make(vector, size)
		past[j][atMu] = slope
	}
	logLik, variances, inShapes := 0.0, noFactors, make([]float64, len(m.Shapes))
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
		term, pull := errors.Score(e, h, inShapes)
		inVariance := (pull*e - 1) / (2 * h)
		for i, v := range past[0] {
			score[i] = inVariance * v
		}
		score[atMu] += pull
		copy(score[atShapes:], inShapes)
		logLik, variances = logLik+term, variances.times(h)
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
func (s sample) firstOrder(m Model, kernel law.Kernel, gradient vector) float64 {
	mu, omega, alpha, gamma, beta := m.Mu, m.Omega, m.Alpha[0], m.Gamma[0], m.Beta[0]
	square, slope := s.presample(mu)
	variances, next := s.scratch[:len(s.y)], omega+m.Persistence()*square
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
	atAlpha := atShapes + len(m.Shapes)
	sums := law.Sums{N: float64(len(s.y)), Logs: logs.log(), Tails: tails.log(), Squares: squares}
	logLik := kernel.LogLik(sums, gradient[atShapes:atAlpha])
	first := effect * square // h_1 is made of the presample
	gradient[atMu], gradient[atOmega] = gMu+effect*m.Persistence()*slope/2, (gOmega+effect)/2
	copy(gradient[atAlpha:], vector{(gAlpha + first) / 2, (gGamma + first/2) / 2, (gBeta + first) / 2})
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
