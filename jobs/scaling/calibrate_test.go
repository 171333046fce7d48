package scaling

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// returnsSpec starts a spec whose data, x, is the given returns.
func returnsSpec(t *testing.T, returns market.Series) string {
	return fmt.Sprintf("version: 1\ndata:\n\tx: {path: %q, values: returns}\nstages:\n", sweeptest.WriteSeries(t, returns))
}

func TestSixCalibrationsOfTheSP500(t *testing.T) {
	var ref struct {
		Empirical   struct{ M, R []float64 }
		Calibration []struct {
			Memory  int
			Variant string
			Minima  []struct{ D, Nu, Beta, Loss float64 }
		}
	}
	testenv.Reference(t, "scaling.json", &ref)
	out := sweeps.Run(t, sweeptest.OnSP500(t)+`
	facts: {kind: series.facts, data: sp500, params: {orders: [1], horizons: [1]}}
	fit: {kind: scaling.calibrate, data: sp500, grid: {memory: [21, 42, 63], variant: [complete, constant]}}`)

	moments, correlations := sweeptest.RowsOf[factsMomentRow](t, out, "facts.moments"), sweeptest.RowsOf[factsCorrelationRow](t, out, "facts.autocorrelation")
	for i := range testenv.NotEmpty(t, ref.Empirical.M) {
		testenv.Close(t, "m", moments[i].M, ref.Empirical.M[i], 1e-9)
		testenv.Close(t, "r", correlations[i].R, ref.Empirical.R[i], 1e-9)
	}
	minima := sweeptest.RowsOf[calibrateMinimumRow](t, out, "fit.minima")
	for _, c := range testenv.NotEmpty(t, ref.Calibration) {
		first := slices.IndexFunc(minima, func(m calibrateMinimumRow) bool { return m.Memory == c.Memory && m.Variant == c.Variant })
		for i, want := range testenv.NotEmpty(t, c.Minima) {
			got := minima[first+i]
			testenv.Within(t, "loss", got.Loss, want.Loss, 1e-6)
			testenv.Close(t, "d", got.D, want.D, 1e-3)
			testenv.Close(t, "nu", got.Nu, want.Nu, 1e-3)
			testenv.Close(t, "beta", got.Beta, want.Beta, 1e-3)
		}
	}
	if !sweeptest.Warned(out, "within 10%") {
		t.Error("no warning of the second minimum")
	}
}

func TestEstimateOfEitherVariantFeedsTheCurves(t *testing.T) {
	out := sweeps.Run(t, sweeptest.OnSimulated+`
	fit:
		kind: scaling.calibrate
		data: h.paths
		params: {memory: 10, d_count: 12, nu_count: 9}
		grid: {variant: [complete, constant]}
	curves: {kind: scaling.curves, each: fit.estimate}`)

	fitted, exact := sweeptest.RowsOf[curvesRow](t, out, "fit.curves"), sweeptest.RowsOf[curvesRow](t, out, "curves.curves")
	if len(exact) != 20 || !slices.Equal(fitted, exact) {
		t.Errorf("the calibration's curves are %v, and those of its estimate %v", fitted, exact)
	}
	estimates, surface := sweeptest.RowsOf[calibrateFitRow](t, out, "fit.estimate"), sweeptest.RowsOf[calibrateSurfaceRow](t, out, "fit.surface")
	if len(surface) != 2*12*9 || !math.IsNaN(estimates[1].Alpha) {
		t.Fatalf("%d points of the surface, and the estimates %+v", len(surface), estimates)
	}
	for i, point := range surface {
		best := estimates[i/(12*9)]
		// With a constant σ and no ageing the model's r is zero, and the loss divides by it.
		undefined := best.Variant == "constant" && (point.Nu == 1 || point.D == 0.5) && math.IsNaN(point.Loss)
		if !undefined && !(point.Loss >= best.Loss) {
			t.Errorf("%+v beats the estimate %+v", point, best)
		}
	}
}

