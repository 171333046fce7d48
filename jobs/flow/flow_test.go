package flow

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/model/flow"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

const flowBarsSpec = `
data: {trades: {path: trades.csv}}
stages:
	bars: {kind: flow.bars, data: trades, params: {season_days: 2}}
`

const flowStudySpec = flowBarsSpec + `
	critical:
		kind: lcp.critical_values
		params: {omega: 0.2, alpha: 0.15, beta: 0.65, paths: 100, lengths: [10, 13, 16, 20]}
	forecast:
		kind: lcp.forecast
		data: bars.bars
		grid: {series: [buy, sell, relative]}
		params: {critical_values: critical.values}
	backtest:
		kind: flow.backtest
		data: bars.bars
		params: {buy: forecast.forecasts, sell: forecast.forecasts, relative: forecast.forecasts, split: 2020-01-10, cost_bp: 1, multiplier: 100}
`

// flowTradesFile writes eight short days of trades, each passed through change, and returns the --set that reads them.
func flowTradesFile(t *testing.T, change func(*market.Trade)) string {
	var text strings.Builder
	text.WriteString("time,price,size,bid,ask\n")
	m := flow.Market{
		Days: 8, Minutes: 40, Alpha: 0.15, Beta: 0.65, RegimeMinutes: 30, RegimeSize: 0.7, Volatility: 1e-3, Spread: 1e-3,
	}
	if _, err := m.Simulate(t.Context(), 1, func(trade market.Trade) {
		change(&trade)
		fmt.Fprintf(&text, "%s,%.6f,%.6f,%.6f,%.6f\n", trade.Time.Stamp(), trade.Price, trade.Size, trade.Bid, trade.Ask)
	}); err != nil {
		t.Fatal(err)
	}
	return "data.trades.path=" + sweeptest.WriteFile(t, text.String())
}

// sameUpTo checks that the rows which were known at a time are equal, and that the others are not.
func sameUpTo[R any](t *testing.T, a, b *output.Folder, name string, known func(R) bool) {
	t.Helper()
	var early, all [2]string
	for i, out := range []*output.Folder{a, b} {
		rows := sweeptest.RowsOf[R](t, out, name)
		all[i] = fmt.Sprint(rows)
		early[i] = fmt.Sprint(slices.DeleteFunc(rows, func(row R) bool { return !known(row) }))
	}
	if early[0] != early[1] {
		t.Errorf("%s looks ahead", name)
	}
	if early[0] == "[]" || all[0] == all[1] {
		t.Errorf("%s proves nothing: it has no early rows, or no later row moved", name)
	}
}

func TestLaterTradesMoveNothingEarlier(t *testing.T) {
	day := market.Date(2020, 1, 13)
	cut := day.Add(market.Day * 37 / 96) // 09:15, in the evaluation phase
	before := sweeps.Run(t, flowStudySpec, flowTradesFile(t, func(*market.Trade) {}))
	after := sweeps.Run(t, flowStudySpec, flowTradesFile(t, func(trade *market.Trade) {
		if trade.Time >= cut {
			trade.Size *= 5 + 4*float64(trade.Side)
			trade.Price, trade.Bid, trade.Ask = 1.01*trade.Price, 1.01*trade.Bid, 1.01*trade.Ask
		}
	}))

	type factors struct {
		Time market.Time `col:"time"`
		Buy  float64     `col:"buy_factor"`
		Sell float64     `col:"sell_factor"`
	}
	type forecast struct {
		Time     market.Time `col:"time"`
		Length   int         `col:"length"`
		Forecast float64     `col:"forecast"`
	}
	type position struct {
		flowBook
		Time market.Time `col:"time"`
		Side int         `col:"side"`
	}
	type thresholds struct {
		Buy  float64 `col:"buy_above"`
		Sell float64 `col:"sell_up_to"`
	}
	sameUpTo(t, before, after, "bars.bars", func(r flowBarRow) bool { return r.Time < cut })
	sameUpTo(t, before, after, "bars.bars", func(r factors) bool { return r.Time.Midnight() <= day })
	sameUpTo(t, before, after, "forecast.forecasts", func(r forecast) bool { return r.Time < cut })
	sameUpTo(t, before, after, "backtest.trades", func(r position) bool { return r.Time < cut })
	sameUpTo(t, before, after, "backtest.equity", func(r flowEquityRow) bool { return r.Time < day })
	if a, b := sweeptest.RowsOf[thresholds](t, before, "backtest.strategies"), sweeptest.RowsOf[thresholds](t, after, "backtest.strategies"); !slices.Equal(a, b) || a[3].Buy == 0 {
		t.Errorf("thresholds moved from %v to %v", a, b)
	}
}

func TestFlowBacktestFollowsFromItsTables(t *testing.T) {
	out := sweeps.Run(t, flowStudySpec, flowTradesFile(t, func(*market.Trade) {}), "stages.backtest.params.execution=quote")
	predicted := map[market.Time]float64{}
	for _, f := range sweeptest.RowsOf[lcpForecastRow](t, out, "forecast.forecasts") {
		predicted[f.Time] += map[string]float64{"buy": 1, "sell": -1}[f.Series] * f.Forecast
	}
	bars, want := sweeptest.RowsOf[flowBarRow](t, out, "bars.bars"), 0.0
	for i, bar := range bars {
		if bar.Time < market.Date(2020, 1, 10) || i%40 >= 35 {
			continue
		}
		bought, sold := bars[i+1].Ask, bars[i+5].Bid
		if predicted[bar.Time] <= 0 {
			bought, sold = bars[i+5].Ask, bars[i+1].Bid
		}
		want += 100 * (sold - bought - 1e-4*(sold+bought))
	}
	rows := sweeptest.RowsOf[flowStrategyRow](t, out, "backtest.strategies")
	got := rows[6]
	if len(rows) != 24 || got.flowBook != (flowBook{
		Phase: "evaluation", Signal: "flow", Threshold: "zero", Strategy: flow.LongShort,
	}) || got.Trades != 4*35 {
		t.Fatalf("got %+v among %d rows", got, len(rows))
	}
	testenv.Close(t, "net profit", got.Net, want, 1e-12)
	testenv.Close(t, "long and short together", rows[7].Net+rows[8].Net, want, 1e-12)
}

