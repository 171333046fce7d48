package garch

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// The search's coordinates of one rule. A membership is exp(-z²/2) with
// z = sharpness·y - offset. Real returns often want nearly constant weights,
// which lie at the far end of a ridge in centre and width, but simply at a low
// sharpness here.
const (
	ruleSharpness = iota
	ruleOffset
	ruleMu
	ruleLogOmega
	ruleShares // of α and β
)

// fuzzyLikelihood evaluates Eq. 10 and its gradient a whole column at a time,
// so that the exponentials are vectorised. Row t is the forecast made after
// return t. FuzzyFilter is its plain reference.
type fuzzyLikelihood struct {
	p, q         int
	blend        bool
	last, target []float64
	squares      []float64 // of last, after q-1 presample values
	rules        []ruleColumns
	blended      []float64 // after p presample values
	top, total   []float64 // over the rules
}

type ruleColumns struct {
	x, gradient  []float64 // the rule's part of each
	coefficients []float64 // α, then β
	weight       []float64
	variance     []float64 // after p presample values
	posterior    []float64
	inVariance   []float64 // slope of the log-likelihood, before p zeros
	inMembership []float64 // its slope in the log membership
}

func newFuzzyLikelihood(s FuzzySpec, y []float64) *fuzzyLikelihood {
	n := len(y) - s.lead()
	column := func() []float64 { return make([]float64, n) }
	f := &fuzzyLikelihood{
		p: s.P, q: s.Q, blend: s.Blend, last: y[:n], target: y[s.lead():],
		squares: newLags(s.Q-1, 1), blended: newLags(s.P+n, 1), top: column(), total: column(),
	}
	for _, v := range f.last {
		f.squares = append(f.squares, v*v)
	}
	for range s.Rules {
		f.rules = append(f.rules, ruleColumns{
			coefficients: make([]float64, s.Q+s.P), weight: column(), variance: newLags(s.P+n, 1),
			posterior: column(), inVariance: make([]float64, n+s.P), inMembership: column(),
		})
	}
	return f
}

// cost is minus the log-likelihood per observation.
func (f *fuzzyLikelihood) cost(x, gradient []float64) float64 {
	size, n := ruleShares+f.q+f.p, float64(len(f.last))
	for l := range f.rules {
		r := &f.rules[l]
		r.x, r.gradient = x[l*size:][:size], gradient[l*size:][:size]
		Stationary.Coefficients(r.coefficients, r.x[ruleShares:])
	}
	logLik := -f.weigh()
	f.forward()
	logLik += f.score()
	f.backward()
	for l := range f.rules {
		f.collect(&f.rules[l])
	}
	for i := range gradient {
		gradient[i] /= -n
	}
	return math.Log(2*math.Pi)/2 - logLik/n
}

// weigh sets the weights, leaves the log memberships less their maximum in
// posterior, and returns the log of what those lack to be normalised.
func (f *fuzzyLikelihood) weigh() float64 {
	for _, r := range f.rules {
		sharpness, offset, logs := r.x[ruleSharpness], r.x[ruleOffset], r.posterior[:len(f.last)]
		for t, y := range f.last {
			z := sharpness*y - offset
			logs[t] = -0.5 * z * z
		}
	}
	f.lower()
	for _, r := range f.rules {
		vec.Exp(r.weight, r.posterior)
	}
	return f.normalise(func(r ruleColumns) []float64 { return r.weight })
}

// lower takes each row's maximum off the posterior columns and returns its sum.
func (f *fuzzyLikelihood) lower() (sum float64) {
	top := f.top
	copy(top, f.rules[0].posterior)
	for _, r := range f.rules[1:] {
		for t, v := range r.posterior[:len(top)] {
			top[t] -= fall(top[t] - v)
		}
	}
	for _, r := range f.rules {
		logs := r.posterior[:len(top)]
		for t, v := range top {
			logs[t] -= v
		}
	}
	for _, v := range top {
		sum += v
	}
	return sum
}

// normalise makes each row of a column sum to 1 over the rules, and returns
// the sum of the logs of the divisors.
func (f *fuzzyLikelihood) normalise(column func(ruleColumns) []float64) float64 {
	total, logs := f.total, noFactors
	copy(total, column(f.rules[0]))
	for _, r := range f.rules[1:] {
		for t, v := range column(r)[:len(total)] {
			total[t] += v
		}
	}
	for t, v := range total {
		logs, total[t] = logs.times(v), 1/v
	}
	for _, r := range f.rules {
		values := column(r)[:len(total)]
		for t, v := range total {
			values[t] *= v
		}
	}
	return logs.log()
}

