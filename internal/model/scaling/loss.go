package scaling

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// objective is the loss of Eq. 30, with room for its work.
type objective struct {
	Search
	target []facts.Curves
	tables []factorTable
}

func (s Search) objective(target []facts.Curves) objective {
	return objective{Search: s, target: target, tables: make([]factorTable, len(target))}
}

// along returns the loss at one D as a function of ln ν, for ν ≥ leastNu. The
// function is valid until the next call. Only r depends on α, and cheaply, so α
// is profiled out. An undefined loss is +Inf.
func (o objective) along(d, leastNu float64) func(logNu float64) Point {
	ages := newAgeRule(leastNu)
	for i, c := range o.target {
		o.tables[i].set(ages, d, c.Q, o.Memory)
	}
	parts, r := make([]exogenous, len(o.target)), make([]float64, o.Memory)
	correlationLoss := func(alpha float64) (loss float64) {
		for i, part := range parts {
			part.autocorrelation(r, Model{Alpha: alpha, Constant: o.Constant})
			loss += distance(r, o.target[i].R)
		}
		return loss
	}
	return func(logNu float64) Point {
		p := Point{D: d, Nu: min(max(math.Exp(logNu), o.Nu.Low), o.Nu.High)}
		for i := range parts {
			parts[i] = o.tables[i].at(p.Nu)
		}
		p.Alpha, p.Loss = o.bestAlpha(correlationLoss)
		for i, part := range parts {
			p.Loss += distance(part.m, o.target[i].M)
		}
		return p
	}
}

// bestAlpha minimises a loss over the α for which every r_q exists.
func (s Search) bestAlpha(loss func(alpha float64) float64) (alpha, least float64) {
	if s.Constant {
		return math.NaN(), loss(math.NaN())
	}
	alphas := s.alphas()
	low, high := alphas.Low, alphas.High
	// r is close to linear in 1/α, so the search takes few steps there.
	inverse, least := solve.Scalar(func(x float64) float64 { return loss(1 / x) }, 1/high, 1/low, 1e-6)
	alpha = 1 / inverse
	for _, end := range [...]float64{low, high} {
		if atEnd := loss(end); atEnd <= least {
			alpha, least = end, atEnd
		}
	}
	return alpha, least
}

// distance adds up the squared errors of a measured curve, relative to the model's.
func distance(model, measured []float64) (sum float64) {
	for i, want := range model {
		miss := 1 - measured[i]/want
		sum += miss * miss
	}
	if math.IsNaN(sum) {
		return math.Inf(1)
	}
	return sum
}

// fitScale returns the β of Eq. 31, which lies between those that match one order each.
func fitScale(m Model, target []facts.Curves) float64 {
	m.Beta = 1
	single := make([]float64, len(target))
	for i, c := range target {
		single[i] = math.Pow(c.AbsMoment/m.AbsMoment(c.Q), 1/c.Q)
	}
	low, high := slices.Min(single), slices.Max(single)
	beta, _ := solve.Scalar(func(beta float64) (loss float64) {
		for i, c := range target {
			miss := 1 - math.Pow(single[i]/beta, c.Q)
			loss += miss * miss
		}
		return loss
	}, low, high, 1e-9*low)
	return beta
}
