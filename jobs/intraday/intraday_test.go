package intraday

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/model/intraday"
	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// intradayMarket simulates 2000 to 2003 for a stage named study.
const intradayMarket = `
version: 1
stages:
	market:
		kind: intraday.simulate
		params: {d: 0.36, alpha: 6, scale: 0.008, days: 1043}
	study:
		data: market.bars
`

func intradayStudy(kind, params string) string {
	return fmt.Sprintf("%s\t\tkind: intraday.%s\n\t\tparams: {%s}\n", intradayMarket, kind, params)
}

func intradayFileStudy(path, options, kind, params string) string {
	return fmt.Sprintf("version: 1\ndata:\n\tprices: {path: %q, %s}\nstages:\n\tstudy: {kind: intraday.%s, data: prices, params: {%s}}\n", path, options, kind, params)
}

// intradayPrices are bars stamped at their end, from 09:40 to 13:00.
func intradayPrices(from market.Time, days int) (s market.Series) {
	p := mixture.Process{D: 0.36, Mixture: mixture.Mixture{Rho: mixture.Rho{Form: mixture.InverseGamma, Alpha: 6, Scale: 0.008}}}
	grid := intraday.Grid{Start: market.TimeOfDay(580 * time.Minute), Step: 10 * time.Minute, Steps: 20}
	for at, price := range intraday.Simulate(p, grid, from, days, 1) {
		s.Times, s.Values = append(s.Times, at), append(s.Values, price)
	}
	return s
}

func TestIntradayEstimateCarriesOnWithItsWindow(t *testing.T) {
	out := sweeps.Run(t, `
version: 1
stages:
	market:
		kind: intraday.simulate
		params: {d: 0.3, mixture: power_law, alpha: 4, lambda: 3, scale: 0.002, days: 3000, start: "10:00", step: 15m, steps: 8}
	fit:
		kind: intraday.calibrate
		data: market.bars
		params: {mixture: power_law, fit: joint, start: "10:00", step: 15m, steps: 8}
	trade:
		kind: intraday.backtest
		data: market.bars
		each: fit.estimate
		params: {level: 0.1, condition: 2, train_years: 4, years: [2004, 2008, 2010]}
`)
	fit := sweeptest.RowsOf[intradayEstimateRow](t, out, "fit.estimate")[0]
	if fit.Days != 3000 || fit.Dropped != 0 || fit.Status != solve.OK {
		t.Errorf("estimate %+v", fit)
	}
	testenv.Within(t, "d", fit.D, 0.3, 3*fit.DSE)
	testenv.Close(t, "alpha", fit.Alpha, 4, 0.15)
	testenv.Close(t, "scale", fit.Scale, 0.002, 0.1)

	summary := sweeptest.RowsOf[bandSummaryRow](t, out, "trade.summary")[0]
	testenv.Within(t, "days traded", float64(summary.Days), 262+262+261, 0)
	testenv.Within(t, "share above the band", summary.Above, 0.1, 3*summary.AboveSE)
	testenv.Within(t, "mean profit", summary.MeanBP, 0, 3*summary.SEBP)
}

func TestIntradayWindowFollowsTheMarketsClock(t *testing.T) {
	newYork, err := time.LoadLocation("America/New_York")
	if err != nil {
		t.Fatal(err)
	}
	prices, inUTC := intradayPrices(market.Date(2024, 2, 26), 30), "time,close\n"
	for i, at := range prices.Times {
		start := at.Add(-10 * time.Minute).Std()
		local := time.Date(start.Year(), start.Month(), start.Day(), start.Hour(), start.Minute(), 0, 0, newYork)
		inUTC += fmt.Sprintf("%s,%v\n", local.UTC().Format(time.RFC3339), prices.Values[i])
	}
	want := sweeps.Run(t, intradayFileStudy(sweeptest.WriteSeries(t, prices), "stamp: end", "calibrate", ""))
	got := sweeps.Run(t, intradayFileStudy(sweeptest.WriteFile(t, inUTC), "timezone: America/New_York", "calibrate", ""))
	if sweeptest.HashOf(t, got, "study.estimate") != sweeptest.HashOf(t, want, "study.estimate") || !sweeptest.Warned(got, "30 of 30 days of 10m bars") {
		t.Errorf("bars in UTC across a clock change gave another estimate: %v", got.Notes)
	}
}

func TestIntradayCorrelatorsLieWithinTheirErrorBars(t *testing.T) {
	out := sweeps.Run(t, intradayStudy("correlators", "d: 0.36, alpha: 20, scale: 0.008, steps: 8, paths: 20, target_se: 0.005"), "stages.market.params.alpha=20")
	var scores stats.Moments
	// Named here, so that a fault in Steady cannot thin out the rows.
	unsteady := []intraday.Name{intraday.Leverage, intraday.LeverageReversed, intraday.Ratio, intraday.RatioReversed}
	for _, row := range sweeptest.RowsOf[correlatorRow](t, out, "study.correlators") {
		if slices.Contains(unsteady, row.Name) {
			continue
		}
		score := (row.Empirical - row.Model) / row.SD
		scores.Add(score * score)
		if !(row.SDSE <= 0.005) {
			t.Errorf("target_se was not met: %+v", row)
		}
	}
	if rms := math.Sqrt(scores.Mean()); !(rms > 0.4 && rms < 2) || sweeptest.Warned(out, " 20 paths met") {
		t.Errorf("the data lies %.2f error bars from the model; notes %v", rms, out.Notes)
	}
}

