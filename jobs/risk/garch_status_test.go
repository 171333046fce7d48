package risk

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

// checkUsable requires every VaR to lie in a range.
func checkUsable(t *testing.T, what string, rows []riskForecastRow, low, high float64) {
	t.Helper()
	if i := slices.IndexFunc(rows, func(r riskForecastRow) bool { return !(low < r.VaR && r.VaR < high) }); i >= 0 {
		t.Errorf("%s: the VaR of forecast %d is %g, outside (%g, %g)", what, i+1, rows[i].VaR, low, high)
	}
}

func TestAFitThatClosesInOnZerosIsDegenerate(t *testing.T) {
	for _, params := range []string{
		"errors: student", "errors: student, q: 2", "model: gjr, errors: skew_student, mean: ar", "model: tgarch, errors: student",
		"model: egarch, errors: student", "model: figarch, errors: student", "model: scaling_tgarch, errors: student",
	} {
		out := sweeps.Run(t, onTestdata(t, "stale.csv", "risk.backtest", "params: {train: 1500, levels: [0.01], "+params+"}"))
		fit := sweeptest.RowsOf[riskFitRow](t, out, "s.fits")[0]
		if fit.Status != solve.Degenerate || !sweeptest.Warned(out, "of 1500 returns are zero") {
			t.Errorf("%s: status %s, warnings %v", params, fit.Status, out.Warnings)
		}
	}
}

func TestZerosLeaveAUsableVaRUnderOtherModels(t *testing.T) {
	for _, params := range []string{"errors: normal", "model: fuzzy, starts: 4", "model: scaling, memory: 5, particles: 20"} {
		out := sweeps.Run(t, onTestdata(t, "stale.csv", "risk.backtest", "params: {train: 1500, levels: [0.01], "+params+"}"))
		if !sweeptest.Warned(out, "the rival's fit failed (degenerate)") {
			t.Errorf("%s: no warning of the Student rival", params)
		}
		if fit := sweeptest.RowsOf[riskFitRow](t, out, "s.fits")[0]; fit.Status == solve.Degenerate && params != "errors: normal" {
			continue
		}
		testenv.AtMost(t, params+": share of hits", sweeptest.RowsOf[riskCoverageRow](t, out, "s.coverage")[0].Rate, 0.045)
	}
}

func TestAHaltInTheWindowIsNoLackOfRisk(t *testing.T) {
	returns := gjrReturns(1000, 0)
	clear(returns.Values[950:])
	for _, model := range []string{"garch", "gjr", "tgarch", "egarch", "figarch", "scaling_tgarch", "scaling_tgarch, errors: normal"} {
		if !strings.Contains(model, "errors") {
			model += ", errors: student"
		}
		out := sweeps.Run(t, onReturns(t, returns, "risk.forecast", "params: {levels: [0.01], horizons: [1], model: "+model+"}"))
		if rows := sweeptest.RowsOrNone[outlookRow](t, out, "s.forecasts"); len(rows) > 0 {
			testenv.AtMost(t, model+": VaR", rows[0].VaR, -0.002)
		} else if !sweeptest.Warned(out, "up to 50 in a row") {
			t.Errorf("%s: no forecast, and no word of the zeros", model)
		}
	}
}

func TestLowPricedStocksAreNotRefused(t *testing.T) {
	// In these years a quarter of RRC's returns are zero.
	path := testenv.MarketData(t, "stocks_daily.csv.gz")
	out := sweeps.Run(t, onFile(path, "column: RRC, to: 1999-12-31", "risk.backtest",
		"params: {train: 500, refit: 20, levels: [0.01]}, grid: {model: [gjr, tgarch, egarch], errors: [normal, student, skew_student]}"))
	for _, fit := range sweeptest.RowsOf[riskFitRow](t, out, "s.fits") {
		if fit.Status == solve.Degenerate {
			t.Errorf("the fit up to %s is degenerate", fit.To)
		}
	}
}

