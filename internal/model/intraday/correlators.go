package intraday

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/random"
)

// Name names a family of correlators.
type Name string

// The families.
const (
	Linear           Name = "linear"            // Eq. 4.5, normalised by second moments
	Kappa            Name = "kappa"             // Eq. 4.7
	Asymmetry        Name = "asymmetry"         // κ(a, b) − κ(b, a), Fig. 4.4
	Volatility       Name = "volatility"        // Eq. 4.13
	Aggregate        Name = "aggregate"         // K of Eq. 4.16
	Leverage         Name = "leverage"          // Eq. 4.23
	LeverageReversed Name = "leverage_reversed" // Eq. 4.24
	Ratio            Name = "ratio"             // Eq. 4.25 and 4.27
	RatioReversed    Name = "ratio_reversed"    // Eq. 4.26 and 4.28
)

// A Correlator ties the power A at step T1 to the power B at step T2.
type Correlator struct {
	Name   Name
	A, B   float64
	T1, T2 int
}

// Correlators lists those of the thesis, with κ and K for every pair of orders.
func Correlators(steps int, orders []float64) []Correlator {
	var list []Correlator
	add := func(name Name, a, b float64, t1, from int) {
		for t2 := from; t2 <= steps; t2++ {
			list = append(list, Correlator{Name: name, A: a, B: b, T1: t1, T2: t2})
		}
	}
	add(Linear, 1, 1, 1, 2)
	add(Volatility, 1, 1, 1, 2)
	for _, a := range orders {
		for _, b := range orders {
			add(Kappa, a, b, 1, 2)
			if a < b {
				add(Asymmetry, a, b, 1, 2)
			}
			for _, t1 := range slices.Compact([]int{1, max(steps/4, 1), steps / 2}) {
				add(Aggregate, a, b, t1, t1)
			}
		}
	}
	add(Leverage, 1, 2, 1, 2)
	add(LeverageReversed, 2, 1, 1, 2)
	for _, q := range []float64{1, 0.25} {
		add(Ratio, 1, q, 1, 2)
		add(RatioReversed, q, 1, 1, 2)
	}
	return list
}

// Steady reports whether the correlator is a pure number whose denominator
// stays clear of zero. The leverage correlators are not.
func (c Correlator) Steady() bool {
	return !slices.Contains([]Name{Leverage, LeverageReversed, Ratio, RatioReversed}, c.Name)
}

// value writes each formula once, for the data and for the model alike.
func (c Correlator) value(m averager) float64 {
	first, later := term{t: c.T1, order: c.A}, term{t: c.T2, order: c.B}
	square := term{t: c.T1, order: 2}
	kappa := func(f, g term) float64 { return m.product(f, g) / (m.mean(f) * m.mean(g)) }
	switch c.Name {
	case Linear:
		first.signed, later.signed = true, true
		return m.product(first, later) / math.Sqrt(m.mean(square)*m.mean(term{t: c.T2, order: 2}))
	case Volatility:
		size := m.mean(first)
		return (m.product(first, later) - size*m.mean(later)) / (m.mean(square) - size*size)
	case Kappa:
		return kappa(first, later)
	case Asymmetry:
		return kappa(first, later) - kappa(term{t: c.T1, order: c.B}, term{t: c.T2, order: c.A})
	case Aggregate:
		first.summed, later.summed = true, true
		return kappa(first, later)
	case Leverage, Ratio:
		first.signed = true
	default:
		later.signed = true
	}
	if c.Name == Leverage || c.Name == LeverageReversed {
		return m.product(first, later) / (m.mean(square) * m.mean(square))
	}
	return m.product(first, later) / m.mean(term{t: c.T1, order: c.A + c.B, signed: true})
}

func values(list []Correlator, m averager) []float64 {
	out := make([]float64, len(list))
	for i, c := range list {
		out[i] = c.value(m)
	}
	return out
}

// Empirical returns the correlators of an ensemble.
func Empirical(list []Correlator, e mixture.Ensemble) []float64 { return values(list, newSample(e)) }

// Exact returns the correlators of a process. One is NaN where a moment
// diverges, and so are the ratios of a process without skew, being 0/0.
func Exact(ctx context.Context, list []Correlator, p mixture.Process) ([]float64, error) {
	var out []float64
	for part := range slices.Chunk(list, 10) {
		if ctx.Err() != nil {
			break
		}
		out = append(out, values(part, theory{Process: p})...)
	}
	return out, ctx.Err()
}

// Simulated returns the correlators of one simulated ensemble, demeaned as the data's is.
func Simulated(list []Correlator, p mixture.Process, days, steps int, seed uint64, path int) []float64 {
	e, draw, rng := mixture.NewEnsemble(days, steps), p.Sampler(steps), random.New(seed, "intraday ensemble", path)
	for _, x := range e {
		draw(rng, x)
	}
	return Empirical(list, e.Demeaned())
}
