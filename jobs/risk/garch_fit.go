package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type garchFitParams struct {
	Model string `key:"model" default:"garch" enum:"garch,gjr,fuzzy" doc:"GARCH, its GJR form in which falls raise the variance more, or a fuzzy mixture of GARCH rules."`
	garchOptions
}

type garchEstimateRow struct {
	Mu     float64      `col:"mu" doc:"Mean return. This and the other parameters are null for a fuzzy GARCH; see rules."`
	Omega  float64      `col:"omega" doc:"Constant of the variance."`
	Alpha  float64      `col:"alpha" doc:"Weight of the last squared residual. The table coefficients has every lag."`
	Gamma  float64      `col:"gamma" doc:"Its extra weight after a fall; 0 in a plain GARCH."`
	Beta   float64      `col:"beta" doc:"Weight of the last variance."`
	Dof    float64      `col:"dof" doc:"Degrees of freedom of Student errors."`
	LogLik float64      `col:"loglik" doc:"Log-likelihood of the n returns."`
	Status solve.Status `col:"status" doc:"How the fit ended."`

	N           int     `col:"n" doc:"Returns in the likelihood: all, or for a fuzzy GARCH all but the first."`
	AIC         float64 `col:"aic" doc:"Akaike's criterion; lower is better."`
	BIC         float64 `col:"bic" doc:"Schwarz's criterion; lower is better."`
	Persistence float64 `col:"persistence" doc:"Sum of alpha, gamma/2 and beta over all lags."`
	Nested      float64 `col:"loglik_nested" doc:"For a fuzzy GARCH, the log-likelihood with one rule."`

	MuSE    float64 `col:"mu_se" doc:"Standard error from the Hessian; null for a parameter at its limit."`
	OmegaSE float64 `col:"omega_se" doc:"The same for omega."`
	AlphaSE float64 `col:"alpha_se" doc:"The same for alpha."`
	GammaSE float64 `col:"gamma_se" doc:"The same for gamma."`
	BetaSE  float64 `col:"beta_se" doc:"The same for beta."`
	DofSE   float64 `col:"dof_se" doc:"The same for dof."`

	MuRobust    float64 `col:"mu_robust_se" doc:"Sandwich standard error, which holds even if the law of the errors is wrong."`
	OmegaRobust float64 `col:"omega_robust_se" doc:"The same for omega."`
	AlphaRobust float64 `col:"alpha_robust_se" doc:"The same for alpha."`
	GammaRobust float64 `col:"gamma_robust_se" doc:"The same for gamma."`
	BetaRobust  float64 `col:"beta_robust_se" doc:"The same for beta."`
	DofRobust   float64 `col:"dof_robust_se" doc:"The same for dof."`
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
		Name: "garch.fit", Method: 1, Data: kind.Returns,
		Doc:    "Fits a GARCH, GJR or fuzzy GARCH by maximum likelihood.",
		Tables: kind.Tables{garchEstimate, garchTerms, garchRules, garchMemberships, garchVariance},
		Plan: func(c *kind.Planner, p garchFitParams) error {
			return study.NeedReturns(c, p.spec(p.Model, 1).MinLength(), "this "+p.Model+" fit")
		},
		Finish: func(c *kind.Job, p garchFitParams) error {
			returns, err := c.Returns()
			if err != nil {
				return err
			}
			spec := p.spec(p.Model, 1)
			if spec.Fuzzy != nil {
				return fitFuzzy(c, *spec.Fuzzy, returns)
			}
			return fitGARCH(c, *spec.GARCH, returns)
		},
		Figures: []figure.Figure{{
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
		}},
	})
}

