package flow

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/lcp"
	"github.com/volsweep/volsweep/internal/model/mem"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type lcpCriticalParams struct {
	Omega         float64 `key:"omega" of:"mem" default:"1" min:"1e-30" max:"1e30" doc:"Constant of the simulated EACD(1,1) model. It only sets the units, on which the test does not depend."`
	Alpha         float64 `key:"alpha" of:"mem" min:"0" below:"1" doc:"Weight of the last value."`
	Beta          float64 `key:"beta" of:"mem" min:"0" below:"1" doc:"Weight of the last conditional mean."`
	ErrorVariance float64 `key:"error_variance" of:"mem" default:"1" min:"0.001" max:"100" doc:"Variance of the gamma errors, whose mean is 1. At 1 they are exponential."`
	Paths         int     `key:"paths" default:"20000" min:"8" doc:"Simulated histories. A quarter as many fresh ones check the result."`
	Lengths       []int   `key:"lengths" default:"[15, 19, 24, 30, 38, 48, 60, 75, 94, 118, 148, 185, 231, 289, 360, 450]" max:"5000" doc:"The windows that may be chosen, in rising order, and then one that only serves as the outer window of the last step."`
	R             float64 `key:"r" default:"0.5" above:"0" max:"2" doc:"Power of the loss."`
	Rho           float64 `key:"rho" default:"0.5" above:"0" doc:"Share of the risk bound that false alarms may cost. A higher one gives lower critical values."`
	kind.Precision
}

// lcpCurveRow is what lcp.forecast needs of a step.
type lcpCurveRow struct {
	Step        int     `col:"step,key" doc:"Step k of the test."`
	Length      int     `col:"length" doc:"The window that the step tests."`
	Shorter     int     `col:"shorter" doc:"The window that is chosen if it rejects."`
	Outer       int     `col:"outer" doc:"The window that it splits."`
	Persistence float64 `col:"persistence" doc:"alpha + beta of the simulated model."`
	Critical    float64 `col:"critical" doc:"A statistic above this rejects."`
}

type lcpValueRow struct {
	lcpCurveRow
	SE       float64 `col:"se" doc:"Bootstrap standard error of critical."`
	Median   float64 `col:"median" doc:"Median of the statistic when nothing changes."`
	MedianSE float64 `col:"median_se" doc:"Its standard error."`
	Q95      float64 `col:"q95" doc:"95% quantile of that statistic."`
	Q95SE    float64 `col:"q95_se" doc:"Its standard error."`
}

type lcpCheckRow struct {
	Step      int     `col:"step,key" doc:"Step k of the test."`
	Length    int     `col:"length" doc:"The window that the step tests."`
	Bound     float64 `col:"bound" doc:"The loss that is allowed on this window: rho·(k/K)·risk_bound, at step k of K."`
	Loss      float64 `col:"loss" doc:"Mean loss of the adaptive choice on it, over the fresh histories."`
	SE        float64 `col:"se" doc:"Standard error of loss, from the fresh histories and from the errors of the critical values."`
	Stopped   float64 `col:"stopped" doc:"Share of the fresh histories rejected at this step or before: the false alarms."`
	StoppedSE float64 `col:"stopped_se" doc:"Its standard error, from the same two."`
	BoundSE   float64 `col:"bound_se" doc:"Standard error of bound."`
}

type lcpRiskRow struct {
	Paths int     `col:"paths,param" doc:"Histories behind the critical values."`
	Risk  float64 `col:"risk_bound" doc:"R, the largest mean loss of the true model over the windows."`
	SE    float64 `col:"se" doc:"Its bootstrap standard error."`
}

type lcpHistoryRange struct {
	Null     lcp.Null
	From, To int
}

var (
	lcpValues = kind.NewTable[lcpValueRow]("values", "The critical value of each step.").AsHeadline()
	lcpCheck  = kind.NewTable[lcpCheckRow]("check", "How the critical values behave on fresh histories.")
	lcpRisk   = kind.NewTable[lcpRiskRow]("risk", "The risk bound.")
	lcpNull   = newHistoriesStep("null")
	lcpFresh  = newHistoriesStep("fresh")
)

// newHistoriesStep simulates from the random stream of its own name.
func newHistoriesStep(name string) kind.Step[lcpHistoryRange, lcp.Histories] {
	return kind.NewStep(name, func(c *kind.Job, r lcpHistoryRange) (lcp.Histories, error) {
		return r.Null.Simulate(c.Context(), c.Seed(), "lcp."+name, r.From, r.To)
	})
}

