package flow

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func referenceLevels(t *testing.T) []float64 {
	return slices.Concat(testenv.ReferenceRows(t, "eacd_series.csv")...)
}

// onLevels is a spec whose data entry y holds the values, undated.
func onLevels(t *testing.T, y []float64, stages string) string {
	return fmt.Sprintf("version: 1\ndata: {y: {path: %q, values: levels}}\nstages:%s", sweeptest.WriteSeries(t, market.Series{Values: y}), stages)
}

// onBars is a spec with three days of 60 adjusted bars in bars.bars, after two without a season.
func onBars(stages string) string {
	return `
version: 1
stages:
	market: {kind: flow.simulate, params: {days: 5, minutes: 60}}
	bars: {kind: flow.bars, data: market.trades, params: {season_days: 2}}` + stages
}

func TestMEMFitsRollingWindows(t *testing.T) {
	out := sweeps.Run(t, onLevels(t, referenceLevels(t), `
	fit: {kind: mem.fit, data: y, params: {window: 360, every: 10}}`))
	fits := sweeptest.RowsOf[memFitRow](t, out, "fit.fits")
	want := slices.DeleteFunc(testenv.ReferenceRows(t, "eacd_fits.csv"), func(r []float64) bool { return r[1] != 360 })
	if len(fits) != len(want) {
		t.Fatalf("%d fits, want %d", len(fits), len(want))
	}
	for i, f := range fits {
		if f.End != int(want[i][0]) || f.Time != market.NoTime || !(f.LogLik > want[i][5]-0.05) {
			t.Errorf("%+v, want %v", f, want[i])
		}
	}
	q := sweeptest.RowsOf[memQuartileRow](t, out, "fit.quartiles")
	if len(q) != 3 || !(q[0].Persistence < q[1].Persistence && q[2].Persistence < 1 && math.Abs(q[1].ErrorVariance-1) <= 0.2) {
		t.Errorf("%+v", q)
	}
}

func TestMEMFitsEachDayOfBars(t *testing.T) {
	out := sweeps.Run(t, onBars(`
	fit: {kind: mem.fit, data: bars.bars, grid: {series: [sell, relative]}}`))
	fits := sweeptest.RowsOf[memFitRow](t, out, "fit.fits")
	for i, f := range fits {
		if f.Series != []string{"sell", "relative"}[i/3] || f.Length != 60 || f.End != 180+60*(i%3) || f.Time.OfDay().String() != "09:59" {
			t.Errorf("%+v", f)
		}
	}
	if len(fits) != 6 {
		t.Errorf("%d fits", len(fits))
	}
}

func TestMEMListsTheLagsOfALargerForm(t *testing.T) {
	out := sweeps.Run(t, onLevels(t, referenceLevels(t)[:1500], `
	fit: {kind: mem.fit, data: y, params: {p: 2, errors: weibull}}`))
	f, lags := sweeptest.RowsOf[memFitRow](t, out, "fit.fits")[0], sweeptest.RowsOf[memLagRow](t, out, "fit.lags")
	if fits, err := out.Find("fit.fits"); err != nil || !fits.Headline {
		t.Errorf("a run must print the fit itself, not only quartiles that may be capped: %v", err)
	}
	testenv.Within(t, "shape of exponential errors", f.Shape, 1, 0.06)
	if f.Length != 1500 || len(lags) != 2 || lags[0].Alpha+lags[1].Alpha != f.Alpha || lags[1].Beta != 0 {
		t.Errorf("%+v with %+v", f, lags)
	}
}

func TestMEMReportsEmptyWindows(t *testing.T) {
	y := referenceLevels(t)[:100]
	clear(y[:50])
	out := sweeps.Run(t, onLevels(t, y, `
	fit: {kind: mem.fit, data: y, params: {window: 50}}`))
	if f := sweeptest.RowsOf[memFitRow](t, out, "fit.fits")[0]; f.Status != solve.Degenerate || !sweeptest.Warned(out, "longer bar") || !sweeptest.Warned(out, "1 of 2 windows") {
		t.Errorf("%+v with %v", f, out.Warnings)
	}
}

func TestMEMRefusals(t *testing.T) {
	stage := func(params string) string { return "\n\tfit: {kind: mem.fit, data: y, params: {" + params + "}}" }
	y := []float64{1, 2, 0, 3, 1, 2, 4, 1}
	sweeps.Refused(t, "at least 20 are needed", onLevels(t, y, stage("window: 20")))
	sweeps.Refused(t, "needs window", onLevels(t, y, stage("every: 2")))
	sweeps.Refused(t, "at least 6", onLevels(t, y, stage("window: 5, p: 3")))
	sweeps.Refused(t, "allows no zero", onLevels(t, y, stage("errors: weibull")))
	sweeps.Refused(t, "bars table", onLevels(t, y, stage("series: buy")))
	sweeps.Refused(t, "nothing to fit", onLevels(t, []float64{2, 2, 2, 2, 2}, stage("")))
	sweeps.Refused(t, "lower season_days", onBars("\n\tfit: {kind: mem.fit, data: bars.bars}"), "stages.bars.params.season_days=5")
}

func TestMEMKeepsUselessFitsOutOfTheQuartiles(t *testing.T) {
	// Highs and lows that alternate leave alpha at 0, and their growth takes beta near 1.
	y := referenceLevels(t)[:900]
	for i := range 300 {
		y[i] = (1 + float64(i%2)) * (1 + float64(i)/10000)
	}
	clear(y[800:])
	out := sweeps.Run(t, onLevels(t, y, `
	fit: {kind: mem.fit, data: y, params: {window: 300}}
	flat: {kind: mem.fit, data: y, params: {train: 300}}`))
	fits := sweeptest.RowsOf[memFitRow](t, out, "fit.fits")
	drifting, healthy, halted := fits[0], fits[1], fits[2]
	if drifting.Status != solve.Constant || !(drifting.Beta > 0.9) || !math.IsNaN(drifting.BetaSE) || !sweeptest.Warned(out, "not identified") {
		t.Errorf("%+v with %v", drifting, out.Warnings)
	}
	if healthy.Status != solve.OK || !(healthy.BetaRobustSE > 0 && healthy.AIC == 6-2*healthy.LogLik) {
		t.Errorf("%+v", healthy)
	}
	if halted.Status != solve.Degenerate || !sweeptest.Warned(out, "collapse on a run of zeros") {
		t.Errorf("%+v with %v", halted, out.Warnings)
	}
	if mid := sweeptest.RowsOf[memQuartileRow](t, out, "fit.quartiles")[1]; mid.Beta != healthy.Beta || mid.Alpha != healthy.Alpha/2 || mid.Constant != 1 {
		t.Errorf("%+v beside %+v", mid, healthy)
	}
	if mid := sweeptest.RowsOf[memQuartileRow](t, out, "flat.quartiles")[1]; mid.Persistence != 0 || mid.Omega != stats.Mean(y[:300]) {
		t.Errorf("constant fits alone give %+v", mid)
	}
}
