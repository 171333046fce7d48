package risk

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// changedFrom returns the series with other values from index cut on.
func changedFrom(s market.Series, cut int) market.Series {
	s.Values = slices.Concat(s.Values[:cut], gjrReturns(len(s.Values)-cut, -1).Values)
	return s
}

func TestLaterDataMovesNoRiskForecast(t *testing.T) {
	const cut = 365 + 30 // in the first test year
	returns := gjrReturns(365+60, 0)
	var cases []string
	for _, model := range []string{
		"model: garch", "model: gjr, errors: student, horizon: 3, paths: 20",
		"model: ewma", "model: ewma, errors: student", "model: gjr, errors: empirical, horizon: 3, cumulative: true, paths: 200",
		"model: fuzzy, starts: 1", "model: fuzzy, starts: 1, horizon: 3, lagged_variance: blend",
		"model: fuzzy, starts: 1, horizon: 3, cumulative: true, paths: 20",
		"model: scaling, memory: 5, particles: 20, fit_leverage: true",
		"model: scaling, memory: 5, particles: 20, method: likelihood, horizon: 3, paths: 20",
	} {
		cases = append(cases, model+", train_years: 1", model+", train: 365, refit: 30", model+", train: 365, refit: 31, window: expanding")
	}
	for _, model := range append(cases, "errors: student, train: 365, refit: 1", "train: 365, refit: 1, window: expanding", "train_years: 1, window: expanding") {
		forecasts := func(s market.Series) []riskForecastRow {
			out := sweeps.Run(t, onReturns(t, s, "risk.backtest", "params: {levels: [0.05], "+model+"}"))
			return sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts")
		}
		before, after := forecasts(returns), forecasts(changedFrom(returns, cut))
		if len(before) < 58 {
			t.Fatalf("%s: %d forecasts", model, len(before))
		}
		for i, f := range before {
			if math.IsNaN(f.VaR + f.ES + after[i].VaR + after[i].ES) { // it would pass for a change
				t.Fatalf("%s: %+v became %+v", model, f, after[i])
			}
			same := f.VaR == after[i].VaR && f.ES == after[i].ES
			if same != (f.Origin < returns.Times[cut]) {
				t.Fatalf("%s: at origin %v, unchanged is %v", model, f.Origin, same)
			}
		}
	}
}

func TestForecastsAreLabelledWithWhatTheyForecast(t *testing.T) {
	returns := gjrReturns(4*365+1, 0)
	for _, cumulative := range []bool{false, true} {
		params := fmt.Sprintf("params: {train_years: 1, levels: [0.1], horizon: 7, every: 7, paths: 20, cumulative: %v}", cumulative)
		out := sweeps.Run(t, onReturns(t, returns, "risk.backtest", params))
		rows, hits := sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts"), 0
		for i, f := range rows {
			origin := 364 + 7*i // on through the turns of the years
			want := returns.Values[origin+7]
			for k := 1; cumulative && k < 7; k++ {
				want += returns.Values[origin+k]
			}
			testenv.Within(t, "realized", f.Realized, want, 1e-15)
			if f.Origin != returns.Times[origin] || f.Time != returns.Times[origin+7] || f.T != origin+8 || !(f.ES < f.VaR && f.VaRSE > 0) {
				t.Fatalf("row %d: %+v", i, f)
			}
			if f.Realized < f.VaR {
				hits++
			}
		}
		if c := sweeptest.RowsOf[riskCoverageRow](t, out, "s.coverage")[0]; c.N != 156 || c.Hits != hits || sweeptest.Warned(out, "overlap") {
			t.Errorf("%d hits, and coverage %+v", hits, c)
		}
	}
}

