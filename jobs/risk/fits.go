package risk

import (
	"cmp"
	"fmt"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// fitLimits is the last column of a table of fits.
type fitLimits struct {
	Limits string `col:"limits" doc:"The parameters that lie on a limit. alpha alone is usual for an index, and dof for thin tails; omega or persistence mean a variance with no level to return to."`
}

// warnOfFit explains a status that may change how a fit to the returns y is read.
// Of several fits with that status, y is the window of the first.
func warnOfFit(c *kind.Job, what string, status solve.Status, y []float64) {
	switch zeros := risk.Zeros(y); {
	case status == solve.NotConverged:
		c.Warn("%s did not converge; its estimates are the best that were found", what)
	case status == solve.Constant:
		c.Warn("%s finds no clustering of volatility that identifies beta, so its variance is constant, apart from any restarts (status constant)", what)
	case status == solve.Degenerate && zeros > 0 && garch.Stale(y):
		halt := risk.LongestHalt(y)
		c.Warn("%s failed (degenerate): %d of %d returns are zero, up to %d in a row, and the likelihood closes in on those, which "+
			"would understate the risk; leave out the rows without trading, take longer steps, or make errors (for the rival, rival_errors) normal",
			what, zeros, len(y), halt.To-halt.From)
	case status == solve.Degenerate || status == solve.TooShort:
		c.Warn("%s failed (%s): its returns are too few, or too many of them are equal", what, status)
	}
}

// warnOfHalt looks at the returns from a position on. A variance decays over a
// run of zeros, even if the fit is sound.
func warnOfHalt(c *kind.Job, returns market.Series, first int) {
	const suspicious = 15
	halt := risk.LongestHalt(returns.Values[first:])
	if steps := halt.To - halt.From; steps >= suspicious {
		last := first + halt.To - 1
		c.Warn("the price does not move for %d steps up to %s; a model takes that for a lack of risk, so its forecasts there may be "+
			"near zero and its scores too good; if trading was halted, leave those rows out",
			steps, cmp.Or(returns.Time(last).String(), fmt.Sprint("return ", last+1)))
	}
}

// refine asks for more paths, if there were any to simulate.
func refine(c *kind.Job, precision kind.Precision, levels []float64, paths int, se float64, simulated bool) {
	if simulated {
		warnOfFewPaths(c, levels, paths)
		c.Refine(precision, paths, se)
	} else if precision.TargetSE != nil {
		c.Note("target_se has nothing to refine: these forecasts simulate no paths")
	}
}

// coefficient names one fitted number of any model.
type coefficient struct {
	Rule      *int    `col:"rule,key" doc:"Fuzzy rule, from 1; null in other models."`
	Parameter string  `col:"parameter,key" doc:"Name of the parameter."`
	Lag       *int    `col:"lag,key" doc:"Lag of a term that has one."`
	Value     float64 `col:"value" doc:"The estimate."`
}

func newCoefficient(c risk.Coefficient) coefficient {
	return coefficient{Rule: unlessZero(c.Rule), Parameter: c.Name, Lag: unlessZero(c.Lag), Value: c.Value}
}

// unlessZero makes a null of 0.
func unlessZero(n int) *int {
	if n == 0 {
		return nil
	}
	return &n
}
