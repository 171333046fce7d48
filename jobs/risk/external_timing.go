package risk

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Nearly every model widens its value-at-risk after a large return. So around
// the sharpest widenings, the largest return should be the last that the
// forecast had seen. If it is mostly a later one, the forecasts have seen it.

// timing is where the largest return lay, around the sharpest widenings.
type timing struct {
	lag          int // the steps after the origin at which it most often did
	times, cases int
	sure         bool
}

// findTiming looks at the two steps on each side of an origin, or at one and a horizon.
func findTiming(forecasts []risk.Forecast, returns []float64, horizon int) timing {
	reach := max(horizon, 2)
	lags := []int{0, 1, -1, reach, -reach}
	wins := make([]int, len(lags))
	origins := sharpestWidenings(forecasts, reach, len(returns)-reach)
	for _, origin := range origins {
		largest := slices.MaxFunc(lags, func(a, b int) int { return cmp.Compare(math.Abs(returns[origin+a]), math.Abs(returns[origin+b])) })
		wins[slices.Index(lags, largest)]++
	}
	best := slices.Index(wins, slices.Max(wins))
	t := timing{lag: lags[best], times: wins[best], cases: len(origins)}
	if t.cases > 0 {
		// Forecasts that ignore the returns would win each lag equally often.
		byChance := distuv.Binomial{N: float64(t.cases), P: 1 / float64(len(lags))}.Survival(float64(t.times - 1))
		t.sure = 2*t.times > t.cases && byChance < 1e-3
	}
	return t
}

// sharpestWidenings returns the origins in [from, to) at which the value-at-risk
// grew most in one step: one in twenty, or twenty if it grew that often.
func sharpestWidenings(forecasts []risk.Forecast, from, to int) []int {
	const noticeable = 1.001 // a value that stands still may yet differ by rounding
	type widening struct {
		origin int
		ratio  float64
	}
	width := func(f risk.Forecast) (sum float64) {
		for _, tail := range f.Tails {
			sum += math.Abs(tail.VaR)
		}
		return sum
	}
	var all []widening
	for i := 1; i < len(forecasts); i++ {
		before, f := forecasts[i-1], forecasts[i]
		if ratio := width(f) / width(before); f.Origin == before.Origin+1 && from <= f.Origin && f.Origin < to && ratio > noticeable {
			all = append(all, widening{origin: f.Origin, ratio: ratio})
		}
	}
	slices.SortStableFunc(all, func(a, b widening) int { return cmp.Compare(b.ratio, a.ratio) })
	origins := make([]int, min(len(all), max(len(forecasts)/20, 20)))
	for i := range origins {
		origins[i] = all[i].origin
	}
	return origins
}

// checkTiming refuses forecasts that seem to have seen the future. A model may
// know of a large return beforehand, as from a calendar, so one whose dating is
// declared gets only a warning. So do forecasts that are late, which flatters nobody.
func (a *audit) checkTiming(forecasts []risk.Forecast, horizon int) error {
	t := findTiming(forecasts, a.returns.Values, horizon)
	if !t.sure || t.lag == 0 {
		return nil
	}
	steps := max(t.lag, -t.lag)
	remedy := fmt.Sprintf("move the values %d rows later, as pandas' shift(%[1]d) does", steps)
	switch {
	case t.lag == horizon && a.file.Dated != market.ByOrigin:
		remedy = "if a row has the date of the last return that it had seen, set dated: origin in the file's data entry"
	case t.lag == -horizon && a.file.Dated == market.ByOrigin:
		remedy = "if a row has the date of the return that it is for, set dated: target in the file's data entry"
	case t.lag < 0:
		remedy = fmt.Sprintf("if they were shifted once too often, move the values back, as pandas' shift(%d) does", t.lag)
	case t.lag == 1:
		remedy = "move the values one row later, as pandas' shift(1) does"
	}
	const evidence = "in %d of the %d cases where the value-at-risk widens most, "
	if t.lag < 0 {
		a.warn("the forecasts in %s seem to be late: "+evidence+"it answers to a return before the last one that it could have seen; %s", a.name, t.times, t.cases, remedy)
		return nil
	}
	text := fmt.Sprintf("seem to look ahead: "+evidence+"it answers to a return that had not yet happened; %s", t.times, t.cases, remedy)
	if a.file.Dated == "" {
		return a.fault("%s; if the dates are right, say so with dated: target", text)
	}
	a.warn("the forecasts in %s %s", a.name, text)
	return nil
}
