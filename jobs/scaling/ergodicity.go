package scaling

import (
	"cmp"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/scaling/history"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type scalingErgodicityParams struct {
	study.ScalingModel
	Lengths []int `key:"lengths" default:"[1000, 10000, 100000, 1000000]" min:"2" max:"10000000000" doc:"Lengths over which each history is averaged. A shorter one is the start of a longer one."`
	Paths   int   `key:"paths" default:"100" min:"2" doc:"Number of histories."`
	T       *int  `key:"t" min:"2" max:"1000" doc:"Where the curves m_1(t) and r_1(t) are read; the memory by default."`
	kind.Precision
}

func (p scalingErgodicityParams) t() int {
	return *cmp.Or(p.T, new(min(max(p.Memory, 2), study.MaxExactSteps)))
}

type convergenceRow struct {
	Length int `col:"length,key" doc:"Number of returns averaged."`
	study.AcrossPaths
	Error   float64 `col:"relative_error" doc:"Root mean square distance of a single history from the exact value, as a share of that value."`
	SDSE    float64 `col:"sd_se" doc:"Standard error of sd."`
	ErrorSE float64 `col:"relative_error_se" doc:"Standard error of relative_error."`
}

type averageRange struct {
	Model       study.ScalingModel
	Lengths     []int
	T, From, To int
}

var (
	convergence = kind.NewTable[convergenceRow]("convergence",
		"Time averages of single histories beside the exact values: the mean absolute return e_1, the curves m_1 and r_1 at t, and restart_rate.").AsHeadline()

	averageHistories = kind.NewStep("average", func(c *kind.Job, r averageRange) (paths [][]history.Averages, err error) {
		s := history.New(r.Model.Model())
		for path := r.From; path < r.To; path++ {
			s.Start(c.Seed(), study.HistoryPurpose, path)
			averages, err := s.Average(c.Context(), r.Lengths, r.T)
			if err != nil {
				return nil, err
			}
			paths = append(paths, averages)
		}
		return paths, nil
	})
)

func ergodicityKind() *kind.Kind {
	length := figure.Axis{Column: "length", Label: "length of the history (steps)", Log: true}
	return kind.Define(kind.Definition[scalingErgodicityParams]{
		Name: "scaling.ergodicity", Method: 4,
		Doc: "Shows how fast the time averages of one history approach the model's exact values. " +
			"target_se applies to the largest standard error in the table.",
		Implies: study.ImpliesScaling,
		Tables:  kind.Tables{convergence}, Steps: kind.Steps{averageHistories},
		Check: func(p scalingErgodicityParams) error {
			switch {
			case !p.Constant() && p.t() > p.Memory+1:
				return kind.Invalid("t", "must be at most memory + 1, which is %d; the exact curves end there", p.Memory+1)
			case slices.Min(p.Lengths) < p.t():
				return kind.Invalid("lengths", "must each be at least t, which is %d", p.t())
			}
			return p.Check()
		},
		Plan: func(c *kind.Planner, p scalingErgodicityParams) error {
			const pieces = 10
			for from, to := range study.HistoryRanges(c, p.Paths, study.HistoriesPerJob(slices.Max(p.Lengths)), pieces) {
				averageHistories.Add(c, averageRange{
					Model: p.ScalingModel, Lengths: study.Distinct(p.Lengths), T: p.t(), From: from, To: to,
				})
			}
			return nil
		},
		Finish: finishScalingErgodicity,
		Figures: []figure.Figure{{
			Name: "convergence", Title: "Time averages against exact values", Table: "convergence", Panels: []string{"statistic"},
			Caption: "Bars show one standard deviation across histories.",
			X:       length, Y: figure.Axis{Label: "value"},
			Layers: []figure.Layer{
				{Mark: figure.Dashed, Y: "theory", Label: "exact"},
				{Mark: figure.Points, Y: "mean", Error: "sd", Label: "time average"},
			},
		}, {
			Name: "error", Title: "Error of a single history", Table: "convergence",
			X: length, Y: figure.Axis{Column: "relative_error", Label: "relative error (root mean square)", Log: true},
			Layers: []figure.Layer{{By: []string{"statistic"}}},
		}},
		Findings: ergodicityFindings,
	})
}

func finishScalingErgodicity(c *kind.Job, p scalingErgodicityParams) error {
	lengths := study.Distinct(p.Lengths)
	measured := make([][4][]float64, len(lengths))
	err := averageHistories.Scan(c, func(paths [][]history.Averages) error {
		for _, path := range paths {
			for i, a := range path {
				for j, value := range [...]float64{a.AbsMoment, a.M, a.R, a.RestartRate} {
					measured[i][j] = append(measured[i][j], value)
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	exact := p.Model().Curves(1, p.t())
	theory := [...]float64{exact.AbsMoment, exact.M[p.t()-1], exact.R[p.t()-1], p.Nu}
	if p.Leverage != 0 {
		theory[1] = math.NaN()
		c.Note("m_1 has no exact value with leverage")
	}
	if !p.Constant() && p.Alpha <= 4 {
		c.Warn("with alpha at most 4 the fourth moment is infinite, so r_1 converges slowly and stays biased in long histories")
	}
	largest := 0.0
	for i, length := range lengths {
		for j, name := range [...]string{"e_1", "m_1", "r_1", "restart_rate"} {
			relativeError := func(m stats.Moments) float64 {
				n := float64(m.N())
				return math.Hypot(m.Mean()-theory[j], m.SD()*math.Sqrt((n-1)/n)) / theory[j]
			}
			values := measured[i][j]
			m := stats.Of(values)
			convergence.Emit(c, convergenceRow{
				Length: length, AcrossPaths: study.NewAcrossPaths(name, theory[j], m), Error: relativeError(m),
				SDSE: stats.Jackknife(values, stats.Moments.SD), ErrorSE: stats.Jackknife(values, relativeError),
			})
			largest = max(largest, m.SE())
		}
	}
	c.Refine(p.Precision, p.Paths, largest)
	return nil
}
