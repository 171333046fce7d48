package sizes

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/law"
)

// A design says which forecasts a backtest makes.
type design struct{ n, horizon, every int }

func (d design) String() string {
	switch {
	case d.horizon == 1:
		return fmt.Sprintf("n=%d", d.n)
	case d.every == d.horizon:
		return fmt.Sprintf("n=%d ten steps", d.n)
	}
	return fmt.Sprintf("n=%d overlapping", d.n)
}

func (d design) overlap() int { return (d.horizon-1)/d.every + 1 }

func designs() (all []design) {
	for _, n := range sized([]int{25, 500}, []int{25, 250, 1000, 2500, 5000}) {
		all = append(all, design{n: n, horizon: 1, every: 1})
	}
	for _, n := range sized([]int{250}, []int{25, 250, 1000}) {
		all = append(all, design{n: n, horizon: 10, every: 10})
	}
	for _, n := range sized([]int{600}, []int{25, 250, 1000, 5000}) {
		all = append(all, design{n: n, horizon: 10, every: 1})
	}
	return all
}

// An outcome is a target that is its scale times an error.
type outcome struct{ realized, scale float64 }

func (d design) errors() law.Law {
	if d.horizon == 1 {
		return law.NewStudent(5)
	}
	return law.Normal{}
}

// outcomes has a law that is known exactly. At one step it is a Student GARCH.
// Sums of those have no such law, so at ten the returns are normal, with
// clustered variances that the forecaster knows in advance.
func (d design) outcomes(rng *rand.Rand) []outcome {
	out := make([]outcome, d.n)
	if d.horizon == 1 {
		h, errors := 1.0, d.errors()
		for t := range out {
			y := math.Sqrt(h) * errors.Draw(rng)
			out[t] = outcome{realized: y, scale: math.Sqrt(h)}
			h = 0.03 + 0.08*y*y + 0.89*h
		}
		return out
	}
	days, volatility := make([]outcome, (d.n-1)*d.every+d.horizon), newDrift(0.98, rng)
	for t := range days {
		scale := math.Exp(0.3 * volatility.next(rng))
		days[t] = outcome{realized: scale * rng.NormFloat64(), scale: scale}
	}
	for t := range out {
		variance := 0.0
		for _, day := range days[t*d.every:][:d.horizon] {
			out[t].realized += day.realized
			variance += day.scale * day.scale
		}
		out[t].scale = math.Sqrt(variance)
	}
	return out
}

// forecast takes the errors to have a law, and each scale to be factor() times the true one.
func forecast(outcomes []outcome, errors law.Law, levels []float64, factor func() float64) []risk.Forecast {
	unit := make([]risk.Tail, len(levels))
	for i, level := range levels {
		q := errors.Quantile(level)
		unit[i] = risk.Tail{VaR: q, ES: errors.PartialMean(q) / level}
		if level > 0.5 {
			unit[i].ES = -errors.PartialMean(q) / (1 - level)
		}
	}
	forecasts, tails := make([]risk.Forecast, len(outcomes)), make([]risk.Tail, 0, len(outcomes)*len(levels))
	for t, o := range outcomes {
		scale := o.scale * factor()
		for _, tail := range unit {
			tails = append(tails, risk.Tail{VaR: scale * tail.VaR, ES: scale * tail.ES})
		}
		score, _ := errors.Score(o.realized, scale*scale, nil)
		forecasts[t] = risk.Forecast{Origin: t, Realized: o.realized, LogScore: score - math.Log(scale), Tails: tails[t*len(levels):]}
		forecasts[t].Tails = forecasts[t].Tails[:len(levels)]
	}
	return forecasts
}

func times(factor float64) func() float64 { return func() float64 { return factor } }

// erring returns factors that wander about 1. Two models that err in this way are equally good.
func erring(memory float64, rng *rand.Rand) func() float64 {
	d := newDrift(memory, rng)
	return func() float64 { return math.Exp(0.1 * d.next(rng)) }
}
