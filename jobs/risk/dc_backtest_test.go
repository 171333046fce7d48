package risk

import (
	"fmt"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func TestDirectionalChangesMatchTheReference(t *testing.T) {
	var reference struct {
		Cases []struct {
			Threshold  float64
			Events, Up int
			Change     float64 `json:"mean_change_bars"`
			Overshoot  float64 `json:"mean_overshoot_bars"`
			Mean       float64 `json:"dc1_mean_return"`
			SameBar    float64 `json:"dc1_mean_return_if_it_looked_ahead"`
		} `json:"directional_changes"`
	}
	testenv.Reference(t, "garch.json", &reference)
	for _, want := range testenv.NotEmpty(t, reference.Cases) {
		params := fmt.Sprint("params: {threshold: ", want.Threshold)
		got := sweeptest.RowsOf[dcSummaryRow](t, sweeps.Run(t, onJPM(t, "dc.events", params+"}")), "s.summary")[0]
		if got.Events != want.Events || got.Up != want.Up || got.Down != want.Events-want.Up {
			t.Errorf("summary %+v, want %+v", got, want)
		}
		testenv.Close(t, "change", got.Change, want.Change, 1e-10)
		testenv.Close(t, "overshoot", got.Overshoot, want.Overshoot, 1e-10)

		out := sweeps.Run(t, onJPM(t, "dc.backtest", params+", rules: 1, levels: [0.05]}"))
		dc1 := findStrategy(t, sweeptest.RowsOf[dcStrategyRow](t, out, "s.strategies"), want.Threshold, "DC1", fullSample)
		testenv.Close(t, "DC1", dc1.Mean, want.Mean, 1e-9)
		testenv.Close(t, "DC1 credited with the same bar", dc1.SameBar, want.SameBar, 1e-9)
	}
}

func findStrategy(t *testing.T, rows []dcStrategyRow, threshold float64, strategy, sample string) dcStrategyRow {
	t.Helper()
	for _, row := range rows {
		if row.Threshold == threshold && row.Strategy == strategy && row.Sample == sample && row.Period == "all" {
			return row
		}
	}
	t.Fatalf("no row for %s on %s at %g", strategy, sample, threshold)
	return dcStrategyRow{}
}

func onPrices(t *testing.T, returns market.Series, kind, rest string) string {
	return onFile(sweeptest.WriteSeries(t, compounded(returns)), "multiply: 100", kind, rest)
}

func TestLaterDataMovesNoPositionOrOvershootForecast(t *testing.T) {
	const cut, params = 400, "params: {threshold: 0.01, train: 300, levels: [0.05]}"
	returns := gjrReturns(500, 0)
	before, after := sweeps.Run(t, onPrices(t, returns, "dc.backtest", params)), sweeps.Run(t, onPrices(t, changedFrom(returns, cut), "dc.backtest", params))
	known := returns.Times[cut-1]

	moved, changed := map[string]bool{}, sweeptest.RowsOf[dcPositionRow](t, after, "s.positions")
	for i, row := range sweeptest.RowsOf[dcPositionRow](t, before, "s.positions") {
		if fmt.Sprint(row.Position, row.VaR) != fmt.Sprint(changed[i].Position, changed[i].VaR) {
			moved[row.Strategy] = true
			if row.Time <= known {
				t.Fatalf("%+v became %+v", row, changed[i])
			}
		}
	}
	if len(moved) != 3 {
		t.Errorf("only %v follow the new data", moved)
	}
	forecasts := sweeptest.RowsOf[dcOvershootRow](t, after, "s.overshoots")
	early := slices.DeleteFunc(sweeptest.RowsOf[dcOvershootRow](t, before, "s.overshoots"), func(r dcOvershootRow) bool { return r.Origin > known })
	for i, row := range testenv.NotEmpty(t, early) {
		if row.VaR != forecasts[i].VaR || row.Time != forecasts[i].Time {
			t.Fatalf("%+v became %+v", row, forecasts[i])
		}
	}
}

func TestTheBreakEvenCostLeavesNothing(t *testing.T) {
	text := onPrices(t, gjrReturns(600, 0), "dc.backtest", "params: {threshold: 0.01, rules: 1}")
	free := sweeptest.RowsOf[dcStrategyRow](t, sweeps.Run(t, text), "s.strategies")
	checked := 0
	for i, row := range sweeptest.RowsOf[dcStrategyRow](t, sweeps.Run(t, text, "stages.s.params.cost_bp=3"), "s.strategies") {
		if row.Period == "all" {
			checked++
			testenv.Within(t, "cost in percent", free[i].Mean-row.Mean, 0.03*float64(row.Traded)/float64(row.N), 1e-14)
			testenv.Close(t, "net mean", row.Mean, free[i].Mean*(1-3/row.BreakEven), 1e-9)
		}
	}
	if checked != 3*3 {
		t.Errorf("%d rows for three strategies on three samples", checked)
	}
}

func TestTheThresholdIsChosenOnTheTrainingPart(t *testing.T) {
	const choose = "  best: {kind: dc.choose, params: {strategies: s.strategies}}\n"
	thresholds := []float64{0.02, 0.005, 0.03, 0.01}
	out := sweeps.Run(t, onPrices(t, gjrReturns(800, 0), "dc.backtest", "params: {rules: 1}, grid: {cost_bp: [0, 50], threshold: [0.02, 0.005, 0.03, 0.01]}")+choose)
	rows, choices := sweeptest.RowsOf[dcStrategyRow](t, out, "s.strategies"), sweeptest.RowsOf[dcChoiceRow](t, out, "best.choice")
	if len(choices) != 4 {
		t.Fatalf("choices %+v", choices)
	}
	for i, choice := range choices {
		own := rows[i/2*len(rows)/2:] // the cells of its cost come first
		for _, threshold := range thresholds {
			other := findStrategy(t, own, threshold, choice.Strategy, trainSample)
			if !(other.Mean <= choice.TrainMean) {
				t.Errorf("%+v is beaten by %+v", choice, other)
			}
		}
		if choice.Candidates != 4 || choice.TestMean != findStrategy(t, own, choice.Threshold, choice.Strategy, testSample).Mean {
			t.Errorf("choice %+v", choice)
		}
	}
	sweeps.Refused(t, "several cells", onPrices(t, gjrReturns(300, 0), "dc.backtest", "params: {rules: 1}, grid: {short_window: [2, 3]}")+choose)
}

func TestAThresholdInPercentIsExplained(t *testing.T) {
	returns := gjrReturns(300, 0)
	sweeps.Refused(t, "0.001 is 0.1%", onPrices(t, returns, "dc.backtest", "params: {threshold: 0.9}"))
	if out := sweeps.Run(t, onPrices(t, returns, "dc.events", "params: {threshold: 0.9}")); !sweeptest.Warned(out, "0.001 is 0.1%") {
		t.Errorf("warnings %v", out.Warnings)
	}
}
