package risk

import (
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/jobs/kind"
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

// refine asks for more paths, if there were any to simulate.
func refine(c *kind.Job, precision kind.Precision, paths int, se float64, simulated bool) {
	if simulated {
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
