package risk

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// check looks for the mistakes that take the returns to see. The reader has
// found those that the file alone shows, such as a wrong sign.
func (a *audit) check(m matched, q risk.Question) error {
	if err := a.checkDates(m, q); err != nil {
		return err
	}
	spread := a.spread(m.forecasts, q)
	if err := a.checkUnits(m.forecasts, q.Levels, spread); err != nil {
		return err
	}
	if err := a.checkTiming(m.forecasts, q.Horizon); err != nil {
		return err
	}
	a.checkRealized(m, q, spread)
	a.checkLogScores(m.forecasts, spread)
	a.checkTails(m.forecasts, q)
	return nil
}

// spread returns the rough standard deviation of what is forecast. It takes in
// earlier returns, for a short file, and uses their mean size, which a crash hardly moves.
func (a *audit) spread(forecasts []risk.Forecast, q risk.Question) float64 {
	from, to := max(forecasts[0].Origin-leastTraining, 0), forecasts[len(forecasts)-1].Origin+q.Horizon
	var sizes stats.Moments
	for _, x := range a.returns.Values[from : to+1] {
		sizes.Add(math.Abs(x))
	}
	spread := sizes.Mean() * math.Sqrt(math.Pi/2)
	if q.Cumulative {
		spread *= math.Sqrt(float64(q.Horizon))
	}
	return spread
}

// checkUnits refuses a value-at-risk whose size no model of these returns would have.
func (a *audit) checkUnits(forecasts []risk.Forecast, levels []float64, spread float64) error {
	const absurd = 15
	// Laws differ least at the level that is nearest the middle without being in it.
	at, z := -1, math.Inf(1)
	for i, level := range levels {
		if own := math.Abs(distuv.UnitNormal.Quantile(level)); own > 0.5 && own < z {
			at, z = i, own
		}
	}
	if at < 0 || spread == 0 {
		return nil
	}
	var sizes []float64
	for _, f := range forecasts {
		sizes = append(sizes, math.Abs(f.Tails[at].VaR))
	}
	slices.Sort(sizes)
	usual := stats.Quantile(sizes, 0.5)
	ratio := usual / (z * spread)
	if ratio < absurd && ratio > 1.0/absurd {
		if stats.Mean(sizes) < absurd*z*spread {
			return nil
		}
		return a.fault("reach %.6g in size at level %v, where most are near %.3g; if such a number marks a gap, "+
			"name it under missing in the file's data entry, and otherwise put all rows in one unit", slices.Max(sizes), levels[at], usual)
	}
	const sizesDiffer = "are not in the units of the returns: at level %v their median size is %.3g, where the returns suggest %.3g; "
	for _, unit := range []struct {
		factor float64
		what   string
	}{
		{factor: 0.01, what: "they are in percent and the returns in fractions"},
		{factor: 100, what: "they are in fractions and the returns in percent"},
		{factor: 1e-4, what: "they are in basis points"},
	} {
		if math.Abs(math.Log(ratio*unit.factor)) < math.Log(4) {
			return a.fault(sizesDiffer+"if %s, set multiply: %.6g in the file's data entry", levels[at], usual, z*spread, unit.what, a.file.Multiply*unit.factor)
		}
	}
	return a.fault(sizesDiffer+"they must be quantiles of the return, so if they are money, set multiply in the file's data entry to 1 over the position's value",
		levels[at], usual, z*spread)
}

// checkRealized compares the file's own account of what happened, if it has one, with the data's.
func (a *audit) checkRealized(m matched, q risk.Question, spread float64) {
	var differing []int
	for i, f := range m.forecasts {
		if math.Abs(m.stated[i]-f.Realized) > 0.02*spread { // a file may be rounded
			differing = append(differing, i)
		}
	}
	if differing == nil {
		return
	}
	f := m.forecasts[differing[0]]
	a.warn("the column realized of %s differs from the data in %d of %d forecasts, first for %s (%.4g against %.4g), and the data's is used; "+
		"check dated, horizon and cumulative, and that the forecasts are of this series and of log returns",
		a.name, len(differing), len(m.forecasts), a.when(f.Origin+q.Horizon), m.stated[differing[0]], f.Realized)
}

// checkLogScores warns of scores that are far from those of a plain normal law.
func (a *audit) checkLogScores(forecasts []risk.Forecast, spread float64) {
	var scores []float64
	for _, f := range forecasts {
		if !math.IsNaN(f.LogScore) {
			scores = append(scores, f.LogScore)
		}
	}
	if scores == nil {
		return
	}
	if missing := len(forecasts) - len(scores); missing > 0 {
		a.warn("%d forecasts of %s have no log score, so the mean is null; fill them in, or leave those rows out", missing, a.name)
	}
	// The median return lies 0.674 standard deviations out.
	median, usual := stats.Quantile(stats.Sorted(scores), 0.5), distuv.Normal{Sigma: spread}.LogProb(0.674*spread)
	if math.Abs(median-usual) > 1.5 {
		a.warn("the log scores of %s have the median %.3g, where about %.3g is usual for these returns; each must be the natural logarithm of "+
			"the density, not its negative, in the units of the file's value-at-risk", a.name, median, usual)
	}
}

// checkTails warns of shortfalls that are given for some days only, and of quantiles that cross.
func (a *audit) checkTails(forecasts []risk.Forecast, q risk.Question) {
	var patchy []float64
	rising := make([]int, len(q.Levels))
	for i, level := range q.Levels {
		rising[i] = i
		lacks := func(f risk.Forecast) bool { return math.IsNaN(f.Tails[i].ES) }
		if slices.ContainsFunc(forecasts, lacks) && slices.ContainsFunc(forecasts, func(f risk.Forecast) bool { return !lacks(f) }) {
			patchy = append(patchy, level)
		}
	}
	if patchy != nil {
		a.warn("at %s, some forecasts of %s have no expected shortfall, so its scores are null; fill them in, or leave those rows out", listLevels(patchy), a.name)
	}
	slices.SortFunc(rising, func(i, j int) int { return cmp.Compare(q.Levels[i], q.Levels[j]) })
	crossed := slices.DeleteFunc(slices.Clone(forecasts), func(f risk.Forecast) bool {
		return slices.IsSortedFunc(rising, func(i, j int) int { return cmp.Compare(f.Tails[i].VaR, f.Tails[j].VaR) })
	})
	if len(crossed) > 0 {
		a.warn("the quantiles of %s cross in %d of %d forecasts, first for %s: a lower level has the higher value; see that the levels are not mixed up",
			a.name, len(crossed), len(forecasts), a.when(crossed[0].Origin+q.Horizon))
	}
}
