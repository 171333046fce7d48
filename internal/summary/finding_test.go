package summary

import (
	"cmp"
	"math"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// found words the finding of a stage in at most four rows.
func found(t *testing.T, rows []row, stage output.Stage, findings ...figure.Finding) string {
	t.Helper()
	folder, written := store(t, rows)
	k := kindWith(figure.Ranking{Table: "risk", Columns: []string{"var"}, By: "var", Worst: figure.Largest})
	k.Findings, stage.Tables = findings, []output.Table{written}
	var symbols *Stage
	var errSymbols error
	if stage.Symbols > 0 {
		symbols, errSymbols = Of(t.Context(), folder, stage, k)
	}
	f, err := Find(t.Context(), folder, stage, k, symbols)
	if err := cmp.Or(errSymbols, err); err != nil {
		t.Fatal(err)
	}
	if f == nil {
		return "nothing"
	}
	grid := f.Grid(4)
	lines := []string{grid.Title}
	for _, cells := range grid.Rows {
		lines = append(lines, strings.Join(cells, " | "))
	}
	return strings.Join(append(lines, f.Alerts...), "\n")
}

var profit = figure.Finding{
	Table: "risk", Title: "Profit", By: []string{"cost"},
	Values: []figure.Value{{Column: "var", Label: "net", Error: "var_se", As: figure.Profit}},
}

func TestOnlyAClearGainReadsAsAGain(t *testing.T) {
	stage := output.Stage{Cells: 1, Params: map[string]string{"cost": "2"}}
	for want, r := range map[string]row{
		"2.5 ± 1.0, a gain":                  {VaR: 2.5, SE: 1},
		"1.5 ± 1.0, no clear gain":           {VaR: 1.5, SE: 1},
		"5.231 ± 0.032, a gain":              {VaR: 5.2312, SE: 0.0318},
		"9, no clear gain":                   {VaR: 9, SE: math.NaN()},
		"0, no clear gain":                   {},
		"-1.00e-09 ± 1, a loss within noise": {VaR: -1e-9, SE: 1},
		"-2.5 ± 1.0, a loss":                 {VaR: -2.5, SE: 1},
		"3.0 ± 1.0, a gain; status boundary": {VaR: 3, SE: 1, Status: "boundary"},
	} {
		if got := found(t, []row{r}, stage, profit); got != "Profit (cost 2): net "+want {
			t.Errorf("%q, want %q", got, want)
		}
	}
	failed := row{VaR: math.NaN(), Status: "degenerate"}
	if got := found(t, []row{failed}, stage, profit); got != "Profit (cost 2): status degenerate" {
		t.Errorf("a failed fit reads %q", got)
	}
}

func TestRowsThatAreCutStillCount(t *testing.T) {
	var rows []row
	for i, v := range []float64{5, 4, 3, -7, -8, -1} {
		rows = append(rows, row{Symbol: string(rune('a' + i)), VaR: v, SE: 1 + float64(i)/1000})
	}
	want := "Profit\na | 5.0 ± 1.0, a gain\nb | 4.0 ± 1.0, a gain\nc | 3.0 ± 1.0, a gain\nall 6 | 3 of 6 lose, 3 gain beyond noise\n1 of 7 cells failed"
	if got := found(t, rows, output.Stage{Cells: 7, Failed: 1}, profit); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestACutKeepsTheRowsThatAreRejected(t *testing.T) {
	var rows []row
	for i, p := range []float64{0.5, 0.4, 0.3, 0.2, 0.01, 0.1} {
		rows = append(rows, row{Symbol: string(rune('a' + i)), P: p})
	}
	test := figure.Finding{Table: "risk", Title: "Test", Values: []figure.Value{{Column: "p", As: figure.PValue}}}
	want := "Test\na | not rejected (p 0.5)\nb | not rejected (p 0.4)\ne | rejected (p 0.01)\nall 6 | rejected in 1 of 6"
	if got := found(t, rows, output.Stage{Cells: 6}, test); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestManySymbolsAreCondensed(t *testing.T) {
	got := found(t, stocks(), output.Stage{Name: "s", Cells: 8, Symbols: 8, Failed: 1}, figure.Finding{
		Table: "risk", Title: "Risk", By: []string{"level"}, Values: []figure.Value{{Column: "var"}, {Column: "p", As: figure.PValue}},
	})
	want := `Risk, median of 6 symbols
0.01 | -4 | rejected in 2 of 5 | 5 ok, 1 degenerate | B* (-8)
0.99 | 5 | rejected in 2 of 5 | 5 ok, 1 degenerate | B* (9)
8 symbols: 6 computed, 1 skipped (X), 1 failed (Y)
* Out of date: the origin is before 2020-01-10 for 1 of 6 symbols: B (2019-06-03)`
	if got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestAFolderOfAnotherVersionGivesWhatItHas(t *testing.T) {
	rows, stage := []row{{VaR: 0.0123456}}, output.Stage{Cells: 1}
	values := []figure.Value{{Column: "new"}, {Column: "var", Error: "new_se", Percent: true}}
	newTable := figure.Finding{Table: "new", Title: "New table", Values: values}
	newFilter := figure.Finding{Table: "risk", Title: "New filter", Where: figure.Where{"new": "1"}, Values: values}
	if got := found(t, rows, stage, newTable, newFilter); got != "nothing" {
		t.Errorf("got %q", got)
	}
	if got := found(t, rows, stage, newTable, figure.Finding{Table: "risk", Title: "Risk", Values: values}); got != "Risk: var 1.23%" {
		t.Errorf("got %q", got)
	}
}