func TestCalibrationByLikelihood(t *testing.T) {
	out := sweeps.Run(t, sweeptest.OnSimulated+`
	fit:
		kind: scaling.calibrate
		data: h.paths
		params: {memory: 10, method: likelihood, particles: 20, fit_leverage: true, alpha_min: 6, alpha_max: 6, searches: 2}`)
	got := sweeptest.RowsOf[calibrateFitRow](t, out, "fit.estimate")[0]
	testenv.Within(t, "d", got.D, 0.2, 0.06)
	testenv.Close(t, "alpha", got.Alpha, 6, 1e-12)
	if !(math.Abs(got.Leverage) > 0) || got.Loss != -got.LogLik || !(got.LogLikSE > 0) || sweeptest.Warned(out, "clustering") {
		t.Errorf("estimate = %+v", got)
	}
}

func TestCalibrationRefusesOrReportsWhatItCannotFit(t *testing.T) {
	const stage = "\tfit: {kind: scaling.calibrate, data: x, params: {memory: 10}}"
	oneSize := returnsSpec(t, market.Series{Values: slices.Repeat([]float64{0.01, -0.01}, 100)}) + stage
	if got := sweeptest.RowsOf[calibrateFitRow](t, sweeps.Run(t, oneSize), "fit.estimate")[0]; got.Status != solve.Degenerate {
		t.Errorf("returns of one size gave %+v", got)
	}
	sweeps.Refused(t, "needs at least 252", oneSize, "stages.fit.params.memory=63")
	sweeps.Refused(t, "must not exceed d_max", oneSize, "stages.fit.params.d_min=0.6")
	sweeps.Refused(t, "must be above 4", oneSize, "stages.fit.params.orders=[2]", "stages.fit.params.alpha_max=4")
	sweeps.Refused(t, "constant", returnsSpec(t, market.Series{Values: make([]float64, 200)})+stage)
}

func TestCurvesSayWhereTheyDoNotExist(t *testing.T) {
	const spec = `version: 1
stages:
	c: {kind: scaling.curves, params: {d: 0.2, nu: 0.02, alpha: 4, beta: 0.06, memory: 10, q: 2}}`
	out := sweeps.Run(t, spec)
	last := sweeptest.RowsOf[curvesRow](t, out, "c.curves")[9]
	testenv.Close(t, "m_2(10)", last.M, 10, 1e-6)
	if !math.IsNaN(last.R) || !sweeptest.Warned(out, "alpha is above 4") {
		t.Errorf("r = %g with the warnings %v", last.R, out.Warnings)
	}
	sweeps.Refused(t, "at most memory + 1", spec, "stages.c.params.lags=12")
}

func TestCalibrationNamesReturnsThatCannotIdentifyIt(t *testing.T) {
	const stage = "\tfit: {kind: scaling.calibrate, data: x, params: {memory: 5, method: likelihood, particles: 20, searches: 1}}"
	rng, x := random.New(1, "test", 0), make([]float64, 1000)
	for i := range x {
		x[i] = 0.01 * rng.NormFloat64()
	}
	out := sweeps.Run(t, returnsSpec(t, market.Series{Values: x})+stage)
	if got := sweeptest.RowsOf[calibrateFitRow](t, out, "fit.estimate")[0]; !sweeptest.Warned(out, "do not identify d and nu") || got.Limits == "" {
		t.Errorf("white noise gave %+v with %v", got, out.Warnings)
	}
	for i := range x {
		x[i] *= float64(rng.IntN(2))
	}
	out = sweeps.Run(t, returnsSpec(t, market.Series{Values: x})+stage)
	if got := sweeptest.RowsOf[calibrateFitRow](t, out, "fit.estimate")[0]; got.Status != solve.Degenerate || !sweeptest.Warned(out, "exactly zero") {
		t.Errorf("stale prices gave %+v with %v", got, out.Warnings)
	}
}
