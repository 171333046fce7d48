package omori

import (
	"fmt"
	"slices"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/model/omori"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// omoriRule is embedded in the parameters of every aftershock kind.
type omoriRule struct {
	Shock      float64 `key:"shock" of:"shocks" above:"0" doc:"A main shock is a return larger in size than this, such as 0.044 for 4.4%."`
	Aftershock float64 `key:"aftershock" of:"shocks" above:"0" doc:"An aftershock is a later return larger in size than this."`
	Window     int     `key:"window" of:"shocks" default:"40" min:"2" max:"10000" doc:"Returns in a shock's period, the shock included. A shock counts only if its period is complete and holds no later one."`
}

func (p omoriRule) rule() omori.Rule { return omori.Rule(p) }

func (p omoriRule) checkRule() error {
	if p.Aftershock >= p.Shock {
		return kind.Invalid("aftershock", "must be below shock, which is %g, since a period holds no return above that", p.Shock)
	}
	return nil
}

func (p omoriRule) plan(c *kind.Planner) error {
	return study.NeedReturns(c, p.Window, fmt.Sprintf("a window of %d", p.Window))
}

// shockPeriods are the main shocks of a stage's data.
type shockPeriods struct {
	returns market.Series
	starts  []int
	periods mixture.Ensemble
}

// find reads the data, and warns when it has too few shocks to rely on.
func (p omoriRule) find(c *kind.Job) (shockPeriods, error) {
	returns, err := c.Returns()
	if err != nil {
		return shockPeriods{}, err
	}
	starts, periods := p.rule().Periods(returns.Values)
	switch largest := max(slices.Max(returns.Values), -slices.Min(returns.Values)); {
	case largest <= p.Shock:
		c.Warn("there is no main shock: the largest return is %.3g in size; lower shock, which is a fraction, not a percentage", largest)
	case len(starts) == 0:
		c.Warn("there is no main shock: no return above %g is followed by %d smaller ones; change shock or shorten window", p.Shock, p.Window-1)
	case len(starts) < mixture.MinHistories:
		c.Warn("the number of main shocks is only %d, so their averages are very uncertain", len(starts))
	}
	return shockPeriods{returns: returns, starts: starts, periods: periods}, nil
}

// omoriOrders is shared by the measured and the predicted moments.
type omoriOrders struct {
	Orders []float64 `key:"orders" default:"[0.25, 0.5, 1]" min:"0.01" max:"10" doc:"Orders q of the moments."`
}

type measureParams struct {
	omoriRule
	omoriOrders
	Tau *float64 `key:"tau" above:"0" doc:"Fixes τ in Omori's law, whose three parameters are barely identified together."`
}

type (
	omoriShockRow struct {
		Time        market.Time `col:"time" doc:"Time of the main shock."`
		Size        float64     `col:"size" doc:"Its return, with its sign."`
		Position    int         `col:"position" doc:"Its place among the returns, from 1."`
		Aftershocks int         `col:"aftershocks" doc:"Aftershocks in its whole period."`
	}
	omoriPeriodRow struct {
		Position int     `col:"position" doc:"The main shock's place among the returns."`
		T        int     `col:"t" doc:"Step of the period; the shock is 1."`
		Value    float64 `col:"value" doc:"The return."`
		Count    int     `col:"count" doc:"Aftershocks so far."`
	}
	omoriCountRow struct {
		T    int     `col:"t" doc:"Step of the period; the shock is 1."`
		Mean float64 `col:"mean" doc:"Aftershocks up to t, averaged over the shocks."`
		SE   float64 `col:"se" doc:"Its standard error."`
		Law  float64 `col:"law" doc:"The fitted law's count."`
	}
	omoriLawRow struct {
		K      float64      `col:"k" doc:"Aftershocks arrive at the rate k·(t − 1 + tau)^(−p)."`
		Tau    float64      `col:"tau" doc:"Delay before the power law sets in."`
		P      float64      `col:"p" doc:"Exponent of the decay."`
		RMSE   float64      `col:"rmse" doc:"Root mean square error of the fitted counts."`
		Shocks int          `col:"shocks" doc:"Number of main shocks."`
		Count  float64      `col:"count" doc:"Mean number of aftershocks in a whole period."`
		Status solve.Status `col:"status" doc:"How the fit ended."`
	}
	omoriMomentRow struct {
		Q    float64 `col:"q" doc:"Order."`
		T    int     `col:"t" doc:"Step of the period; the shock is 1."`
		Mean float64 `col:"mean" doc:"Mean of |return|^q over the shocks."`
		SE   float64 `col:"se" doc:"Its standard error."`
	}
)

var (
	omoriShocks  = kind.NewTable[omoriShockRow]("shocks", "The main shocks.")
	omoriPeriods = kind.NewTable[omoriPeriodRow]("periods", "The returns of each main shock's period.")
	omoriCounts  = kind.NewTable[omoriCountRow]("counts", "The cumulative number of aftershocks, N(t).")
	omoriLaw     = kind.NewTable[omoriLawRow]("law", "Omori's law, fitted to the counts by least squares.").AsHeadline()
	omoriMoments = kind.NewTable[omoriMomentRow]("moments", "How the size of the returns relaxes after a shock.")
)

func measureKind() *kind.Kind {
	return kind.Define(kind.Definition[measureParams]{
		Name: "omori.measure", Method: 1, Data: kind.Returns,
		Doc:    "Counts the aftershocks that follow large returns, and fits Omori's law to them. The returns are not demeaned.",
		Tables: kind.Tables{omoriShocks, omoriCounts, omoriLaw, omoriMoments, omoriPeriods},
		Check:  measureParams.checkRule,
		Plan:   func(c *kind.Planner, p measureParams) error { return p.plan(c) },
		Finish: finishMeasure,
		Figures: []figure.Figure{{
			Name: "counts", Title: "Aftershocks and Omori's law", Table: "counts", X: shockTimeAxis, Y: aftershockAxis,
			Layers: []figure.Layer{
				{Mark: figure.Points, Y: "mean", Error: "se", Label: "measured"},
				{Mark: figure.Dashed, Y: "law", Label: "Omori's law"},
			},
		}},
		Findings: measureFindings,
	})
}

var (
	shockTimeAxis  = figure.Axis{Column: "t", Label: "t (steps; the shock is 1)"}
	aftershockAxis = figure.Axis{Label: "aftershocks up to t"}
)

func finishMeasure(c *kind.Job, p measureParams) error {
	found, err := p.find(c)
	if err != nil {
		return err
	}
	for k, period := range found.periods {
		start, own := found.starts[k], p.rule().Counts(period)
		omoriShocks.Emit(c, omoriShockRow{
			Time: found.returns.Time(start), Size: period[0], Position: start + 1, Aftershocks: own[p.Window-1],
		})
		for i, n := range own {
			omoriPeriods.Emit(c, omoriPeriodRow{Position: start + 1, T: i + 1, Value: period[i], Count: n})
		}
	}
	for _, q := range study.Distinct(p.Orders) {
		for i, sizes := range p.rule().MeanSizes(found.periods, q) {
			omoriMoments.Emit(c, omoriMomentRow{Q: q, T: i + 1, Mean: sizes.Mean(), SE: sizes.SE()})
		}
	}
	return emitLaw(c, p.rule().MeanCounts(found.periods), p.Tau)
}

func emitLaw(c *kind.Job, counts []stats.Moments, tau *float64) error {
	means := make([]float64, len(counts))
	for i, count := range counts {
		means[i] = count.Mean()
	}
	fit, err := omori.FitLaw(c.Context(), means, tau)
	if fit.Status == solve.Boundary && tau == nil {
		c.Note("Omori's law ended at a limit of tau or p; fixing tau usually fits about as well")
	}
	last := counts[len(counts)-1]
	omoriLaw.Emit(c, omoriLawRow{
		K: fit.K, Tau: fit.Tau, P: fit.P, RMSE: fit.RMSE, Shocks: last.N(), Count: last.Mean(), Status: fit.Status,
	})
	for i, count := range counts {
		omoriCounts.Emit(c, omoriCountRow{T: i + 1, Mean: count.Mean(), SE: count.SE(), Law: fit.Count(i + 1)})
	}
	return err
}
