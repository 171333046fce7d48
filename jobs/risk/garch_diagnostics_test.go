package risk

import (
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

const sp500Since2000 = "from: 2000-01-01, to: 2019-12-31, multiply: 100"

func TestDiagnosticsMatchStatsmodels(t *testing.T) {
	var reference struct {
		Diagnostics struct {
			LjungBox float64 `json:"ljung_box"`
			Squares  float64 `json:"ljung_box_squares"`
			ArchLM   float64 `json:"arch_lm"`
		}
	}
	testenv.Reference(t, "rivals.json", &reference)
	want := reference.Diagnostics
	out := sweeps.Run(t, onFile(testenv.MarketData(t, "sp500_daily.csv"), sp500Since2000, "garch.fit", "params: {model: gjr, errors: student}"))
	rows := sweeptest.RowsOf[garchDiagnosticRow](t, out, "s.diagnostics")
	for i, statistic := range []float64{want.LjungBox, want.Squares, want.ArchLM} {
		testenv.Close(t, rows[i].Test, rows[i].Statistic, statistic, 1e-3)
	}
	n, total := 5025.0, 0.0
	for _, row := range sweeptest.RowsOf[garchAutocorrelationRow](t, out, "s.autocorrelation")[:10] {
		total += n * (n + 2) * row.Squares * row.Squares / (n - float64(row.Lag))
	}
	testenv.Close(t, "Ljung-Box of the autocorrelations", total, want.Squares, 1e-3)
}

func TestNewsImpactIsTheRecursion(t *testing.T) {
	for _, mean := range []string{"constant", "ar"} {
		out := sweeps.Run(t, onReturns(t, gjrReturns(1000, 0), "garch.fit", "params: {model: gjr, mean: "+mean+"}"))
		fit := sweeptest.RowsOf[garchEstimateRow](t, out, "s.estimate")[0]
		first := sweeptest.RowsOf[garchVarianceRow](t, out, "s.variance")[0].Variance
		for _, row := range sweeptest.RowsOf[garchNewsRow](t, out, "s.news_impact") {
			e := row.Residual
			testenv.Close(t, "variance", row.Variance, fit.Omega+fit.Alpha*e*e+fit.Gamma*min(e, 0)*e+fit.Beta*first, 1e-10)
		}
	}
}

func TestQuantilesShowAWrongLaw(t *testing.T) {
	worst := func(params string) float64 {
		out := sweeps.Run(t, onReturns(t, gjrReturns(8000, 0), "garch.fit", "params: {"+params+"}"))
		var gaps []float64
		for _, row := range sweeptest.RowsOf[garchQuantileRow](t, out, "s.quantiles") {
			if row.Probability > 0.002 && row.Probability < 0.998 {
				gaps = append(gaps, math.Abs(row.Observed-row.Fitted))
			}
		}
		return slices.Max(gaps)
	}
	const chance = 0.32 // two standard errors of the outermost of those quantiles
	testenv.AtMost(t, "gap under the right law", worst("model: gjr, errors: student"), chance)
	testenv.AtMost(t, "gap under a mixture that fits", worst("model: scaling_tgarch, errors: student"), chance)
	testenv.AtLeast(t, "gap under normal errors", worst("model: gjr"), chance)
}
