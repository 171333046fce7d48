package risk

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// contestOn is a spec with the data d, and with stages that end in the comparison c.
func contestOn(t *testing.T, returns market.Series, stages, params string) string {
	path := sweeptest.WriteSeries(t, returns)
	data := fmt.Sprintf("\td: {path: %q, values: returns}\n", path)
	if strings.Contains(stages, "percent") {
		data += fmt.Sprintf("\tpercent: {path: %q, values: returns, multiply: 100}\n", path)
	}
	return fmt.Sprintf("version: 1\ndata:\n%sstages:\n%s\n\tc: {kind: risk.compare, params: {resamples: 500, %s}}\n", data, stages, params)
}

func backtestStage(name, params, grid string) string {
	return fmt.Sprintf("\n\t%s: {kind: risk.backtest, data: d, params: {%s}, grid: {%s}}", name, params, grid)
}

func modelsOf(rows []compareLeagueRow) (names []string) {
	for _, row := range rows {
		names = append(names, row.Model)
	}
	return slices.Sorted(slices.Values(names))
}

func TestTheLeagueAgreesWithTheBacktests(t *testing.T) {
	out := sweeps.Run(t, contestOn(t, gjrReturns(9000, 0),
		backtestStage("b", "train: 3000, levels: [0.05, 0.9]", "model: [garch, gjr], errors: [normal, student]"), "forecasts: b.forecasts"))
	type scoreRow struct {
		Model  string `col:"model"`
		Errors string `col:"errors"`
		riskScoreRow
	}
	rows, pairs := sweeptest.RowsOf[compareLeagueRow](t, out, "c.league"), sweeptest.RowsOf[comparePairRow](t, out, "c.pairs")
	if len(rows) != 4 || len(pairs) != 6 || rows[0].Model != "gjr student" || rows[0].PMCS != 1 || rows[1].InSet || rows[3].Rank != 4 {
		t.Fatalf("league %+v", rows)
	}
	curves, tails := sweeptest.RowsOf[compareCumulativeRow](t, out, "c.cumulative"), sweeptest.RowsOf[riskTailRow](t, out, "b.tails")
	for i, want := range sweeptest.RowsOf[scoreRow](t, out, "b.scores") {
		place := slices.IndexFunc(rows, func(r compareLeagueRow) bool { return r.Model == want.Model+" "+want.Errors })
		got := rows[place]
		testenv.Close(t, "log score", got.LogScore, want.Score, 1e-12)
		testenv.Close(t, "quantile loss", got.QuantileLoss, want.Loss, 1e-12)
		testenv.Close(t, "FZ0 loss", got.FZLoss, (tails[2*i].FZLoss+tails[2*i+1].FZLoss)/2, 1e-12)
		if place == 0 {
			continue
		}
		// The leader is the backtest's rival.
		testenv.Close(t, "statistic", pairs[place-1].DM, -want.DMLog, 1e-9)
		testenv.Close(t, "summed gain", curves[(place+1)*len(curves)/4-1].Gain, 6000*(want.Score-want.RivalScore), 1e-9)
		testenv.Close(t, "interval", got.GainHigh-got.Gain, 1.645*got.Gain/want.DMLog, 0.3)
	}
	if overall := sweeptest.RowsOrNone[compareOverallRow](t, out, "c.overall"); len(overall) > 0 {
		t.Errorf("one series has overall %+v", overall)
	}
}

