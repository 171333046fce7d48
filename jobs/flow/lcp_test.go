package flow

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/model/mem"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

const smallCritical = `
	critical:
		kind: lcp.critical_values
		params: {omega: 0.2, alpha: 0.15, beta: 0.65, paths: 400, lengths: [15, 19, 24, 30, 38, 48]}`

func TestRaisingPathsKeepsTheHistories(t *testing.T) {
	dir, text := t.TempDir(), "version: 1\nstages:"+smallCritical
	sweeps.RunIn(t, dir, text, "stages.critical.params.paths=2000")
	more := sweeps.RunIn(t, dir, text, "stages.critical.params.paths=4000")
	fresh := sweeps.Run(t, text, "stages.critical.params.paths=4000")
	if more.Jobs.Reused == 0 || sweeptest.HashOf(t, more, "critical.values") != sweeptest.HashOf(t, fresh, "critical.values") {
		t.Errorf("jobs %+v", more.Jobs)
	}
	checks := sweeptest.RowsOf[lcpCheckRow](t, more, "critical.check")
	for i, v := range sweeptest.RowsOf[lcpValueRow](t, more, "critical.values") {
		if c := checks[i]; v.Step != i+1 || !(v.Median < v.Q95 && v.Median < v.Critical && v.SE > 0 && c.Loss < 3*c.Bound && c.Stopped > 0) {
			t.Errorf("%+v with %+v", v, c)
		}
	}
}

func TestCriticalValuesMeetATargetError(t *testing.T) {
	out := sweeps.Run(t, "version: 1\nstages:"+smallCritical, "stages.critical.params.target_se=0.25")
	if paths := sweeptest.RowsOf[lcpRiskRow](t, out, "critical.risk")[0].Paths; paths <= 400 {
		t.Errorf("%d paths", paths)
	}
	for _, v := range sweeptest.RowsOf[lcpValueRow](t, out, "critical.values") {
		if !(v.SE <= 0.25) {
			t.Errorf("%+v", v)
		}
	}
}

func TestTooFewForecastsForTheirOverlapAreMarked(t *testing.T) {
	out := sweeps.Run(t, onLevels(t, referenceLevels(t)[:90], smallCritical+`
	next: {kind: lcp.forecast, data: y, params: {critical_values: critical.values, horizon: 2}}`))
	for _, row := range sweeptest.RowsOf[lcpAccuracyRow](t, out, "next.accuracy") {
		if (row.Doubt == stats.TooFew) != (row.H == 2 && row.Method != "adaptive") || !sweeptest.Warned(out, "marked too_few in accuracy") {
			t.Errorf("%+v, with warnings %v", row, out.Warnings)
		}
	}
}

func TestForecastsOfAPlainSeries(t *testing.T) {
	y := referenceLevels(t)[:200]
	text := onLevels(t, y, smallCritical+`
	next: {kind: lcp.forecast, data: y, params: {critical_values: critical.values, horizon: 2, trace: true}}`)
	out := sweeps.Run(t, text)
	forecasts, steps := sweeptest.RowsOf[lcpForecastRow](t, out, "next.forecasts"), sweeptest.RowsOf[lcpStepRow](t, out, "next.steps")
	if len(forecasts) != 2*153 || len(steps) != 4*153 || !math.IsNaN(forecasts[len(forecasts)-1].Realized) {
		t.Fatalf("%d forecasts and %d steps", len(forecasts), len(steps))
	}
	squares := 0.0
	for i := range 152 {
		f, second := forecasts[2*i], forecasts[2*i+1]
		if slices.ContainsFunc(steps[4*i:4*i+4], func(s lcpStepRow) bool { return math.IsNaN(s.Statistic - s.Critical) }) {
			t.Errorf("undefined steps %+v", steps[4*i:4*i+4])
		}
		passed := slices.IndexFunc(steps[4*i:4*i+4], func(s lcpStepRow) bool { return s.Statistic > s.Critical })
		if want := []int{38, 15, 19, 24, 30}[passed+1]; f.End != 48+i || f.Length != want || f.Realized != y[f.End] {
			t.Errorf("%+v, want length %d", f, want)
		}
		testenv.Close(t, "two bars ahead", second.Forecast, f.Omega+(f.Alpha+f.Beta)*f.Forecast, 1e-12)
		squares += (f.Forecast - f.Realized) * (f.Forecast - f.Realized)
	}
	accuracy := sweeptest.RowsOf[lcpAccuracyRow](t, out, "next.accuracy")
	testenv.Close(t, "rmse", accuracy[0].RMSE, math.Sqrt(squares/152), 1e-12)
	if naive := accuracy[4]; accuracy[0].N != 152 || naive.Method != "naive" || !(naive.RMSERatio > 1 && naive.DM > 0) {
		t.Errorf("%+v", accuracy)
	}

	defer simd.Use(simd.Off)()
	if portable := sweeps.Run(t, text); sweeptest.HashOf(t, portable, "next.forecasts") != sweeptest.HashOf(t, out, "next.forecasts") {
		t.Error("the portable path gives other bytes")
	}
}

