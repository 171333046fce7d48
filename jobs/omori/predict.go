package omori

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/model/omori"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type predictParams struct {
	omoriRule
	study.MixtureParams
	Fit mixture.Method `key:"fit" of:"mixture_fit" default:"collapse" enum:"collapse,chi2,joint" only:"skew=false" doc:"How an absent mixture is fitted: by the likelihood of the collapsed returns, by the χ² of their histogram, or by the likelihood of whole periods, as a skewed one always is."`
	omoriOrders
}

type (
	predictEstimateRow struct {
		study.MixtureColumns
		Shocks int     `col:"shocks" doc:"Number of main shocks."`
		Count  float64 `col:"count" doc:"Predicted number of aftershocks in a whole period."`
	}
	predictCountRow struct {
		T     int     `col:"t" doc:"Step of the period; the shock is 1."`
		Count float64 `col:"count" doc:"Expected aftershocks up to t, averaged over the shocks."`
	}
	predictMomentRow struct {
		Q      float64 `col:"q" doc:"Order."`
		T      int     `col:"t" doc:"Step of the period."`
		Moment float64 `col:"moment" doc:"Expected |return|^q, counting only returns below shock in size."`
	}
)

var (
	predictEstimate = kind.NewTable[predictEstimateRow]("estimate", "The exponent and mixture that were given or fitted.").AsHeadline()
	predictCounts   = kind.NewTable[predictCountRow]("counts", "The predicted cumulative number of aftershocks.")
	predictMoments  = kind.NewTable[predictMomentRow]("moments", "The model's side of the moments of omori.measure.")
	predictCollapse = kind.NewTable[study.ModelBinRow]("collapse", "Histogram of the returns after the shocks, each divided by its factor a(t).")
)

func predictKind() *kind.Kind {
	return kind.Define(kind.Definition[predictParams]{
		Name: "omori.predict", Method: 2, Data: kind.Returns,
		Doc: "Predicts the aftershocks of the data's main shocks from their sizes, taking each shock to be a restart. " +
			"If d or the mixture is absent, it is fitted by scaling collapse of the shocks' periods.",
		Tables: kind.Tables{predictEstimate, predictCounts, predictMoments, predictCollapse},
		Check: func(p predictParams) error {
			if err := p.checkRule(); err != nil {
				return err
			}
			return p.CheckMixture()
		},
		Plan:   func(c *kind.Planner, p predictParams) error { return p.plan(c) },
		Finish: finishPrediction, Figures: predictFigures,
		Findings: predictFindings,
	})
}

// fitPeriods fits whatever the parameters leave open.
func (p predictParams) fitPeriods(ctx context.Context, periods mixture.Ensemble) (mixture.Estimate, error) {
	status := solve.OK
	if p.D == nil {
		p.D = new(0.0)
		*p.D, status = omori.Exponent(periods)
	}
	histories, method := omori.Collapse(periods, *p.D), p.Fit
	if p.Skew || method == mixture.Joint {
		histories, method = periods, mixture.Joint
	}
	estimate, err := p.Estimate(ctx, histories, method)
	if math.IsNaN(*p.D) || estimate.Status == solve.OK {
		estimate.Status = status
	}
	return estimate, err
}

func finishPrediction(c *kind.Job, p predictParams) error {
	found, err := p.find(c)
	if err != nil {
		return err
	}
	estimate, err := p.fitPeriods(c.Context(), found.periods)
	if err != nil {
		return err
	}
	if !p.Given() {
		study.WarnOfZeros(c, slices.Concat(found.periods...))
	}
	counts := slices.Repeat([]float64{math.NaN()}, p.Window)
	switch {
	case len(found.periods) == 0:
	case !estimate.Usable():
		c.Warn("the shocks' periods are too few, too short or too flat to fit; give d, alpha and scale")
	default:
		counts, err = p.rule().Predict(c.Context(), estimate.Process, found.periods)
		if err != nil {
			return err
		}
		describeProcess(c, p, estimate.Process, found.periods)
	}
	for i, count := range counts {
		predictCounts.Emit(c, predictCountRow{T: i + 1, Count: count})
	}
	predictEstimate.Emit(c, predictEstimateRow{
		MixtureColumns: study.MixtureColumnsOf(estimate), Shocks: len(found.periods), Count: counts[p.Window-1],
	})
	return nil
}

func describeProcess(c *kind.Job, p predictParams, process mixture.Process, periods mixture.Ensemble) {
	collapsed := slices.Concat(omori.Collapse(periods, process.D)...)
	study.EmitDensity(c, predictCollapse, collapsed, stats.Of(collapsed).SD()/3, process.Density)
	for _, q := range study.Distinct(p.Orders) {
		for t := 1; t <= p.Window && c.Context().Err() == nil; t++ {
			predictMoments.Emit(c, predictMomentRow{Q: q, T: t, Moment: p.rule().Moment(process, q, t)})
		}
	}
}

// measuredAftershocks draws a table of omori.measure behind a model's.
func measuredAftershocks(table string) figure.Layer {
	return figure.Layer{Mark: figure.Points, Kind: "omori.measure", Table: table, Y: "mean", Error: "se", Label: "data"}
}

var predictFigures = []figure.Figure{{
	Name: "counts", Title: "Predicted aftershocks", Table: "counts", X: shockTimeAxis, Y: aftershockAxis,
	Layers: []figure.Layer{measuredAftershocks("counts"), {Y: "count", Label: "predicted"}},
}, {
	Name: "collapse", Title: "Scaling collapse of the returns after the shocks", Table: "collapse",
	X: figure.Axis{Column: "x", Label: "return / a(t)"}, Y: study.LogDensityAxis,
	Layers: []figure.Layer{{Mark: figure.Points, Label: "data"}, {Y: "model", Label: "scaling function"}},
}, {
	Name: "moments", Title: "Relaxation after a shock", Table: "moments", Panels: []string{"q"},
	Caption: "The model leaves out returns above the shock threshold, so it does not describe the shock itself.",
	X:       shockTimeAxis, Y: figure.Axis{Label: "mean of |return|^q"},
	Layers: []figure.Layer{measuredAftershocks("moments"), {Y: "moment", Label: "predicted"}},
}}