func TestBetaWithoutAlphaIsAConstantVariance(t *testing.T) {
	for _, params := range []string{
		"model: garch", "p: 2, q: 2", "model: gjr, errors: student", "model: tgarch", "model: egarch, mean: ar", "model: figarch",
		"model: fuzzy, rules: 1", "model: scaling_tgarch",
	} {
		out := sweeps.Run(t, onTestdata(t, "noise.csv", "risk.backtest", "params: {train: 250, levels: [0.01], "+params+"}"))
		rows := sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts")
		status := sweeptest.RowsOf[riskFitRow](t, out, "s.fits")[0].Status
		if params == "model: garch" && (status != solve.Constant || !sweeptest.Warned(out, "variance is constant")) {
			t.Errorf("status %s, warnings %v", status, out.Warnings)
		}
		if status == solve.Constant && !strings.Contains(params, "mean") {
			checkUsable(t, params, rows, -2.45, -2.15)
		}
		mean := 0.0
		for _, row := range rows[len(rows)-500:] {
			mean += row.VaR / 500
		}
		testenv.Within(t, params+": the last VaRs", mean, -2.3, 0.15)
	}
}

func TestAHealthyLimitIsNamed(t *testing.T) {
	out := sweeps.Run(t, onFile(testenv.MarketData(t, "sp500_daily.csv"), sp500Since2000, "garch.fit", "params: {model: gjr, errors: student}"))
	if fit := sweeptest.RowsOf[garchEstimateRow](t, out, "s.estimate")[0]; fit.Status != solve.Boundary || fit.Limits != "alpha" {
		t.Errorf("status %s, limits %q", fit.Status, fit.Limits)
	}
}

func TestCriteriaDifferTheSameInAnyUnits(t *testing.T) {
	fit := func(params string, factor float64) garchEstimateRow {
		out := sweeps.Run(t, onTestdata(t, "plain.csv", "garch.fit", "params: {"+params+"}"), fmt.Sprint("data.x.multiply=", factor))
		return sweeptest.RowsOf[garchEstimateRow](t, out, "s.estimate")[0]
	}
	plain, plainPercent := fit("", 1), fit("", 100)
	testenv.Close(t, "aic", plain.AIC, 8-2*plain.LogLik, 1e-12)
	testenv.Close(t, "bic", plain.BIC, 4*math.Log(float64(plain.N))-2*plain.LogLik, 1e-12)
	for _, params := range []string{"model: fuzzy, rules: 1", "model: fuzzy, starts: 2", "model: egarch, mean: ar", "model: scaling_tgarch, mean: ar"} {
		other, otherPercent := fit(params, 1), fit(params, 100)
		testenv.Within(t, params+": aic", other.AIC-plain.AIC, otherPercent.AIC-plainPercent.AIC, 1e-3)
		testenv.Within(t, params+": bic", other.BIC-plain.BIC, otherPercent.BIC-plainPercent.BIC, 1e-3)
		if other.N != plain.N-1 {
			t.Errorf("%s: n is %d", params, other.N)
		}
	}
	// One rule is the plain model but for its start and its uncentred squares.
	testenv.Within(t, "one rule", fit("model: fuzzy, rules: 1", 1).AIC, plain.AIC, 1)
}

// In both windows the highest peak of an egarch is a random walk.
func TestClusteredReturnsAreNeverTakenForConstant(t *testing.T) {
	path := testenv.MarketData(t, "stocks_daily.csv.gz")
	for options, c := range map[string]struct {
		errors string
		least  float64
	}{
		"column: AAPL, from: 1993-12-13, to: 1997-11-25": {errors: "normal", least: 2014.28}, // by a separate optimiser
		"column: RRC, from: 1996-12-10, to: 2000-11-27":  {errors: "student", least: 1800},   // the constant has 1740
	} {
		out := sweeps.Run(t, onFile(path, options, "risk.forecast", "params: {model: egarch, horizons: [1], errors: "+c.errors+"}"))
		if fit := sweeptest.RowsOf[outlookFitRow](t, out, "s.fit")[0]; fit.Status == solve.Constant || !(fit.LogLik > c.least) {
			t.Errorf("%s: %+v", options, fit)
		}
	}
}
