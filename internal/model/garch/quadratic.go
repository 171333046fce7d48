package garch

import (
	"errors"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// quadratic is GARCH and GJR, of any order:
//
//	h_t = ω + Σ (α_i + γ_i·[e_{t-i} < 0])·e²_{t-i} + Σ β_j·h_{t-j}.
type quadratic struct{ shares }

// Step returns the variance that follows a residual e of variance h in a GARCH
// or GJR of order (1,1). A Filter steps any model.
func (m *Model) Step(h, e float64) float64 {
	return m.Omega + m.Alpha[0]*e*e + m.Gamma[0]*fall(e)*e + m.Beta[0]*h
}

func (quadratic) persistence(m *Model) float64 { return m.weight(1, m.Law().FallShare()) }

func (r quadratic) level(m *Model) float64 { return m.Omega / (1 - r.persistence(m)) }

func (r quadratic) variance(m *Model) float64 { return r.level(m) }

func (quadratic) rescale(m *Model, factor float64) { m.Omega *= factor * factor }

func (quadratic) check(m *Model) error {
	for i, alpha := range m.Alpha {
		if alpha < 0 || alpha+m.Gamma[i] < 0 {
			return errors.New("neither alpha nor alpha + gamma may be negative")
		}
	}
	if m.Omega <= 0 || slices.ContainsFunc(m.Beta, func(beta float64) bool { return beta < 0 }) {
		return errors.New("omega must be positive, and beta not negative")
	}
	return nil
}

// weight returns ofAlpha·Σα + ofGamma·Σγ + Σβ.
func (m *Model) weight(ofAlpha, ofGamma float64) float64 {
	return ofAlpha*stats.Sum(m.Alpha) + ofGamma*stats.Sum(m.Gamma) + stats.Sum(m.Beta)
}

func (r quadratic) atLimits(m *Model, variance float64) []string {
	return r.names(m, m.Omega/variance, m.weight(1, 0.5))
}

func (r quadratic) forward(m *Model, p *pass) { p.run(r.start(m, p.presample)) }

func (quadratic) backward(m *Model, p *pass, gradient *Model) {
	for t := range slices.Backward(p.e) {
		effect := p.inH[t]
		gradient.Omega += effect
		for i, alpha := range m.Alpha {
			if i >= t {
				gradient.Alpha[i] += effect * p.presample
				gradient.Gamma[i] += effect * p.presample / 2
				p.inPresample += effect * (alpha + m.Gamma[i]/2)
				continue
			}
			e := p.e[t-1-i]
			gradient.Alpha[i] += effect * e * e
			gradient.Gamma[i] += effect * e * fall(e)
			p.inE[t-1-i] += 2 * effect * (alpha*e + m.Gamma[i]*fall(e))
		}
		for j, beta := range m.Beta {
			if j >= t {
				gradient.Beta[j] += effect * p.presample
				p.inPresample += effect * beta
				continue
			}
			gradient.Beta[j] += effect * p.h[t-1-j]
			p.inH[t-1-j] += effect * beta
		}
	}
}

type quadraticState struct {
	model                     *Model
	squares, falls, variances lags // falls are the squares of negative residuals, else 0
	next                      float64
	futures                   quadraticFutures
}

func (quadratic) start(m *Model, presample float64) state {
	s := &quadraticState{
		model:     m,
		squares:   newLags(len(m.Alpha), presample),
		falls:     newLags(len(m.Alpha), presample/2),
		variances: newLags(len(m.Beta), presample),
	}
	s.predict()
	return s
}

func (s *quadraticState) variance() float64 { return s.next }

func (s *quadraticState) predict() {
	m := s.model
	s.next = m.Omega + s.squares.weigh(m.Alpha) + s.falls.weigh(m.Gamma) + s.variances.weigh(m.Beta)
}

func (s *quadraticState) push(square, fall float64) {
	s.squares.push(square)
	s.falls.push(fall)
	s.variances.push(s.next)
	s.predict()
}

func (s *quadraticState) follow(y []float64, mean float64) {
	m := s.model
	if !m.firstOrder() {
		for _, v := range y {
			e := v - mean
			s.push(e*e, fall(e)*e)
		}
		return
	}
	// At this order the next variance is all that the future depends on.
	omega, alpha, gamma, beta, h := m.Omega, m.Alpha[0], m.Gamma[0], m.Beta[0], s.next
	for _, v := range y {
		e := v - mean
		h = omega + alpha*(e*e) + gamma*(min(e, 0)*e) + beta*h
	}
	s.next = h
}

func (m *Model) firstOrder() bool { return len(m.Alpha) == 1 && len(m.Beta) == 1 }

func (s *quadraticState) expected(horizon int) []float64 {
	ahead := quadraticState{
		model: s.model, next: s.next,
		squares: slices.Clone(s.squares), falls: slices.Clone(s.falls), variances: slices.Clone(s.variances),
	}
	variances, share := make([]float64, horizon), s.model.Law().FallShare()
	for i := range variances {
		variances[i] = ahead.next
		ahead.push(ahead.next, share*ahead.next)
	}
	return variances
}

type quadraticFutures struct {
	model                     *Model
	squares, falls, variances rows
	next                      []float64
}

func (s *quadraticState) launch(n int) futures {
	f := &s.futures
	f.model, f.next = s.model, repeat(f.next, n, s.next)
	if !s.model.firstOrder() {
		f.squares.spread(s.squares, n)
		f.falls.spread(s.falls, n)
		f.variances.spread(s.variances, n)
	}
	return f
}

func (f *quadraticFutures) deviations(out []float64) { roots(out, f.next) }

func roots(out, x []float64) {
	for i, v := range x {
		out[i] = math.Sqrt(v)
	}
}

func (f *quadraticFutures) observe(residuals []float64) {
	m, next := f.model, f.next[:len(residuals)]
	if m.firstOrder() {
		omega, alpha, gamma, beta := m.Omega, m.Alpha[0], m.Gamma[0], m.Beta[0]
		for i, e := range residuals {
			next[i] = omega + (alpha*e+gamma*fall(e))*e + beta*next[i]
		}
		return
	}
	squares, falls := f.squares.age(), f.falls.age()
	copy(f.variances.age(), next)
	for i, e := range residuals {
		squares[i], falls[i], next[i] = e*e, fall(e)*e, m.Omega
	}
	f.squares.addTo(next, m.Alpha)
	f.falls.addTo(next, m.Gamma)
	f.variances.addTo(next, m.Beta)
}
