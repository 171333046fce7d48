package risk

import (
	"fmt"
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

func TestAForecastIsTheBacktestsAtTheSameOrigin(t *testing.T) {
	const known = 420
	returns := gjrReturns(known+5, 0)
	for _, model := range []string{"model: garch", "model: gjr, errors: student", "model: fuzzy, starts: 1", "model: scaling, memory: 5, particles: 20"} {
		params := "params: {train: 400, levels: [0.01, 0.95], paths: 50, " + model
		out := sweeps.Run(t, onReturns(t, slice(returns, 0, known), "risk.forecast", params+", horizons: [5, 1]}"))
		forecasts := sweeptest.RowsOf[outlookRow](t, out, "s.forecasts")

		out = sweeps.Run(t, onReturns(t, returns, "risk.backtest", params+", refit: 10, cumulative: true}, grid: {horizon: [1, 5]}"))
		matched := 0
		for _, want := range sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts") {
			if want.Origin != returns.Times[known-1] {
				continue
			}
			got := forecasts[matched]
			matched++
			if fmt.Sprint(got.Origin, known+got.Horizon, got.Level, got.VaR, got.ES, got.VaRSE, got.ESSE) !=
				fmt.Sprint(want.Origin, want.T, want.Level, want.VaR, want.ES, want.VaRSE, want.ESSE) {
				t.Errorf("%s: %+v, and the backtest has %+v", model, got, want)
			}
		}
		if matched != 4 || len(forecasts) != 4 {
			t.Errorf("%s: %d of %d forecasts were compared", model, matched, len(forecasts))
		}
	}
}

func TestTheTermStructureOfAGJRIsItsClosedForm(t *testing.T) {
	out := sweeps.Run(t, onReturns(t, gjrReturns(2000, 0), "risk.forecast", "params: {model: gjr, horizons: [1, 100], levels: [0.05], paths: 10}"))
	value := map[string]float64{}
	for _, c := range sweeptest.RowsOf[coefficient](t, out, "s.coefficients") {
		value[c.Parameter] = c.Value
	}
	first := sweeptest.RowsOf[outlookRow](t, out, "s.forecasts")[0]
	testenv.Close(t, "VaR", first.VaR, value["mu"]-1.6448536269514722*first.Volatility, 1e-12)

	persistence := value["alpha"] + value["gamma"]/2 + value["beta"]
	long, rows := value["omega"]/(1-persistence), sweeptest.RowsOf[termRow](t, out, "s.term_structure")
	for _, row := range rows {
		h := float64(row.Horizon)
		variance := h*long + (first.Volatility*first.Volatility-long)*(1-math.Pow(persistence, h))/(1-persistence)
		testenv.Close(t, fmt.Sprint("horizon ", h), row.PerStep, math.Sqrt(variance/h), 1e-10)
	}
	if len(rows) != 28 || rows[19].Horizon != 20 || rows[27].Horizon != 100 || !math.IsNaN(rows[27].VolatilitySE) {
		t.Errorf("rows %+v", rows)
	}
}

// One fuzzy rule is a GARCH on the returns themselves, but its volatility is simulated.
func TestASimulatedTermStructureMatchesTheClosedForm(t *testing.T) {
	out := sweeps.Run(t, onReturns(t, gjrReturns(2000, 0), "risk.forecast", "params: {model: fuzzy, rules: 1, horizons: [10], levels: [0.05]}"))
	value := map[string]float64{}
	for _, c := range sweeptest.RowsOf[coefficient](t, out, "s.coefficients") {
		value[c.Parameter] = c.Value
	}
	rows := sweeptest.RowsOf[termRow](t, out, "s.term_structure")
	step := rows[0].Volatility * rows[0].Volatility
	sum := step
	for _, row := range rows[1:] {
		step = value["omega"] + value["alpha"]*(step+value["mu"]*value["mu"]) + value["beta"]*step
		sum += step
		testenv.Within(t, fmt.Sprint("horizon ", row.Horizon), row.Volatility, math.Sqrt(sum), 3.5*row.VolatilitySE)
		testenv.AtMost(t, "its error", row.VolatilitySE, 0.01*row.Volatility)
	}
}

func TestAForecastMeetsItsTargetOrSaysWhyItCannotRun(t *testing.T) {
	returns := gjrReturns(500, 0)
	out := sweeps.Run(t, onReturns(t, returns, "risk.forecast", "params: {horizons: [5], levels: [0.05], paths: 100, target_se: 2e-4}"))
	testenv.AtMost(t, "var_se", sweeptest.RowsOf[outlookRow](t, out, "s.forecasts")[0].VaRSE, 2e-4)
	sweeps.Refused(t, "train 600 needs at least 600", onReturns(t, returns, "risk.forecast", "params: {train: 600}"))
	sweeps.Refused(t, "at least 50 for this model", onReturns(t, returns, "risk.forecast", "params: {train: 20}"))

	clear(returns.Values[400:])
	out = sweeps.Run(t, onReturns(t, returns, "risk.forecast", "params: {train: 100}"))
	if rows := sweeptest.RowsOrNone[outlookRow](t, out, "s.forecasts"); rows != nil || !sweeptest.Warned(out, "degenerate") {
		t.Errorf("a halted stock has the forecasts %v, and warnings %v", rows, out.Warnings)
	}
}

func TestAHaltedPriceIsAWarning(t *testing.T) {
	returns := gjrReturns(600, 0)
	clear(returns.Values[100:110])
	clear(returns.Values[520:])
	for kind, params := range map[string]string{"risk.forecast": "train: 500, paths: 10", "risk.backtest": "train: 500, refit: 20"} {
		params = "params: {errors: student, " + params + "}"
		if out := sweeps.Run(t, onReturns(t, returns, kind, params)); !sweeptest.Warned(out, "80 steps up to 2002-08-23") {
			t.Errorf("%s warns of %v", kind, out.Warnings)
		}
		if out := sweeps.Run(t, onReturns(t, slice(returns, 0, 520), kind, params)); sweeptest.Warned(out, "does not move") {
			t.Errorf("%s warns of a short pause: %v", kind, out.Warnings)
		}
	}
}
