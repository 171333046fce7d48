package risk

import (
	"cmp"
	"fmt"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// warnOfFit explains a status that may change how a fit is read.
func warnOfFit(c *kind.Job, what string, status solve.Status) {
	switch status {
	case solve.NotConverged:
		c.Warn("%s did not converge; its estimates are the best that were found", what)
	case solve.Degenerate, solve.TooShort:
		c.Warn("%s failed (%s): its returns are too few or do not vary", what, status)
	}
}

// warnOfHalt looks at the returns from a position on. Some fifty zeros in a row
// make a variance collapse, and the fit still ends as if it had succeeded.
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
	Lag       *int    `col:"lag,key" doc:"Lag of a term of the variance recursion."`
	Value     float64 `col:"value" doc:"The estimate."`
}

func newCoefficient(c risk.Coefficient) coefficient {
	row := coefficient{Parameter: c.Name, Value: c.Value}
	if c.Rule > 0 {
		row.Rule = &c.Rule
	}
	if c.Lag > 0 {
		row.Lag = &c.Lag
	}
	return row
}