func TestAFlatWindowLeavesTheOtherYearsUnharmed(t *testing.T) {
	const params = "params: {model: gjr, train_years: 1, levels: [0.05]}"
	returns := gjrReturns(4*365+1, 0)
	want := sweeptest.RowsOf[riskFitRow](t, sweeps.Run(t, onReturns(t, returns, "risk.backtest", params)), "s.fits")
	clear(returns.Values[:365])
	out := sweeps.Run(t, onReturns(t, returns, "risk.backtest", params))
	fits := sweeptest.RowsOf[riskFitRow](t, out, "s.fits")
	if len(fits) != 3 || fits[0].Status != solve.Degenerate || fits[0].N != 0 || !sweeptest.Warned(out, "2002") {
		t.Fatalf("fits %+v, warnings %v", fits, out.Warnings)
	}
	for i := 1; i < 3; i++ {
		if fits[i].LogLik != want[i].LogLik || fits[i].Score != want[i].Score {
			t.Errorf("%+v, want %+v", fits[i], want[i])
		}
	}
}

func TestCoverageIsFiniteWithAnyNumberOfHits(t *testing.T) {
	for _, hits := range []int{0, 1, 20} {
		returns := gjrReturns(520, 0)
		for i := range 20 {
			returns.Values[500+i] = 1e-4
			if i < hits {
				returns.Values[500+i] = -0.1 * math.Pow(2, float64(i))
			}
		}
		out := sweeps.Run(t, onReturns(t, returns, "risk.backtest", "params: {train: 500, levels: [0.05]}"))
		if c := sweeptest.RowsOf[riskCoverageRow](t, out, "s.coverage")[0]; c.Hits != hits || math.IsNaN(c.LRUC+c.LRInd+c.PCC) {
			t.Errorf("want %d hits: %+v", hits, c)
		}
	}
}

func TestTheTrueModelCoversAndWinsOverALongTest(t *testing.T) {
	returns := gjrReturns(110_000, 0)
	returns.Times = nil
	out := sweeps.Run(t, onReturns(t, returns, "risk.backtest", "params: {model: gjr, errors: student, rival_errors: normal, train: 10000, levels: [0.01]}"))
	if c := sweeptest.RowsOf[riskCoverageRow](t, out, "s.coverage")[0]; c.N != 100_000 || !(math.Abs(c.Rate-0.01) < 0.0015) || math.IsNaN(c.LRCC) {
		t.Errorf("coverage %+v", c)
	}
	if s := sweeptest.RowsOf[riskScoreRow](t, out, "s.scores")[0]; !(s.DMLog > 10 && s.Score > s.RivalScore) {
		t.Errorf("scores %+v", s)
	}
}

func TestRiskPathsGrowUntilTheTargetIsMet(t *testing.T) {
	const target = 5e-4
	out := sweeps.Run(t, onReturns(t, gjrReturns(520, 0), "risk.backtest", fmt.Sprint(
		"params: {train: 500, levels: [0.05], horizon: 5, cumulative: true, paths: 50, target_se: ", target, "}")))
	rows, mean := sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts"), 0.0
	for _, f := range rows {
		mean += f.VaRSE / float64(len(rows))
	}
	if !(mean <= target) || sweeptest.Warned(out, " 50 paths") || !sweeptest.Warned(out, "overlap") {
		t.Errorf("mean error %g; %v %v", mean, out.Warnings, out.Notes)
	}
}

func TestImpossibleSplitsSayWhatWouldWork(t *testing.T) {
	returns := gjrReturns(4*365, 0)
	for want, params := range map[string]string{
		"only 2003 to 2004 can be tested": "years: [2002], train_years: 2",
		"runs from 2001 to 2004":          "years: [2004]",
		"at most 365 returns":             "train_years: 1, model: scaling, memory: 100",
		"at most 1459":                    "train: 1460",
		"at least 60":                     "train: 0.01",
		"whole number":                    "train: 100.5",
		"one or the other":                "train: 500, years: [2004]",
		"fewer returns than that":         "years: [2004], train_years: 1, horizon: 400",
		"each once":                       "levels: [0.1, 0.1]",
	} {
		sweeps.Refused(t, want, onReturns(t, returns, "risk.backtest", "params: {"+params+"}"))
	}
	gap := market.Series{Times: slices.Concat(returns.Times[:730], returns.Times[1095:]), Values: returns.Values[:1095]}
	sweeps.Refused(t, "has no return", onReturns(t, gap, "risk.backtest", "params: {years: [2003], train_years: 1}"))
	returns.Times = nil
	sweeps.Refused(t, "need dated data", onReturns(t, returns, "risk.backtest", "params: {train_years: 1}"))
}
