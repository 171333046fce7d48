package risk

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type forecastParams struct {
	Model modelName `key:"model" of:"volatility" default:"garch" doc:"The model that forecasts."`
	riskLevels
	Horizons     []int `key:"horizons" default:"[1, 10]" min:"1" max:"10000" doc:"Forecast the sums of the next so many returns."`
	Train        *int  `key:"train" min:"1" doc:"Fit on the last so many returns; by default, on all."`
	modelOptions `of:"volatility"`
	Paths        int `key:"paths" default:"50000" min:"10" max:"10000000" doc:"Paths simulated for each horizon beyond one step."`
	kind.Precision
}

type outlookAt struct {
	Origin  market.Time `col:"origin" doc:"Time of the last return in the data."`
	Horizon int         `col:"horizon,key" doc:"Returns in the sum that is forecast."`
}

type outlookRow struct {
	outlookAt
	Level        float64 `col:"level,key" doc:"Probability of a sum below var."`
	VaR          float64 `col:"var" doc:"Value-at-risk as a quantile of the sum: negative in the lower tail."`
	ES           float64 `col:"es" doc:"Expected shortfall: the mean sum below var for a level up to 0.5, else above it."`
	Volatility   float64 `col:"volatility" doc:"Standard deviation of the sum. It is not annualised."`
	VaRSE        float64 `col:"var_se" doc:"Monte Carlo error of var, where paths or particles were simulated."`
	ESSE         float64 `col:"es_se" doc:"The same for es."`
	VolatilitySE float64 `col:"volatility_se" doc:"The same for volatility; null where that has a closed form."`
}

type termRow struct {
	outlookAt
	Volatility   float64 `col:"volatility" doc:"Standard deviation of the sum."`
	VolatilitySE float64 `col:"volatility_se" doc:"Its standard error, where paths were simulated."`
	PerStep      float64 `col:"per_step" doc:"volatility over the root of horizon. For days, multiply by the root of 252 to annualise it."`
	PerStepSE    float64 `col:"per_step_se" doc:"Its standard error."`
}

type outlookFitRow struct {
	From   market.Time  `col:"train_from" doc:"Time of the first training return."`
	To     market.Time  `col:"train_to" doc:"Time of the last."`
	Length int          `col:"train_n" doc:"Their number."`
	LogLik float64      `col:"loglik" doc:"Their log-likelihood."`
	Status solve.Status `col:"status" doc:"How the fit ended. A degenerate fit makes no forecasts."`
	fitLimits
}

var (
	outlooks     = kind.NewTable[outlookRow]("forecasts", "The risk of the next returns, at each horizon and level.").AsHeadline()
	outlookTerm  = kind.NewTable[termRow]("term_structure", "Volatility at every horizon up to 20, and then at horizons a quarter longer each, up to the longest.")
	outlookFit   = kind.NewTable[outlookFitRow]("fit", "The fit behind the forecasts.")
	outlookTerms = kind.NewTable[coefficient]("coefficients", "The parameters of the fit.")
)

func forecastKind() *kind.Kind {
	horizon := figure.Axis{Column: "horizon", Label: "horizon (steps)"}
	return kind.Define(kind.Definition[forecastParams]{
		Name: "risk.forecast", Method: 4, Data: kind.Returns,
		Doc: "Forecasts value-at-risk, expected shortfall and volatility from the end of the data. " +
			"target_se aims at the largest var_se.",
		Tables: kind.Tables{outlooks, outlookTerm, outlookFit, outlookTerms},
		Steps:  kind.Steps{fitStep},
		Check:  forecastParams.check, Plan: planForecast, Finish: finishForecast,
		Rankings: []figure.Ranking{{Table: "forecasts", Columns: []string{"var", "es", "volatility"}, By: "var", Worst: figure.Largest}},
		Figures: []figure.Figure{{
			Name: "term_structure", Title: "Term structure of volatility", Table: "term_structure",
			Caption: "A rising curve means that today is calmer than the model's long run, and a falling one that it is wilder.",
			X:       horizon, Y: figure.Axis{Column: "per_step", Label: "volatility for each step"},
			Layers: []figure.Layer{{Error: "per_step_se"}},
		}, {
			Name: "risk", Title: "Value-at-risk and expected shortfall by horizon", Table: "forecasts", Panels: []string{"level"},
			X: figure.Axis{Column: horizon.Column, Label: horizon.Label, Discrete: true}, Y: figure.Axis{Label: "summed return"},
			Layers: []figure.Layer{
				{Mark: figure.Bars, Y: "var", Error: "var_se", Label: "value-at-risk"},
				{Mark: figure.Bars, Y: "es", Error: "es_se", Label: "expected shortfall"},
			},
		}},
		Findings: forecastFindings,
	})
}

