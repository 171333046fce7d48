package scaling

import (
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/restart"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type calibrateParams struct {
	study.ScalingForm
	scalingSearch `of:"scaling_fit"`
	DCount        int  `key:"d_count" default:"50" min:"2" max:"2000" only:"method=moments" doc:"Values of d on the loss surface. A minimum narrower than their spacing can be missed."`
	NuCount       int  `key:"nu_count" default:"31" min:"2" max:"2000" only:"method=moments" doc:"Values of nu on the loss surface, evenly spaced in its logarithm."`
	FitLeverage   bool `key:"fit_leverage" of:"leverage_fit" only:"method=likelihood" doc:"Fit leverage too, instead of keeping it at 0."`
	Particles     int  `key:"particles" default:"128" min:"20" max:"20000" only:"method=likelihood" doc:"Particles during the search. The reported log-likelihood uses five times as many."`
	Searches      int  `key:"searches" default:"4" min:"1" max:"1000" only:"method=likelihood" doc:"Independent searches. Their estimates are averaged, and their spread gives the Monte Carlo errors."`
}

type (
	calibrateFitRow struct {
		study.ScalingRow
		Loss   float64      `col:"loss" doc:"Sum of the squared relative errors of m and r; for the likelihood method, minus the log-likelihood."`
		Status solve.Status `col:"status" doc:"How the fit ended."`
		likelihoodColumns
		Limits string `col:"limits" doc:"The parameters that lie on a limit of their range."`
	}
	likelihoodColumns struct {
		LogLik     float64 `col:"loglik" doc:"Log-likelihood, averaged over the searches; null for the moments method."`
		LogLikSE   float64 `col:"loglik_se" doc:"Its Monte Carlo standard error; null for a single search."`
		DSE        float64 `col:"d_mc_se" doc:"Monte Carlo error of d: how far it moves with the seed. scaling.recovery gives its sampling error."`
		NuSE       float64 `col:"nu_mc_se" doc:"The same for nu."`
		AlphaSE    float64 `col:"alpha_mc_se" doc:"The same for alpha."`
		BetaSE     float64 `col:"beta_mc_se" doc:"The same for beta."`
		LeverageSE float64 `col:"leverage_mc_se" doc:"The same for leverage."`
	}
	calibrateMinimumRow struct {
		Rank int `col:"rank,key" doc:"1 for the lowest loss."`
		calibrateFitRow
	}
	calibrateSurfaceRow struct {
		D     float64 `col:"d" doc:"Exponent of the age factor."`
		Nu    float64 `col:"nu" doc:"Probability of a restart."`
		Alpha float64 `col:"alpha" doc:"The best tail index at this point."`
		Loss  float64 `col:"loss" doc:"Loss at that alpha; null where it is undefined."`
	}
	calibrateCurveRow struct {
		Q float64 `col:"q" doc:"Order."`
		curvesRow
		MData float64 `col:"m_data" doc:"The measured m."`
		RData float64 `col:"r_data" doc:"The measured r."`
	}
)

var (
	calibrateEstimate = kind.NewTable[calibrateFitRow]("estimate", "The best fit.").AsHeadline()
	calibrateMinima   = kind.NewTable[calibrateMinimumRow]("minima", "Every local minimum of the loss, the best first. The likelihood method finds one.").AsHeadline()
	calibrateSurface  = kind.NewTable[calibrateSurfaceRow]("surface", "The loss over d and nu; empty for the likelihood method.")
	calibrateCurves   = kind.NewTable[calibrateCurveRow]("curves", "The estimate's curves beside the measured ones.")
	calibrateDensity  = kind.NewTable[study.ModelBinRow]("density", "Histogram of the demeaned returns, beside the estimate's density.")

	calibrateMeasureStep = kind.NewStep("measure", measureTarget)
	calibrateSurfaceStep = kind.NewStep("surface", mapSurface, calibrateSurface)
)

func calibrateKind() *kind.Kind {
	return kind.Define(kind.Definition[calibrateParams]{
		Name: "scaling.calibrate", Method: 4, Data: kind.Returns,
		Doc: "Fits the daily scaling model to a series of returns, after removing their mean. " +
			"The method of moments maps the whole loss surface and lists every local minimum.",
		Implies: study.ImpliesScaling,
		Tables:  kind.Tables{calibrateEstimate, calibrateMinima, calibrateSurface, calibrateCurves, calibrateDensity},
		Steps:   kind.Steps{calibrateMeasureStep, calibrateSurfaceStep, calibrateTrialsStep, calibrateLikelihoodStep},
		Check:   func(p calibrateParams) error { return p.checkFor(p.ScalingForm) },
		Plan:    planCalibration, Finish: finishCalibration, Figures: calibrateFigures,
		Findings: calibrateFindings,
	})
}

// moments returns the search by moments. The likelihood method uses it only
// for the curves that it shows.
func (p calibrateParams) moments() scaling.Search {
	if !p.byMoments() {
		return scaling.NewSearch(min(p.Memory, study.MaxExactSteps), p.Constant())
	}
	return p.search(p.ScalingForm).OnGrid(p.DCount, p.NuCount)
}

func planCalibration(c *kind.Planner, p calibrateParams) error {
	s := p.moments()
	if err := study.NeedReturns(c, p.minLength(p.ScalingForm), fmt.Sprintf("a calibration with memory %d", p.Memory)); err != nil {
		return err
	}
	target := calibrateMeasureStep.Add(c, scaling.Search{Memory: s.Memory, Orders: s.Orders})
	if !p.byMoments() {
		return planLikelihood(c, p)
	}
	// A point costs about as much as (M + 40)² for each order.
	rowCost := s.Columns * len(s.Orders) * (s.Memory + 40) * (s.Memory + 40)
	for from, to := range c.Ranges(s.Rows, min(max(1e7/rowCost, 1), 10)) {
		calibrateSurfaceStep.Add(c, surfaceRows{Search: s, From: from, To: to}, target)
	}
	return nil
}