// forward runs the variance recursions.
func (f *fuzzyLikelihood) forward() {
	for _, r := range f.rules {
		h, omega := r.variance[f.p:], math.Exp(r.x[ruleLogOmega])
		for t := range h {
			h[t] = omega
		}
		for i, alpha := range r.coefficients[:f.q] {
			for t, square := range f.squares[f.q-1-i:][:len(h)] {
				h[t] += alpha * square
			}
		}
		if !f.blend {
			recurForward(r.variance, r.coefficients[f.q:])
		}
	}
	if !f.blend {
		return
	}
	for t := range f.last {
		blended := 0.0
		for l := range f.rules {
			r := &f.rules[l]
			h := r.variance[f.p+t]
			for j, beta := range r.coefficients[f.q:] {
				h += beta * f.blended[f.p+t-1-j]
			}
			r.variance[f.p+t] = h
			blended += r.weight[t] * h
		}
		f.blended[f.p+t] = blended
	}
}

// recurForward adds Σ β_j·v[t-j] to each value after the first len(beta).
func recurForward(v, beta []float64) {
	if len(beta) == 1 {
		b, previous := beta[0], 0.0
		for t := range v {
			previous = v[t] + b*previous
			v[t] = previous
		}
		return
	}
	for t := len(beta); t < len(v); t++ {
		for j, b := range beta {
			v[t] += b * v[t-1-j]
		}
	}
}

// recurBackward adds Σ β_j·v[t+j] to each value before the last len(beta).
func recurBackward(v, beta []float64) {
	if len(beta) == 1 {
		b, next := beta[0], 0.0
		for t := len(v) - 1; t >= 0; t-- {
			next = v[t] + b*next
			v[t] = next
		}
		return
	}
	for t := len(v) - 1 - len(beta); t >= 0; t-- {
		for j, b := range beta {
			v[t] += b * v[t+1+j]
		}
	}
}

// score returns the log-likelihood under unnormalised memberships, and sets
// its slopes in each row's own means, variances and memberships.
func (f *fuzzyLikelihood) score() float64 {
	n := len(f.target)
	for _, r := range f.rules {
		mu, h, inverse, logs := r.x[ruleMu], r.variance[f.p:][:n], r.inVariance[:n], r.posterior[:n]
		for t, y := range f.target {
			inverse[t] = 1 / h[t]
			logs[t] -= 0.5 * (y - mu) * (y - mu) * inverse[t]
		}
	}
	logLik := f.lower()
	for _, r := range f.rules {
		vec.Exp(r.posterior, r.posterior)
		for t, inverse := range r.inVariance[:n] {
			r.posterior[t] *= math.Sqrt(inverse)
		}
	}
	logLik += f.normalise(func(r ruleColumns) []float64 { return r.posterior })
	for _, r := range f.rules {
		mu, inMu := r.x[ruleMu], 0.0
		posterior, weight, inVariance, inMembership := r.posterior[:n], r.weight[:n], r.inVariance[:n], r.inMembership[:n]
		for t, y := range f.target {
			e, inverse := y-mu, inVariance[t]
			pull := posterior[t] * inverse
			inMu += pull * e
			inVariance[t] = 0.5 * pull * (e*e*inverse - 1)
			inMembership[t] = posterior[t] - weight[t]
		}
		r.gradient[ruleMu] = inMu
	}
	return logLik
}

// backward adds to each row's slopes its effect on later variances.
func (f *fuzzyLikelihood) backward() {
	if !f.blend {
		for _, r := range f.rules {
			recurBackward(r.inVariance, r.coefficients[f.q:])
		}
		return
	}
	for t := len(f.last) - 1; t >= 0; t-- {
		inBlend := 0.0
		for l := range f.rules {
			r := &f.rules[l]
			for j, beta := range r.coefficients[f.q:] {
				inBlend += beta * r.inVariance[t+1+j]
			}
		}
		for l := range f.rules {
			r := &f.rules[l]
			share := inBlend * r.weight[t]
			r.inVariance[t] += share
			r.inMembership[t] += share * (r.variance[f.p+t] - f.blended[f.p+t])
		}
	}
}

// collect sums a rule's rows into its gradient.
func (f *fuzzyLikelihood) collect(r *ruleColumns) {
	n := len(f.last)
	sharpness, offset := r.x[ruleSharpness], r.x[ruleOffset]
	inVariance, inMembership := lags(r.inVariance[:n]), r.inMembership[:n]
	var inSharpness, inOffset, inOmega float64
	for t, y := range f.last {
		slope := inMembership[t] * (sharpness*y - offset)
		inSharpness -= slope * y
		inOffset += slope
		inOmega += inVariance[t]
	}
	r.gradient[ruleSharpness], r.gradient[ruleOffset] = inSharpness, inOffset
	r.gradient[ruleLogOmega] = inOmega * math.Exp(r.x[ruleLogOmega])

	shares, lagged := r.gradient[ruleShares:], r.variance
	if f.blend {
		lagged = f.blended
	}
	for i := range f.q {
		shares[i] = inVariance.weigh(f.squares[f.q-1-i:])
	}
	for j := range f.p {
		shares[f.q+j] = inVariance.weigh(lagged[f.p-1-j:])
	}
	Stationary.Chain(shares, r.x[ruleShares:])
}
