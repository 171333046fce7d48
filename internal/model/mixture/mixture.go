package mixture

import (
	"math"
	"math/rand/v2"
)

// Mixture is the distribution of the pair (μ, σ) that a history draws. Without
// a Skew, μ is zero and σ follows Rho. Its methods describe μ + σZ, whose
// density is the scaling function g (Eq. 2.43, 2.62).
type Mixture struct {
	Rho  Rho
	Skew Skew
}

// Skew makes a mixture two-sided (Eq. 4.22): with probability Weight, μ is
// +Shift and σ follows the mixture's Rho; otherwise μ is −Shift and σ follows
// the same form with AlphaDown and ScaleDown. The zero value is no skew.
type Skew struct {
	Weight, Shift        float64
	AlphaDown, ScaleDown float64
}

// Skewed reports whether the mixture is two-sided.
func (m Mixture) Skewed() bool { return m.Skew != Skew{} }

type side struct {
	Rho
	mu, weight float64
}

func (m Mixture) sides() []side {
	if !m.Skewed() {
		return []side{{Rho: m.Rho, mu: 0, weight: 1}}
	}
	down := m.Rho
	down.Alpha, down.Scale = m.Skew.AlphaDown, m.Skew.ScaleDown
	return []side{
		{Rho: m.Rho, mu: m.Skew.Shift, weight: m.Skew.Weight}, {Rho: down, mu: -m.Skew.Shift, weight: 1 - m.Skew.Weight},
	}
}

// Draw samples (μ, σ) exactly.
func (m Mixture) Draw(rng *rand.Rand) (mu, sigma float64) {
	sides := m.sides()
	s := sides[0]
	if m.Skewed() && rng.Float64() >= s.weight {
		s = sides[1]
	}
	return s.mu, s.Draw(rng)
}

// Density returns the scaling function g(x).
func (m Mixture) Density(x float64) float64 {
	logDensity, _ := m.update(single(x))
	return math.Exp(logDensity)
}

// Law returns the prior, under which μ + σZ has the density g.
func (m Mixture) Law() Law {
	_, law := m.update(evidence{})
	return law
}

// Moment returns E[σ^q f(μ/σ)], the form of any moment of total order q of a
// history's returns. It is NaN when E σ^q diverges.
func (m Mixture) Moment(q float64, f func(drift float64) float64) float64 {
	total := 0.0
	for _, s := range m.sides() {
		moment := s.Moment(q)
		switch {
		case math.IsInf(moment, 1):
			return math.NaN()
		case s.mu == 0:
			total += s.weight * moment * f(0)
		default:
			// Weighting the nodes by σ^q keeps the tail that a moment lives on.
			_, tilted := s.integrate(-q, 0)
			total += s.weight * moment * tilted.Expect(func(_, sigma float64) float64 { return f(s.mu / sigma) })
		}
	}
	return total
}

// AbsMoment returns E|μ + σZ|^q, or NaN when it diverges.
func (m Mixture) AbsMoment(q float64) float64 {
	return m.Moment(q, func(drift float64) float64 { return NormalAbsMoment(q, drift) })
}

// NormalAbsMoment returns E|mean + Z|^q for a standard normal Z and q ≥ 0. At
// mean 0 it is B_q of Eq. 4.9.
func NormalAbsMoment(q, mean float64) float64 {
	z := mean * mean / 2
	sum, term := 1.0, 1.0
	if z > 40 { // the binomial series of |mean|^q (1 + Z/mean)^q
		for k := 0.0; k < 30 && math.Abs(term) > 1e-17; k++ {
			term *= (q - 2*k) * (q - 2*k - 1) / (4 * z * (k + 1))
			sum += term
		}
		return math.Pow(math.Abs(mean), q) * sum
	}
	for k := 0.0; term > 1e-17*sum; k++ { // Kummer's ₁F₁((q+1)/2; 1/2; z)
		term *= (q + 1 + 2*k) / (1 + 2*k) * z / (k + 1)
		sum += term
	}
	return math.Exp(q/2*math.Ln2-z) * math.Gamma((q+1)/2) / math.SqrtPi * sum
}

// evidence is all that n returns say about (μ, σ): the sums of y², y·c and c²,
// where y = x_i/a_i has mean c·μ.
type evidence struct{ n, yy, yc, cc float64 }

func single(x float64) evidence { return evidence{n: 1, yy: x * x, yc: x, cc: 1} }

func (e evidence) squares(mu float64) float64 { return max(e.yy-2*mu*e.yc+mu*mu*e.cc, 0) }

// update returns the log density of the y and the posterior that they leave.
func (m Mixture) update(e evidence) (logDensity float64, posterior Law) {
	sides := m.sides()
	logs, laws := make([]float64, len(sides)), make([]Law, len(sides))
	logDensity = math.Inf(-1)
	for i, s := range sides {
		logs[i], laws[i] = s.integrate(e.n, e.squares(s.mu))
		logs[i] += math.Log(s.weight)
		logDensity = logAdd(logDensity, logs[i])
	}
	for i, s := range sides {
		share := math.Exp(logs[i] - logDensity)
		for j := range laws[i] {
			laws[i][j].Mu = s.mu
			laws[i][j].Weight *= share
		}
	}
	posterior = laws[0]
	if m.Skewed() {
		posterior = append(posterior, laws[1]...)
	}
	return logDensity - e.n/2*math.Log(2*math.Pi), posterior
}

// logAdd returns ln(e^a + e^b).
func logAdd(a, b float64) float64 {
	if math.IsInf(a, -1) {
		return b
	}
	return max(a, b) + math.Log1p(math.Exp(-math.Abs(a-b)))
}
