package scaling

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// mildModel has thin enough tails for standard errors to be trusted.
const mildModel = "d: 0.2, nu: 0.02, alpha: 10, beta: 0.08, memory: 10"

func TestSimulatedEnsemblesMatchTheirExactValues(t *testing.T) {
	for _, model := range []string{
		mildModel + ", leverage: 0.5",
		"d: 0.2, nu: 0.02, beta: 0.03, variant: constant",
		"generator: thesis, d: 0.2, nu: 0.02, alpha: 7, scale: 0.1",
		"generator: thesis, d: 0.2, nu: 0.02, mixture: student, alpha: 7, scale: 0.1, leverage: 1",
		"generator: thesis, d: 0.3, nu: 0.02, mixture: power_law, alpha: 7, scale: 0.02, lambda: 2",
		"generator: thesis, d: 0.3, nu: 0.02, mixture: lognormal, alpha: 0.4, scale: 0.02",
	} {
		out := sweeps.Run(t, sweeptest.OneStage("scaling.simulate", model+", length: 5000, paths: 500, keep: 0"))
		rows := sweeptest.RowsOf[study.AcrossPaths](t, out, "s.ensemble")
		for i := range 3 {
			testenv.Within(t, rows[i].Statistic+" with "+model, rows[i].Mean, rows[i].Theory, 3.5*rows[i].SE)
		}
	}
}

func TestKeptHistoriesAreThoseOfTheSummary(t *testing.T) {
	spec := sweeptest.OneStage("scaling.simulate", mildModel+", length: 5000, paths: 3, keep: 2")
	out := sweeps.Run(t, spec)
	summary, steps := sweeptest.RowsOf[historySummaryRow](t, out, "s.summary"), sweeptest.RowsOf[historyStepRow](t, out, "s.paths")
	if len(summary) != 3 || len(steps) != 10_000 {
		t.Fatalf("%d summaries and %d steps", len(summary), len(steps))
	}
	var x []float64
	restarts := 0
	for i, step := range steps[5000:] {
		if step.Path != 2 || step.T != i+1 {
			t.Fatalf("row %d of the second history is %+v", i+1, step)
		}
		x, restarts = append(x, step.Value), restarts+max(2-step.Age, 0)
	}
	testenv.Close(t, "mean_abs", summary[1].MeanAbs, stats.MeanAbs(x), 1e-12)
	testenv.Within(t, "restarts", float64(summary[1].Restarts), float64(restarts), 0)
	if more := sweeps.Run(t, spec, "stages.s.params.paths=10"); sweeptest.HashOf(t, more, "s.paths") != sweeptest.HashOf(t, out, "s.paths") {
		t.Error("more paths changed the first ones")
	}
}

func TestHistoryKindsMeetTheirTargetSE(t *testing.T) {
	out := sweeps.Run(t, sweeptest.OneStage("scaling.simulate", mildModel+", length: 500, keep: 0, target_se: 2e-5"))
	if se := sweeptest.RowsOf[study.AcrossPaths](t, out, "s.ensemble")[0].SE; !(se <= 2e-5) {
		t.Errorf("scaling.simulate stopped at a standard error of %g", se)
	}
	out = sweeps.Run(t, sweeptest.OneStage("scaling.ergodicity", mildModel+", lengths: [500], paths: 5, target_se: 0.005"))
	for _, row := range sweeptest.RowsOf[convergenceRow](t, out, "s.convergence") {
		if !(row.SE <= 0.005) {
			t.Errorf("scaling.ergodicity stopped with %+v", row)
		}
	}
}

func TestErgodicErrorsFallAsTheRootOfTheLength(t *testing.T) {
	out := sweeps.Run(t, sweeptest.OneStage("scaling.ergodicity", mildModel+", lengths: [300000, 3000], paths: 100"))
	rows := sweeptest.RowsOf[convergenceRow](t, out, "s.convergence")
	if len(rows) != 2*4 {
		t.Fatalf("%d rows for four statistics at two lengths", len(rows))
	}
	for i, long := range rows[4:] {
		testenv.Within(t, long.Statistic, long.Mean, long.Theory, 3.5*long.SE)
		testenv.Close(t, "fall in the error of "+long.Statistic, rows[i].Error/long.Error, 10, 0.35)
	}
}

func TestRecoveryIntervalsHoldTheTruth(t *testing.T) {
	for params, count := range map[string]int{
		mildModel + ", length: 100000, paths: 15": 4,
		"d: 0.15, nu: 0.05, beta: 1, variant: constant, leverage: 0.5, method: likelihood, length: 400, paths: 8, confidence: 0.99": 4,
	} {
		rows := sweeptest.RowsOf[recoveryIntervalRow](t, sweeps.Run(t, sweeptest.OneStage("scaling.recovery", params)), "s.intervals")
		if len(rows) != count {
			t.Fatalf("%d intervals, want %d", len(rows), count)
		}
		for _, row := range rows {
			if !(row.Low < row.Truth && row.Truth < row.High && row.MedianSE > 0 && math.IsNaN(row.LowSE)) {
				t.Errorf("%+v with %s", row, params)
			}
		}
	}
}

