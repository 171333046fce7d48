package intraday

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/intraday"
	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type (
	intradayEstimateRow struct {
		Days      int     `col:"days" doc:"Complete days."`
		Dropped   int     `col:"dropped" doc:"Days that have prices, but not all those of the window."`
		DVariance float64 `col:"d_variance" doc:"A second estimate of d, from the decay of the single returns' variance."`
		DSE       float64 `col:"d_se" doc:"Standard error of an estimated d, taking days as independent."`
		study.MixtureColumns
		Start string `col:"start,param" doc:"Start of the window."`
		Step  string `col:"step,param" doc:"Length of a return, which scale refers to."`
		Steps int    `col:"steps,param" doc:"Returns in the window."`
	}
	intradayMomentRow struct {
		Q     float64 `col:"q" doc:"Order."`
		T     int     `col:"t" doc:"Number of returns summed from the start."`
		M     float64 `col:"m" doc:"Mean over days of |sum|^q."`
		Model float64 `col:"model" doc:"The model's value; null where it is infinite."`
	}
	intradaySlopeRow struct {
		Q     float64 `col:"q" doc:"Order. Those up to 2 estimate d."`
		Slope float64 `col:"slope" doc:"Slope of the logarithm of the moment on that of t."`
		Model float64 `col:"model" doc:"q times d."`
	}
	intradayCollapseRow struct {
		T int `col:"t" doc:"Number of returns summed; x is their sum divided by t^d."`
		study.BinRow
	}
	intradayVolatilityRow struct {
		T        int     `col:"t" doc:"Step."`
		Clock    string  `col:"clock" doc:"Time of day at which it ends."`
		Variance float64 `col:"variance" doc:"Mean over days of the squared return."`
		SE       float64 `col:"se" doc:"Its standard error."`
		Fitted   float64 `col:"fitted" doc:"The first step's variance, decaying with d_variance."`
		Model    float64 `col:"model" doc:"The model's value; null where it is infinite."`
	}
	intradayDroppedRow struct {
		Time   market.Time   `col:"time" doc:"The day."`
		Reason intraday.Flaw `col:"reason" doc:"Why it is left out."`
	}
)

var (
	intradayEstimate   = kind.NewTable[intradayEstimateRow]("estimate", "The exponent and the mixture.").AsHeadline()
	intradayMoments    = kind.NewTable[intradayMomentRow]("moments", "Growth of the summed return through the day.")
	intradaySlopes     = kind.NewTable[intradaySlopeRow]("slopes", "Exponent of that growth for each order; simple scaling makes it linear in q.")
	intradayCollapse   = kind.NewTable[intradayCollapseRow]("collapse", "Histograms of the rescaled sums at four steps.")
	intradayDensity    = kind.NewTable[study.ModelBinRow]("density", "Histogram of the rescaled sums of all steps, beside the scaling function.")
	intradayVolatility = kind.NewTable[intradayVolatilityRow]("volatility", "Variance of the single returns through the day.")
	intradayDropped    = kind.NewTable[intradayDroppedRow]("dropped", "The days that are left out.")
)

func calibrateKind() *kind.Kind {
	return kind.Define(kind.Definition[intradayParams]{
		Name: "intraday.calibrate", Method: 3, Data: kind.Prices,
		Doc: "Fits the intraday ensemble model, in which each day is one history. " +
			"It reads bars or ticks at least as fine as step. A given d or mixture is held, and set beside the data.",
		Tables: kind.Tables{
			intradayEstimate, intradayMoments, intradaySlopes, intradayCollapse, intradayDensity, intradayVolatility, intradayDropped,
			intradayRho, intradayProxy, intradayProxyFits,
		},
		Check: intradayParams.check,
		Plan: func(c *kind.Planner, p intradayParams) error {
			_, err := p.needDays(c)
			return err
		},
		Finish: finishIntradayCalibration, Figures: intradayCalibrationFigures,
		Findings: calibrateFindings,
	})
}

