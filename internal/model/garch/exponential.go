package garch

import (
	"errors"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// exponential is Nelson's recursion, with z = e/√h:
//
//	ln h_t = ω + α·(|z_{t-1}| - √(2/π)) + γ·z_{t-1} + β·ln h_{t-1},
//
// from ln h_1 = ω + β·ln presample. Its coordinates are ω, α, γ and β themselves.
type exponential struct{}

const (
	normalSize = math.Sqrt2 / math.SqrtPi // the mean size of a normal error
	// maxLogRatio keeps ln h this near to ln presample. Where rises lower the
	// variance, a run of them would otherwise drive it to 0, and the next fall to infinity.
	maxLogRatio = 30
	// Limits of the search. A negative α makes a filter that does not forget its start.
	maxLogOmega, maxResponse = 10, 2
)

// Wild reports whether the returns beyond the next have no variance, nor even a
// mean size: the exponential of an error with Student tails has no mean.
func (m Model) Wild() bool {
	return m.Recursion == Exponential && !m.deaf() && law.PowerTails(m.Law())
}

func (exponential) persistence(m *Model) float64 { return m.Beta[0] }

// level is the exponential of the mean of ln h.
func (exponential) level(m *Model) float64 {
	news := m.Alpha[0] * (law.MeanSize(m.Law()) - normalSize)
	return math.Exp((m.Omega + news) / (1 - m.Beta[0]))
}

// variance follows the expected variances until the start is forgotten.
func (r exponential) variance(m *Model) float64 {
	if m.Wild() {
		return math.Inf(1)
	}
	expected := r.start(m, r.level(m)).expected(2 + int(min(30/(1-m.Beta[0]), 3e6)))
	if expected == nil {
		return math.NaN()
	}
	return expected[len(expected)-1]
}

func (exponential) rescale(m *Model, factor float64) {
	m.Omega += 2 * (1 - m.Beta[0]) * math.Log(factor)
}

func (exponential) check(m *Model) error {
	if m.Alpha[0] < 0 || m.Beta[0] < 0 {
		return errors.New("neither alpha nor beta may be negative")
	}
	return nil
}

func (exponential) box(Spec) (low, high []float64) {
	return []float64{-maxLogOmega, 0, -maxResponse, 0}, []float64{maxLogOmega, maxResponse, maxResponse, float64(Stationary)}
}

func (exponential) starts(Spec) [][]float64 {
	return [][]float64{{0, 0.15, 0, 0.95}, {0, 0.05, 0, 0.99}, {0, 0.3, 0, 0.3}, {0, 0.1, -0.1, 0.8}}
}

func (exponential) decode(_ Spec, x []float64, m *Model) {
	m.Omega, m.Alpha[0], m.Gamma[0], m.Beta[0] = x[0], x[1], x[2], x[3]
}

func (exponential) chain(_ Spec, _ []float64, _, gradient *Model, inX []float64) {
	inX[0], inX[1], inX[2], inX[3] = gradient.Omega, gradient.Alpha[0], gradient.Gamma[0], gradient.Beta[0]
}

func (exponential) atLimits(m *Model, variance float64) []string {
	var l limits
	if math.Abs(m.Omega-(1-m.Beta[0])*math.Log(variance)) > 0.99*maxLogOmega {
		l = append(l, "omega")
	}
	l.add("alpha", m.Alpha[0], 0, maxResponse)
	l.add("gamma", m.Gamma[0], -maxResponse, maxResponse)
	l.add("beta", m.Beta[0], 0, float64(Stationary))
	return l
}

func (r exponential) forward(m *Model, p *pass) { p.run(r.start(m, p.presample)) }

func (exponential) backward(m *Model, p *pass, gradient *Model) {
	alpha, gamma, beta, centre := m.Alpha[0], m.Gamma[0], m.Beta[0], math.Log(p.presample)
	logs := p.spare
	vec.Log(logs, p.h)
	effect := 0.0 // the slope of the log-likelihood in the following ln h
	for t, e := range slices.Backward(p.e) {
		inverse := 1 / math.Sqrt(p.h[t])
		z, response := e*inverse, math.Copysign(alpha, e)+gamma
		gradient.Omega += effect
		gradient.Alpha[0] += effect * (math.Abs(z) - normalSize)
		gradient.Gamma[0] += effect * z
		gradient.Beta[0] += effect * logs[t]
		p.inE[t] += effect * response * inverse
		effect = p.h[t]*p.inH[t] + (beta-response*z/2)*effect
		if math.Abs(logs[t]-centre) > maxLogRatio-1e-9 { // held there, so it follows the presample alone
			p.inPresample += effect / p.presample
			effect = 0
		}
	}
	gradient.Omega += effect
	gradient.Beta[0] += effect * centre
	p.inPresample += effect * beta / p.presample
}

type exponentialStep struct {
	omega, alpha, gamma, beta float64
	low, high                 float64 // of ln h
}

func (s *exponentialStep) after(logH, z float64) float64 {
	return s.clamp(s.omega + s.alpha*(math.Abs(z)-normalSize) + s.gamma*z + s.beta*logH)
}

func (s *exponentialStep) clamp(logH float64) float64 {
	switch {
	case logH < s.low:
		return s.low
	case logH > s.high:
		return s.high
	}
	return logH
}

type exponentialState struct {
	model         *Model
	logH, inverse float64 // ln h and 1/√h
	futures       exponentialFutures
}

func (exponential) start(m *Model, presample float64) state {
	centre := math.Log(presample)
	step := exponentialStep{
		omega: m.Omega, alpha: m.Alpha[0], gamma: m.Gamma[0], beta: m.Beta[0],
		low: centre - maxLogRatio, high: centre + maxLogRatio,
	}
	logH := step.clamp(step.omega + step.beta*centre)
	return &exponentialState{model: m, logH: logH, inverse: math.Exp(-logH / 2), futures: exponentialFutures{step: step}}
}

func (s *exponentialState) variance() float64 { return 1 / (s.inverse * s.inverse) }

func (s *exponentialState) follow(y []float64, mean float64) {
	for _, v := range y {
		s.logH = s.futures.step.after(s.logH, (v-mean)*s.inverse)
		s.inverse = math.Exp(-s.logH / 2)
	}
}

// expected has a closed form under normal errors: h is a known number times
// independent factors, one for each error on the way.
func (s *exponentialState) expected(horizon int) []float64 {
	if _, normal := s.model.Law().(law.Normal); !normal && !s.model.deaf() {
		return nil
	}
	// half is the integral of exp(slope·z) over the positive half of the normal law.
	half := func(slope float64) float64 { return math.Exp(slope*slope/2) * law.Normal{}.CDF(slope) }
	p, variances := s.futures.step, make([]float64, horizon)
	known, factors, decay := s.logH, 0.0, 1.0
	for i := range variances {
		variances[i] = math.Exp(known + factors)
		known = p.omega - p.alpha*normalSize + p.beta*known
		factors += math.Log(half(decay*(p.alpha+p.gamma)) + half(decay*(p.alpha-p.gamma)))
		decay *= p.beta
	}
	return variances
}

type exponentialFutures struct {
	step      exponentialStep
	logs, sds []float64
}

func (s *exponentialState) launch(n int) futures {
	f := &s.futures
	f.logs, f.sds = repeat(f.logs, n, s.logH), repeat(f.sds, n, 1/s.inverse)
	return f
}

func (f *exponentialFutures) deviations(out []float64) { copy(out, f.sds) }

func (f *exponentialFutures) observe(residuals []float64) {
	for i, e := range residuals {
		f.logs[i] = f.step.after(f.logs[i], e/f.sds[i])
		f.sds[i] = f.logs[i] / 2
	}
	vec.Exp(f.sds, f.sds)
}
