package risk

import (
	"cmp"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/sweeptest"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// exported saves a table as `volsweep show --format csv` prints it.
func exported(t *testing.T, out *output.Folder, name string) string {
	t.Helper()
	var text strings.Builder
	table, err := out.Find(name)
	if err == nil {
		err = out.Print(t.Context(), &text, table, "csv")
	}
	if err != nil {
		t.Fatal(err)
	}
	return sweeptest.WriteFile(t, text.String())
}

func datedReturns(n int) market.Series {
	returns := market.Series{Values: gjrReturns(n, 0).Values}
	for day := market.Date(2001, 1, 1); len(returns.Times) < n; day = day.Add(market.Day) {
		if weekday := day.Std().Weekday(); weekday != 0 && weekday != 6 {
			returns.Times = append(returns.Times, day)
		}
	}
	return returns
}

func TestOurOwnForecastsComeBackWithTheSameVerdict(t *testing.T) {
	dated := datedReturns(900)
	for name, c := range map[string]struct {
		returns     market.Series
		own, shared string
	}{
		"one split":     {returns: dated, own: "model: garch"},
		"undated":       {returns: market.Series{Values: dated.Values}, own: "model: ewma, train: 300"},
		"no log scores": {returns: dated, own: "model: historical, levels: [0.05]", shared: "train: 400, refit: 50"},
		"yearly":        {returns: dated, own: "model: garch", shared: "train_years: 1, years: [2002, 2004]"},
		"five days":     {returns: dated, own: "model: ewma, every: 5", shared: "horizon: 5, cumulative: true, paths: 200"},
	} {
		t.Run(name, func(t *testing.T) {
			run := func(params string) *output.Folder {
				return sweeps.Run(t, onReturns(t, c.returns, "risk.backtest", "params: {"+params+", "+c.shared+"}"))
			}
			own := run(c.own)
			back := run(fmt.Sprintf("model: external, forecasts: %q", exported(t, own, "s.forecasts")))
			if sweeptest.Warned(back, "data.csv") {
				t.Errorf("it finds fault with the file: %v %v", back.Warnings, back.Notes)
			}
			// A file has no Monte Carlo errors, so those columns may differ.
			verdict := func(out *output.Folder) string {
				return fmt.Sprint(
					sweeptest.RowsOf[tailRow](t, out, "s.forecasts"), sweeptest.RowsOf[hitRow](t, out, "s.coverage"),
					sweeptest.RowsOf[logScore](t, out, "s.scores"), sweeptest.RowsOf[quantileScore](t, out, "s.tails"))
			}
			if verdict(own) != verdict(back) {
				t.Errorf("the scores were %v, and are %v", sweeptest.RowsOf[riskScoreRow](t, own, "s.scores"), sweeptest.RowsOf[riskScoreRow](t, back, "s.scores"))
			}
			for _, table := range []string{"s.coverage", "s.scores", "s.tails"} {
				if name != "five days" && sweeptest.HashOf(t, own, table) != sweeptest.HashOf(t, back, table) {
					t.Errorf("%s differs", table)
				}
			}
		})
	}
}

// ewmaFile writes RiskMetrics' normal 1% forecasts of the returns from 300 on, as a user might.
type ewmaFile struct {
	factor        float64 // of the value-at-risk; 0 means 1
	shift         int     // a row holds the forecast of the return so many later
	days          int     // added to each date
	gap           bool
	marker        bool    // one value-at-risk is -999
	scoreFactor   float64 // of the log score; 0 means 1
	realizedShift int
}

func (e ewmaFile) write(t *testing.T, returns market.Series) string {
	y := returns.Values
	variances := []float64{y[0] * y[0]}
	for i, x := range y {
		variances = append(variances, 0.94*variances[i]+0.06*x*x)
	}
	factor, scoreFactor := cmp.Or(e.factor, 1), cmp.Or(e.scoreFactor, 1)
	var text strings.Builder
	text.WriteString("date,var_0.01,log_score,realized\n")
	for i := 300; i < len(y)-1; i++ {
		if e.gap && i/10 == 50 {
			continue
		}
		sd, x := math.Abs(factor)*math.Sqrt(variances[i+e.shift]), math.Abs(factor)*y[i+e.realizedShift]
		score := -math.Log(sd) - (math.Log(2*math.Pi)+x*x/sd/sd)/2
		quantile := math.Copysign(2.326*sd, -factor)
		if e.marker && i == 500 {
			quantile = -999
		}
		fmt.Fprintf(&text, "%s,%v,%v,%v\n", returns.Times[i].Std().AddDate(0, 0, e.days).Format("2006-01-02"), quantile, scoreFactor*score, x)
	}
	return sweeptest.WriteFile(t, text.String())
}

func externalSpec(t *testing.T, returns market.Series, path string) string {
	return fmt.Sprintf(`
data:
	x: {path: %q, values: returns}
	mine: {path: %q}
stages:
	s: {kind: risk.backtest, data: x, params: {model: external, forecasts: mine}}`, sweeptest.WriteSeries(t, returns), path)
}

func TestTheUsualMistakesAreCaughtAndTheirRemediesWork(t *testing.T) {
	returns := datedReturns(1200)
	scores := func(out *output.Folder) riskScoreRow { return sweeptest.RowsOf[riskScoreRow](t, out, "s.scores")[0] }
	right := externalSpec(t, returns, ewmaFile{}.write(t, returns))
	// A file that is dated by origin forecasts one return later at each end.
	want := scores(sweeps.Run(t, right, "data.mine.from="+returns.Times[301].String()))
	for remedy, c := range map[string]struct {
		file ewmaFile
		last int
	}{
		"sign: loss":     {file: ewmaFile{factor: -1}},
		"multiply: 0.01": {file: ewmaFile{factor: 100}},
		"multiply: 100":  {file: ewmaFile{factor: 0.01}},
		"dated: origin":  {file: ewmaFile{shift: 1, realizedShift: 1}, last: -1},
	} {
		text := externalSpec(t, returns, c.file.write(t, returns))
		sweeps.Refused(t, "data.csv", text)
		sweeps.Refused(t, "set "+remedy, text)
		out := sweeps.Run(t, text, "data.mine."+strings.Replace(remedy, ": ", "=", 1),
			"data.mine.from="+returns.Times[301+c.last].String(), "data.mine.to="+returns.Times[1198+c.last].String())
		got := scores(out)
		testenv.Close(t, remedy+": loss", got.Loss, want.Loss, 1e-12)
		testenv.Close(t, remedy+": log score", got.Score, want.Score, 1e-12)
		testenv.Close(t, remedy+": the rival's", got.RivalScore, want.RivalScore, 1e-12)
		if sweeptest.Warned(out, "data.csv") {
			t.Errorf("after %s it says %v", remedy, out.Warnings)
		}
	}
	sweeps.Refused(t, "(a Saturday)", externalSpec(t, returns, ewmaFile{days: 1}.write(t, returns)))
	sweeps.Refused(t, "none is for one of the returns", externalSpec(t, returns, ewmaFile{days: 7000}.write(t, returns)))
	sweeps.Refused(t, "1 over the position's value", externalSpec(t, returns, ewmaFile{factor: 1e6}.write(t, returns)))
	marked := externalSpec(t, returns, ewmaFile{marker: true}.write(t, returns))
	sweeps.Refused(t, "reach 999 in size", marked)
	if n := scores(sweeps.Run(t, marked, "data.mine.missing=-999")).N; n != 898 {
		t.Errorf("%d forecasts are left without the marker, want 898", n)
	}
	sweeps.Refused(t, "has only the level 0.01", right, "stages.s.params.levels=0.99")
	sweeps.Refused(t, "forecasts is required", right, "stages.s.params.forecasts=", "data.mine=")
	sweeps.Refused(t, "sign is for a file of forecasts", right, "data.x.sign=loss")
	sweeps.Refused(t, "both a stage's data and forecasts", right, "stages.s.params.forecasts=x", "data.mine=")
}

func TestDoubtsAboutAFileAreWarnings(t *testing.T) {
	returns := datedReturns(1200)
	for want, c := range map[string]struct {
		file ewmaFile
		sets []string
	}{
		"seem to be late":             {file: ewmaFile{shift: -1}},
		"set dated: target":           {sets: []string{"data.mine.dated=origin"}},
		"seem to look ahead":          {file: ewmaFile{shift: 1}, sets: []string{"data.mine.dated=target"}},
		"10 of the 899 returns":       {file: ewmaFile{gap: true}},
		"not its negative":            {file: ewmaFile{scoreFactor: -1}},
		"the column realized of":      {file: ewmaFile{realizedShift: -1}},
		"200 forecasts of data.csv a": {sets: []string{"stages.s.params.train=500"}},
	} {
		if out := sweeps.Run(t, externalSpec(t, returns, c.file.write(t, returns)), c.sets...); !sweeptest.Warned(out, want) {
			t.Errorf("want %q, got %v and %v", want, out.Warnings, out.Notes)
		}
	}
}

func TestTheRivalHasTheFilesDaysAndOnlyEarlierReturns(t *testing.T) {
	returns := datedReturns(1200)
	text := externalSpec(t, returns, ewmaFile{gap: true}.write(t, returns))
	for _, params := range []string{"train: 300", "train: 200, refit: 30", "train: 200, refit: 30, window: expanding"} {
		own := sweeps.Run(t, onReturns(t, returns, "risk.backtest", "params: {model: gjr, errors: student, levels: 0.01, "+params+"}"))
		total, n := 0.0, 0
		for _, row := range sweeptest.RowsOf[riskForecastRow](t, own, "s.forecasts") {
			if i := row.T - 1; i >= 300 && i < 1199 && i/10 != 50 {
				total, n = total+row.LogScore, n+1
			}
		}
		out := sweeps.Run(t, text, "stages.s.params={model: external, forecasts: mine, "+params+"}")
		testenv.Close(t, params, sweeptest.RowsOf[riskScoreRow](t, out, "s.scores")[0].RivalScore, total/float64(n), 1e-6)
	}
}

func TestEachSymbolMeetsItsOwnForecasts(t *testing.T) {
	var stocks strings.Builder
	stocks.WriteString("date,A,B,C\n")
	returns := datedReturns(1500)
	for i := range 500 {
		fmt.Fprintf(&stocks, "%s,%v,%v,%v\n", returns.Times[i], returns.Values[i], returns.Values[500+i], returns.Values[1000+i])
	}
	text := fmt.Sprintf(`
data: {x: {path: %q, values: returns, symbols: [A, B]}}
stages:
	s: {kind: risk.backtest, data: x, params: {levels: 0.05}}`, sweeptest.WriteFile(t, stocks.String()))
	own := sweeps.Run(t, text)
	path, dir := exported(t, own, "s.forecasts"), t.TempDir()
	sets := []string{"data.x.symbols=all", "stages.s.params.model=external", "stages.s.params.forecasts=" + path}
	back := sweeps.RunIn(t, dir, text, sets...)
	if sweeptest.HashOf(t, own, "s.scores") != sweeptest.HashOf(t, back, "s.scores") || !sweeptest.Warned(back, "C was skipped: data.csv has no forecasts of it") {
		t.Errorf("scores %v, warnings %v", sweeptest.RowsOf[riskScoreRow](t, back, "s.scores"), back.Warnings)
	}

	// The same values in another form are the same input.
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(content), ",", "\t")), "\n")
	slices.Reverse(lines[1:])
	sets[2] = "stages.s.params.forecasts=" + sweeptest.WriteFile(t, strings.Join(lines, "\r\n"))
	if jobs := sweeps.RunIn(t, dir, text, sets...).Jobs; jobs.Reused != jobs.Total {
		t.Errorf("jobs %+v", jobs)
	}
}

func TestDefaultLevelsAreThoseOfTheTag(t *testing.T) {
	if got := backtestKind().Params.Find("levels").Default; strings.ReplaceAll(got, ",", "") != fmt.Sprint(defaultLevels) {
		t.Errorf("the tag has %s", got)
	}
}
