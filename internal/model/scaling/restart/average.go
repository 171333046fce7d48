package restart

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Average returns the mean of independent searches on the same returns, and the
// Monte Carlo errors of its numbers. Where a search stops is a far larger
// source of noise than the passes that score it, and only repeating it shows
// how large. The mean is on a boundary only if every search is, and has failed if any has.
func Average(searches []Estimate) (mean, se Estimate) {
	var d, logNu, logAlpha, logBeta, leverage, logLik stats.Moments
	ranks := []solve.Status{solve.Boundary, solve.OK, solve.NotConverged, solve.Degenerate, solve.TooShort}
	worst := 0
	for _, e := range searches {
		d.Add(e.Model.D)
		logNu.Add(math.Log(e.Model.Nu))
		logAlpha.Add(math.Log(e.Model.Alpha))
		logBeta.Add(math.Log(e.Model.Beta))
		leverage.Add(e.Model.Leverage)
		logLik.Add(e.LogLik)
		worst = max(worst, slices.Index(ranks, e.Status))
	}
	m := searches[0].Model
	m.D, m.Nu, m.Beta = d.Mean(), math.Exp(logNu.Mean()), math.Exp(logBeta.Mean())
	if !m.Constant {
		m.Alpha = math.Exp(logAlpha.Mean())
	}
	m.Leverage = leverage.Mean()
	if limit := 1/m.Nu - 1; math.Abs(m.Leverage) > limit {
		m.Leverage = math.Copysign(limit, m.Leverage)
	}
	se.LogLik = logLik.SE()
	se.Model = scaling.Model{
		D: d.SE(), Nu: m.Nu * logNu.SE(), Alpha: m.Alpha * logAlpha.SE(), Beta: m.Beta * logBeta.SE(), Leverage: leverage.SE(),
	}
	return Estimate{Model: m, LogLik: logLik.Mean(), Status: ranks[worst]}, se
}