func (p forecastParams) model() modelChoice {
	return modelChoice{Name: p.Model, Options: p.modelOptions}
}

func (p forecastParams) check() error {
	if err := cmp.Or(p.modelOptions.check(p.Model), p.riskLevels.check()); err != nil {
		return err
	}
	if least := p.model().model().MinLength(); p.Train != nil && *p.Train < least {
		return kind.Invalid("train", "must be at least %d for this model", least)
	}
	return nil
}

// first returns the position of the first training return among n.
func (p forecastParams) first(n int) int { return n - *cmp.Or(p.Train, &n) }

func planForecast(c *kind.Planner, p forecastParams) error {
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	least, purpose := p.model().model().MinLength(), "this "+string(p.Model)+" forecast"
	if p.Train != nil {
		least, purpose = *p.Train, fmt.Sprint("a forecast with train ", *p.Train)
	}
	if err := study.CheckReturns(returns.Values, least, purpose); err != nil {
		return err
	}
	n := len(returns.Values)
	addFits(c, p.model(), fitSeries{From: p.first(n), Test: n, Count: 1})
	return nil
}

func finishForecast(c *kind.Job, p forecastParams) error {
	returns, dataErr := c.Returns()
	fits, fitErr := fitStep.Result(c)
	if err := cmp.Or(dataErr, fitErr); err != nil {
		return err
	}
	fit, n := fits[0], len(returns.Values)
	first, origin := p.first(n), returns.Time(n-1)
	outlookFit.Emit(c, outlookFitRow{
		From: returns.Time(first), To: origin, Length: n - first, LogLik: fit.LogLik, Status: fit.Status, fitLimits: fitLimits{Limits: fit.Limits},
	})
	warnOfFit(c, "the fit", fit.Status, returns.Values[first:])
	warnOfHalt(c, returns, first)
	if fit.Fitted == nil {
		return nil
	}
	for _, term := range fit.Coefficients() {
		outlookTerms.Emit(c, newCoefficient(term))
	}

	y := risk.Returns{Values: returns.Values}.From(first)
	all, err := fit.Outlooks(c.Context(), y, study.Distinct(p.Horizons), p.Levels, p.Paths, c.Seed())
	worst := 0.0
	for _, o := range all {
		at, root := outlookAt{Origin: origin, Horizon: o.Horizon}, math.Sqrt(float64(o.Horizon))
		outlookTerm.Emit(c, termRow{
			outlookAt: at, Volatility: o.Volatility, VolatilitySE: o.VolatilitySE, PerStep: o.Volatility / root, PerStepSE: o.VolatilitySE / root,
		})
		for i, tail := range o.Tails {
			outlooks.Emit(c, outlookRow{
				outlookAt: at, Level: p.Levels[i], VaR: tail.VaR, ES: tail.ES, Volatility: o.Volatility,
				VaRSE: tail.VaRSE, ESSE: tail.ESSE, VolatilitySE: o.VolatilitySE,
			})
			if o.Horizon > 1 && tail.VaRSE > 0 {
				worst = max(worst, tail.VaRSE)
			}
		}
	}
	if slices.ContainsFunc(all, func(o risk.Outlook) bool { return math.IsNaN(o.Volatility) }) {
		warnOfInfiniteMoments(c)
	}
	p.model().warnOfFewResiduals(c, p.Levels, n-first)
	refine(c, p.Precision, p.Levels, p.Paths, worst, worst > 0)
	return err
}