func finishIntradayCalibration(c *kind.Job, p intradayParams) error {
	days, err := p.days(&c.Inputs)
	if err != nil {
		return err
	}
	describeDays(c, days)
	for _, day := range days.All {
		if day.Flaw != "" {
			intradayDropped.Emit(c, intradayDroppedRow{Time: day.Date, Reason: day.Flaw})
		}
	}
	if err := emitProxy(c, days.Proxies()); err != nil {
		return err
	}
	estimate, err := p.calibrate(c.Context(), days)
	if err != nil {
		return err
	}
	e := days.Ensemble()
	row := intradayEstimateRow{
		Days: len(e), Dropped: len(days.All) - len(e), DVariance: e.VarianceExponent(), DSE: math.NaN(),
		MixtureColumns: study.MixtureColumnsOf(estimate),
		Start:          p.Start.String(), Step: intraday.Span(p.Step), Steps: p.Steps,
	}
	if p.D == nil {
		_, row.DSE = e.Exponent()
	}
	intradayEstimate.Emit(c, row)
	if !estimate.Usable() {
		c.Warn(unusableEnsemble)
		return nil
	}
	if estimate.Status != solve.OK {
		c.Warn("the fit of the mixture ended as %s; the days may not identify it, so try a simpler form or fit: joint", estimate.Status)
	}
	for _, point := range rhoRows(estimate.Mixture) {
		intradayRho.Emit(c, point)
	}
	emitScaling(c, e, estimate.Process)
	emitCollapse(c, e, estimate.Process)
	emitDecay(c, e, days.Grid, estimate.Process, row.DVariance)
	return nil
}

func emitScaling(c *kind.Job, e mixture.Ensemble, p mixture.Process) {
	sums := e.Sums()
	for _, q := range mixture.Orders {
		first := p.AbsMoment(q)
		for i, m := range sums.AbsMoments(q) {
			intradayMoments.Emit(c, intradayMomentRow{Q: q, T: i + 1, M: m, Model: first * math.Pow(float64(i+1), q*p.D)})
		}
	}
	for q := 0.5; q <= 5; q += 0.5 {
		intradaySlopes.Emit(c, intradaySlopeRow{Q: q, Slope: e.Slope(q), Model: q * p.D})
	}
}

func emitCollapse(c *kind.Job, e mixture.Ensemble, p mixture.Process) {
	collapsed := e.Collapsed(p.D)
	pooled := slices.Concat(collapsed...)
	width := stats.Of(pooled).SD() / 4
	study.EmitDensity(c, intradayDensity, pooled, width, p.Density)
	for _, t := range study.Distinct([]int{1, max(e.Steps()/4, 1), e.Steps() / 2, e.Steps()}) {
		for _, bin := range study.BinRows(collapsed.At(t), 2*width) {
			intradayCollapse.Emit(c, intradayCollapseRow{T: t, BinRow: bin})
		}
	}
}

func emitDecay(c *kind.Job, e mixture.Ensemble, grid intraday.Grid, p mixture.Process, dVariance float64) {
	first, second := e.AbsMoments(2)[0], mixture.Process{D: dVariance}
	for t := 1; t <= e.Steps(); t++ {
		squares, a := stats.Of(e.Powers(t, 2)), second.Width(t-1, t)
		intradayVolatility.Emit(c, intradayVolatilityRow{
			T: t, Clock: grid.Clock(t).String(), Variance: squares.Mean(), SE: squares.SE(), Fitted: first * a * a,
			Model: p.MeanSquare(t),
		})
	}
}

var intradayCalibrationFigures = []figure.Figure{{
	Name: "collapse", Title: "Scaling collapse of the summed returns", Table: "collapse",
	X: figure.Axis{Column: "x", Label: "sum of t returns / t^d"}, Y: study.LogDensityAxis,
	Layers: []figure.Layer{{Mark: figure.Points, By: []string{"t"}}, {Table: "density", Y: "model", Label: "scaling function"}},
}, {
	Name: "volatility", Title: "Variance through the day", Table: "volatility",
	X: figure.Axis{Column: "clock", Label: "end of the return"}, Y: figure.Axis{Label: "mean squared return"},
	Layers: []figure.Layer{
		{Mark: figure.Points, Y: "variance", Error: "se", Label: "data"},
		{Y: "model", Label: "model"}, {Mark: figure.Dashed, Y: "fitted", Label: "decay with d_variance"},
	},
}, {
	Name: "moments", Title: "Growth of the summed return", Table: "moments", Panels: []string{"q"},
	X: figure.Axis{Column: "t", Label: "returns summed", Log: true}, Y: figure.Axis{Label: "mean of |sum|^q", Log: true},
	Layers: []figure.Layer{{Mark: figure.Points, Y: "m", Label: "data"}, {Y: "model", Label: "model"}},
}, {
	Name: "slopes", Title: "Scaling exponents", Table: "slopes",
	Caption: "Points that leave the line show multiscaling. Only the orders up to 2 estimate d.",
	X:       figure.Axis{Column: "q", Label: "order q"}, Y: figure.Axis{Label: "exponent of t"},
	Layers: []figure.Layer{{Mark: figure.Points, Y: "slope", Label: "data"}, {Y: "model", Label: "q·d"}},
}, rhoFigure(), proxyFigure}
