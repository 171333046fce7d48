package risk

import (
	"cmp"
	"fmt"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// These tests need no market data. Their series and expected values are those
// of scripts/made-up-references.py, a separate implementation in Python.

// onMadeUp is a spec with a stage s that reads undated prices or returns.
func onMadeUp(t *testing.T, values []float64, meaning, kind, params string) string {
	path := sweeptest.WriteSeries(t, market.Series{Values: values})
	return fmt.Sprintf("version: 1\ndata: {x: {path: %q, values: %s}}\nstages: {s: {kind: %s, data: x, params: {%s}}}", path, meaning, kind, params)
}

// The reference stands on the peak, after Newton steps with exact gradients,
// while our search stops near it. A miss of 1e-4 standard errors in a parameter
// costs 5e-9 of log-likelihood, and moves the curvature by about its own size.
func TestGARCHAndGJRMatchTheReferenceOnMadeUpReturns(t *testing.T) {
	type coefficient struct {
		Parameter string  `col:"parameter"`
		Value     float64 `col:"value"`
		SE        float64 `col:"se"`
		Robust    float64 `col:"robust_se" json:"robust_se"`
	}
	type estimate struct {
		LogLik float64 `col:"loglik"`
		Status string  `col:"status"`
	}
	var reference struct {
		GARCH struct {
			Returns []float64
			Fits    []struct {
				Model, Errors string
				LogLik        float64
				Parameters    map[string]coefficient
			}
		}
	}
	testenv.Reference(t, "made_up.json", &reference)
	for _, fit := range testenv.NotEmpty(t, reference.GARCH.Fits) {
		t.Run(fit.Model+","+fit.Errors, func(t *testing.T) {
			out := sweeps.Run(t, onMadeUp(t, reference.GARCH.Returns, "returns", "garch.fit", "model: "+fit.Model+", errors: "+fit.Errors))
			found := sweeptest.RowsOf[estimate](t, out, "s.estimate")[0]
			testenv.Within(t, "log-likelihood", found.LogLik, fit.LogLik, 1e-7)
			rows := sweeptest.RowsOf[coefficient](t, out, "s.coefficients")
			if found.Status != "ok" || len(rows) != len(fit.Parameters) {
				t.Fatalf("status %s with the coefficients %+v", found.Status, rows)
			}
			for _, got := range rows {
				want := fit.Parameters[got.Parameter]
				testenv.Within(t, got.Parameter, got.Value, want.Value, 1e-4*want.SE)
				testenv.Close(t, "error of "+got.Parameter, got.SE, want.SE, 1e-4)
				testenv.Close(t, "sandwich error of "+got.Parameter, got.Robust, want.Robust, 1e-4)
			}
		})
	}
}

// Centres and widths are not identified, so the rules are matched by their
// means, and the memberships are compared through the weights that they give.
// The tolerances allow for our search stopping just short of the peak.
func TestFuzzyGARCHMatchesTheReferenceOnMadeUpReturns(t *testing.T) {
	type rule struct {
		Mu     float64 `col:"mu"`
		Omega  float64 `col:"omega"`
		Alpha  float64 `col:"alpha"`
		Beta   float64 `col:"beta"`
		Weight float64 `col:"weight"`
	}
	type estimate struct {
		LogLik float64 `col:"loglik"`
		Nested float64 `col:"loglik_nested"`
	}
	type forecast struct {
		Mean     float64 `col:"mean" json:"last_mean"`
		Variance float64 `col:"variance" json:"last_variance"`
	}
	var reference struct {
		Fuzzy struct {
			Returns []float64
			Fits    []struct {
				estimate
				forecast
				Lagged string `json:"lagged_variance"`
				Rules  []rule
			}
		}
	}
	testenv.Reference(t, "made_up.json", &reference)
	for _, want := range testenv.NotEmpty(t, reference.Fuzzy.Fits) {
		t.Run(want.Lagged, func(t *testing.T) {
			out := sweeps.Run(t, onMadeUp(t, reference.Fuzzy.Returns, "returns", "garch.fit", "model: fuzzy, lagged_variance: "+want.Lagged))
			got := sweeptest.RowsOf[estimate](t, out, "s.estimate")[0]
			testenv.Within(t, "log-likelihood", got.LogLik, want.LogLik, 1e-6)
			testenv.Within(t, "log-likelihood of one rule", got.Nested, want.Nested, 1e-6)

			rules := sweeptest.RowsOf[rule](t, out, "s.rules")
			if len(rules) != len(want.Rules) {
				t.Fatalf("rules %+v, want %+v", rules, want.Rules)
			}
			slices.SortFunc(rules, func(a, b rule) int { return cmp.Compare(a.Mu, b.Mu) })
			for i, r := range rules {
				testenv.Within(t, "mu", r.Mu, want.Rules[i].Mu, 1e-5)
				testenv.Within(t, "omega", r.Omega, want.Rules[i].Omega, 1e-5)
				testenv.Within(t, "alpha", r.Alpha, want.Rules[i].Alpha, 1e-5)
				testenv.Within(t, "beta", r.Beta, want.Rules[i].Beta, 1e-5)
				testenv.Within(t, "mean weight", r.Weight, want.Rules[i].Weight, 1e-5)
			}
			forecasts := sweeptest.RowsOf[forecast](t, out, "s.variance")
			last := forecasts[len(forecasts)-1]
			testenv.Within(t, "last mean", last.Mean, want.Mean, 1e-5)
			testenv.Within(t, "last variance", last.Variance, want.Variance, 1e-5)
		})
	}
}

// Events are exact, and means differ only by rounding: the reference has 13 digits.
func TestDirectionalChangesMatchTheReferenceOnMadeUpPrices(t *testing.T) {
	type event struct {
		Direction int `col:"direction"`
		Extreme   int `col:"extreme_t"`
		Confirmed int `col:"t"`
	}
	type summary struct {
		Change    float64 `col:"mean_change_bars" json:"mean_change_bars"`
		Overshoot float64 `col:"mean_overshoot_bars" json:"mean_overshoot_bars"`
		Size      float64 `col:"mean_overshoot" json:"mean_overshoot"`
	}
	type strategy struct {
		Name   string  `col:"strategy"`
		Sample string  `col:"sample"`
		Period string  `col:"period"`
		Mean   float64 `col:"mean"`
	}
	var reference struct {
		DC struct {
			Prices []float64
			Train  int
			Cases  []struct {
				summary
				Threshold  float64
				Direction  []int
				Extreme    []int                         `json:"extreme_t"`
				Confirmed  []int                         `json:"t"`
				MeanReturn map[string]map[string]float64 `json:"mean_return"`
			}
		} `json:"directional_changes"`
	}
	testenv.Reference(t, "made_up.json", &reference)
	for _, want := range testenv.NotEmpty(t, reference.DC.Cases) {
		t.Run(fmt.Sprint(want.Threshold), func(t *testing.T) {
			params := fmt.Sprint("threshold: ", want.Threshold)
			out := sweeps.Run(t, onMadeUp(t, reference.DC.Prices, "prices", "dc.events", params))
			var wantEvents []event
			for i, direction := range want.Direction {
				wantEvents = append(wantEvents, event{Direction: direction, Extreme: want.Extreme[i], Confirmed: want.Confirmed[i]})
			}
			events := sweeptest.RowsOf[event](t, out, "s.events")
			if !slices.Equal(events, wantEvents) {
				t.Errorf("events %v, want %v", events, wantEvents)
			}
			got := sweeptest.RowsOf[summary](t, out, "s.summary")[0]
			testenv.Close(t, "bars of a change", got.Change, want.Change, 1e-11)
			testenv.Close(t, "bars of an overshoot", got.Overshoot, want.Overshoot, 1e-11)
			testenv.Close(t, "size of an overshoot", got.Size, want.Size, 1e-11)

			params += fmt.Sprint(", rules: 1, levels: [0.05], train: ", reference.DC.Train)
			out = sweeps.Run(t, onMadeUp(t, reference.DC.Prices, "prices", "dc.backtest", params))
			rows := slices.DeleteFunc(sweeptest.RowsOf[strategy](t, out, "s.strategies"), func(s strategy) bool { return s.Period != "all" })
			if len(rows) != 3*3 {
				t.Fatalf("%d rows for three strategies on three samples", len(rows))
			}
			for _, row := range rows {
				testenv.Within(t, row.Name+" on "+row.Sample, row.Mean, want.MeanReturn[row.Name][row.Sample], 1e-15)
			}
		})
	}
}
