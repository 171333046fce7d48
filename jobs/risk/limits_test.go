package risk

import (
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

func TestHistoricalSimulationRollsItsWindow(t *testing.T) {
	returns := gjrReturns(300, 0)
	out := sweeps.Run(t, onReturns(t, returns, "risk.backtest", "params: {model: historical, train: 250, refit: 1, levels: [0.05]}"))
	for _, f := range sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts") {
		window := stats.Sorted(returns.Values[f.T-251 : f.T-1])
		testenv.Close(t, "VaR", f.VaR, stats.Quantile(window, 0.05), 1e-12)
		testenv.Close(t, "shortfall", f.ES, stats.Mean(window[:13]), 1e-12)
	}
	if s := sweeptest.RowsOf[riskScoreRow](t, out, "s.scores")[0]; !math.IsNaN(s.Score) || math.IsNaN(s.DM+s.RivalScore) || sweeptest.Warned(out, "too far out") {
		t.Errorf("%+v, %v", s, out.Warnings)
	}
}

func TestALevelBeyondTheWindowIsWarnedOf(t *testing.T) {
	returns := gjrReturns(300, 0)
	for params, want := range map[string]bool{
		"model: historical, levels: [0.001]": true, "errors: empirical, levels: [0.999]": true,
		"model: historical, levels: [0.01]": false, "model: ewma, levels: [0.001]": false,
	} {
		out := sweeps.Run(t, onReturns(t, returns, "risk.forecast", "params: {paths: 100, "+params+"}"))
		if sweeptest.Warned(out, "too little of the tail") != want {
			t.Errorf("%s: %v", params, out.Warnings)
		}
	}
	sweeps.Refused(t, "has no likelihood", onReturns(t, returns, "garch.fit", "params: {errors: empirical}"))
}

func TestALevelBeyondThePathsIsWarnedOf(t *testing.T) {
	for params, want := range map[string]bool{"paths: 1000": true, "paths: 5000": false, "paths: 1000, horizons: [1]": false} {
		out := sweeps.Run(t, onReturns(t, gjrReturns(1000, 0), "risk.forecast", "params: {levels: [0.01, 0.999], "+params+"}"))
		if sweeptest.Warned(out, "too few for level 0.999") != want {
			t.Errorf("%s: %v", params, out.Warnings)
		}
	}
}
