package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type garchFitParams struct {
	Model        estimatorName `key:"model" of:"volatility" default:"garch" doc:"GARCH; its GJR form, in which falls raise the variance more; threshold, exponential or fractionally integrated GARCH; restarts on a threshold core; or a fuzzy mixture of GARCH rules."`
	garchOptions `of:"volatility"`
}

type garchCoefficientRow struct {
	coefficient
	SE     float64 `col:"se" doc:"Standard error from the Hessian; null at a limit and for a fuzzy GARCH."`
	Robust float64 `col:"robust_se" doc:"Sandwich standard error."`
}

type garchRuleRow struct {
	Rule   int     `col:"rule,key" doc:"From 1, in order of centre."`
	Centre float64 `col:"centre" doc:"Centre of the Gaussian membership of the last return."`
	Width  float64 `col:"width" doc:"Its standard deviation. Only the weights that centres and widths imply are identified."`
	Mu     float64 `col:"mu" doc:"Mean return."`
	Omega  float64 `col:"omega" doc:"Constant of the variance."`
	Alpha  float64 `col:"alpha" doc:"Weight of the last squared return."`
	Beta   float64 `col:"beta" doc:"Weight of the last variance."`
	Weight float64 `col:"weight" doc:"Mean weight of the rule in the mixture."`
}

type garchMembershipRow struct {
	Rule   int     `col:"rule,key" doc:"The rule."`
	Last   float64 `col:"last" doc:"The last return, within five standard deviations of 0."`
	Weight float64 `col:"weight" doc:"Weight of the rule after it."`
}

type garchVarianceRow struct {
	T        int         `col:"t" doc:"Number of the return, from 1."`
	Time     market.Time `col:"time" doc:"Its time."`
	Value    float64     `col:"value" doc:"The return."`
	Mean     float64     `col:"mean" doc:"Its mean, given the returns before it."`
	Variance float64     `col:"variance" doc:"Its variance, given the returns before it."`
	SD       float64     `col:"sd" doc:"Square root of that variance."`
	Residual float64     `col:"residual" doc:"The return less its mean, divided by sd."`
}

var (
	garchEstimate    = kind.NewTable[garchEstimateRow]("estimate", "The fit, with the first lag of each term.").AsHeadline()
	garchTerms       = kind.NewTable[garchCoefficientRow]("coefficients", "Every fitted parameter, one a row.")
	garchRules       = kind.NewTable[garchRuleRow]("rules", "The rules of a fuzzy GARCH.").AsHeadline()
	garchMemberships = kind.NewTable[garchMembershipRow]("memberships", "The weight of each fuzzy rule against the last return.")
	garchVariance    = kind.NewTable[garchVarianceRow]("variance", "The conditional variance. As data, it gives the standardised residuals.").
				AsData(kind.AsData{Column: "residual", Meaning: market.Meaning{Type: market.Returns}})
)

func garchFitKind() *kind.Kind {
	return kind.Define(kind.Definition[garchFitParams]{
		Name: "garch.fit", Method: 2, Data: kind.Returns,
		Doc: "Fits a model of the GARCH family by maximum likelihood, and tests its residuals.",
		Tables: kind.Tables{
			garchEstimate, garchTerms, garchRules, garchMemberships, garchVariance, garchRestarts,
			garchDiagnostics, garchAutocorrelation, garchQuantiles, garchNews,
		},
		Check: func(p garchFitParams) error {
			if p.Errors == empiricalErrors {
				return kind.Invalid("errors", "is empirical, which has no likelihood; fit with normal here, and forecast with empirical")
			}
			return p.checkRestarts(modelName(p.Model))
		},
		Plan: func(c *kind.Planner, p garchFitParams) error {
			return study.NeedReturns(c, p.Model.with(p.garchOptions).MinLength(), "this "+string(p.Model)+" fit")
		},
		Finish: finishGARCHFit,
		Rankings: []figure.Ranking{{
			Table: "estimate", Columns: []string{"persistence", "alpha", "gamma", "beta", "dof"}, By: "persistence", Worst: figure.Highest,
		}},
		Figures: append([]figure.Figure{{
			Name: "volatility", Title: "Returns and their conditional standard deviation", Table: "variance",
			X:       figure.Axis{Column: "time", Label: "time"},
			Undated: &figure.Axis{Column: "t", Label: "number of the return"},
			Y:       figure.Axis{Label: "return"},
			Layers:  []figure.Layer{{Y: "value", Label: "return", Grey: true}, {Y: "sd", Label: "standard deviation"}},
		}, {
			Name: "memberships", Title: "Weights of the fuzzy rules", Table: "memberships",
			X:      figure.Axis{Column: "last", Label: "last return"},
			Y:      figure.Axis{Column: "weight", Label: "weight"},
			Layers: []figure.Layer{{By: []string{"rule"}}},
		}, restartsFigure}, diagnosticFigures...),
		Findings: garchFitFindings,
	})
}

func finishGARCHFit(c *kind.Job, p garchFitParams) error {
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	e, err := p.Model.with(p.garchOptions).Estimate(c.Context(), returns.Values, c.Seed())
	if err != nil {
		return err
	}
	warnOfFit(c, "the fit", e.Status, returns.Values)
	garchEstimate.Emit(c, newGARCHEstimateRow(p, e, returns.Values))
	for _, term := range e.Terms {
		garchTerms.Emit(c, garchCoefficientRow{coefficient: newCoefficient(term.Coefficient), SE: term.SE, Robust: term.Robust})
	}
	var residuals []float64
	for i, mean := range e.Means {
		t := len(returns.Values) - len(e.Means) + i
		y, sd := returns.Values[t], math.Sqrt(e.Variances[i])
		residuals = append(residuals, (y-mean)/sd)
		garchVariance.Emit(c, garchVarianceRow{
			T: t + 1, Time: returns.Time(t), Value: y, Mean: mean, Variance: e.Variances[i], SD: sd, Residual: residuals[i],
		})
	}
	if e.Fitted != nil {
		warnOfHalt(c, returns, 0)
		emitDiagnostics(c, e, returns.Values, residuals)
	}
	emitRestarts(c, e.Fitted, returns)
	if fuzzy, ok := e.Fitted.(risk.FuzzyFit); ok {
		emitRules(c, fuzzy, returns.Values[:e.N])
	}
	return nil
}

// emitRules describes a fuzzy GARCH, whose forecasts followed the returns y.
func emitRules(c *kind.Job, fit risk.FuzzyFit, y []float64) {
	filter, weights := fit.Model.Filter(fit.Presample), fit.Model.MeanWeights(y)
	for l, r := range fit.Model.Rules {
		row := garchRuleRow{
			Rule: l + 1, Centre: r.Centre, Width: r.Width, Mu: r.Mu, Omega: r.Omega, Alpha: r.Alpha[0], Beta: math.NaN(), Weight: weights[l],
		}
		if len(r.Beta) > 0 {
			row.Beta = r.Beta[0]
		}
		garchRules.Emit(c, row)
		for i := -100; i <= 100; i++ {
			last := float64(i) / 20 * math.Sqrt(fit.Presample)
			filter.Observe(last)
			garchMemberships.Emit(c, garchMembershipRow{Rule: l + 1, Last: last, Weight: filter.Weights[l]})
		}
	}
}