func measureTarget(c *kind.Job, s scaling.Search) ([]facts.Curves, error) {
	returns, err := c.Returns()
	if err != nil {
		return nil, err
	}
	return s.Measure(c.Context(), returns.Values)
}

type surfaceRows struct {
	Search   scaling.Search
	From, To int
}

func mapSurface(c *kind.Job, a surfaceRows) (rows []scaling.Row, err error) {
	target, err := calibrateMeasureStep.Result(c)
	if err != nil {
		return nil, err
	}
	rows, err = a.Search.Map(c.Context(), target, a.From, a.To)
	for i, row := range rows {
		for _, point := range row.Points {
			if math.IsInf(point.Loss, 0) {
				point.Alpha, point.Loss = math.NaN(), math.NaN()
			}
			calibrateSurface.Emit(c, calibrateSurfaceRow(point))
		}
		rows[i].Points = nil // the last job needs only the floors
	}
	return rows, err
}

func finishCalibration(c *kind.Job, p calibrateParams) error {
	target, err := calibrateMeasureStep.Result(c)
	if err != nil {
		return err
	}
	fits, likelihood, err := p.fits(c, target)
	if err != nil {
		return err
	}
	for i, fit := range fits {
		row := calibrateFitRow{
			ScalingRow: study.NewScalingRow(fit.Model), Loss: fit.Loss, Status: fit.Status, likelihoodColumns: likelihood,
			Limits: p.search(p.ScalingForm).Limits(fit.Model, p.FitLeverage),
		}
		calibrateMinima.Emit(c, calibrateMinimumRow{Rank: i + 1, calibrateFitRow: row})
		if i == 0 {
			calibrateEstimate.Emit(c, row)
		}
	}
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	p.remark(c, fits, returns.Values)
	if math.IsNaN(fits[0].D) {
		return nil
	}
	compareWithData(c, fits[0].Model, target, returns.Values)
	return nil
}

// fits returns the outcome of either method, the best first.
func (p calibrateParams) fits(c *kind.Job, target []facts.Curves) ([]scaling.Fit, likelihoodColumns, error) {
	nan := math.NaN()
	none := likelihoodColumns{LogLik: nan, LogLikSE: nan, DSE: nan, NuSE: nan, AlphaSE: nan, BetaSE: nan, LeverageSE: nan}
	if !p.byMoments() {
		searches, err := calibrateLikelihoodStep.Results(c)
		if err != nil {
			return nil, none, err
		}
		e, se := restart.Average(searches)
		return []scaling.Fit{likelihoodFit(e)}, likelihoodColumns{
			LogLik: e.LogLik, LogLikSE: se.LogLik, DSE: se.Model.D, NuSE: se.Model.Nu,
			AlphaSE: se.Model.Alpha, BetaSE: se.Model.Beta, LeverageSE: se.Model.Leverage,
		}, nil
	}
	parts, err := calibrateSurfaceStep.Results(c)
	if err != nil {
		return nil, none, err
	}
	fits, err := p.moments().Minima(c.Context(), target, slices.Concat(parts...))
	return fits, none, err
}

func compareWithData(c *kind.Job, m scaling.Model, target []facts.Curves, returns []float64) {
	for _, data := range target {
		model := m.Curves(data.Q, len(data.M))
		for i := range data.M {
			calibrateCurves.Emit(c, calibrateCurveRow{
				Q: data.Q, curvesRow: curvesRow{T: i + 1, M: model.M[i], R: model.R[i]}, MData: data.M[i], RData: data.R[i],
			})
		}
	}
	x := stats.Demean(returns)
	study.EmitDensity(c, calibrateDensity, x, stats.Of(x).SD()/4, func(x float64) float64 { return m.Density([]float64{x})[0] })
}

var calibrateFigures = []figure.Figure{{
	Name: "moments", Title: "Moment of summed returns", Table: "curves", Panels: []string{"q"}, X: sumLengthAxis, Y: momentAxis,
	Layers: []figure.Layer{{Mark: figure.Points, Y: "m_data", Label: "data"}, {Label: "model"}},
}, {
	Name: "autocorrelation", Title: "Autocorrelation of volatility", Table: "curves", Panels: []string{"q"},
	X: separationAxis, Y: correlationAxis,
	Layers: []figure.Layer{{Mark: figure.Points, Y: "r_data", Label: "data"}, {Label: "model"}},
}, {
	Name: "density", Title: "Density of a return", Table: "density", X: returnAxis, Y: study.LogDensityAxis,
	Caption: "The density is not fitted, apart from its scale, so it is a check on the model.",
	Layers:  []figure.Layer{{Mark: figure.Points, Label: "data"}, {Y: "model", Label: "model"}},
}, {
	Name: "surface", Title: "Loss surface", Table: "surface",
	Caption: "Each point has its best alpha. A long valley means that d and nu can stand in for each other.",
	X:       figure.Axis{Column: "d", Label: "exponent d"},
	Y:       figure.Axis{Column: "nu", Label: "restart probability nu", Log: true},
	Layers: []figure.Layer{
		{Mark: figure.Heat, Z: "loss", LogZ: true, Label: "loss"},
		{Mark: figure.Flags, Table: "minima", Label: "local minima"},
	},
}}
