package risk

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// gjrReturns simulates n returns of about 1%, one a day from the start of 2001.
func gjrReturns(n, seed int) market.Series {
	m := garch.Model{Omega: 4e-6, Alpha: []float64{0.04}, Gamma: []float64{0.12}, Beta: []float64{0.86}}
	rng, h := random.New(1, "test", seed), 1e-4
	var s market.Series
	for t := range n {
		y := math.Sqrt(h) * law.NewStudent(8).Draw(rng)
		h = m.Step(h, y)
		s.Values, s.Times = append(s.Values, y), append(s.Times, market.Date(2001, 1, 1).Add(time.Duration(t)*market.Day))
	}
	return s
}

// compounded returns the prices that follow from returns.
func compounded(returns market.Series) market.Series {
	prices, level := market.Series{Times: returns.Times}, 0.0
	for _, y := range returns.Values {
		level += y
		prices.Values = append(prices.Values, 100*math.Exp(level))
	}
	return prices
}

// onFile is a spec with a stage s that reads one file.
func onFile(path, options, kind, rest string) string {
	return fmt.Sprintf("version: 1\ndata:\n  x: {path: %q, %s}\nstages:\n  s: {kind: %s, data: x, %s}\n", path, options, kind, rest)
}

func onReturns(t testing.TB, returns market.Series, kind, rest string) string {
	return onFile(sweeptest.WriteSeries(t, returns), "values: returns", kind, rest)
}

func onJPM(t testing.TB, kind, rest string) string {
	return onFile(testenv.MarketData(t, "jpm_5min.csv.gz"), "hours: 09:30-16:00, multiply: 100", kind, rest)
}

func TestGJRMatchesTheReference(t *testing.T) {
	var reference struct {
		GJR struct{ Mu, Omega, Alpha, Gamma, Beta, Loglik float64 }
	}
	testenv.Reference(t, "garch.json", &reference)
	want := reference.GJR
	out := sweeps.Run(t, onFile(testenv.MarketData(t, "sp500_daily.csv"), "from: 1950-01-01, to: 2010-12-31, multiply: 100", "garch.fit", "params: {model: gjr}"))
	got := sweeptest.RowsOf[garchEstimateRow](t, out, "s.estimate")[0]
	for i, pair := range [][2]float64{
		{got.Mu, want.Mu}, {got.Omega, want.Omega}, {got.Alpha, want.Alpha}, {got.Gamma, want.Gamma}, {got.Beta, want.Beta},
	} {
		testenv.Close(t, fmt.Sprint("parameter ", i), pair[0], pair[1], 1e-5)
	}
	testenv.Within(t, "log-likelihood", got.LogLik, want.Loglik, 1e-6)

	logLik := 0.0
	for _, row := range sweeptest.RowsOf[garchVarianceRow](t, out, "s.variance") {
		logLik -= (math.Log(2*math.Pi*row.Variance) + row.Residual*row.Residual) / 2
	}
	testenv.Within(t, "log-likelihood of the variance table", logLik, want.Loglik, 1e-6)
}

func TestFuzzyReachesTheBestKnownPeak(t *testing.T) {
	var reference struct {
		Best struct{ Loglik float64 } `json:"fuzzy_best_known"`
	}
	testenv.Reference(t, "garch.json", &reference)
	out := sweeps.Run(t, onJPM(t, "risk.backtest", "params: {model: fuzzy, train: 5500, levels: [0.05]}"))
	testenv.AtLeast(t, "log-likelihood", sweeptest.RowsOf[riskFitRow](t, out, "s.fits")[0].LogLik, reference.Best.Loglik)
}

func TestFuzzyTablesDescribeEveryRuleAndLag(t *testing.T) {
	out := sweeps.Run(t, onReturns(t, gjrReturns(600, 0), "garch.fit", "params: {model: fuzzy, rules: 3, q: 2, starts: 2, lagged_variance: blend}"))
	if fit := sweeptest.RowsOf[garchEstimateRow](t, out, "s.estimate")[0]; !(fit.LogLik >= fit.Nested) || fit.N != 599 || !math.IsNaN(fit.Alpha) {
		t.Errorf("estimate %+v", fit)
	}
	total := 0.0
	for _, rule := range sweeptest.RowsOf[garchRuleRow](t, out, "s.rules") {
		total += rule.Weight
	}
	testenv.Close(t, "sum of the weights", total, 1, 1e-12)
	if terms := sweeptest.RowsOf[garchCoefficientRow](t, out, "s.coefficients"); len(terms) != 3*7 {
		t.Errorf("%d coefficients", len(terms))
	}
}

func TestReturnsInOtherUnitsGiveTheSameModel(t *testing.T) {
	text := onReturns(t, gjrReturns(1000, 0), "garch.fit", "grid: {model: [garch, gjr], errors: [normal, student]}")
	percent := sweeptest.RowsOf[garchEstimateRow](t, sweeps.Run(t, text, "data.x.multiply=100"), "s.estimate")
	for i, got := range sweeptest.RowsOf[garchEstimateRow](t, sweeps.Run(t, text), "s.estimate") {
		want := percent[i]
		testenv.Close(t, "alpha", got.Alpha, want.Alpha, 1e-6)
		testenv.Close(t, "beta", got.Beta, want.Beta, 1e-6)
		testenv.Close(t, "omega", got.Omega, want.Omega/1e4, 1e-6)
		testenv.Close(t, "error of omega", got.OmegaRobust, want.OmegaRobust/1e4, 1e-4)
		if got.Status != solve.OK {
			t.Errorf("status %s", got.Status)
		}
	}
}

func TestTooFewReturnsAreRefusedWithTheMinimum(t *testing.T) {
	sweeps.Refused(t, "13 returns, and this garch fit needs at least 50", onReturns(t, gjrReturns(13, 0), "garch.fit", ""))
	sweeps.Refused(t, "needs at least 120", onReturns(t, gjrReturns(100, 0), "garch.fit", "params: {model: fuzzy}"))
	sweeps.Refused(t, "at least 252", onReturns(t, gjrReturns(20, 0), "scaling.calibrate", "params: {memory: 63}"))
	sweeps.Refused(t, "at least 253", onReturns(t, gjrReturns(20, 0), "risk.backtest", "params: {model: scaling, memory: 63}"))
}

func TestPricesAndReturnsAreNotMistakenForEachOther(t *testing.T) {
	returns := gjrReturns(300, 0)
	sweeps.Refused(t, "values: prices", onReturns(t, compounded(returns), "garch.fit", ""))
	sweeps.Refused(t, "values: returns", onFile(sweeptest.WriteSeries(t, returns), "values: prices", "garch.fit", ""))
}

func TestAConstantSeriesGetsAPlainMessage(t *testing.T) {
	path := sweeptest.WriteSeries(t, market.Series{Values: slices.Repeat([]float64{7}, 500)})
	for _, kind := range []string{"garch.fit", "risk.backtest", "dc.events", "dc.backtest"} {
		sweeps.Refused(t, "constant", onFile(path, "", kind, ""))
	}
}

func TestAParameterOfAnotherModelIsRefused(t *testing.T) {
	returns := gjrReturns(300, 0)
	sweeps.Refused(t, "rules has no effect", onReturns(t, returns, "garch.fit", "params: {rules: 3}"))
	for key, params := range map[string]string{
		"errors": "model: fuzzy, errors: student", "memory": "model: gjr, memory: 21",
		"p": "model: scaling, p: 2", "fit_leverage": "model: garch, fit_leverage: true",
	} {
		sweeps.Refused(t, key+" has no effect", onReturns(t, returns, "risk.backtest", "params: {"+params+"}"))
	}
}
