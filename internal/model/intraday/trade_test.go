package intraday

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func anyTrade(Trade) bool { return true }

// backtest trades all the days, and returns their bands too.
func backtest(t testing.TB, days Days, rule Rule, forecast Forecaster) (record Record, bands [][]Band) {
	t.Helper()
	for _, year := range days.Years() {
		err := days.Trade(t.Context(), year, rule, forecast, func(_ Day, b []Band, s Session) {
			record, bands = append(record, s), append(bands, b)
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return testenv.NotEmpty(t, record), bands
}

func checkCoverage(t *testing.T, record Record, rule Rule) {
	t.Helper()
	steps := len(record[0].Signals)
	for _, side := range []market.Side{market.Buy, market.Sell} {
		for _, span := range [][2]int{{0, 1}, {steps - 1, steps}, {0, steps}} {
			share := record.Beyond(side, span[0], span[1])
			testenv.Within(t, fmt.Sprintf("%+v: share on side %d at steps %v", rule, side, span), share.Mean(), rule.Level, 3.5*share.SE())
		}
	}
}

func fitEnsemble(t *testing.T, days Days, method mixture.Method) mixture.Estimate {
	t.Helper()
	fit, err := mixture.Spec{Form: mixture.InverseGamma, Method: method}.Fit(t.Context(), days.Ensemble())
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func TestTradingRules(t *testing.T) {
	day := Day{Prices: []float64{50, 100, 100.5, 102, 103, 98, 100, 101, 104, 105}}
	got := trade(day, 1, slices.Repeat([]Band{{Low: 99, High: 101}}, 8))
	want := []Trade{
		{Side: market.Buy, Entry: 3, Exit: 5, Return: 98./102 - 1},
		{Side: market.Sell, Entry: 5, Exit: 6, Return: 1 - 100./98},
		{Side: market.Buy, Entry: 8, Exit: 9, Return: 105./104 - 1},
	}
	if !slices.EqualFunc(got.Trades, want, func(a, b Trade) bool {
		return a.Side == b.Side && a.Entry == b.Entry && a.Exit == b.Exit && math.Abs(a.Return-b.Return) < 1e-15
	}) {
		t.Errorf("trades %+v, want %+v", got.Trades, want)
	}
	growth := (1 + 0.9*(want[0].Return-0.001)) * (1 + 0.9*(want[1].Return-0.001)) * (1 + 0.9*(want[2].Return-0.001))
	testenv.Close(t, "the day's return", got.Return(0.001), growth-1, 1e-12)
	if last := trade(Day{Prices: []float64{100, 100, 105}}, 0, []Band{{Low: 99, High: 101}, {Low: 99, High: 101}}); len(last.Trades) != 0 {
		t.Errorf("a signal at the last step was traded: %+v", last.Trades)
	}
}

func TestSimulatedDaysGiveBackTheirParameters(t *testing.T) {
	testenv.SkipIfShort(t)
	const samples = 12 // of four years each
	days := mustSample(t, simulated(thesis, thesisGrid, 4*261*samples), thesisGrid)
	for _, method := range []mixture.Method{mixture.Collapse, mixture.Joint} {
		var d, alpha, scale stats.Moments
		for first := 2001; first < 2001+4*samples; first += 4 {
			fit := fitEnsemble(t, days.Between(first, first+3), method)
			d.Add(fit.D)
			alpha.Add(fit.Rho.Alpha)
			scale.Add(fit.Rho.Scale)
		}
		testenv.Within(t, "D", d.Mean(), thesis.D, 3*d.SE())
		testenv.Within(t, "alpha", alpha.Mean(), thesis.Rho.Alpha, 3*alpha.SE())
		testenv.Within(t, "scale", scale.Mean(), thesis.Rho.Scale, 3*scale.SE())
	}
}

func TestBandsCoverAndEarnNothing(t *testing.T) {
	testenv.SkipIfShort(t)
	days := mustSample(t, simulated(thesis, thesisGrid, 6000), thesisGrid)
	for _, rule := range []Rule{
		{Level: 0.25, Condition: 0}, {Level: 0.05, Condition: 0}, {Level: 0.25, Condition: 3}, {Level: 0.05, Condition: 9},
	} {
		record, _ := backtest(t, days, rule, EnsembleBands(thesis, days, rule))
		checkCoverage(t, record, rule)
		profit := record.Profit(anyTrade)
		testenv.Within(t, fmt.Sprintf("%+v: mean profit", rule), profit.Mean, 0, 3*profit.SE)
	}
}

func TestSkewedBandsCover(t *testing.T) {
	testenv.SkipIfShort(t)
	grid, rule := Grid{Start: thesisGrid.Start, Step: thesisGrid.Step, Steps: 4}, Rule{Level: 0.1, Condition: 2}
	days := mustSample(t, simulated(skewed, grid, 3000), grid)
	record, _ := backtest(t, days, rule, EnsembleBands(skewed, days, rule))
	checkCoverage(t, record, rule)
}

func TestStandardErrorIsTheSpreadOfTheMeanProfit(t *testing.T) {
	var means, claimed stats.Moments
	for i := range 400 {
		rng, record := random.New(1, "profit", i), make(Record, 200)
		for day := range record { // a day's trades share their luck
			record[day].Trades = slices.Repeat([]Trade{{Return: 1 + rng.NormFloat64()}}, rng.IntN(6))
		}
		profit := record.Profit(anyTrade)
		means.Add(profit.Mean)
		claimed.Add(profit.SE)
	}
	testenv.Close(t, "standard error", claimed.Mean(), means.SD(), 0.1)
}

// forecasters fits both models on the first year.
func forecasters(t *testing.T, days Days, rule Rule) (fits []any, forecasts []Forecaster) {
	t.Helper()
	training := days.Between(2001, 2001)
	fit, rival := fitEnsemble(t, training, mixture.Collapse), mustFitRival(t, training)
	return []any{fit, rival}, []Forecaster{EnsembleBands(fit.Process, days, rule), rival.Bands(days, rule, rival.Quantiles(rule, days.Steps, 1, 0))}
}

func TestNothingDependsOnLaterPrices(t *testing.T) {
	wholeDay, rule := Grid{Start: thesisGrid.Start, Step: thesisGrid.Step, Steps: 38}, Rule{Level: 0.25, Condition: 3}
	original := simulated(thesis, wholeDay, 300)
	const day = 280 // in the second year
	for _, step := range []int{rule.Condition, 11} {
		changed, rng := original, random.New(1, "future", step)
		changed.Values = slices.Clone(original.Values)
		for i := day*39 + step + 1; i < len(changed.Values); i++ {
			changed.Values[i] *= math.Exp(0.01 * rng.NormFloat64())
		}
		daysA, daysB := mustSample(t, original, thesisGrid), mustSample(t, changed, thesisGrid)
		fitsA, forecastsA := forecasters(t, daysA, rule)
		fitsB, forecastsB := forecasters(t, daysB, rule)
		if !reflect.DeepEqual(fitsA, fitsB) {
			t.Errorf("the fits changed from %v to %v", fitsA, fitsB)
		}
		for model := range forecastsA {
			a, bandsA := backtest(t, daysA, rule, forecastsA[model])
			b, bandsB := backtest(t, daysB, rule, forecastsB[model])
			seen := step - rule.Condition
			if !reflect.DeepEqual(a[:day], b[:day]) || !reflect.DeepEqual(bandsA[:day+1], bandsB[:day+1]) ||
				!slices.Equal(a[day].Signals[:seen], b[day].Signals[:seen]) {
				t.Errorf("model %d: prices after step %d changed an earlier band or trade", model, step)
			}
			if reflect.DeepEqual(a[day:], b[day:]) {
				t.Errorf("model %d: the changed prices changed nothing", model)
			}
		}
	}
}

func TestMultiplyLeavesTheTradesAlone(t *testing.T) {
	series, rule, percent := simulated(thesis, thesisGrid, 100), Rule{Level: 0.25, Condition: 3}, thesis
	days := mustSample(t, series, thesisGrid)
	want, _ := backtest(t, days, rule, EnsembleBands(thesis, days, rule))
	if want.Profit(anyTrade).Trades == 0 {
		t.Fatal("no trades to compare")
	}
	series.Multiply, percent.Rho.Scale = 100, 100*thesis.Rho.Scale
	days = mustSample(t, series, thesisGrid)
	if got, _ := backtest(t, days, rule, EnsembleBands(percent, days, rule)); !reflect.DeepEqual(got, want) {
		t.Error("returns in percent gave other trades")
	}
}
