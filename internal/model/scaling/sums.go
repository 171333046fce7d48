package scaling

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/stats"
)

// sumMoments computes E[S_t^s], where S_t adds a² over t steps (Eq. 27). It
// holds what depends on D alone, so that each further ν is cheap.
//
// A window without a restart is summed directly over its first age. A window
// with one has S ≥ 1, where S^s is the whole power S^n times a short sum of
// exponentials. Each E[S^n e^(−λS)] then obeys a renewal equation, because the
// stretches between restarts are independent.
type sumMoments struct {
	unbroken [][]float64 // [t−1][node]: S_t^s without a restart
	terms    []sumTerm
}

// sumTerm is one exponential, weight·e^(−λS).
type sumTerm struct {
	weight float64
	// stretch[p][t−1][node] is S_t^p e^(−λS_t) / p! without a restart. With
	// the factorial, joining two stretches is a convolution over p.
	stretch [][][]float64
}

// newSumMoments takes the table of a(i+k)² from ageRule.squares.
func newSumMoments(squares [][]float64, s float64) sumMoments {
	steps, nodes := len(squares), len(squares[0])
	sums := raised(squares, 1)
	for k := 1; k < steps; k++ {
		for i, before := range sums[k-1] {
			sums[k][i] += before
		}
	}
	whole, fraction := math.Modf(s)
	largest := max(float64(steps), slices.Max(sums[steps-1]))
	m := sumMoments{unbroken: raised(sums, s)}
	for _, e := range powerAsExponentials(fraction, largest) {
		term := sumTerm{weight: e.weight * math.Gamma(whole+1)}
		for p := range int(whole) + 1 {
			table := matrix(steps, nodes)
			for k, row := range table {
				for i, sum := range sums[k] {
					if p == 0 {
						row[i] = math.Exp(-e.rate * sum)
					} else {
						row[i] = term.stretch[p-1][k][i] * sum / float64(p)
					}
				}
			}
			term.stretch = append(term.stretch, table)
		}
		m.terms = append(m.terms, term)
	}
	return m
}

// at returns E[S_t^s] for every t, given ν and its ageRule.weights.
func (m sumMoments) at(nu float64, weights []float64) []float64 {
	steps, powers := len(m.unbroken), len(m.terms[0].stretch)
	survival, moments := make([]float64, steps), make([]float64, steps)
	for k, alive := 0, 1.0; k < steps; k, alive = k+1, alive*(1-nu) {
		survival[k] = alive
		moments[k] = alive * stats.Dot(weights, m.unbroken[k])
	}
	// By length, with the chance of lasting that long: an unbroken stretch from
	// the stationary age, one from age 1, and any history from age 1. The last
	// is stored backwards, which turns a convolution into a dot product.
	first, fresh, renewed := matrix(powers, steps), matrix(powers, steps), matrix(powers, steps)
	restarting := func(before [][]float64, p, k int) (sum float64) {
		for j := range p + 1 {
			sum += stats.Dot(before[j][:k], renewed[p-j][steps-k:])
		}
		return nu * sum
	}
	for _, term := range m.terms {
		for k, alive := range survival {
			for p, table := range term.stretch {
				first[p][k] = alive * stats.Dot(weights, table[k])
				fresh[p][k] = alive * table[k][0]
				renewed[p][steps-1-k] = fresh[p][k] + restarting(fresh, p, k)
			}
			moments[k] += term.weight * restarting(first, powers-1, k)
		}
	}
	return moments
}

// exponential is weight·e^(−rate·x).
type exponential struct{ rate, weight float64 }

// powerAsExponentials returns terms that add up to x^f for 1 ≤ x ≤ largest and
// 0 ≤ f < 1, to about 1e-7. They are the trapezoid rule for
//
//	x^f = 1 + f/Γ(1−f) ∫ (e^(−λ) − e^(−λx)) λ^(−1−f) dλ
//
// in a variable that is ln λ for large λ and runs quickly through the small.
func powerAsExponentials(f, largest float64) []exponential {
	const (
		step    = 0.5
		fastest = 18   // e^(−λx) is nothing beyond this rate
		linear  = 2e-7 // below this λx, terms differ by a factor only and are merged
	)
	terms := []exponential{{rate: 0, weight: 1}}
	if f == 0 {
		return terms
	}
	add := func(rate, slope float64) {
		terms = append(terms, exponential{rate, -slope / rate})
		terms[0].weight += slope / rate * math.Exp(-rate)
	}
	scale, merged := step*f/math.Gamma(1-f), 0.0
	for u := math.Log(fastest * largest); ; u -= step {
		logRate := u - math.Exp(-u) - math.Log(largest)
		slope := scale * (1 + math.Exp(-u)) * math.Exp((1-f)*logRate)
		switch rate := math.Exp(logRate); {
		case rate*largest > linear:
			add(rate, slope)
		case slope > 1e-12*merged:
			merged += slope
		default:
			add(linear/largest, merged)
			return terms
		}
	}
}
