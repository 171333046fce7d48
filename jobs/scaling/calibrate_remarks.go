package scaling

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
)

func (p calibrateParams) remark(c *kind.Job, fits []scaling.Fit, returns []float64) {
	best := fits[0]
	switch best.Status {
	case solve.Degenerate:
		c.Warn("the model cannot be fitted: the sizes of the returns do not vary, too many are zero, or the ranges allow no volatility clustering")
	case solve.Boundary:
		c.Warn("the best fit has a parameter at the limit of its range, so the data do not settle that parameter; see limits")
	case solve.NotConverged:
		c.Warn("the search stopped before it converged")
	}
	if len(fits) > 1 && fits[1].Loss <= 1.1*best.Loss {
		next := fits[1]
		c.Warn("a second minimum (d %.3g, nu %.2g, loss %.4g) is within 10%% of the best (d %.3g, nu %.2g, loss %.4g); see minima",
			next.D, next.Nu, next.Loss, best.D, best.Nu, best.Loss)
	}
	study.WarnOfZeros(c, returns)
	warnWithoutClusters(c, returns)
	noteLeverage(c, best.Model)
}

// warnWithoutClusters catches returns on which any d and nu fit about as well,
// whatever the status says.
func warnWithoutClusters(c *kind.Job, returns []float64) {
	sizes := stats.Demean(returns)
	for t, x := range sizes {
		sizes[t] = math.Abs(x)
	}
	const lags = 10
	if p := stats.ChiSquaredP(stats.LjungBox(sizes, lags), lags); p > 0.01 {
		c.Warn("the sizes of the returns show no clear clustering (Ljung-Box p = %.2g), so they do not identify d and nu", p)
	}
}