func fitGARCH(c *kind.Job, spec garch.Spec, returns market.Series) error {
	fit, err := spec.Fit(c.Context(), returns.Values)
	if err != nil {
		return err
	}
	warnOfFit(c, "the fit", fit.Status)
	hessian, sandwich := fit.StandardErrors()
	row := newGARCHEstimateRow(fit.Model, hessian, sandwich)
	row.judge(fit.Status, fit.LogLik, len(returns.Values), spec.Parameters())
	garchEstimate.Emit(c, row)

	plain, robust := garchCoefficients(spec, hessian), garchCoefficients(spec, sandwich)
	for i, term := range garchCoefficients(spec, fit.Model) {
		garchTerms.Emit(c, garchCoefficientRow{coefficient: term, SE: plain[i].Value, Robust: robust[i].Value})
	}
	filter := fit.Filter(fit.Presample)
	for t, y := range returns.Values {
		emitVariance(c, returns, t, fit.Mu, filter.Variance())
		filter.Observe(y)
	}
	return nil
}

func fitFuzzy(c *kind.Job, spec garch.FuzzySpec, returns market.Series) error {
	fit, err := spec.Fit(c.Context(), returns.Values, c.Seed())
	if err != nil {
		return err
	}
	warnOfFit(c, "the fit", fit.Status)
	n, none := len(returns.Values)-1, garch.Spec{P: 1, Q: 1}.Undefined()
	row := newGARCHEstimateRow(none, none, none)
	row.judge(fit.Status, fit.LogLik, n, spec.Parameters())
	row.Nested = fit.Nested
	garchEstimate.Emit(c, row)
	if len(fit.Rules) == 0 {
		return nil
	}
	for _, term := range fuzzyCoefficients(fit.Fuzzy) {
		garchTerms.Emit(c, garchCoefficientRow{coefficient: term, SE: math.NaN(), Robust: math.NaN()})
	}

	filter, weights := fit.Filter(fit.Presample), make([]float64, len(fit.Rules))
	for t, y := range returns.Values[:n] {
		filter.Observe(y)
		mean, variance := filter.Moments()
		emitVariance(c, returns, t+1, mean, variance)
		for l, weight := range filter.Weights {
			weights[l] += weight / float64(n)
		}
	}
	for l, r := range fit.Rules {
		garchRules.Emit(c, garchRuleRow{
			Rule: l + 1, Centre: r.Centre, Width: r.Width, Mu: r.Mu, Omega: r.Omega, Alpha: r.Alpha[0],
			Beta: firstLag(r.Beta), Weight: weights[l],
		})
		for i := -100; i <= 100; i++ {
			last := float64(i) / 20 * math.Sqrt(fit.Presample)
			filter.Observe(last)
			garchMemberships.Emit(c, garchMembershipRow{Rule: l + 1, Last: last, Weight: filter.Weights[l]})
		}
	}
	return nil
}

func newGARCHEstimateRow(m, se, robust garch.Model) garchEstimateRow {
	return garchEstimateRow{
		Mu: m.Mu, MuSE: se.Mu, MuRobust: robust.Mu,
		Omega: m.Omega, OmegaSE: se.Omega, OmegaRobust: robust.Omega,
		Alpha: m.Alpha[0], AlphaSE: se.Alpha[0], AlphaRobust: robust.Alpha[0],
		Gamma: m.Gamma[0], GammaSE: se.Gamma[0], GammaRobust: robust.Gamma[0],
		Beta: firstLag(m.Beta), BetaSE: firstLag(se.Beta), BetaRobust: firstLag(robust.Beta),
		Dof: m.Dof, DofSE: se.Dof, DofRobust: robust.Dof,
		Persistence: m.Persistence(), Nested: math.NaN(),
	}
}

func (r *garchEstimateRow) judge(status solve.Status, logLik float64, n, parameters int) {
	k := float64(parameters)
	r.Status, r.LogLik, r.N = status, logLik, n
	r.AIC, r.BIC = 2*k-2*logLik, k*math.Log(float64(n))-2*logLik
}

func emitVariance(c *kind.Job, returns market.Series, t int, mean, variance float64) {
	y, sd := returns.Values[t], math.Sqrt(variance)
	garchVariance.Emit(c, garchVarianceRow{
		T: t + 1, Time: returns.Time(t), Value: y, Mean: mean, Variance: variance, SD: sd, Residual: (y - mean) / sd,
	})
}
