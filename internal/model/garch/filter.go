package garch

// Filter follows the conditional mean and variance along a series.
type Filter struct {
	model *Model
	state state
	mean  float64
	lacks bool       // the mean needs a last return, and has none yet
	one   [1]float64 // spares Observe an allocation
	paths Paths
}

// Filter starts a recursion as if every earlier squared residual and variance
// were presample. With an AR mean, the first return only serves as the second's lag.
func (m Model) Filter(presample float64) *Filter {
	return &Filter{model: &m, state: m.Recursion.rules().start(&m, presample), mean: m.Mu, lacks: len(m.AR) > 0}
}

// Model returns the model that f follows.
func (f *Filter) Model() *Model { return f.model }

// Mean returns the mean of the next return.
func (f *Filter) Mean() float64 { return f.mean }

// Variance returns the variance of the next return.
func (f *Filter) Variance() float64 { return f.state.variance() }

// Observe moves past the return y.
func (f *Filter) Observe(y float64) {
	f.one[0] = y
	f.Follow(f.one[:])
}

// Follow moves past the returns y, with the same bits as Observe on each.
func (f *Filter) Follow(y []float64) {
	m := f.model
	if len(m.AR) == 0 {
		f.state.follow(y, m.Mu)
		return
	}
	for t, v := range y {
		if !f.lacks {
			f.state.follow(y[t:t+1], f.mean)
		}
		f.mean, f.lacks = m.Mu+m.AR[0]*v, false
	}
}

// Expected returns what each of the next horizon returns adds to the variance of
// their sum, or nil if that has no closed form. Without an AR mean it is the
// return's own expected variance.
func (f *Filter) Expected(horizon int) []float64 {
	added := f.state.expected(horizon)
	if len(f.model.AR) == 0 {
		return added
	}
	ar := f.model.AR[0]
	var variance, covariance float64 // of a return, and between it and the sum before it
	for i, h := range added {
		covariance = ar * (covariance + variance)
		variance = ar*ar*variance + h
		added[i] = variance + 2*covariance
	}
	return added
}

// Paths are futures of one Filter that advance together.
type Paths struct {
	model            *Model
	futures          futures
	means, residuals []float64
}

// Launch returns n paths in the state of f. They serve until its next call.
func (f *Filter) Launch(n int) *Paths {
	p := &f.paths
	p.model, p.futures = f.model, f.state.launch(n)
	p.means, p.residuals = repeat(p.means, n, f.mean), repeat(p.residuals, n, 0)
	return p
}

// Next writes the mean and the standard deviation of each path's next return.
func (p *Paths) Next(means, deviations []float64) {
	copy(means, p.means)
	p.futures.deviations(deviations)
}

// Observe moves each path past its return.
func (p *Paths) Observe(y []float64) {
	means, residuals := p.means[:len(y)], p.residuals[:len(y)]
	for i, v := range y {
		residuals[i] = v - means[i]
	}
	p.futures.observe(residuals)
	for _, ar := range p.model.AR {
		for i, v := range y {
			means[i] = p.model.Mu + ar*v
		}
	}
}
