package summary

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type row struct {
	Symbol string      `col:"symbol"`
	Origin market.Time `col:"origin"`
	Level  float64     `col:"level,key"`
	VaR    float64     `col:"var"`
	SE     float64     `col:"var_se"`
	P      float64     `col:"p"`
	Status string      `col:"status"`
}

var (
	mapping = table.RowsOf[row]()
	today   = market.Date(2020, 1, 10)
)

// stocks has six symbols at two levels. B is delisted, and F has no numbers.
func stocks() (rows []row) {
	for i, v := range []float64{2, 8, 1, 4, 6, math.NaN()} {
		r := row{Symbol: string(rune('A' + i)), Origin: today, SE: v, P: []float64{0.05, 0.5, 0.01, 0.049, 0.9, v}[i], Status: "ok"}
		switch r.Symbol {
		case "B":
			r.Origin = market.Date(2019, 6, 3)
		case "F":
			r.Status = "degenerate"
		}
		r.Level, r.VaR = 0.01, -v
		rows = append(rows, r)
		r.Level, r.VaR = 0.99, v+1
		rows = append(rows, r)
	}
	return rows
}

func kindWith(rankings ...figure.Ranking) *work.Kind {
	return &work.Kind{Tables: []*work.TableInfo{{Name: "risk", Schema: mapping.Schema}}, Rankings: rankings}
}

// store writes the rows to a folder in which one symbol of the stage s was skipped and one failed.
func store(t *testing.T, rows []row) (*output.Folder, output.Table) {
	t.Helper()
	folder := &output.Folder{Dir: t.TempDir()}
	folder.Skipped = []output.Skip{{Stage: "s", Symbol: "X"}, {Stage: "s", Symbol: "X"}, {Stage: "s", Symbol: "Y"}, {Stage: "other", Symbol: "A"}}
	folder.Failed = []output.Skip{{Stage: "s", Symbol: "Y"}}
	batch := table.NewBatch(mapping.Schema)
	for i := range rows {
		mapping.Append(batch, &rows[i])
	}
	w, err := folder.Create(output.Table{Name: "risk", Path: "risk.parquet", Headline: true, Grid: 1, Columns: mapping.Schema})
	if err := cmp.Or(err, w.Append(nil, batch)); err != nil {
		t.Fatal(err)
	}
	written, errClose := w.Close()
	if err := cmp.Or(errClose, w.Commit()); err != nil {
		t.Fatal(err)
	}
	return folder, written
}

// summarise takes the rows to be from a stage of nine symbols.
func summarise(t *testing.T, rows []row, k *work.Kind) *Stage {
	t.Helper()
	folder, written := store(t, rows)
	s, err := Of(t.Context(), folder, output.Stage{Name: "s", Symbols: 9, Tables: []output.Table{written}}, k)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func equal(t *testing.T, got any, want string) {
	t.Helper()
	if text := strings.Join(strings.Fields(fmt.Sprint(got)), " "); text != want {
		t.Errorf("got  %s\nwant %s", text, want)
	}
}

func TestADeclaredRanking(t *testing.T) {
	ranking := figure.Ranking{Table: "risk", Columns: []string{"var"}, PValues: []string{"p"}, By: "var", Worst: figure.Largest}
	s := summarise(t, stocks(), kindWith(ranking))
	risk := s.Table("risk")
	grids := risk.Grids(6)
	equal(t, s.Counts, "9 symbols: 7 computed, 1 skipped (X), 1 failed (Y)")
	equal(t, grids[0].Rows, "[[0.01 var 5 -4 -8 B* -1 C] [0.99 var 5 5 2 C 9 B*]]")
	equal(t, grids[1].Rows, "[[0.01 2 of 5 0.25] [0.99 2 of 5 0.25]]")
	equal(t, grids[2].Rows, "[[0.01 B* -8 0.5] [ E -6 0.9] [0.99 B* 9 0.5] [ E 7 0.9]]")
	equal(t, risk.Alert(), "* Out of date: the origin is before 2020-01-10 for 1 of 6 symbols: B (2019-06-03)")
	equal(t, risk.Facts(), "[status: 10 ok, 2 degenerate (F) No rows for 1 computed symbol]")
	equal(t, risk.Grids(1)[0].Title, "Spread across symbols, in the first 1 combination only")
	equal(t, risk.Fits(), "false")
	equal(t, summarise(t, stocks()[:10], nil).Tables[0].Fits(), "true")

	for worst, want := range map[figure.Extreme]string{figure.Largest: "[B E D A C]", figure.Highest: "[D C A]", figure.Lowest: "[A C D]"} {
		ranking.Worst = worst
		rows := stocks()
		if worst != figure.Largest {
			rows = []row{{Symbol: "A", VaR: -5}, {Symbol: "C", VaR: 1}, {Symbol: "D", VaR: 2}}
		}
		equal(t, summarise(t, rows, kindWith(ranking)).Worst, want)
	}
}

func TestWithoutARankingKeysAndColumnsAreGuessed(t *testing.T) {
	outdated := kindWith(figure.Ranking{Table: "risk", Columns: []string{"gone"}, By: "gone"})
	for _, k := range []*work.Kind{nil, kindWith(), outdated} {
		s := summarise(t, stocks()[:8], k)
		grids := s.Tables[0].Grids(12)
		equal(t, fmt.Sprint(len(grids), s.Worst), "1 []")
		equal(t, grids[0].Rows, "[[0.01 var 4 -3 -8 B* -1 C] [ p 4 0.0495 0.01 C 0.5 B*] [0.99 var 4 4 2 C 9 B*] [ p 4 0.0495 0.01 C 0.5 B*]]")
	}
}

func TestRowsWithoutAKeyAreAveraged(t *testing.T) {
	var rows []row
	for i := range 9 {
		rows = append(rows, row{Symbol: string(rune('A' + i/3)), Origin: today, VaR: float64(i)})
	}
	risk := summarise(t, rows, nil).Tables[0]
	equal(t, risk.Grids(12)[0].Rows, "[[var 3 4 1 A 7 C]]")
	equal(t, risk.Facts()[len(risk.Facts())-1], "A symbol with several rows counts as their mean")
}

func TestSymbolsAreShownShortAndPrintable(t *testing.T) {
	rows := []row{{Symbol: "\x1b[2J\u202eA\n", VaR: 1}, {Symbol: strings.Repeat("é", 5000) + "END", VaR: 2}}
	risk := summarise(t, rows, nil).Tables[0]
	equal(t, risk.Grids(12)[0].Rows, "[[var 2 1.5 1 [2J A 2 ééééééééééééééé…éééééEND]]")
	equal(t, risk.Fits(), "false")
}

func TestStagesTakeTurnsAtRemarks(t *testing.T) {
	remarks := []output.Remark{{Stage: "a", Text: "1"}, {Stage: "a", Text: "2"}, {Stage: "a", Text: "3"}, {Stage: "b", Text: "4"}}
	equal(t, Foremost(remarks, 3), "[a: 1 a: 2 a: 3]")
	remarks[0].Symbols = []string{"A"}
	equal(t, Foremost(remarks, 3), "[a: 1 a: 2 b: 4]")
	remarks = append(remarks, output.Remark{Stage: "a", Text: "rare"})
	equal(t, Foremost(remarks, 2), "[a: 1 a: rare]")
}
