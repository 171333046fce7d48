package risk

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/internal/study"
)

// processes has the form and the values of a model of each recursion.
var processes = []struct{ form, values string }{
	{form: "model: gjr, errors: skew_student, mean: ar", values: "mu: 0.05, ar: 0.2, omega: 0.05, alpha: 0.04, gamma: 0.1, beta: 0.82, dof: 9, skew: -0.3"},
	{form: "model: tgarch, errors: skew_student", values: "mu: 0.05, omega: 0.05, alpha: 0.05, gamma: 0.1, beta: 0.86, dof: 9, skew: 0.3"},
	{form: "model: egarch, mean: zero", values: "omega: 0.05, alpha: 0.2, gamma: -0.1, beta: 0.93"},
	{form: "model: figarch", values: "mu: 0.05, omega: 0.1, phi: 0.15, d: 0.35, beta: 0.4"},
}

func TestASimulatedModelIsRecoveredAndItsVaRCovers(t *testing.T) {
	for _, p := range processes {
		out := sweeps.Run(t, fmt.Sprintf(`version: 1
stages:
  s: {kind: garch.simulate, params: {%[1]s, %[2]s, length: 12000, paths: 12}}
  fit: {kind: garch.fit, data: s.paths, params: {%[1]s}}
  test:
    kind: risk.backtest
    data: s.paths
    params: {%[1]s, train: 5000, levels: [0.05, 0.95], every: 3, paths: 200, cumulative: true}
    grid: {horizon: [1, 3]}
`, p.form, p.values))
		terms := sweeptest.RowsOf[garchCoefficientRow](t, out, "fit.coefficients")
		if len(terms) != strings.Count(p.values, ":") {
			t.Errorf("%s: coefficients %+v", p.form, terms)
		}
		for _, term := range terms {
			var truth float64
			_, text, _ := strings.Cut(" "+p.values, " "+term.Parameter+": ")
			if _, err := fmt.Sscanf(text, "%g", &truth); err != nil {
				t.Fatal(term.Parameter, err)
			}
			testenv.Within(t, p.form+": "+term.Parameter, term.Value, truth, 3.5*term.SE)
		}
		for _, row := range sweeptest.RowsOf[riskCoverageRow](t, out, "test.coverage") {
			testenv.Within(t, p.form+": share of hits", row.Rate, row.Level, 0.016)
		}
		variance := sweeptest.RowsOf[study.AcrossPaths](t, out, "s.ensemble")[1]
		testenv.Within(t, p.form+": variance", variance.Mean, variance.Theory, 3.5*variance.SE)
		var kept stats.Moments
		for _, step := range sweeptest.RowsOf[garchStepRow](t, out, "s.paths") {
			kept.Add(step.Value)
		}
		testenv.Close(t, "variance of the kept history", kept.Variance(), sweeptest.RowsOf[garchSummaryRow](t, out, "s.summary")[0].Variance, 1e-12)
	}
}

func TestEachSimulatesTheModelThatWasFitted(t *testing.T) {
	const simulate = "  again: {kind: garch.simulate, each: s.estimate, params: {length: 20}}\n"
	returns := gjrReturns(1500, 0)
	for _, form := range []string{
		"model: garch, p: 0", "model: gjr, errors: student", "model: egarch, mean: ar", "model: figarch, mean: zero",
		"model: scaling_tgarch, errors: skew_student, ages: 4",
	} {
		out := sweeps.Run(t, onReturns(t, returns, "garch.fit", "params: {"+form+"}")+simulate)
		params := form + ", length: 20"
		for _, term := range sweeptest.RowsOf[garchCoefficientRow](t, out, "s.coefficients") {
			params += fmt.Sprintf(", %s: %v", term.Parameter, term.Value)
		}
		want := sweeptest.RowsOf[garchStepRow](t, sweeps.Run(t, sweeptest.OneStage("garch.simulate", params)), "s.paths")
		if !slices.Equal(sweeptest.RowsOf[garchStepRow](t, out, "again.paths"), want) {
			t.Errorf("%s: another model is simulated", form)
		}
	}
	sweeps.Refused(t, "order (1,1)", onReturns(t, returns, "garch.fit", "params: {q: 2}")+simulate)
	sweeps.Refused(t, "fuzzy", onReturns(t, returns, "garch.fit", "params: {model: fuzzy, starts: 0}")+simulate)
	sweeps.Refused(t, "has no omega", onTestdata(t, "stale.csv", "garch.fit", "params: {errors: student}")+simulate)
}

func TestValuesThatAreNoModelAreRefused(t *testing.T) {
	const plain = "omega: 0.1, alpha: 0.1, beta: 0.8"
	for want, params := range map[string]string{
		"gamma has no effect":    plain + ", gamma: 0.1",
		"dof has no effect":      plain + ", dof: 5",
		"mu has no effect":       plain + ", mean: zero, mu: 1",
		"gamma is required":      plain + ", model: tgarch",
		"skew is required":       plain + ", errors: skew_student, dof: 5",
		"dof must lie from 2.05": plain + ", errors: student, dof: 2",
		"persistence is 1.05":    plain + ", model: gjr, gamma: 0.3",
		"alpha + gamma":          plain + ", model: gjr, gamma: -0.3",
		"beta <= d + phi":        "model: figarch, omega: 0.1, phi: 0.1, d: 0.2, beta: 0.8",
	} {
		sweeps.Refused(t, want, sweeptest.OneStage("garch.simulate", params))
	}
}
