package garch

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/law"
)

// threshold is Zakoïan's recursion on the standard deviation:
//
//	σ_t = ω + (α + γ·[e_{t-1} < 0])·|e_{t-1}| + β·σ_{t-1},
//
// from σ_1 = ω + (α + γ/2 + β)·√presample. Its shares are those of a GJR whose
// α and γ are multiplied by the mean size of an error.
type threshold struct{ shares }

// persistence holds under any law: rises and falls of mean 0 have half of the mean size each.
func (threshold) persistence(m *Model) float64 {
	size := law.MeanSize(m.Law())
	return m.weight(size, size/2)
}

// level is the square of the mean of σ.
func (r threshold) level(m *Model) float64 {
	sd := m.Omega / (1 - r.persistence(m))
	return sd * math.Abs(sd)
}

// factor returns the mean and the mean square of c. Each step turns σ into
// ω + c·σ, where c depends on the error alone.
func (r threshold) factor(m *Model) (mean, square float64) {
	rise, fall, beta, falls := m.Alpha[0], m.Alpha[0]+m.Gamma[0], m.Beta[0], m.Law().FallShare()
	mean = r.persistence(m)
	return mean, (1-falls)*rise*rise + falls*fall*fall + beta*(2*mean-beta)
}

func (r threshold) variance(m *Model) float64 {
	mean, square := r.factor(m)
	return m.Omega * m.Omega * (1 + mean) / (1 - mean) / max(1-square, 0)
}

func (threshold) rescale(m *Model, factor float64) { m.Omega *= factor }

func (threshold) check(m *Model) error { return quadratic{}.check(m) }

func (r threshold) atLimits(m *Model, variance float64) []string {
	return r.names(m, m.Omega/math.Sqrt(variance), r.persistence(m))
}

func (r threshold) decode(s Spec, x []float64, m *Model) {
	r.shares.decode(s, x, m)
	size := law.MeanSize(m.Law())
	m.Alpha[0] /= size
	m.Gamma[0] /= size
}

func (r threshold) chain(s Spec, x []float64, m, gradient *Model, inX []float64) {
	size := law.MeanSize(m.Law())
	gradient.Alpha[0] /= size
	gradient.Gamma[0] /= size
	inSize := -gradient.Alpha[0]*m.Alpha[0] - gradient.Gamma[0]*m.Gamma[0]
	for i := range m.Shapes {
		gradient.Shapes[i] += inSize * sizeSlope(m, i)
	}
	r.shares.chain(s, x, m, gradient, inX)
}

// sizeSlope returns the slope of the mean size of an error in a shape. It is a
// central difference, since a skewed law's has no closed form.
func sizeSlope(m *Model, shape int) float64 {
	step := 1e-5 * max(1, m.Shapes[shape])
	sizeAt := func(change float64) float64 {
		shapes := slices.Clone(m.Shapes)
		shapes[shape] += change
		return law.MeanSize(m.Errors.Family().New(shapes))
	}
	return (sizeAt(step) - sizeAt(-step)) / (2 * step)
}

func (r threshold) forward(m *Model, p *pass) { p.run(r.start(m, p.presample)) }

func (threshold) backward(m *Model, p *pass, gradient *Model) {
	alpha, gamma, beta := m.Alpha[0], m.Gamma[0], m.Beta[0]
	effect := 0.0 // the slope of the log-likelihood in the following σ
	for t, e := range slices.Backward(p.e) {
		sd, sign := math.Sqrt(p.h[t]), math.Copysign(1, e)
		gradient.Omega += effect
		gradient.Alpha[0] += effect * math.Abs(e)
		gradient.Gamma[0] -= effect * fall(e)
		gradient.Beta[0] += effect * sd
		p.inE[t] += effect * (alpha*sign + gamma*fall(sign))
		effect = 2*sd*p.inH[t] + beta*effect
	}
	root := math.Sqrt(p.presample)
	gradient.Omega += effect
	gradient.Alpha[0] += effect * root
	gradient.Gamma[0] += effect * root / 2
	gradient.Beta[0] += effect * root
	p.inPresample += effect * m.weight(1, 0.5) / (2 * root)
}

// thresholdStep holds the parameters where a loop can keep them in registers.
type thresholdStep struct{ omega, alpha, gamma, beta float64 }

func (s thresholdStep) after(sd, e float64) float64 {
	return s.omega + s.alpha*math.Abs(e) - s.gamma*fall(e) + s.beta*sd
}

type thresholdState struct {
	model   *Model
	sd      float64
	futures thresholdFutures
}

func (threshold) start(m *Model, presample float64) state {
	step := thresholdStep{omega: m.Omega, alpha: m.Alpha[0], gamma: m.Gamma[0], beta: m.Beta[0]}
	return &thresholdState{model: m, sd: m.Omega + m.weight(1, 0.5)*math.Sqrt(presample), futures: thresholdFutures{step: step}}
}

func (s *thresholdState) variance() float64 { return s.sd * s.sd }

func (s *thresholdState) follow(y []float64, mean float64) {
	step, sd := s.futures.step, s.sd
	for _, v := range y {
		sd = step.after(sd, v-mean)
	}
	s.sd = sd
}

func (s *thresholdState) expected(horizon int) []float64 {
	p := s.futures.step
	factor, factorSquare := threshold{}.factor(s.model)
	variances, sd, h := make([]float64, horizon), s.sd, s.variance()
	for i := range variances {
		variances[i] = h
		h = p.omega*(p.omega+2*factor*sd) + factorSquare*h
		sd = p.omega + factor*sd
	}
	return variances
}

type thresholdFutures struct {
	step thresholdStep
	sds  []float64
}

func (s *thresholdState) launch(n int) futures {
	s.futures.sds = repeat(s.futures.sds, n, s.sd)
	return &s.futures
}

func (f *thresholdFutures) deviations(out []float64) { copy(out, f.sds) }

func (f *thresholdFutures) observe(residuals []float64) {
	step, sds := f.step, f.sds[:len(residuals)]
	for i, e := range residuals {
		sds[i] = step.after(sds[i], e)
	}
}
