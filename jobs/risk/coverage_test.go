package risk

import (
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

func TestABacktestSaysWhichTestsCannotBeTrusted(t *testing.T) {
	returns := gjrReturns(3500, 0)
	for params, want := range map[string]string{
		// Kupiec's test rejects no hit and seven or more, whose chances are 8.1% and 1.4%.
		"train: 3250, levels: [0.01]": "at level 0.01, p_uc rejects 9.5% of right models",
		"train: 3250, levels: [0.95]": "at level 0.95, p_es rejects too seldom and p_quantile too often",
		"train: 3480, levels: [0.5]":  "marked too_few",
		"train: 500, levels: [0.1]":   "",
	} {
		out := sweeps.Run(t, onReturns(t, returns, "risk.backtest", "params: {"+params+"}"))
		if want == "" && sweeptest.Warned(out, "true size") || want != "" && !sweeptest.Warned(out, want) {
			t.Errorf("%s: warnings %v", params, out.Warnings)
		}
	}
}

func TestFewOvershootsWarnOfKupiecsTest(t *testing.T) {
	prices := sweeptest.WriteSeries(t, compounded(gjrReturns(600, 0)))
	out := sweeps.Run(t, onFile(prices, "values: prices", "dc.backtest", "params: {rules: 1, threshold: 0.02, levels: [0.001]}"))
	if !sweeptest.Warned(out, "overshoots in the test part are too few") {
		t.Errorf("warnings %v", out.Warnings)
	}
}

func TestTheRegulatorsTestsReachTheTables(t *testing.T) {
	returns := gjrReturns(750, 0)
	for day := 500; day < 750; day += 20 {
		returns.Values[day] = -0.2 - float64(day)/1e4
	}
	out := sweeps.Run(t, onReturns(t, returns, "risk.backtest", "params: {train: 500, levels: [0.01]}"))
	c, tail := sweeptest.RowsOf[riskCoverageRow](t, out, "s.coverage")[0], sweeptest.RowsOf[riskTailRow](t, out, "s.tails")[0]
	if c.HitsLow != 1 || c.HitsHigh != 6 || c.Zone != "red" || !(c.PDQ < 0.05) || !(tail.PES < 0.05) || math.IsNaN(tail.FZLoss) {
		t.Errorf("%+v\n%+v", c, tail)
	}
}
