package scaling

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// sumMoments computes E[S_t^s], where S_t adds a² over t steps (Eq. 27). It
// holds what depends on D alone, so that each further ν is cheap.
//
// A window without a restart is summed directly over its first age. A window
// with one has S ≥ 1, where S^s is the whole power S^n times a short sum of
// exponentials. Each E[S^n e^(−λS)] then obeys a renewal equation, because the
// stretches between restarts are independent.
type sumMoments struct {
	groups [][]exponential // of terms, which are computed side by side in the lanes of a vector
	powers int             // n + 1

	// Both hold windows without a restart: a row for each t, a column for each first age.
	unbroken matrix // S^s
	// stretches has S^p e^(−λS) / p! for each group and each p ≤ n, with a lane for
	// each term. With the factorial, joining two stretches is a convolution over p.
	stretches matrix

	windows, fresh, weights matrix // scratch space of at
}

// set prepares for the a(i+k)² of ageRule.squares. It reuses the largest table,
// since a search calls it hundreds of times.
func (m *sumMoments) set(squares matrix, s float64) {
	sums := squares.raised(1)
	for i := sums.columns; i < len(sums.values); i++ {
		sums.values[i] += sums.values[i-sums.columns]
	}
	whole, fraction := math.Modf(s)
	terms := powerAsExponentials(fraction, max(float64(sums.rows), slices.Max(sums.row(sums.rows-1))))
	m.groups = slices.Collect(slices.Chunk(terms, vec.Lanes))
	m.powers, m.unbroken = int(whole)+1, sums.raised(s)

	blocks, size := len(m.groups)*m.powers, len(sums.values)*vec.Lanes
	m.stretches = m.stretches.resized(blocks*sums.rows, sums.columns*vec.Lanes)
	values := m.stretches.values
	for b := range blocks {
		block := values[b*size:][:size]
		if p := b % m.powers; p > 0 {
			for i, lower := range values[(b-1)*size:][:size] {
				block[i] = lower * sums.values[i/vec.Lanes] / float64(p)
			}
			continue
		}
		var rates [vec.Lanes]float64
		for lane, term := range m.groups[b/m.powers] {
			rates[lane] = term.rate
		}
		for i, sum := range sums.values {
			row := (*[vec.Lanes]float64)(block[i*vec.Lanes:])
			for lane := range row {
				row[lane] = -rates[lane] * sum
			}
		}
		vec.Exp(block, block)
	}
}

// at returns E[S_t^s] for every t, given ν and its ageRule.weights.
func (m *sumMoments) at(nu float64, weights []float64) []float64 {
	steps := m.unbroken.rows
	survival, moments := make([]float64, steps), make([]float64, steps)
	for k, alive := 0, 1.0; k < steps; k, alive = k+1, alive*(1-nu) {
		survival[k] = alive
		moments[k] = alive * stats.Dot(weights, m.unbroken.row(k))
	}
	m.weights = m.weights.resized(len(weights), vec.Lanes)
	inLanes := m.weights.values
	for i := range inLanes {
		inLanes[i] = weights[i/vec.Lanes]
	}
	// A window with a restart is any shorter window, its last restart, and an
	// unbroken stretch from age 1. Those stretches are stored backwards, which
	// turns the convolution over their length into a dot product.
	windows, fresh := m.windows.resized(m.powers, steps*vec.Lanes), m.fresh.resized(m.powers, steps*vec.Lanes)
	m.windows, m.fresh = windows, fresh
	factorial := math.Gamma(float64(m.powers))
	for g, terms := range m.groups {
		for p := range m.powers {
			window, own, first := windows.row(p), fresh.row(p), (g*m.powers+p)*steps
			for k, alive := range survival {
				var broken [vec.Lanes]float64
				for i := range p + 1 {
					for lane, sum := range vec.Dots(windows.row(i)[:k*vec.Lanes], fresh.row(p - i)[(steps-k)*vec.Lanes:]) {
						broken[lane] += sum
					}
				}
				stretch := m.stretches.row(first + k)
				for lane, unbroken := range vec.Dots(inLanes, stretch) {
					own[(steps-1-k)*vec.Lanes+lane] = nu * alive * stretch[lane]
					window[k*vec.Lanes+lane] = broken[lane] + alive*unbroken
				}
				if p == m.powers-1 {
					for lane, term := range terms {
						moments[k] += factorial * term.weight * broken[lane]
					}
				}
			}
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
		terms = append(terms, exponential{rate: rate, weight: -slope / rate})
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
