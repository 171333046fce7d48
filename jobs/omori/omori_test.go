package omori

import (
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

func TestAftershocksOfTheSP500(t *testing.T) {
	var ref struct {
		Dates     []string `json:"shock_dates"`
		Measured  []struct{ Mean []float64 }
		Predicted struct{ Count []float64 }
	}
	testenv.Reference(t, "omori.json", &ref)
	out := sweeps.Run(t, sweeptest.OnSP500(t)+`
	m: {kind: omori.measure, data: sp500, params: {shock: 0.044}, grid: {aftershock: [0.018, 0.022, 0.026]}}
	p: {kind: omori.predict, data: sp500, params: {shock: 0.044, aftershock: 0.022, d: 0.25, alpha: 3.68, scale: 0.03}}`)

	var dates []string
	for _, shock := range sweeptest.RowsOf[omoriShockRow](t, out, "m.shocks") {
		dates = append(dates, shock.Time.String())
	}
	if !slices.Equal(dates, slices.Repeat(ref.Dates, 3)) {
		t.Errorf("shocks on %v, want %v", dates, ref.Dates)
	}
	measured, predicted := sweeptest.RowsOf[omoriCountRow](t, out, "m.counts"), sweeptest.RowsOf[predictCountRow](t, out, "p.counts")
	for i, want := range testenv.NotEmpty(t, ref.Predicted.Count) {
		testenv.Close(t, "predicted", predicted[i].Count, want, 1e-5)
		for k, curve := range testenv.NotEmpty(t, ref.Measured) {
			testenv.Close(t, "measured", measured[40*k+i].Mean, curve.Mean[i], 1e-14)
		}
	}
}

func TestSimulatedAftershocksAreThoseOfTheSimulatedHistory(t *testing.T) {
	out := sweeps.Run(t, sweeptest.OnSimulated+`
	m: {kind: omori.measure, data: h.paths, params: {shock: 0.03, aftershock: 0.01, window: 15}}
	s:
		kind: omori.simulate
		params: {d: 0.2, nu: 0.02, alpha: 6, beta: 0.06, memory: 10, length: 3000, paths: 20, shock: 0.03, aftershock: 0.01, window: 15}`)
	curves := sweeptest.RowsOf[omoriCurveRow](t, out, "s.curves")
	for i, want := range sweeptest.RowsOf[omoriCountRow](t, out, "m.counts") {
		testenv.Close(t, "count", curves[i].Count, want.Mean, 1e-12)
	}
}

// With no ageing and a constant σ the returns are independent Gaussians.
const gaussianAftershocks = `version: 1
stages:
	s:
		kind: omori.simulate
		params: {d: 0.5, nu: 0.1, beta: 1, variant: constant, length: 300, paths: 100, shock: 3, aftershock: 1, window: 11}`

func TestSimulatedAftershocksMeetTheirTarget(t *testing.T) {
	out := sweeps.Run(t, gaussianAftershocks, "stages.s.params.target_se=0.02")
	summary, last := sweeptest.RowsOf[omoriEnsembleRow](t, out, "s.summary")[0], sweeptest.RowsOf[omoriSpreadRow](t, out, "s.counts")[10]
	below := func(x float64) float64 { return math.Erf(x / math.Sqrt2) }
	want := 10 * (1 - below(1)/below(3))
	testenv.Within(t, "mean", last.Mean, want, 4*last.SE)
	testenv.Within(t, "pooled", last.Pooled, want, 4*last.PooledSE)
	testenv.Within(t, "shocks", summary.Shocks, 290*(1-below(3))*math.Pow(below(3), 10), 4*summary.ShocksSE)
	if !(last.SE <= 0.02) || summary.Paths <= 100 {
		t.Errorf("%d paths gave a standard error of %g", summary.Paths, last.SE)
	}
	histories := sweeptest.RowsOf[omoriHistoryRow](t, out, "s.histories")
	empty := slices.DeleteFunc(slices.Clone(histories), func(h omoriHistoryRow) bool { return h.Shocks > 0 })
	if len(histories) != summary.Paths || len(empty) != summary.WithoutShock || !sweeptest.Warned(out, "no main shock") {
		t.Errorf("%d histories, %d without a shock; summary %+v", len(histories), len(empty), summary)
	}
}

func TestAftershockThresholdsAreChecked(t *testing.T) {
	sweeps.Refused(t, "must be below shock", gaussianAftershocks, "stages.s.params.aftershock=3")
	sweeps.Refused(t, "at least window", gaussianAftershocks, "stages.s.params.length=10")
	out := sweeps.Run(t, sweeptest.OnSimulated+`
	m: {kind: omori.measure, data: h.paths, params: {shock: 4.4, aftershock: 2.2}}
	p: {kind: omori.predict, data: h.paths, params: {shock: 4.4, aftershock: 2.2}}`)
	law, estimate := sweeptest.RowsOf[omoriLawRow](t, out, "m.law")[0], sweeptest.RowsOf[predictEstimateRow](t, out, "p.estimate")[0]
	if law.Status != solve.Degenerate || estimate.Status != solve.TooShort || !sweeptest.Warned(out, "not a percentage") {
		t.Errorf("without a shock: %+v, %+v, %v", law, estimate, out.Warnings)
	}
}

func TestEveryMixtureFitsTheThesisGenerator(t *testing.T) {
	out := sweeps.Run(t, `version: 1
stages:
	h: {kind: scaling.simulate, params: {generator: thesis, d: 0.25, nu: 0.01, alpha: 30, scale: 0.9, length: 60000}}
	m: {kind: omori.measure, data: h.paths, params: {shock: 0.05, aftershock: 0.015, window: 10}}
	p:
		kind: omori.predict
		data: h.paths
		params: {shock: 0.05, aftershock: 0.015, window: 10, orders: [1]}
		grid: {mixture: [inverse_gamma, student, power_law, lognormal]}
	skewed: {kind: omori.predict, data: h.paths, params: {shock: 0.05, aftershock: 0.015, window: 10, orders: [1], skew: true}}`)
	measured := sweeptest.RowsOf[omoriCountRow](t, out, "m.counts")[9]
	for _, got := range append(sweeptest.RowsOf[predictEstimateRow](t, out, "p.estimate"), sweeptest.RowsOf[predictEstimateRow](t, out, "skewed.estimate")...) {
		testenv.Within(t, "d", got.D, 0.25, 0.1)
		testenv.Within(t, string(got.Form), got.Count, measured.Mean, 4*measured.SE)
	}
}
