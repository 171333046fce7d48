package garch

import (
	"errors"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// fractional is the FIGARCH(1,d,1) of Baillie, Bollerslev and Mikkelsen:
//
//	h_t = ω/(1-β) + Σ λ_i·e²_{t-i},
//
// over a fixed number of lags, with the presample for those before the sample.
// Its coordinates are ln(ω/(1-β)), d, and the shares that φ takes of (1-d)/2 and
// β of d+φ. Within those limits no weight is negative.
type fractional struct{}

const fractionalLags = 1000

// floor returns the variance after nothing but zeros.
func (fractional) floor(m *Model) float64 { return m.Omega / (1 - m.Beta[0]) }

// weights returns λ_1, λ_2 and so on. δ_i is the weight of lag i in 1 - (1-L)^d.
func (fractional) weights(m *Model) []float64 {
	weights, delta, beta := make([]float64, fractionalLags), m.D, m.Beta[0]
	weights[0] = m.Phi + m.D - beta
	for i := 1; i < len(weights); i++ {
		next := delta * ((float64(i) - m.D) / float64(i+1))
		weights[i], delta = flush(beta*weights[i-1]+next-m.Phi*delta), next
	}
	return weights
}

// flush spares the processor numbers so small that it is slow with them.
func flush(x float64) float64 {
	if math.Abs(x) < 1e-100 {
		return 0
	}
	return x
}

// chainWeights adds the slopes in φ, d and β that follow from those in the weights.
func (r fractional) chainWeights(m *Model, inWeights []float64, gradient *Model) {
	weights, beta := r.weights(m), m.Beta[0]
	delta, deltaInD := m.D, 1.0
	inPhi, inD, inBeta := 1.0, 1.0, -1.0 // the slopes of weight i
	for i, effect := range inWeights {
		gradient.Phi += effect * inPhi
		gradient.D += effect * inD
		gradient.Beta[0] += effect * inBeta
		lag := float64(i + 1)
		nextInD := (deltaInD*(lag-m.D) - delta) / (lag + 1)
		inPhi, inD, inBeta = flush(beta*inPhi-delta), flush(beta*inD+nextInD-m.Phi*deltaInD), flush(beta*inBeta+weights[i])
		delta, deltaInD = delta*(lag-m.D)/(lag+1), nextInD
	}
}

// persistence is the sum of the weights, which only the end of the lags keeps below 1.
func (r fractional) persistence(m *Model) float64 { return stats.Sum(r.weights(m)) }

func (r fractional) level(m *Model) float64 { return r.floor(m) / (1 - r.persistence(m)) }

func (r fractional) variance(m *Model) float64 { return r.level(m) }

func (fractional) rescale(m *Model, factor float64) { m.Omega *= factor * factor }

func (r fractional) check(m *Model) error {
	if m.Omega <= 0 || m.D < 0 || m.D > 1 || m.Beta[0] < 0 || m.Beta[0] >= 1 || slices.Min(r.weights(m)) < -onLimit {
		return errors.New("it needs omega > 0, 0 <= d <= 1, 0 <= phi <= (1-d)/2 and 0 <= beta <= d + phi")
	}
	return nil
}

func (fractional) box(Spec) (low, high []float64) {
	return []float64{math.Log(MinOmega), 0, 0, 0}, []float64{math.Log(MaxOmega), float64(Stationary), 1, 1}
}

func (fractional) starts(Spec) [][]float64 {
	return [][]float64{{-2.5, 0.4, 0.5, 0.8}, {-3, 0.85, 0.5, 0.92}, {-0.7, 0.1, 0.2, 0.3}}
}

func (fractional) decode(_ Spec, x []float64, m *Model) {
	m.D = x[1]
	m.Phi = x[2] * (1 - m.D) / 2
	m.Beta[0] = x[3] * (m.D + m.Phi)
	m.Omega = math.Exp(x[0]) * (1 - m.Beta[0])
}

func (fractional) chain(_ Spec, x []float64, m, gradient *Model, inX []float64) {
	inBeta := gradient.Beta[0] - gradient.Omega*math.Exp(x[0])
	inPhi := gradient.Phi + inBeta*x[3]
	inX[0] = gradient.Omega * m.Omega
	inX[1] = gradient.D + inBeta*x[3] - inPhi*x[2]/2
	inX[2] = inPhi * (1 - m.D) / 2
	inX[3] = inBeta * (m.D + m.Phi)
}

func (r fractional) atLimits(m *Model, variance float64) []string {
	var l limits
	l.addOmega(r.floor(m) / variance)
	l.add("phi", m.Phi, 0, (1-m.D)/2)
	l.add("d", m.D, 0, float64(Stationary))
	l.add("beta", m.Beta[0], 0, m.D+m.Phi)
	return l
}

// forward weighs each square's excess over the presample, which is 0 before the sample.
func (r fractional) forward(m *Model, p *pass) {
	if p.convolution == nil {
		p.convolution = newConvolution(len(p.e), fractionalLags)
	}
	for t, e := range p.e {
		p.spare[t] = e*e - p.presample
	}
	weights, floor := r.weights(m), r.floor(m)
	p.convolution.weigh(p.h, p.spare, weights)
	base := floor + stats.Sum(weights)*p.presample
	for t, excess := range p.h {
		p.h[t] = max(base+excess, floor/2) // only rounding can take it below the floor
	}
}

func (r fractional) backward(m *Model, p *pass, gradient *Model) {
	inExcess, inWeights := p.spare, make([]float64, fractionalLags)
	p.convolution.slopes(p.inH, inExcess, inWeights)
	inBase := stats.Sum(p.inH)
	for t, e := range p.e {
		p.inE[t] += 2 * e * inExcess[t]
	}
	for i := range inWeights {
		inWeights[i] += inBase * p.presample
	}
	p.inPresample += inBase*r.persistence(m) - stats.Sum(inExcess)
	gradient.Omega += inBase / (1 - m.Beta[0])
	gradient.Beta[0] += inBase * r.floor(m) / (1 - m.Beta[0])
	r.chainWeights(m, inWeights, gradient)
}

type fractionalState struct {
	floor   float64
	weights []float64
	// The squares are ring[newest:][:fractionalLags]. Each is stored twice, so that they need not wrap.
	ring   []float64
	newest int
	known  []float64 // the part of each coming variance that the squares so far decide, as far as was asked
	paths  fractionalFutures
}

func (r fractional) start(m *Model, presample float64) state {
	return &fractionalState{floor: r.floor(m), weights: r.weights(m), ring: newLags(2*fractionalLags, presample)}
}

// past returns the part of the variance, so many steps after the next, that is already known.
func (s *fractionalState) past(steps int) float64 {
	for len(s.known) <= steps {
		weights := lags(s.weights[min(len(s.known), fractionalLags):])
		s.known = append(s.known, s.floor+weights.weigh(s.ring[s.newest:]))
	}
	return s.known[steps]
}

func (s *fractionalState) variance() float64 { return s.past(0) }

func (s *fractionalState) follow(y []float64, mean float64) {
	for _, v := range y {
		square := (v - mean) * (v - mean)
		s.newest = (s.newest + fractionalLags - 1) % fractionalLags
		s.ring[s.newest], s.ring[s.newest+fractionalLags] = square, square
	}
	s.known = s.known[:0]
}

func (s *fractionalState) expected(horizon int) []float64 {
	variances := make([]float64, horizon)
	for t := range variances {
		variances[t] = s.past(t)
		for i, weight := range s.weights[:min(t, fractionalLags)] {
			variances[t] += weight * variances[t-1-i]
		}
	}
	return variances
}

// fractionalFutures hold only the squares since the launch. The paths share the rest.
type fractionalFutures struct {
	origin  *fractionalState
	steps   int
	squares rows
	next    []float64
}

func (s *fractionalState) launch(n int) futures {
	f := &s.paths
	f.origin, f.steps, f.next = s, 0, repeat(f.next, n, s.variance())
	return f
}

func (f *fractionalFutures) deviations(out []float64) { roots(out, f.next) }

func (f *fractionalFutures) observe(residuals []float64) {
	f.steps++
	used := min(f.steps, fractionalLags)
	if len(f.squares) < used {
		f.squares = append(f.squares, nil)
	}
	squares := f.squares[:used]
	newest := squares.age()[:0]
	for _, e := range residuals {
		newest = append(newest, e*e)
	}
	squares[0] = newest
	f.next = repeat(f.next, len(residuals), f.origin.past(f.steps))
	squares.addTo(f.next, f.origin.weights)
}