func TestRestartsAreDetectedInEachKeptHistory(t *testing.T) {
	out := sweeps.Run(t, sweeptest.OneStage("scaling.simulate", mildModel+", length: 3000, paths: 2, keep: 2")+
		"  r: {kind: scaling.restarts, data: s.paths, grid: {method: [window, filter]}, params: {"+mildModel+"}}")
	summary := sweeptest.RowsOf[historySummaryRow](t, out, "s.summary")
	found := map[string]int{}
	for _, row := range sweeptest.RowsOf[struct {
		Path   int    `col:"path"`
		Method string `col:"method"`
		detectionRow
	}](t, out, "r.detection") {
		if row.Restarts != summary[row.Path-1].Restarts {
			t.Errorf("%+v, but the history has %d restarts", row, summary[row.Path-1].Restarts)
		}
		found[row.Method] += row.Found
	}
	if found["window"] == 0 || found["filter"] <= found["window"] {
		t.Errorf("found %v", found)
	}
	for _, row := range sweeptest.RowsOf[restartSummaryRow](t, out, "r.summary") {
		testenv.Close(t, "expected restarts", row.Expected, float64(row.Marked), 0.3)
	}
}

func restartsOfFile(t *testing.T, series market.Series) string {
	return fmt.Sprintf("version: 1\ndata: {x: {path: %q, values: returns}}\nstages:\n  s: {kind: scaling.restarts, data: x, params: {%s}}\n",
		sweeptest.WriteSeries(t, series), mildModel)
}

func TestRestartsMarkTheDayOfACrash(t *testing.T) {
	var series market.Series
	for i := range 50 {
		series.Times = append(series.Times, market.Date(2001, 1, 1+i))
		series.Values = append(series.Values, 0.005*math.Sin(float64(2*i)))
	}
	series.Values[20] = -0.06
	spec := restartsOfFile(t, series)
	out := sweeps.Run(t, spec)
	rows := sweeptest.RowsOf[restartStepRow](t, out, "s.probability")
	if len(rows) != len(series.Values) {
		t.Fatalf("%d rows for %d returns", len(rows), len(series.Values))
	}
	for i, row := range rows {
		if row.Time != series.Times[i] || row.Restart != (i == 20) || math.IsNaN(row.Endogenous) != (i < 20) || row.TrueRestart != nil {
			t.Errorf("row %+v", row)
		}
	}
	if len(sweeptest.RowsOrNone[detectionRow](t, out, "s.detection")) > 0 || sweeptest.Warned(out, "units") {
		t.Error("detection without ages, or a false warning")
	}
	if !sweeptest.Warned(sweeps.Run(t, spec, "data.x.multiply=100"), "units") {
		t.Error("no warning of returns in percent")
	}
}

func TestHistoryKindsRefuseWhatCannotWork(t *testing.T) {
	const thesis = "generator: thesis, d: 0.2, nu: 0.02, alpha: 4"
	for _, c := range []struct{ kind, params, want string }{
		{"simulate", mildModel + ", keep: 2", "must not exceed paths"},
		{"simulate", mildModel + ", length: 1000000000", "at most 0"},
		{"simulate", mildModel + ", scale: 1", "generator is thesis"},
		{"simulate", thesis, "scale"},
		{"simulate", thesis + ", scale: 1, beta: 1", "generator is paper"},
		{"simulate", thesis + ", scale: 1, memory: 5", "generator is paper"},
		{"simulate", "d: 0.2, nu: 0.9, alpha: 4, beta: 1, leverage: 0.5", "exceed 1"},
		{"ergodicity", mildModel + ", t: 12", "memory + 1"},
		{"ergodicity", mildModel + ", lengths: [5]", "at least t"},
		{"recovery", mildModel + ", length: 50", "at least 100"},
	} {
		sweeps.Refused(t, c.want, sweeptest.OneStage("scaling."+c.kind, c.params))
	}
	short := restartsOfFile(t, market.Series{Values: []float64{0.01, -0.02, 0.005, -0.001}})
	sweeps.Refused(t, "at least 11", short)
	sweeps.Refused(t, "half the memory", short, "stages.s.params.memory=3")
	sweeps.Refused(t, "method is filter", short, "stages.s.params.particles=50")
	sweeps.Refused(t, "method is filter", short, "stages.s.params.target_se=1")
	sweeps.Refused(t, "constant", restartsOfFile(t, market.Series{Values: slices.Repeat([]float64{-0.01}, 50)}))
}

func TestHistoriesRefuseWhatWouldOverflow(t *testing.T) {
	sweeps.Refused(t, "length", sweeptest.OneStage("scaling.recovery", mildModel+", length: 100000000"))
	sweeps.Refused(t, "beta", sweeptest.OneStage("scaling.curves", "d: 0.2, nu: 0.02, alpha: 5, beta: 1e300"))
	sweeps.Refused(t, "not a tail index", sweeptest.OneStage("scaling.simulate", "generator: thesis, d: 0.2, nu: 0.02, mixture: lognormal, alpha: 50, scale: 0.02"))
}
