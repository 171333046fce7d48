package risk

import (
	"fmt"
	"math"
	"path/filepath"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
)

// onTestdata returns a spec on a file of made-up returns in testdata.
func onTestdata(t testing.TB, file, kind, rest string) string {
	t.Helper()
	path, err := filepath.Abs(filepath.Join("testdata", file))
	if err != nil {
		t.Fatal(err)
	}
	return onFile(path, "values: returns", kind, rest)
}

const tenDays = "levels: [0.01], horizon: 10, cumulative: true, every: 10"

func TestTheLogScoreOfASlideIsExactForIndependentNormalReturns(t *testing.T) {
	out := sweeps.Run(t, onTestdata(t, "slide.csv", "risk.backtest", "params: {p: 0, train: 2000, "+tenDays+"}"))
	slide := sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts")[10]
	testenv.Within(t, fmt.Sprint("log score at t = ", slide.T), slide.LogScore, -26.68, 0.005)
	testenv.Within(t, "mean log score", sweeptest.RowsOf[riskScoreRow](t, out, "s.scores")[0].Score, -3.976, 0.0005)
}

func TestTheLogScoreOfOctober1987(t *testing.T) {
	out := sweeps.Run(t, onFile(testenv.MarketData(t, "sp500_daily.csv"), "to: 1987-10-27, multiply: 100", "risk.backtest",
		"params: {years: [1987], levels: [0.01], horizon: 10, cumulative: true, every: 22}"))
	rows := sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts")
	last := rows[len(rows)-1]
	if last.Time.String() != "1987-10-27" || !(last.LogScoreSE < 0.15) {
		t.Fatalf("%+v", last)
	}
	testenv.Within(t, "log score", last.LogScore, -21.78, 0.3) // by importance sampling in NumPy, around the likeliest path
}

func TestALogScoreThatCannotBeEstimatedIsNull(t *testing.T) {
	returns := gjrReturns(510, 0)
	returns.Values[509] = -1e30
	out := sweeps.Run(t, onReturns(t, returns, "risk.backtest", "params: {train: 500, levels: [0.01], horizon: 2, every: 2, paths: 100, rival_errors: normal}"))
	rows, score := sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts"), sweeptest.RowsOf[riskScoreRow](t, out, "s.scores")[0]
	if math.IsNaN(rows[3].LogScore) || !math.IsNaN(rows[4].LogScore) || !math.IsNaN(score.Score) || !sweeptest.Warned(out, "too far out") {
		t.Errorf("%+v, %+v, %v", rows, score, out.Warnings)
	}
}

func TestTheDefaultPathsAreAccurate(t *testing.T) {
	out := sweeps.Run(t, onTestdata(t, "leverage-long.csv", "risk.backtest", "params: {model: gjr, errors: student, train: 2990, "+tenDays+"}, grid: {seed: {from: 1, to: 30}}"))
	var vars stats.Moments
	for _, f := range sweeptest.RowsOf[riskForecastRow](t, out, "s.forecasts") {
		vars.Add(f.VaR)
	}
	testenv.Within(t, "spread of the VaR over seeds", vars.SD()/vars.Mean(), 0, 0.008)
}

// With few paths the seed decides the verdict, and each run must say so.
func TestNoiseThatDecidesAVerdictIsWarnedOf(t *testing.T) {
	verdicts := map[bool]int{}
	for seed := range 6 {
		out := sweeps.Run(t, onTestdata(t, "leverage-long.csv", "risk.backtest", "params: {model: gjr, train: 1500, paths: 300, "+tenDays+"}"),
			fmt.Sprint("seed=", seed+1))
		score := sweeptest.RowsOf[riskScoreRow](t, out, "s.scores")[0]
		verdicts[score.P < 0.05]++
		if !sweeptest.Warned(out, "simulation noise could change") || !(score.DMSE > 0.2 && score.ScoreSE > 0) {
			t.Errorf("%+v, %v", score, out.Warnings)
		}
	}
	if len(verdicts) != 2 {
		t.Errorf("the seeds agree: %v", verdicts)
	}
	exact := sweeps.Run(t, onTestdata(t, "leverage-long.csv", "risk.backtest", "params: {model: gjr, train: 1500, levels: [0.01]}"))
	if score := sweeptest.RowsOf[riskScoreRow](t, exact, "s.scores")[0]; sweeptest.Warned(exact, "simulation noise") || !math.IsNaN(score.DMSE) {
		t.Errorf("one step: %+v, %v", score, exact.Warnings)
	}
}
