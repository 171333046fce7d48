package scaling

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type scalingSimulateParams struct {
	study.ScalingGenerator
	Length int `key:"length" default:"15000" min:"2" max:"10000000000" doc:"Returns in each history."`
	Paths  int `key:"paths" default:"1" min:"1" doc:"Number of histories."`
	Keep   int `key:"keep" default:"1" min:"0" doc:"How many of the first histories to write in full."`
	kind.Precision
}

type historySummaryRow struct {
	Path     int     `col:"path,key" doc:"Number of the history, from 1."`
	MeanAbs  float64 `col:"mean_abs" doc:"Mean absolute return."`
	Variance float64 `col:"variance" doc:"Sample variance of the returns."`
	Restarts int     `col:"restarts" doc:"Number of restarts."`
}

type historyStepRow struct {
	Path  int     `col:"path,key" doc:"Number of the history, from 1."`
	T     int     `col:"t,key" doc:"Step, from 1."`
	Value float64 `col:"value" doc:"Log return."`
	Age   int     `col:"age" doc:"Steps since the last restart; 1 at a restart."`
}

var (
	historyEnsemble  = kind.NewTable[study.AcrossPaths]("ensemble", "The columns of summary over all histories, beside their exact values.").AsHeadline()
	historySummaries = kind.NewTable[historySummaryRow]("summary", "One row for each history.")
	historySteps     = kind.NewTable[historyStepRow]("paths", "The kept histories. As a later stage's data, each makes a cell.").
				AsData(kind.AsData{
			Column: "value", Meaning: market.Meaning{Type: market.Returns}, Compounds: true, Histories: "path",
		})

	summarizeHistories = kind.NewStep("summarize", func(c *kind.Job, r study.HistoryRange) (kind.Nothing, error) {
		s := r.Generator.Simulator()
		for path := r.From; path < r.To; path++ {
			s.Start(c.Seed(), study.HistoryPurpose, path)
			summary, err := s.Summarize(c.Context(), r.Length)
			if err != nil {
				return kind.Nothing{}, err
			}
			historySummaries.Emit(c, historySummaryRow{
				Path: path + 1, MeanAbs: summary.MeanAbs, Variance: summary.Variance, Restarts: summary.Restarts,
			})
		}
		return kind.Nothing{}, nil
	}, historySummaries)

	keepHistories = kind.NewStep("keep", func(c *kind.Job, r study.HistoryRange) (kind.Nothing, error) {
		const chunk = 4096
		s, x, ages := r.Generator.Simulator(), make([]float64, chunk), make([]int, chunk)
		for path := r.From; path < r.To; path++ {
			s.Start(c.Seed(), study.HistoryPurpose, path)
			for done := 0; done < r.Length && c.Context().Err() == nil; done += chunk {
				n := min(chunk, r.Length-done)
				s.ReadAges(x[:n], ages)
				for i := range n {
					historySteps.Emit(c, historyStepRow{Path: path + 1, T: done + i + 1, Value: x[i], Age: ages[i]})
				}
			}
		}
		return kind.Nothing{}, c.Context().Err()
	}, historySteps)
)

func simulateKind() *kind.Kind {
	return kind.Define(kind.Definition[scalingSimulateParams]{
		Name: "scaling.simulate", Method: 2,
		Doc: "Simulates histories of the daily scaling model. They are stationary from the first step, and one that is not kept " +
			"takes the same memory at any length. target_se applies to the mean of mean_abs.",
		Implies: study.ImpliesScaling,
		Tables:  kind.Tables{historyEnsemble, historySummaries, historySteps},
		Steps:   kind.Steps{summarizeHistories, keepHistories},
		Check: func(p scalingSimulateParams) error {
			if err := study.CheckKeep(p.Keep, p.Paths, p.Length); err != nil {
				return err
			}
			return p.Check()
		},
		Plan: func(c *kind.Planner, p scalingSimulateParams) error {
			for from, to := range c.Ranges(p.Paths, study.HistoriesPerJob(p.Length)) {
				summarizeHistories.Add(c, study.HistoryRange{Generator: p.ScalingGenerator, Length: p.Length, From: from, To: to})
			}
			// Writing a return costs about a hundred times more than making it.
			for from, to := range c.Ranges(p.Keep, study.HistoriesPerJob(100*p.Length)) {
				keepHistories.Add(c, study.HistoryRange{Generator: p.ScalingGenerator, Length: p.Length, From: from, To: to})
			}
			return nil
		},
		Finish: finishScalingSimulate,
		Figures: []figure.Figure{{
			Name: "history", Title: "The first simulated history", Table: "paths", Where: figure.Where{"path": "1"},
			X: figure.Axis{Column: "t", Label: "step"}, Y: figure.Axis{Column: "value", Label: "log return"},
			Layers: []figure.Layer{
				{Label: "return", Grey: true}, {Mark: figure.Flags, Where: figure.Where{"age": "1"}, Label: "restart"},
			},
		}},
		Findings: simulateFindings,
	})
}

func finishScalingSimulate(c *kind.Job, p scalingSimulateParams) error {
	var meanAbs, variance, restarts stats.Moments
	err := historySummaries.Scan(c, func(row historySummaryRow) error {
		meanAbs.Add(row.MeanAbs)
		variance.Add(row.Variance)
		restarts.Add(float64(row.Restarts))
		return nil
	})
	if err != nil {
		return err
	}
	if !(variance.Mean() < math.Inf(1)) {
		c.Warn("some returns are too large for floating point; raise alpha or lower the scale")
	}
	c.Refine(p.Precision, p.Paths, meanAbs.SE())
	historyEnsemble.Emit(c, study.NewAcrossPaths("mean_abs", p.AbsMoment(1), meanAbs))
	historyEnsemble.Emit(c, study.NewAcrossPaths("variance", p.AbsMoment(2), variance))
	historyEnsemble.Emit(c, study.NewAcrossPaths("restarts", p.Nu*float64(p.Length), restarts))
	return nil
}
