package omori

import (
	"github.com/volsweep/volsweep/internal/model/omori"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type omoriSimulateParams struct {
	study.ScalingGenerator
	omoriRule
	Length int `key:"length" default:"15000" min:"2" max:"10000000000" doc:"Returns in each history."`
	Paths  int `key:"paths" default:"1000" min:"1" doc:"Number of histories."`
	Keep   int `key:"keep" default:"8" min:"0" doc:"How many of the first histories have their own counts in curves."`
	kind.Precision
}

type (
	omoriSpreadRow struct {
		T int `col:"t" doc:"Step of the period; the shock is 1."`
		omoriSpread
	}
	omoriSpread struct {
		Mean     float64 `col:"mean" doc:"A history's aftershocks up to t per shock, averaged over the histories that have a shock."`
		SE       float64 `col:"se" doc:"Its standard error."`
		Q05      float64 `col:"q05" doc:"5% quantile over those histories."`
		Q95      float64 `col:"q95" doc:"95% quantile."`
		Q05SE    float64 `col:"q05_se" doc:"Standard error of q05."`
		Q95SE    float64 `col:"q95_se" doc:"Standard error of q95."`
		Pooled   float64 `col:"pooled" doc:"The average over all shocks of all histories, which estimates that of one endless history."`
		PooledSE float64 `col:"pooled_se" doc:"Its standard error."`
	}
	omoriEnsembleRow struct {
		Paths        int     `col:"paths" doc:"Number of histories."`
		WithoutShock int     `col:"without_shock" doc:"Those that have no main shock."`
		Shocks       float64 `col:"shocks" doc:"Mean number of main shocks in a history."`
		ShocksSE     float64 `col:"shocks_se" doc:"Its standard error."`
		Count        float64 `col:"count" doc:"Aftershocks per shock in a whole period: the last mean of the table counts."`
		SE           float64 `col:"se" doc:"Its standard error."`
		Q05          float64 `col:"q05" doc:"5% quantile over the histories."`
		Q95          float64 `col:"q95" doc:"95% quantile."`
		Q05SE        float64 `col:"q05_se" doc:"Standard error of q05."`
		Q95SE        float64 `col:"q95_se" doc:"Standard error of q95."`
	}
	omoriHistoryRow struct {
		Path   int     `col:"path,key" doc:"Number of the history, from 1."`
		Shocks int     `col:"shocks" doc:"Its main shocks."`
		Count  float64 `col:"count" doc:"Its aftershocks per shock, over a whole period; null without a shock."`
	}
	omoriCurveRow struct {
		Path  int     `col:"path,key" doc:"Number of the history, from 1."`
		T     int     `col:"t" doc:"Step of the period."`
		Count float64 `col:"count" doc:"Its aftershocks up to t per shock; null without a shock."`
	}
)

var (
	omoriEnsemble  = kind.NewTable[omoriEnsembleRow]("summary", "Shocks and aftershocks over all histories.").AsHeadline()
	omoriSpreads   = kind.NewTable[omoriSpreadRow]("counts", "The cumulative number of aftershocks, and how it varies between histories.")
	omoriHistories = kind.NewTable[omoriHistoryRow]("histories", "One row for each history, with or without a shock.")
	omoriCurves    = kind.NewTable[omoriCurveRow]("curves", "The counts of the kept histories.")

	omoriTallyStep = kind.NewStep("tally", tallyHistories)
)

func simulateKind() *kind.Kind {
	return kind.Define(kind.Definition[omoriSimulateParams]{
		Name: "omori.simulate", Method: 3,
		Doc: "Counts aftershocks in simulated histories of the daily scaling model. The band shows how far one history " +
			"of that length strays. target_se applies to the mean at the end of the window.",
		Implies: study.ImpliesScaling,
		Tables:  kind.Tables{omoriEnsemble, omoriSpreads, omoriHistories, omoriCurves},
		Steps:   kind.Steps{omoriTallyStep},
		Check: func(p omoriSimulateParams) error {
			if p.Length < p.Window {
				return kind.Invalid("length", "must be at least window, which is %d", p.Window)
			}
			if err := p.checkRule(); err != nil {
				return err
			}
			return p.Check()
		},
		Plan: func(c *kind.Planner, p omoriSimulateParams) error {
			const pieces = 20
			size := min(study.HistoriesPerJob(p.Length), countsInMemory/p.Window)
			for from, to := range study.HistoryRanges(c, p.Paths, size, pieces) {
				omoriTallyStep.Add(c, tallyRange{
					Histories: study.HistoryRange{Generator: p.ScalingGenerator, Length: p.Length, From: from, To: to},
					Rule:      p.rule(),
				})
			}
			return nil
		},
		Finish: finishOmoriSimulate,
		Figures: []figure.Figure{{
			Name: "counts", Title: "Simulated aftershocks", Table: "counts", X: shockTimeAxis, Y: aftershockAxis,
			Caption: "The band holds 90% of the simulated histories.",
			Layers: []figure.Layer{
				{Mark: figure.Band, Low: "q05", High: "q95", Label: "simulated"},
				{Y: "mean", Label: "simulated"},
				{Mark: figure.Dashed, Kind: "omori.predict", Table: "counts", Y: "count", Label: "given the shocks"},
				measuredAftershocks("counts"),
			},
		}},
		Findings: simulateFindings,
	})
}

// countsInMemory limits how many values of N(t) a job holds at once.
const countsInMemory = 2_000_000

type tallyRange struct {
	Histories study.HistoryRange
	Rule      omori.Rule
}

func tallyHistories(c *kind.Job, a tallyRange) (tallies []omori.Tally, err error) {
	simulator := a.Histories.Generator.Simulator()
	for path := a.Histories.From; path < a.Histories.To; path++ {
		simulator.Start(c.Seed(), study.HistoryPurpose, path)
		tally, err := a.Rule.Tally(c.Context(), a.Histories.Length, simulator.Read)
		if err != nil {
			return nil, err
		}
		tallies = append(tallies, tally)
	}
	return tallies, nil
}

func scanTallies(c *kind.Job, yield func(omori.Tally)) error {
	return omoriTallyStep.Scan(c, func(tallies []omori.Tally) error {
		for _, tally := range tallies {
			yield(tally)
		}
		return c.Context().Err()
	})
}

func finishOmoriSimulate(c *kind.Job, p omoriSimulateParams) error {
	var (
		shocks  []int
		moments stats.Moments
		without int
	)
	err := scanTallies(c, func(tally omori.Tally) {
		shocks = append(shocks, tally.Shocks)
		moments.Add(float64(tally.Shocks))
		if tally.Shocks == 0 {
			without++
		}
		path := len(shocks)
		omoriHistories.Emit(c, omoriHistoryRow{Path: path, Shocks: tally.Shocks, Count: tally.Mean(p.Window)})
		for t := 1; t <= p.Window && path <= p.Keep; t++ {
			omoriCurves.Emit(c, omoriCurveRow{Path: path, T: t, Count: tally.Mean(t)})
		}
	})
	if err != nil {
		return err
	}
	last, err := emitSpreads(c, shocks, p.Window)
	if without > 0 {
		c.Warn("%d of %d histories have no main shock, so they are in histories but not in counts", without, p.Paths)
	}
	c.Refine(p.Precision, p.Paths, last.SE)
	omoriEnsemble.Emit(c, omoriEnsembleRow{
		Paths: p.Paths, WithoutShock: without, Shocks: moments.Mean(), ShocksSE: moments.SE(), Count: last.Mean,
		SE: last.SE, Q05: last.Q05, Q95: last.Q95, Q05SE: last.Q05SE, Q95SE: last.Q95SE,
	})
	return err
}

// emitSpreads writes counts and returns its last row. Exact quantiles need every
// history at once, so a large ensemble is read again for each few values of t.
func emitSpreads(c *kind.Job, shocks []int, window int) (last omori.Spread, err error) {
	for from, width := 0, max(countsInMemory/len(shocks), 1); from < window; from += width {
		columns := make([][]int, min(width, window-from))
		err := scanTallies(c, func(tally omori.Tally) {
			for i := range columns {
				columns[i] = append(columns[i], tally.Totals[from+i])
			}
		})
		if err != nil {
			return last, err
		}
		for i, totals := range columns {
			last = omori.Summarise(shocks, totals)
			omoriSpreads.Emit(c, omoriSpreadRow{T: from + i + 1, omoriSpread: omoriSpread(last)})
		}
	}
	return last, nil
}
