package intraday

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/intraday"
	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type correlatorParams struct {
	intradayParams
	Orders []float64 `key:"orders" default:"[0.5, 1]" above:"0" max:"8" doc:"Powers of the absolute returns. kappa and aggregate take every pair of them."`
	Paths  int       `key:"paths" default:"200" min:"3" doc:"Simulated ensembles, each with as many days as the data."`
	kind.Precision
}

type correlatorRow struct {
	Name      intraday.Name `col:"name" doc:"linear, volatility, kappa, asymmetry (of kappa), aggregate (kappa of the sums), leverage, leverage_reversed, ratio or ratio_reversed."`
	A         float64       `col:"a" doc:"Power at t1."`
	B         float64       `col:"b" doc:"Power at t2."`
	T1        int           `col:"t1" doc:"Earlier step."`
	T2        int           `col:"t2" doc:"Later step."`
	Empirical float64       `col:"empirical" doc:"The data's value."`
	Model     float64       `col:"model" doc:"The model's exact value; null where it is infinite or 0/0."`
	SD        float64       `col:"sd" doc:"Standard deviation over the simulated ensembles: the error bar of empirical."`
	SDSE      float64       `col:"sd_se" doc:"Standard error of sd."`
	Simulated float64       `col:"simulated" doc:"Mean over the simulated ensembles. It shows the bias of a sample of this size."`
	SE        float64       `col:"se" doc:"Standard error of that mean."`
}

// correlatorSet is what the data and the model say without simulation.
type correlatorSet struct {
	List             []intraday.Correlator
	Empirical, Exact []float64
	Estimate         mixture.Estimate
	Days, Steps      int
}

type correlatorArgs struct {
	intradayParams
	Orders []float64
}

type correlatorPaths struct{ From, To int }

var (
	correlatorTable    = kind.NewTable[correlatorRow]("correlators", "The data's correlators beside the model's.")
	correlatorEstimate = kind.NewTable[study.MixtureColumns]("estimate", "The model, as given or fitted.").AsHeadline()

	correlatorMeasure  = kind.NewStep("measure", measureCorrelators)
	correlatorSimulate = kind.NewStep("simulate", simulateCorrelators)
)

func correlatorsKind() *kind.Kind {
	return kind.Define(kind.Definition[correlatorParams]{
		Name: "intraday.correlators", Method: 2, Data: kind.Prices,
		Doc: "Compares the correlators of the days' returns with those of the intraday model, with error bars from simulated ensembles. " +
			"target_se aims at the largest sd_se, leaving aside the leverage and ratio correlators and those without a model value.",
		Tables: kind.Tables{correlatorTable, correlatorEstimate}, Steps: kind.Steps{correlatorMeasure, correlatorSimulate},
		Check: func(p correlatorParams) error { return p.check() },
		Plan: func(c *kind.Planner, p correlatorParams) error {
			days, err := p.needDays(c)
			if err != nil {
				return err
			}
			measured := correlatorMeasure.Add(c, correlatorArgs{
				intradayParams: p.intradayParams, Orders: study.Distinct(p.Orders),
			})
			for from, to := range c.Ranges(p.Paths, min(2_500_000/(days*p.Steps), 1000)) {
				correlatorSimulate.Add(c, correlatorPaths{From: from, To: to}, measured)
			}
			return nil
		},
		Finish: finishCorrelators,
		Figures: []figure.Figure{
			correlatorFigure(intraday.Volatility, "Volatility autocorrelation", "c(1, t)"),
			correlatorFigure(intraday.Kappa, "Dependence of later returns on the first", "κ(1, t)", "a", "b"),
			correlatorFigure(intraday.Asymmetry, "Symmetry of κ in its two powers", "κ(a, b) − κ(b, a)", "a", "b"),
			correlatorFigure(intraday.Aggregate, "Dependence between summed returns", "K(t1, t)", "a", "b", "t1"),
			correlatorFigure(intraday.Linear, "Linear correlation with the first return", "correlation"),
			correlatorFigure(intraday.Leverage, "Leverage: the first return against later squares", "L(t), in 1/return"),
		},
		Findings: correlatorsFindings,
	})
}

