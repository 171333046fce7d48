package report

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/summary"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// addSymbols writes a stage in which the ith symbol has y = i at x = 1 to points, for each q.
func addSymbols(t *testing.T, f *output.Folder, kind string, symbols []string, orders, points int) {
	mapping := table.RowsOf[testRow]()
	cell := func(symbol string) table.Labels {
		return table.Labels{{Name: output.SymbolColumn, Type: table.Text, Value: symbol}}
	}
	w, err := f.Create(output.Table{Name: "curves", Path: kind + ".parquet", Headline: true, Grid: 1, Columns: mapping.Schema.Labelled(cell(""))})
	must(t, err)
	for i, symbol := range symbols {
		batch := table.NewBatch(mapping.Schema)
		for n := range orders * points {
			mapping.Append(batch, &testRow{Q: 1 + n/points, X: float64(1 + n%points), Y: float64(i)})
		}
		must(t, w.Append(cell(symbol), batch))
	}
	written, err := w.Close()
	must(t, err)
	must(t, w.Commit())
	f.Stages = append(f.Stages, output.Stage{Name: kind, Kind: kind, Cells: len(symbols), Symbols: len(symbols), Tables: []output.Table{written}})
	must(t, f.Save())
}

func numbered(n int) (symbols []string) {
	for i := range n {
		symbols = append(symbols, fmt.Sprint("S", i))
	}
	return symbols
}

var ranked = &work.Kind{Name: "ranked", Rankings: []figure.Ranking{{Table: "curves", Columns: []string{"y"}, Target: "x", By: "y"}}}

func TestFiguresAreDrawnForAFewSymbols(t *testing.T) {
	plain, withData := testFigure(figure.Layer{}), testFigure(figure.Layer{Label: "model"}, figure.Layer{Kind: "facts", Label: "data"})
	byOrder := withData
	byOrder.Panels = []string{"q"}
	for _, c := range []struct {
		kind   string
		orders int
		figure figure.Figure
		want   string
	}{
		{kind: "plain", orders: 1, figure: plain, want: "(2 2 2); S0; S1; S2; Drawn for S0, S1, S2: the first among 40 symbols."},
		{kind: "ranked", orders: 1, figure: withData, want: "S39(2); S38(2 3); S37(2 3); model; data (facts); Drawn for S39, S38, S37: the highest y among 40 symbols."},
		{kind: "ranked", orders: 4, figure: byOrder, want: "q = 1(2); q = 2(2); q = 3(2); q = 4(2); model; Drawn for S39: the highest y among 40 symbols."},
	} {
		folder := newFolder(t)
		addSymbols(t, folder, c.kind, numbered(40), c.orders, 2)
		addSymbols(t, folder, "facts", numbered(39), 1, 3)
		if got := outline(t, folder, c.figure); got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestThePlotAcrossSymbolsKeepsAndNamesItsEnds(t *testing.T) {
	folder := newFolder(t)
	addSymbols(t, folder, "ranked", numbered(5000), 1, 1)
	s, err := summary.Of(t.Context(), folder, folder.Stages[0], ranked)
	must(t, err)
	c, _ := chartAcross(s.Tables[0])
	p := c.panels[0]
	median, target, dots := p.strokes[0].points, p.strokes[1].points, p.strokes[2].points
	got := fmt.Sprint(*p.ends, median[0].y, target[0].y, len(dots), dots[0].y, dots[len(dots)-1].x, dots[len(dots)-1].y)
	if want := "{[S0 S1 S2] [S4999 S4998 S4997]} 2499.5 1 590 0 5000 4999"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestSymbolsStayText(t *testing.T) {
	awkward := []string{"</svg><script>", "../../up", "a\x00\x1b\xff&\"", strings.Repeat("long", 5000)}
	k := *ranked
	k.Figures = []figure.Figure{testFigure(figure.Layer{})}
	for _, others := range []int{3, 5000} {
		folder := newFolder(t)
		addSymbols(t, folder, k.Name, append(append(awkward[:1:1], numbered(others)...), awkward[1:]...), 1, 1)
		folder.Warnings = []output.Remark{{Stage: k.Name, Cell: awkward[3], Text: awkward[3], Symbols: []string{awkward[3], awkward[0]}}}
		must(t, folder.Save())
		must(t, Write(folder.Dir, work.Catalog{&k}))
		html, err := os.ReadFile(filepath.Join(folder.Dir, Name))
		must(t, err)
		if text := string(html); strings.Contains(text, "<script") || strings.Count(text, "</svg>") != 2 || strings.ContainsAny(text, "\x00\x1b") || len(text) > 40_000 {
			t.Errorf("a page of %d bytes:\n%.5000s", len(text), text)
		}
		if texts := savedFigures(t, folder.Dir, 2); !strings.Contains(texts[0], awkward[0]) || !strings.Contains(texts[1], awkward[1]) {
			t.Errorf("the figures must show the symbols as they are: %q", texts)
		}
	}
}