func TestTheLeagueTakesWhatTheModelsShare(t *testing.T) {
	stages := backtestStage("long", "model: gjr, train: 300, levels: [0.05, 0.1]", "") +
		backtestStage("short", "model: gjr, train: 400, levels: [0.1, 0.9], every: 2", "") +
		backtestStage("others", "model: historical, levels: [0.2, 0.1]", "train: [200, 250]")
	const all = "forecasts: [long.forecasts, short.forecasts, others.forecasts]"
	out := sweeps.Run(t, contestOn(t, gjrReturns(600, 0), stages, all))
	rows := sweeptest.RowsOf[compareLeagueRow](t, out, "c.league")
	if want := []string{"gjr (long)", "gjr (short)", "historical train=200", "historical train=250"}; !slices.Equal(modelsOf(rows), want) {
		t.Fatalf("models %q", modelsOf(rows))
	}
	for i, row := range rows {
		if row.N != 100 || row.RankedBy != "fz_loss" || !(row.FZLoss >= rows[max(i-1, 0)].FZLoss) || math.IsNaN(row.LogScore) != strings.HasPrefix(row.Model, "hist") {
			t.Errorf("%+v", row)
		}
	}
	for _, words := range []string{"up to 300 forecasts", "level 0.05, 0.2, 0.9 is dropped", "ranked by fz_loss, because historical", "p_mcs rules out models too often"} {
		if !sweeptest.Warned(out, words) {
			t.Errorf("nothing says %q: %v %v", words, out.Notes, out.Warnings)
		}
	}
	sweeps.Refused(t, "historical train=200 lacks a log_score", contestOn(t, gjrReturns(600, 0), stages, all+", loss: log_score"))
}

func TestComparisonsThatMeanNothingAreRefused(t *testing.T) {
	returns, first := gjrReturns(400, 0), backtestStage("a", "train: 300, levels: [0.1], every: 2", "")
	const both = "forecasts: [a.forecasts, b.forecasts]"
	for want, second := range map[string]string{
		"mixes horizons":     backtestStage("b", "model: gjr, train: 300, horizon: 2, cumulative: true", ""),
		"their units differ": strings.Replace(backtestStage("b", "model: gjr, train: 300", ""), "data: d", "data: percent", 1),
		"no series has two":  backtestStage("b", "model: gjr, train: 301, every: 2", ""),
		"share no level":     backtestStage("b", "model: historical, train: 300, levels: [0.2]", ""),
		"b.forecasts is not": "\n\tb: {kind: risk.forecast, data: d}",
	} {
		sweeps.Refused(t, want, contestOn(t, returns, first+second, both))
	}
	sweeps.Refused(t, "two models or more", contestOn(t, returns, first, "forecasts: a.forecasts"))
	other := contestOn(t, returns, first+strings.Replace(backtestStage("b", "model: gjr, train: 300", ""), "data: d", "data: e", 1), both)
	other = strings.Replace(other, "data:\n", fmt.Sprintf("data:\n\te: {path: %q, values: returns}\n", sweeptest.WriteSeries(t, gjrReturns(400, 1))), 1)
	sweeps.Refused(t, "forecast different returns", other)
}

func TestTheLeagueWarnsOfSimulationNoise(t *testing.T) {
	spec := contestOn(t, gjrReturns(700, 0), backtestStage("b",
		"model: gjr, train: 500, levels: [0.1], cumulative: true, paths: 64", "horizon: [1, 5], seed: [1, 2]"), "forecasts: b.forecasts")
	for horizon, noisy := range map[int]bool{1: false, 5: true} {
		out := sweeps.Run(t, spec, fmt.Sprint("stages.c.params.horizon=", horizon))
		rows := sweeptest.RowsOf[compareLeagueRow](t, out, "c.league")
		// Exact forecasts do not depend on the seed, so those two models tie.
		if sweeptest.Warned(out, "could change the order") != noisy || (rows[1].GainNoise > 0) != noisy || (rows[1].Rank == 1) == noisy || rows[1].Model[:9] != "gjr seed=" {
			t.Errorf("horizon %d: %+v, %v", horizon, rows, out.Warnings)
		}
	}
}