func TestIntradayBacktestTablesAgree(t *testing.T) {
	out := sweeps.Run(t, intradayStudy("backtest", "train_years: 2, years: [2003], condition: 3, cost_bp: 1.5, keep: 2"))
	year, trades := sweeptest.RowsOf[bandYearRow](t, out, "study.years")[0], sweeptest.RowsOf[bandTradeRow](t, out, "study.trades")
	capital, gains := 1.0, 0
	var profits stats.Moments
	for _, trade := range trades {
		bp := 1e4 * float64(trade.Side) * (trade.Exit/trade.Entry - 1)
		profits.Add(bp)
		capital *= 1 + 0.9*(bp-3)/1e4
		if bp > 0 {
			gains++
		}
	}
	testenv.Close(t, "mean_bp", year.MeanBP, profits.Mean(), 1e-9)
	testenv.Close(t, "net_bp", year.NetBP, profits.Mean()-3, 1e-9)
	testenv.Close(t, "break_even_bp", year.BreakEvenBP, profits.Mean()/2, 1e-9)
	testenv.Close(t, "return", year.Return, capital-1, 1e-9)

	equity, bars := sweeptest.RowsOf[bandEquityRow](t, out, "study.equity"), sweeptest.RowsOf[intradayBarRow](t, out, "market.bars")
	testenv.Close(t, "last equity", equity[len(equity)-1].Equity, capital, 1e-9)
	testenv.Close(t, "hold_return", year.HoldReturn, bars[len(bars)-1].Close/bars[len(bars)-1-21*year.Days].Close-1, 1e-9)

	sides := sweeptest.RowsOf[bandSignalRow](t, out, "study.signals")
	if year.Trades != len(trades) || sides[0].Trades != year.Long || sides[0].True+sides[1].True != gains {
		t.Errorf("%d trades with %d gains, but the year has %+v and its sides %+v", len(trades), gains, year, sides)
	}
	if fit := sweeptest.RowsOf[bandFitRow](t, out, "study.fits")[0]; fit.From.String() != "2001-01-01" || fit.To.String() != "2002-12-31" {
		t.Errorf("2003 was fitted on %s to %s", fit.From, fit.To)
	}
	testenv.Within(t, "rows of bands", float64(len(sweeptest.RowsOf[bandPriceRow](t, out, "study.bands"))), 2*21, 0)
}

func TestIntradayCellsShareTheYearsFit(t *testing.T) {
	out := sweeps.Run(t, intradayStudy("backtest", "train_years: 2")+"\t\tgrid: {level: [0.25, 0.1], condition: [0, 3], cost_bp: [0, 1]}\n")
	const simulate, days, fits, years, cells = 1, 3, 2, 2 * 4, 8
	if want := simulate + days + fits + years + cells; out.Jobs.Computed != want {
		t.Errorf("%d jobs, want %d", out.Jobs.Computed, want)
	}
}

func TestIntradayBacktestIgnoresLaterData(t *testing.T) {
	prices := intradayPrices(market.Date(2000, 9, 1), 200)
	cut, changed := 150*21+10, prices
	changed.Values = slices.Clone(prices.Values)
	for i := cut + 1; i < len(changed.Values); i++ {
		changed.Values[i] *= 1 + 0.004*float64(i%3)
	}
	for _, model := range []string{"ensemble", "gjr"} {
		closedBy := func(s market.Series) (fits string, trades []bandTradeRow) {
			out := sweeps.Run(t, intradayFileStudy(sweeptest.WriteSeries(t, s), "stamp: end", "backtest", "train_years: 1, condition: 3, model: "+model))
			trades = sweeptest.RowsOf[bandTradeRow](t, out, "study.trades")
			return sweeptest.HashOf(t, out, "study.fits"), slices.DeleteFunc(trades, func(r bandTradeRow) bool { return r.ExitTime > s.Times[cut] })
		}
		fitsA, tradesA := closedBy(prices)
		if fitsB, tradesB := closedBy(changed); fitsA != fitsB || !slices.Equal(tradesA, tradesB) || len(tradesA) < 50 {
			t.Errorf("%s: later prices changed the fit or one of %d earlier trades", model, len(tradesA))
		}
	}
}

func TestIntradayRivalMeetsTargetSE(t *testing.T) {
	out := sweeps.Run(t, intradayStudy("backtest", "model: gjr, train_years: 3, paths: 2000, target_se: 0.004"))
	if fit := sweeptest.RowsOf[bandFitRow](t, out, "study.fits")[0]; !(fit.BandSE <= 0.004) || fit.Session != "09:40-13:00" || sweeptest.Warned(out, " 2000 paths met") {
		t.Errorf("fit %+v, notes %v", fit, out.Notes)
	}
}