func lcpCriticalValuesKind() *kind.Kind {
	window := figure.Axis{Column: "length", Label: "window (values)", Log: true}
	return kind.Define(kind.Definition[lcpCriticalParams]{
		Name: "lcp.critical_values", Method: 3,
		Doc:    "Simulates the critical values of the local change point test. target_se aims at the largest se in values.",
		Tables: kind.Tables{lcpValues, lcpCheck, lcpRisk}, Steps: kind.Steps{lcpNull, lcpFresh},
		Check: lcpCriticalParams.check,
		Plan: func(c *kind.Planner, p lcpCriticalParams) error {
			null := lcp.Null{
				Model: mem.EACD{Omega: p.Omega, Alpha: p.Alpha, Beta: p.Beta}, ErrorVariance: p.ErrorVariance,
				Lengths: p.Lengths, R: p.R,
			}
			for from, to := range c.Ranges(p.Paths, testsPerJob(p.Lengths)) {
				lcpNull.Add(c, lcpHistoryRange{Null: null, From: from, To: to})
			}
			for from, to := range c.Ranges(p.Paths/4, testsPerJob(p.Lengths)) {
				lcpFresh.Add(c, lcpHistoryRange{Null: null, From: from, To: to})
			}
			return nil
		},
		Finish: finishCriticalValues,
		Figures: []figure.Figure{{
			Name: "critical_values", Title: "Critical values of the local change point test", Table: "values",
			Caption: "Bars are one standard error. The other curves describe the statistic when nothing changes.",
			X:       window, Y: figure.Axis{Label: "likelihood ratio statistic"},
			Layers: []figure.Layer{
				{Y: "critical", Error: "se", Label: "critical value"},
				{Mark: figure.Dashed, Y: "q95", Label: "95% quantile"},
				{Mark: figure.Dashed, Y: "median", Label: "median"},
			},
		}, {
			Name: "check", Title: "Loss from false alarms on fresh histories", Table: "check",
			X: window, Y: figure.Axis{Label: "mean loss"},
			Layers: []figure.Layer{
				{Mark: figure.Dashed, Y: "bound", Label: "bound"}, {Mark: figure.Points, Y: "loss", Error: "se", Label: "loss"},
			},
		}},
		Findings: criticalValuesFindings,
	})
}

func (p lcpCriticalParams) check() error {
	if sum := p.Alpha + p.Beta; sum > mem.MaxPersistence+1e-12 {
		return kind.Invalid("beta", "plus alpha is %g, and must be at most %g for a stationary model", sum, mem.MaxPersistence)
	}
	lengths := lcp.Lengths(p.Lengths)
	if err := lengths.Check(); err != nil {
		return kind.Invalid("lengths", "%v", err)
	}
	const tooMany = "must be at most %d with these lengths, because one job holds every history in memory"
	switch most := lcp.MaxHistories(lengths.Steps()); {
	case p.Paths > most:
		return kind.Invalid("paths", tooMany, most)
	case p.TargetSE != nil && p.MaxPaths > most:
		return kind.Invalid("max_paths", tooMany, most)
	}
	return nil
}

// testsPerJob is the number of full tests, in a round figure, that take about a second.
func testsPerJob(lengths lcp.Lengths) int {
	const valuesPerJob = 60_000_000
	for _, tests := range []int{2000, 1000, 500, 200, 100, 50, 20, 10, 5} {
		if tests*lengths.Work() <= valuesPerJob {
			return tests
		}
	}
	return 2
}

func finishCriticalValues(c *kind.Job, p lcpCriticalParams) error {
	n := lcp.Lengths(p.Lengths)
	histories := lcp.NewHistories(n.Steps(), p.Paths)
	if err := lcpNull.Scan(c, func(h lcp.Histories) error { histories.Append(h); return nil }); err != nil {
		return err
	}
	calibration, err := lcp.Calibrate(c.Context(), histories, p.Rho, c.Seed())
	if err != nil {
		return err
	}
	audits := make([]lcp.Audit, n.Steps())
	if err := lcpFresh.Scan(c, func(h lcp.Histories) error { h.Audit(calibration.Critical(), audits); return nil }); err != nil {
		return err
	}
	largestSE, broken := 0.0, 0
	for i, s := range calibration.Steps {
		k, a := i+1, audits[i]
		lcpValues.Emit(c, lcpValueRow{
			lcpCurveRow: lcpCurveRow{
				Step: k, Length: n[k], Shorter: n[k-1], Outer: n[k+1], Persistence: p.Alpha + p.Beta, Critical: s.Critical.Value,
			},
			SE: s.Critical.SE, Median: s.Median.Value, MedianSE: s.Median.SE, Q95: s.Q95.Value, Q95SE: s.Q95.SE,
		})
		lcpCheck.Emit(c, lcpCheckRow{
			Step: k, Length: n[k], Bound: s.Bound.Value, BoundSE: s.Bound.SE,
			Loss: a.Loss.Mean(), SE: math.Hypot(a.Loss.SE(), s.LossSE),
			Stopped: a.Stopped.Mean(), StoppedSE: math.Hypot(a.Stopped.SE(), s.StoppedSE),
		})
		largestSE = max(largestSE, s.Critical.SE)
		// The question is whether these very values keep the bound, so their own errors do not count.
		if a.Loss.Mean()-2*a.Loss.SE() > s.Bound.Value {
			broken++
		}
	}
	lcpRisk.Emit(c, lcpRiskRow{Paths: p.Paths, Risk: calibration.Risk.Value, SE: calibration.Risk.SE})
	if broken > 0 {
		c.Warn("on fresh histories the loss is clearly above its bound at %d of %d steps; raise paths", broken, n.Steps())
	}
	c.Refine(p.Precision, p.Paths, largestSE)
	return nil
}