func TestFlowSurvivesEmptyBarsAndOutliers(t *testing.T) {
	out := sweeps.Run(t, flowStudySpec, flowTradesFile(t, func(trade *market.Trade) {
		switch minute := trade.Time.Std().Minute(); {
		case minute > 8 && minute < 35:
			trade.Time = trade.Time.Midnight().Add(market.Day * 109 / 288) // 09:05
		case minute == 36 && trade.Time.Std().Day() == 9:
			trade.Size *= 1e9
		}
	}))
	if !sweeptest.Warned(out, "use a longer bar") {
		t.Errorf("no warning of empty bars in %v", out.Warnings)
	}
	for _, signal := range sweeptest.RowsOf[flowSignalRow](t, out, "backtest.signals") {
		if math.IsNaN(signal.Value) {
			t.Fatalf("no signal at %v", signal.Time)
		}
	}
	for _, r := range sweeptest.RowsOf[flowStrategyRow](t, out, "backtest.strategies") {
		if math.IsNaN(r.BuyAbove+r.Net+r.NetSE) || r.Phase == "evaluation" && r.Strategy == flow.LongShort && r.Trades != 4*35 {
			t.Errorf("got %+v", r)
		}
	}
}

func TestFlowBarsOfTakerVolumes(t *testing.T) {
	klines := "data.trades.path=" + sweeptest.WriteFile(t, "open_time,open,high,low,close,volume,taker_buy_volume\n"+
		"2025-01-01 00:00,100,101,99,100.5,12,7\n2025-01-01 00:01,100,101,99,100.2,8,2.5\n2025-01-01 00:02,100,101,99,100.7,5,4\n")
	out := sweeps.Run(t, flowBarsSpec, klines, "stages.bars.params.bar=2m")
	bars := sweeptest.RowsOf[flowBarRow](t, out, "bars.bars")
	if len(bars) != 2 || bars[0].Buy != 9.5 || bars[0].Sell != 10.5 || bars[0].Price != 100.2 || bars[1].Relative != 0.8 {
		t.Errorf("got %+v", bars)
	}
	if !math.IsNaN(bars[0].BuyAdjusted) || !sweeptest.Warned(out, "needs at least 3 days") {
		t.Errorf("one day cannot be adjusted: %+v, %v", bars[0], out.Warnings)
	}
	if !sweeptest.Warned(out, "not the trades within them") {
		t.Errorf("nothing says what %d trades means: %v", bars[0].Trades, out.Notes)
	}
	sweeps.Refused(t, "multiple of 1m", flowBarsSpec, klines, "stages.bars.params.bar=30s")
}

func TestFlowRefusals(t *testing.T) {
	trades, dir := flowTradesFile(t, func(*market.Trade) {}), t.TempDir()
	for want, set := range map[string]string{
		"needs close too":         "stages.bars.params.open=09:00",
		"needs sell too":          "stages.backtest.params.sell=",
		"at most 100000":          "stages.bars.params.season_days=9223372036854775807",
		"no trades between":       "stages.bars.params={open: '12:00', close: '13:00'}",
		"neither a share":         "stages.backtest.params.split=50",
		"leaves a phase empty":    "stages.backtest.params.split=2021-01-01",
		"horizon of at least 2":   "stages.forecast.params.horizon=1",
		"no forecast of that":     "stages.forecast.grid.series=[buy]",
		"at least 41 bars a day":  "stages.forecast.params.horizon=40",
		"must name the forecasts": "stages.backtest.params.sell=forecast.steps",
		"several cells":           "stages.forecast.grid.horizon=[2, 3]",
	} {
		if _, err := sweeps.TryRun(t.Context(), dir, flowStudySpec, trades, set); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want one with %q", set, err, want)
		}
	}
}

func TestTrainKeepsLaterTradesOutOfTheCriticalValues(t *testing.T) {
	const text = `
stages:
	market: {kind: flow.simulate, params: {minutes: 40}}
	bars: {kind: flow.bars, data: market.trades, params: {season_days: 2}}
	quartiles: {kind: mem.fit, data: bars.bars, params: {train: 120}}
	critical: {kind: lcp.critical_values, each: quartiles.quartiles, params: {paths: 40, lengths: [8, 12, 16]}}
	forecast: {kind: lcp.forecast, data: bars.bars, params: {critical_values: critical.values, train: 120}}`
	type forecast struct {
		End      int     `col:"end"`
		Forecast float64 `col:"forecast"`
	}
	short, long := sweeps.Run(t, text, "stages.market.params.days=6"), sweeps.Run(t, text, "stages.market.params.days=9")
	early, all := sweeptest.RowsOf[forecast](t, short, "forecast.forecasts"), sweeptest.RowsOf[forecast](t, long, "forecast.forecasts")
	if early[0].End != 2*40+120 || !slices.Equal(early, all[:len(early)]) || sweeptest.HashOf(t, short, "critical.values") != sweeptest.HashOf(t, long, "critical.values") {
		t.Errorf("later days moved the critical values, or the forecasts from bar %d", early[0].End)
	}
	sweeps.Refused(t, "must be at least 30, to hold one window", text, "stages.quartiles.params={train: 20, window: 30}")
}
