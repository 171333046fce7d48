package sizes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/volsweep/volsweep/internal/model/dc"
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

var levels = []float64{0.01, 0.05, 0.9}

func TestCoverageAndShortfall(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, d := range designs() {
		doubtful := make([]bool, len(levels))
		for i, level := range levels {
			_, doubtful[i] = risk.DoubtfulSizes(d.n, level)
		}
		run(t, d.String(), sized(300, 2000), func(s *study, rng *rand.Rand) {
			trial := risk.Trial{Levels: levels, Overlap: d.overlap(), Seed: rng.Uint64()}
			truth := forecast(d.outcomes(rng), d.errors(), levels, times(1))
			for i, level := range levels {
				v, at := trial.Test(truth, nil, i), fmt.Sprint(" at ", level)
				warned := doubtful[i] || trial.Overlap > 1
				s.add("p_uc"+at, v.Unconditional.P, warned)
				s.add("p_ind"+at, v.Independence.P, warned)
				s.add("p_cc"+at, v.Conditional.P, warned)
				if d.n/d.overlap() >= 20 { // else it is null
					s.add("p_dq"+at, v.Dynamic.P, false)
				}
				s.add("p_es"+at, v.Shortfall.P, trial.FewBreaches(d.n, i))
			}
		})
	}
}

func TestDieboldMariano(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, d := range designs() {
		trial, errors := risk.Trial{Levels: levels, Overlap: d.overlap()}, d.errors()
		rivals := []float64{equalPinball(errors, levels[0]), equalPinball(errors, levels[1]), equalPinball(errors, levels[2])}
		handicap := 0.0
		if d.horizon == 1 {
			handicap = normalsHandicap(errors)
		}
		run(t, d.String(), sized(300, 2000), func(s *study, rng *rand.Rand) {
			add := func(name string, c risk.Comparison, warned bool) {
				s.add(name, c.P, warned || c.Doubt != stats.NoDoubt)
			}
			pinball := func(name string, model, rival []risk.Forecast, i int) {
				c := risk.Compare(model, rival, risk.QuantileLoss(levels, i, i+1), trial.Overlap)
				add(fmt.Sprint("p_quantile ", name, " at ", levels[i]), c, trial.FewBreaches(d.n, i))
			}
			outcomes := d.outcomes(rng)
			for _, e := range []struct {
				name   string
				memory float64
			}{{name: "alike", memory: 0.5}, {name: "persistent", memory: 0.98}} {
				model, rival := forecast(outcomes, errors, levels, erring(e.memory, rng)), forecast(outcomes, errors, levels, erring(e.memory, rng))
				add("p_log "+e.name, risk.CompareLogScores(model, rival, trial.Overlap), false)
				for i := range levels {
					pinball(e.name, model, rival, i)
				}
			}
			// A VaR that is always too small, against one that is as much too large.
			bold := forecast(outcomes, errors, levels, times(boldness))
			for i := range levels {
				pinball("skewed", bold, forecast(outcomes, errors, levels, times(rivals[i])), i)
			}
			if d.horizon == 1 {
				thin := forecast(outcomes, law.Normal{}, levels, times(1))
				for k := range thin {
					thin[k].LogScore += handicap
				}
				add("p_log skewed", risk.CompareLogScores(thin, forecast(outcomes, errors, levels, times(1)), 1), false)
			}
		})
	}
}

const boldness = 0.9

// equalPinball returns the factor above 1 whose VaR has the expected loss of boldness.
func equalPinball(errors law.Law, level float64) float64 {
	loss := func(factor float64) float64 {
		v := factor * errors.Quantile(level)
		return v*(errors.CDF(v)-level) - errors.PartialMean(v)
	}
	low, high := 1.0, 2.0
	for range 50 {
		if middle := (low + high) / 2; loss(middle) < loss(boldness) {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// normalsHandicap returns the expected log score that the normal law loses on these errors.
func normalsHandicap(errors law.Law) float64 {
	own := quad.Fixed(func(z float64) float64 {
		score := law.LogDensity(errors, z)
		return score * math.Exp(score)
	}, math.Inf(-1), math.Inf(1), 500, nil, 0)
	return own + (math.Log(2*math.Pi)+1)/2
}

// dc.backtest forecasts one later return at each directional change.
func TestKupiecAtDirectionalChanges(t *testing.T) {
	const ahead = 5
	for _, bars := range sized([]int{1000}, []int{300, 1000, 10_000}) {
		run(t, fmt.Sprint("dc.backtest on ", bars, " bars"), sized(300, 2000), func(s *study, rng *rand.Rand) {
			d := design{n: bars, horizon: 1, every: 1}
			outcomes, prices := d.outcomes(rng), []float64{1}
			for t, o := range outcomes {
				prices = append(prices, prices[t]*math.Exp(o.realized/100))
			}
			var targets []outcome
			for _, e := range dc.Events(prices, 0.015) {
				if e.Confirmed+ahead <= bars {
					targets = append(targets, outcomes[e.Confirmed+ahead-1])
				}
			}
			truth := forecast(targets, d.errors(), levels, times(1))
			for i, level := range levels {
				c := risk.Cover(risk.Hits(truth, i), level)
				// The warning follows the number of events, so the samples with and without it are two studies.
				warned := !risk.Trusted(risk.KupiecSize(c.N, level))
				s.add(fmt.Sprintf("p_uc at %g warned=%v", level, warned), c.Unconditional.P, warned)
			}
		})
	}
}
