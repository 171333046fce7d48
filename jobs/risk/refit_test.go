package risk

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func slice(s market.Series, from, to int) market.Series {
	return market.Series{Times: s.Times[from:to], Values: s.Values[from:to]}
}

// The plain way: for each origin, find its window, fit it and run the recursion.
func TestRefitsMatchALoopOverThePlainFitter(t *testing.T) {
	const train = 1000
	returns := gjrReturns(train+300, 0)
	for _, c := range []struct {
		refit, every int
		window       string
	}{{1, 1, "rolling"}, {7, 1, "expanding"}, {2, 5, "rolling"}, {3, 6, "rolling"}, {1000, 1, "rolling"}} {
		out := sweeps.Run(t, onReturns(t, returns, "risk.backtest", fmt.Sprintf(
			"params: {model: gjr, errors: student, levels: [0.01], refit: %d, every: %d, window: %s}", c.refit, c.every, c.window)))
		rows := sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts")
		if len(rows) != (300+c.every-1)/c.every {
			t.Fatalf("%+v: %d forecasts", c, len(rows))
		}
		for i := 0; i < len(rows); i += 13 {
			next := train + i*c.every
			to := next - (next-train)%c.refit
			from := to - train
			if c.window == "expanding" {
				from = 0
			}
			fit, _ := garch.Spec{P: 1, Q: 1, GJR: true, Errors: law.StudentName}.Fit(t.Context(), returns.Values[from:to])
			filter, dof := fit.Filter(fit.Presample), fit.Shapes[0]
			for _, y := range returns.Values[from:next] {
				filter.Observe(y)
			}
			want := distuv.StudentsT{Mu: fit.Mu, Sigma: math.Sqrt(filter.Variance() * (1 - 2/dof)), Nu: dof}
			testenv.Close(t, fmt.Sprintf("%+v: VaR %d", c, i), rows[i].VaR, want.Quantile(0.01), 1e-3)
			if rows[i].T != next+1 || rows[i].Realized != returns.Values[next] || rows[i].Origin != returns.Times[next-1] {
				t.Errorf("%+v: row %d is %+v", c, i, rows[i])
			}
		}
	}
}

func TestEachFitIsDescribedOnceHoweverTheWorkIsCut(t *testing.T) {
	returns := gjrReturns(500, 0)
	// So many paths leave a job only a few of a fit's origins.
	for _, params := range []string{"horizon: 1", "horizon: 2, paths: 10", "horizon: 2, paths: 200000, every: 40"} {
		out := sweeps.Run(t, onReturns(t, returns, "risk.backtest", "params: {model: gjr, rival_errors: normal, levels: [0.05], train: 100, refit: 3, "+params+"}"))
		fits, forecasts := sweeptest.RowsOf[riskFitRow](t, out, "s.fits"), 0
		for i, fit := range fits {
			forecasts += fit.N
			if fit.Fit != i+1 || fit.Length != 100 || fit.From != returns.Times[3*i] || fit.To != returns.Times[3*i+99] {
				t.Fatalf("%s: fit %d is %+v", params, i, fit)
			}
		}
		terms := sweeptest.RowsOf[riskCoefficientRow](t, out, "s.coefficients")
		if last := terms[len(terms)-1]; len(fits) < 133 || len(terms) != 5*len(fits) || last.Fit != len(fits) || last.To != fits[len(fits)-1].To {
			t.Errorf("%s: %d fits and %d terms", params, len(fits), len(terms))
		}
		if rows := sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts"); forecasts != len(rows) {
			t.Errorf("%s: the fits have %d of %d forecasts", params, forecasts, len(rows))
		}
	}
}

func TestARefitDependsOnItsWindowAlone(t *testing.T) {
	const late = 37 // which also moves every edge between jobs
	returns := gjrReturns(600, 0)
	for _, model := range []string{"model: gjr, errors: student, refit: 1", "model: garch, q: 2, refit: 37", "model: fuzzy, starts: 1, refit: 37"} {
		forecasts := func(s market.Series) []riskForecastRow {
			return sweeptest.RowsOf[riskForecastRow](t, sweeps.Run(t, onReturns(t, s, "risk.backtest", "params: {train: 300, levels: [0.05], "+model+"}")), "s.forecasts")
		}
		all := forecasts(returns)
		for i, f := range forecasts(slice(returns, late, 600)) {
			if want := all[late+i]; f.VaR != want.VaR || f.ES != want.ES || f.LogScore != want.LogScore {
				t.Fatalf("%s: %+v, and with earlier data %+v", model, f, want)
			}
		}
	}
}

func TestTheRivalIsFittedOnce(t *testing.T) {
	text := onReturns(t, gjrReturns(400, 0), "risk.backtest", "params: {errors: student, train: 300}, grid: {model: [gjr]}")
	out := sweeps.Run(t, text)
	if score := sweeptest.RowsOf[riskScoreRow](t, out, "s.scores")[0]; out.Jobs.Total != 3 || score.Score != score.RivalScore || !math.IsNaN(score.DMLog) {
		t.Errorf("a fit, its forecasts and the last job are %+v, and score %+v", out.Jobs, score)
	}
	if jobs := sweeps.Run(t, text, "stages.s.grid.model=[gjr, garch]").Jobs; jobs.Total != 3+4 {
		t.Errorf("garch should add its fit, its forecasts, the rival's and a last job: %+v", jobs)
	}
}

func TestOneMoreDayCostsOnlyItsOwnJobs(t *testing.T) {
	prices := compounded(gjrReturns(16*365+30, 0))
	for params, n := range map[string]int{
		"train: 1000, refit: 1, model: gjr, errors: student": 1500,
		"train: 500, refit: 1, window: expanding":            1000,
		"train: 250, refit: 5, horizon: 5, paths: 10":        3000,
		"train_years: 3": len(prices.Values),
		"train_years: 3, window: expanding, horizon: 3, cumulative: true, paths: 10": len(prices.Values),
	} {
		t.Run(params, func(t *testing.T) {
			on := func(n int) string {
				return onFile(sweeptest.WriteSeries(t, slice(prices, 0, n)), "", "risk.backtest", "params: {levels: [0.05], "+params+"}")
			}
			sweeps.Grows(t, 10, on(n-1), on(n))
		})
	}
}

func TestRefitsThatCannotWorkSayWhy(t *testing.T) {
	for want, params := range map[string]string{
		"refit counts steps":        "refit: 5, train_years: 1",
		"no effect on a single fit": "window: expanding",
		"series has only 400":       "refit: 1",
	} {
		sweeps.Refused(t, want, onReturns(t, gjrReturns(400, 0), "risk.backtest", "params: {"+params+"}"))
	}
	flat := gjrReturns(400, 0)
	flat.Values = slices.Concat(make([]float64, 120), flat.Values[120:])
	out := sweeps.Run(t, onReturns(t, flat, "risk.backtest", "params: {refit: 10, train: 100, levels: [0.05]}"))
	if n := len(sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts")); n != 270 || !sweeptest.Warned(out, "3 of 30 windows failed") {
		t.Errorf("%d forecasts, and warnings %v", n, out.Warnings)
	}
}
