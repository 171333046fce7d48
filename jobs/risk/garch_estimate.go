package risk

import (
	"cmp"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

type garchEstimateRow struct {
	Mu     float64      `col:"mu" doc:"Constant of the mean. This and the other parameters are null for a fuzzy GARCH; see rules."`
	Omega  float64      `col:"omega" doc:"Constant of the recursion."`
	Alpha  float64      `col:"alpha" doc:"Weight of the last residual: of its square, or in tgarch and egarch of its size. The table coefficients has every lag."`
	Gamma  float64      `col:"gamma" doc:"Its extra weight after a fall, or in egarch the weight of the signed residual; 0 in a plain GARCH."`
	Beta   float64      `col:"beta" doc:"Weight of the last variance."`
	Dof    float64      `col:"dof" doc:"Degrees of freedom of Student errors."`
	LogLik float64      `col:"loglik" doc:"Log-likelihood of the n returns."`
	Status solve.Status `col:"status" doc:"How the fit ended."`

	N           int     `col:"n" doc:"Returns in the likelihood: all, or all but the first for a fuzzy GARCH and an ar mean."`
	AIC         float64 `col:"aic" doc:"Akaike's criterion; lower is better. It covers the first return in every model, so any two can be compared."`
	BIC         float64 `col:"bic" doc:"Schwarz's criterion, likewise."`
	Persistence float64 `col:"persistence" doc:"Share of a shock that is expected to carry over. With symmetric errors, in garch and gjr it is the sum of alpha, gamma/2 and beta."`
	Nested      float64 `col:"loglik_nested" doc:"For a fuzzy GARCH, the log-likelihood with one rule; for scaling_tgarch, that of tgarch."`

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

	Model  string `col:"model,param" doc:"The model."`
	Errors string `col:"errors,param" doc:"The law of its errors."`
	P      *int   `col:"p,param" doc:"Lagged variances; null in a model that has no choice of order."`
	Q      *int   `col:"q,param" doc:"Lagged squares, likewise."`
	Mean   string `col:"mean,param" doc:"The form of its mean."`
	Ages   *int   `col:"ages,param" doc:"Ages of scaling_tgarch."`

	Skew     float64 `col:"skew" doc:"Skew of skew_student errors; negative if falls have the heavier tail. Its standard errors, and those of the next five columns, are in coefficients."`
	AR       float64 `col:"ar" doc:"Weight of the last return in the mean."`
	Phi      float64 `col:"phi" doc:"Short-run term of figarch."`
	D        float64 `col:"d" doc:"Fractional order of figarch, or the scaling exponent of scaling_tgarch."`
	Nu       float64 `col:"nu" doc:"Chance of a restart in scaling_tgarch."`
	Leverage float64 `col:"leverage" doc:"How much a fall raises that chance."`
	fitLimits
}

// firstTerm returns the first lag of the term with that name, or nil.
func firstTerm(e risk.Estimate, name string) *risk.Term {
	i := slices.IndexFunc(e.Terms, func(t risk.Term) bool { return t.Name == name && t.Rule == 0 })
	if i < 0 {
		return nil
	}
	return &e.Terms[i]
}

func newGARCHEstimateRow(p garchFitParams, e risk.Estimate, y []float64) garchEstimateRow {
	// first returns the value and the two errors of a term's first lag.
	first := func(name string) (value, se, robust float64) {
		if term := firstTerm(e, name); term != nil {
			return term.Value, term.SE, term.Robust
		}
		return math.NaN(), math.NaN(), math.NaN()
	}
	row := garchEstimateRow{
		Status: e.Status, LogLik: e.LogLik, N: e.N, Persistence: e.Persistence, Nested: e.Nested, fitLimits: fitLimits{Limits: e.Limits},
		Model: string(p.Model), Errors: string(cmp.Or(e.Errors, law.NormalName)), Mean: cmp.Or(p.Mean, "constant"),
		Q: unlessZero(p.Q), Ages: unlessZero(p.Ages),
	}
	if row.Q != nil {
		row.P = &p.P
	}
	row.AIC, row.BIC = e.Criteria(y)
	row.Mu, row.MuSE, row.MuRobust = first("mu")
	row.Omega, row.OmegaSE, row.OmegaRobust = first("omega")
	row.Alpha, row.AlphaSE, row.AlphaRobust = first("alpha")
	row.Gamma, row.GammaSE, row.GammaRobust = first("gamma")
	row.Beta, row.BetaSE, row.BetaRobust = first("beta")
	row.Dof, row.DofSE, row.DofRobust = first("dof")
	row.Skew, _, _ = first("skew")
	row.AR, _, _ = first("ar")
	row.Phi, _, _ = first("phi")
	row.D, _, _ = first("d")
	row.Nu, _, _ = first("nu")
	row.Leverage, _, _ = first("leverage")
	// A model without one of these terms holds it at zero.
	if math.IsNaN(row.Gamma) && !math.IsNaN(row.Alpha) {
		row.Gamma = 0
	}
	if math.IsNaN(row.Mu) && !math.IsNaN(row.Omega) {
		row.Mu = 0
	}
	return row
}