func TestQuartilesFeedForecastsOfBars(t *testing.T) {
	out := sweeps.Run(t, onBars(`
	fit: {kind: mem.fit, data: bars.bars, grid: {series: [sell, relative]}}
	critical: {kind: lcp.critical_values, each: fit.quartiles, params: {paths: 200, lengths: [15, 19, 24, 30]}}
	next: {kind: lcp.forecast, data: bars.bars, grid: {series: [sell, relative]}, params: {critical_values: critical.values, horizon: 2}}`))
	bars, forecasts := sweeptest.RowsOf[flowBarRow](t, out, "bars.bars"), sweeptest.RowsOf[lcpForecastRow](t, out, "next.forecasts")
	if n := len(sweeptest.RowsOf[lcpValueRow](t, out, "critical.values")); n != 2*3*2 || len(forecasts) != 2*2*151 {
		t.Fatalf("%d critical values and %d forecasts", n, len(forecasts))
	}
	for i := range 150 {
		f, second := forecasts[2*i], forecasts[2*i+1]
		// Past the close, the origin's own day supplies the factor.
		factor := func(h int) float64 { return bars[(f.End-1)/60*60+(f.End-1+h)%60].SellFactor }
		testenv.Close(t, "two bars ahead", second.Forecast/factor(2), f.Omega+(f.Alpha+f.Beta)*f.Forecast/factor(1), 1e-12)
		if f.Series != "sell" || f.Time != bars[f.End-1].Time || f.Realized != bars[f.End].Sell {
			t.Errorf("%+v", f)
		}
	}
	days, minutes := sweeptest.RowsOf[lcpDayRow](t, out, "next.by_day"), sweeptest.RowsOf[lcpTimeOfDayRow](t, out, "next.by_time_of_day")
	if len(days) != 2*3 || days[0].Origins != 31 || len(minutes) != 2*60 || minutes[0].TimeOfDay != "09:00" || minutes[0].Origins != 2 {
		t.Errorf("%+v and %+v", days, minutes)
	}
}

func TestLCPRefusals(t *testing.T) {
	critical := "version: 1\nstages:" + smallCritical
	sweeps.Refused(t, "stationary", critical, "stages.critical.params.beta=0.85")
	sweeps.Refused(t, "must rise", critical, "stages.critical.params.lengths=[15, 30, 20]")
	sweeps.Refused(t, "paths must be at most 52631578", critical, "stages.critical.params.paths=60000000")
	sweeps.Refused(t, "max_paths must be at most", critical, "stages.critical.params.max_paths=60000000", "stages.critical.params.target_se=1")
	forecast := onLevels(t, referenceLevels(t)[:40], smallCritical+`
	next: {kind: lcp.forecast, data: y, params: {critical_values: critical.values}}`)
	sweeps.Refused(t, "at least 48 are needed", forecast)
	sweeps.Refused(t, "must name the values table", forecast, "stages.next.params.critical_values=critical.check")
}

func TestTheDefaultSeriesTakesItsOwnCriticalValues(t *testing.T) {
	out := sweeps.Run(t, onBars(`
	fit: {kind: mem.fit, data: bars.bars, grid: {series: [buy, sell, relative]}}
	critical: {kind: lcp.critical_values, each: fit.quartiles, params: {paths: 40, lengths: [15, 19, 24]}}
	stated: {kind: lcp.forecast, data: bars.bars, params: {critical_values: critical.values, series: buy}}
	implied: {kind: lcp.forecast, data: bars.bars, params: {critical_values: critical.values}}`))
	if sweeptest.HashOf(t, out, "stated.steps") != sweeptest.HashOf(t, out, "implied.steps") {
		t.Error("the test of buy differs when the series is not stated")
	}
}

func TestCriticalValuesNeedNoOmega(t *testing.T) {
	critical := func(sets ...string) float64 {
		return sweeptest.RowsOf[lcpValueRow](t, sweeps.Run(t, "version: 1\nstages:"+smallCritical, sets...), "critical.values")[0].Critical
	}
	testenv.Close(t, "critical value", critical("stages.critical.params.omega="), critical(), 1e-3)
}

func TestNewValuesCostOnlyTheirOwnForecasts(t *testing.T) {
	// The long outer window makes the jobs short: 200 origins each.
	const stages = `
	critical: {kind: lcp.critical_values, params: {alpha: 0.15, beta: 0.65, paths: 8, lengths: [15, 19, 24, 2000]}}
	next: {kind: lcp.forecast, data: y, params: {critical_values: critical.values, horizon: 3}}`
	y := make([]float64, 6500)
	for i := range y {
		y[i] = random.New(1, "test", i).ExpFloat64()
	}
	sweeps.Grows(t, 10, onLevels(t, y[:6450], stages), onLevels(t, y, stages))

	// A job reads the windows before its origins and the values after them, across its edges.
	for _, f := range sweeptest.RowsOf[lcpForecastRow](t, sweeps.Run(t, onLevels(t, y[:2450], stages)), "next.forecasts") {
		window := y[f.End-f.Length : f.End]
		want := mem.EACD{Omega: f.Omega, Alpha: f.Alpha, Beta: f.Beta}.Forecast(window, f.H)[f.H-1]
		if known := f.End+f.H <= 2450; f.Forecast != want || known && f.Realized != y[f.End+f.H-1] || !known && !math.IsNaN(f.Realized) {
			t.Fatalf("%+v, want the forecast %g", f, want)
		}
	}
}

func TestANewDayOfBarsCostsOnlyItsOwnForecasts(t *testing.T) {
	on := func(days int) string {
		return fmt.Sprintf(`
stages:
	market: {kind: flow.simulate, params: {days: %d, minutes: 130}}
	bars: {kind: flow.bars, data: market.trades, params: {season_days: 2}}
	critical: {kind: lcp.critical_values, params: {alpha: 0.15, beta: 0.65, paths: 8, lengths: [15, 19, 24, 2000]}}
	next: {kind: lcp.forecast, data: bars.bars, params: {critical_values: critical.values}, grid: {series: [buy, relative]}}`, days)
	}
	sweeps.Grows(t, 8, on(70), on(71)) // the simulation and the bars are made again too
}