func TestAGridOverDataGivesSeries(t *testing.T) {
	stage := "\tb: {kind: risk.backtest, params: {train: 300}, grid: {data: [d, percent], model: [garch, gjr]}}"
	out := sweeps.Run(t, contestOn(t, gjrReturns(500, 0), stage, "forecasts: b.forecasts"))
	rows := sweeptest.RowsOf[compareLeagueRow](t, out, "c.league")
	if len(rows) != 4 || rows[0].Data != "d" || rows[2].Data != "percent" || !slices.Equal(modelsOf(rows[:2]), []string{"garch", "gjr"}) {
		t.Fatalf("league %+v", rows)
	}
	// The same returns twice are no more evidence than once.
	overall := sweeptest.RowsOf[compareOverallRow](t, out, "c.overall")
	testenv.Within(t, "p_mcs", overall[1].PMCS, rows[1].PMCS, 0.005)
	testenv.Close(t, "interval", overall[1].GainLow, rows[1].GainLow, 0.01)
	if overall[0].N != 400 || overall[0].Wins != 2 || overall[1].Wins != 0 {
		t.Errorf("overall %+v", overall)
	}
}

func TestOverallPoolsTheSymbolsThatHaveEveryModel(t *testing.T) {
	file := "date,ticker,return\n"
	for i, first := range []int{0, 100, 350, 650} {
		returns := gjrReturns(700, i)
		for day := first; day < 700; day++ {
			file += fmt.Sprintf("%s,%c,%g\n", returns.Times[day], 'A'+i, returns.Values[day])
		}
	}
	out := sweeps.Run(t, fmt.Sprintf("version: 1\ndata: {d: {path: %q, values: returns, symbols: all}}\nstages:%s%s\n"+
		"\tc: {kind: risk.compare, params: {resamples: 500, forecasts: [a.forecasts, b.forecasts]}}\n", sweeptest.WriteFile(t, file),
		backtestStage("a", "train: 300", "model: [garch, gjr]"), backtestStage("b", "model: ewma, train: 400", "")))
	rows := sweeptest.RowsOf[compareLeagueRow](t, out, "c.league")
	if len(rows) != 8 || rows[7].Symbol != "C" || !sweeptest.Warned(out, "no forecasts for C") {
		t.Fatalf("league %+v, warnings %v", rows, out.Warnings)
	}
	for _, got := range sweeptest.RowsOf[compareOverallRow](t, out, "c.overall") {
		want := 0.0
		for _, row := range rows[:6] {
			if row.Model == got.Model {
				want += row.LogScore * float64(row.N) / 500
			}
		}
		testenv.Close(t, got.Model, got.LogScore, want, 1e-12)
		if got.N != 500 || got.Series != 2 {
			t.Errorf("%+v", got)
		}
	}
}

// The reference is the arch package's, and has a bootstrap error of its own.
func TestTheConfidenceSetOfTheContestMatchesTheReference(t *testing.T) {
	var reference struct {
		Contest struct {
			P        map[string]float64 `json:"p_mcs"`
			LogScore map[string]float64 `json:"log_score"`
		}
	}
	testenv.Reference(t, "rivals.json", &reference)
	const yearly = "years: {from: 1970, to: 2019}, train_years: 15, levels: [0.01]"
	out := sweeps.Run(t, fmt.Sprintf("version: 1\ndata: {d: {path: %q, from: 1954-12-31, to: 2019-12-31, multiply: 100}}\nstages:%s%s\n"+
		"\tc: {kind: risk.compare, params: {forecasts: [a.forecasts, b.forecasts]}}\n", testenv.MarketData(t, "sp500_daily.csv"),
		backtestStage("a", "model: gjr, errors: student, "+yearly, ""),
		backtestStage("b", "errors: skew_student, "+yearly, "model: [gjr, egarch, tgarch, scaling_tgarch]")))
	for _, row := range sweeptest.RowsOf[compareLeagueRow](t, out, "c.league") {
		want, known := reference.Contest.P[row.Model]
		if !known {
			t.Fatalf("the reference has no %q", row.Model)
		}
		testenv.Within(t, row.Model, row.PMCS, want, 3*math.Sqrt2*max(row.PMCSSE, 1e-4))
		testenv.Within(t, row.Model+": log score", row.LogScore, reference.Contest.LogScore[row.Model], 3e-4)
	}
}