func measureCorrelators(c *kind.Job, a correlatorArgs) (set correlatorSet, err error) {
	days, err := a.days(&c.Inputs)
	if err != nil {
		return set, err
	}
	e := days.Ensemble()
	set.List, set.Days, set.Steps = intraday.Correlators(a.Steps, a.Orders), len(e), a.Steps
	set.Empirical, set.Exact = intraday.Empirical(set.List, e), slices.Repeat([]float64{math.NaN()}, len(set.List))
	set.Estimate, err = a.calibrate(c.Context(), days)
	if err == nil && set.Estimate.Usable() {
		set.Exact, err = intraday.Exact(c.Context(), set.List, set.Estimate.Process)
	}
	return set, err
}

func simulateCorrelators(c *kind.Job, paths correlatorPaths) (values [][]float64, err error) {
	set, err := correlatorMeasure.Result(c)
	if err != nil || !set.Estimate.Usable() {
		return nil, err
	}
	for path := paths.From; path < paths.To && c.Context().Err() == nil; path++ {
		values = append(values, intraday.Simulated(set.List, set.Estimate.Process, set.Days, set.Steps, c.Seed(), path))
	}
	return values, nil
}

// overEnsembles returns, for each of n correlators, the moments of f over the simulated ensembles.
func overEnsembles(c *kind.Job, n int, f func(i int, value float64) float64) ([]stats.Moments, error) {
	moments := make([]stats.Moments, n)
	return moments, correlatorSimulate.Scan(c, func(paths [][]float64) error {
		for _, values := range paths {
			for i, value := range values {
				moments[i].Add(f(i, value))
			}
		}
		return nil
	})
}

func finishCorrelators(c *kind.Job, p correlatorParams) error {
	days, err := p.days(&c.Inputs)
	if err != nil {
		return err
	}
	describeDays(c, days)
	set, err := correlatorMeasure.Result(c)
	if err != nil {
		return err
	}
	values, err := overEnsembles(c, len(set.List), func(_ int, value float64) float64 { return value })
	if err != nil {
		return err
	}
	leftOut, err := overEnsembles(c, len(set.List), func(i int, value float64) float64 {
		return values[i].Without(value).SD()
	})
	if err != nil {
		return err
	}
	worst := 0.0
	for i, k := range set.List {
		v := values[i]
		row := correlatorRow{
			Name: k.Name, A: k.A, B: k.B, T1: k.T1, T2: k.T2, Empirical: set.Empirical[i], Model: set.Exact[i],
			SD: v.SD(), SDSE: leftOut[i].JackknifeSE(), Simulated: v.Mean(), SE: v.SE(),
		}
		correlatorTable.Emit(c, row)
		if k.Steady() && !math.IsNaN(row.Model) {
			worst = max(worst, row.SDSE)
		}
	}
	correlatorEstimate.Emit(c, study.MixtureColumnsOf(set.Estimate))
	if !set.Estimate.Usable() {
		c.Warn(unusableEnsemble)
		return nil
	}
	c.Refine(p.Precision, p.Paths, worst)
	return nil
}

func correlatorFigure(name intraday.Name, title, label string, panels ...string) figure.Figure {
	return figure.Figure{
		Name: string(name), Title: title, Table: "correlators", Where: figure.Where{"name": string(name)}, Panels: panels,
		Caption: "Error bars are one standard deviation over ensembles simulated from the model.",
		X:       figure.Axis{Column: "t2", Label: "step t"}, Y: figure.Axis{Label: label},
		Layers: []figure.Layer{
			{Mark: figure.Points, Y: "empirical", Error: "sd", Label: "data"}, {Mark: figure.Dashed, Y: "model", Label: "model"},
		},
	}
}