func TestIntradayYearWithoutAFitLeavesTheOthers(t *testing.T) {
	path := sweeptest.WriteSeries(t, intradayPrices(market.Date(2000, 12, 28), 300))
	for _, model := range []string{"ensemble", "gjr"} {
		out := sweeps.Run(t, intradayFileStudy(path, "stamp: end", "backtest", "train_years: 1, model: "+model))
		years := sweeptest.RowsOf[bandYearRow](t, out, "study.years")
		if years[0].Trades != 0 || years[1].Trades == 0 || !sweeptest.Warned(out, "2001 is not traded: its fit on 2 days ended as too_short") {
			t.Errorf("%s: years %+v, warnings %v", model, years, out.Warnings)
		}
	}
}

func TestIntradayRefusals(t *testing.T) {
	for _, c := range [][3]string{
		{"backtest", "", "2000 to 2003 only, so no year can be tested; with 3, 2003 can be tested"},
		{"backtest", "train_years: 2, years: [2001]", "only 2002 to 2003 can be tested"},
		{"backtest", "train_years: 2, years: [2009]", "no complete day"},
		{"backtest", "condition: 19", "at most 18"},
		{"backtest", "model: gjr, d: 0.4", "ensemble"},
		{"backtest", "paths: 5000", "gjr"},
		{"calibrate", "scale: 0.01", "alpha is required"},
		{"calibrate", "alpha: 4, scale: 0.01, skew: true", "weight is required"},
		{"calibrate", "lambda: 2", "power_law"},
		{"calibrate", "step: 5m", "bars are 10m long"},
		{"calibrate", "steps: 21", "1043 (closes early)"},
		{"calibrate", "steps: 100", "past midnight"},
	} {
		sweeps.Refused(t, c[2], intradayStudy(c[0], c[1]))
	}
	flat := intradayPrices(market.Date(2000, 1, 3), 10)
	sweeps.Refused(t, "at least 5 complete days", intradayFileStudy(sweeptest.WriteSeries(t, flat), "stamp: end, to: 2000-01-05", "calibrate", ""))
	flat.Values = slices.Repeat([]float64{100}, len(flat.Values))
	sweeps.Refused(t, "constant", intradayFileStudy(sweeptest.WriteSeries(t, flat), "stamp: end", "correlators", ""))
}

func TestIntradayWarnsOfStalePrices(t *testing.T) {
	prices := intradayPrices(market.Date(2020, time.January, 6), 30)
	for _, stale := range []bool{false, true} {
		for i := range prices.Values {
			if stale && i%5 != 0 {
				prices.Values[i] = prices.Values[i-1]
			}
		}
		out := sweeps.Run(t, intradayFileStudy(sweeptest.WriteSeries(t, prices), "stamp: end", "calibrate", ""))
		if sweeptest.Warned(out, "80% of the returns are exactly zero") != stale {
			t.Errorf("stale %v: warnings = %v", stale, out.Warnings)
		}
	}
}

func TestIntradayBacktestOfAGivenModelMayBeInSample(t *testing.T) {
	out := sweeps.Run(t, intradayStudy("backtest", "d: 0.36, alpha: 6, scale: 0.008, train_years: 2, years: [2000]"))
	if !sweeptest.Warned(out, "in sample if the model was fitted on these days") {
		t.Errorf("notes = %v", out.Notes)
	}
}

func TestIntradayRefusesWhatWouldOverflow(t *testing.T) {
	const lognormal = "d: 0.3, mixture: lognormal, scale: 0.01, "
	sweeps.Refused(t, "not a tail index", intradayStudy("backtest", lognormal+"alpha: 1000"))
	sweeps.Refused(t, "not a tail index", intradayStudy("backtest", lognormal+"alpha: 1, skew: true, weight: 0.5, shift: 0, alpha_down: 50, scale_down: 0.01"))
	sweeps.Refused(t, "scale", intradayStudy("backtest", "d: 0.3, alpha: 4, scale: 1e-300"))
	sweeps.Refused(t, "at most 99900", sweeptest.OneStage("intraday.simulate", "d: 0.3, alpha: 4, scale: 0.001, days: 1000000, step: 1s, steps: 1000"))
}

func TestOneMoreDayCostsOnlyItsOwnYear(t *testing.T) {
	prices := intradayPrices(market.Date(2000, 1, 3), 261*12)
	on := func(n int, params string) string {
		path := sweeptest.WriteSeries(t, market.Series{Times: prices.Times[:n], Values: prices.Values[:n]})
		return intradayFileStudy(path, "stamp: end", "backtest", "train_years: 2, "+params)
	}
	const day = 21
	newYear, _ := slices.BinarySearch(prices.Times, market.Date(2011, 1, 1))
	for _, params := range []string{"model: ensemble", "model: gjr, paths: 2000"} {
		sweeps.Grows(t, 10, on(newYear+50*day, params), on(newYear+51*day, params))
	}
	// The first day of a year also samples the year before, fits, and moves the kept bands.
	sweeps.Grows(t, 6, on(newYear, "model: ensemble"), on(newYear+day, "model: ensemble"))
}
