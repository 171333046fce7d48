package report

import (
	"encoding/xml"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

type testRow struct {
	Name string  `col:"name"`
	Q    int     `col:"q"`
	X    float64 `col:"x"`
	Y    float64 `col:"y"`
	Hit  bool    `col:"hit"`
}

// testRows are two interleaved curves of n points; one point of each is a hit.
func testRows(n int) []testRow {
	var rows []testRow
	for i := range 2 * n {
		rows = append(rows, testRow{Name: "a", Q: 1 + i%2, X: float64(1 + i/2), Y: math.Sin(float64(i)), Hit: i/2 == 1})
	}
	return rows
}

// addStage writes a stage whose cells, m = 1, 2, ..., all have the rows in a table named curves.
func addStage(t testing.TB, f *output.Folder, s output.Stage, rows []testRow) {
	mapping := table.RowsOf[testRow]()
	batch := table.NewBatch(mapping.Schema)
	for i := range rows {
		mapping.Append(batch, &rows[i])
	}
	cell := func(m int) table.Labels { return table.Labels{{Name: "m", Type: table.Int, Value: strconv.Itoa(m)}} }
	w, err := f.Create(output.Table{
		Name: "curves", Path: strconv.Itoa(len(f.Stages)) + ".parquet", Headline: true, Grid: 1, Columns: mapping.Schema.Labelled(cell(0)),
	})
	must(t, err)
	for m := range s.Cells {
		must(t, w.Append(cell(m+1), batch))
	}
	written, err := w.Close()
	must(t, err)
	must(t, w.Commit())
	s.Tables = []output.Table{written}
	f.Stages = append(f.Stages, s)
	must(t, f.Save())
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newFolder(t testing.TB) *output.Folder {
	return &output.Folder{Dir: t.TempDir(), Manifest: output.Manifest{Format: output.Format}}
}

func testFigure(layers ...figure.Layer) figure.Figure {
	return figure.Figure{
		Name: "curves", Title: "Curves", Table: "curves", Layers: layers,
		X: figure.Axis{Column: "x", Label: "x"}, Y: figure.Axis{Column: "y", Label: "y"},
	}
}

// outline words the chart of the first stage: each panel's title with the
// points of its curves, then the legend and the notes.
func outline(t *testing.T, folder *output.Folder, f figure.Figure) string {
	stages, err := stagesOf(folder, work.Catalog{ranked})
	must(t, err)
	c, notes, err := gather(f, stages[0], stages)
	must(t, err)
	if c == nil {
		return "nothing"
	}
	var words []string
	for _, p := range c.panels {
		var sizes []string
		for _, s := range p.strokes {
			sizes = append(sizes, strconv.Itoa(len(s.points)))
		}
		words = append(words, p.title+"("+strings.Join(sizes, " ")+")")
	}
	for _, e := range c.legend {
		words = append(words, e.label)
	}
	return strings.Join(append(words, notes...), "; ")
}

func TestRepeatedPanelsCanBeLeftOut(t *testing.T) {
	folder, f := newFolder(t), testFigure(figure.Layer{By: []string{"q"}})
	addStage(t, folder, output.Stage{Name: "s", Cells: 3}, testRows(5))
	f.Distinct = true
	if got := outline(t, folder, f); got != "m = 1(5 5); q = 1; q = 2; Panels that repeat another are left out." {
		t.Error(got)
	}
}

func TestTheReportOpensWithItsFindingsAndIsTheSameEachTime(t *testing.T) {
	folder := newFolder(t)
	folder.Warnings = []output.Remark{{Stage: "s", Text: "take care"}}
	addStage(t, folder, output.Stage{Name: "s", Kind: "k", Cells: 1}, testRows(5))
	k := &work.Kind{Name: "k", Findings: []figure.Finding{{
		Table: "curves", Title: "<Sine>", Where: figure.Where{"q": "2", "x": "1"}, Values: []figure.Value{{Column: "y"}},
	}}}
	for i := range 12 {
		f := testFigure(figure.Layer{By: []string{"q"}})
		f.Name += strconv.Itoa(i)
		k.Figures = append(k.Figures, f)
	}
	write := func() string {
		must(t, Write(folder.Dir, work.Catalog{k}))
		html, err := os.ReadFile(filepath.Join(folder.Dir, Name))
		must(t, err)
		return string(html)
	}
	html := write()
	opening, _, _ := strings.Cut(html, "take care")
	if !strings.Contains(opening, "<dt><a href=\"#stage-0\">s</a></dt>\n<dd>&lt;Sine&gt;: y 0.841</dd>") {
		t.Errorf("no finding before the warnings:\n%s", opening)
	}
	if !strings.Contains(html, "<td>0.8415</td>") {
		t.Error("the table does not have sin 1 to four digits")
	}
	if write() != html {
		t.Error("a second report differs")
	}
}

func TestRowsAreSortedIntoPanelsAndCurves(t *testing.T) {
	first, byQ := figure.Where{"q": "1"}, []string{"q"}
	for _, c := range []struct {
		cells  int
		figure figure.Figure
		panels []string
		want   string
	}{
		{1, testFigure(figure.Layer{By: byQ}), nil, "(5 5); q = 1; q = 2"},
		{2, testFigure(figure.Layer{Where: first}), nil, "(5 5); m = 1; m = 2"},
		{2, testFigure(figure.Layer{By: byQ}), nil, "m = 1(5 5); m = 2(5 5); q = 1; q = 2"},
		{2, testFigure(figure.Layer{}), byQ, "q = 1(5 5); q = 2(5 5); m = 1; m = 2"},
		{3, testFigure(figure.Layer{X: "m", Where: figure.Where{"q": "1", "x": "2"}}), nil, "(3)"},
		{1, testFigure(figure.Layer{Label: "all"}, figure.Layer{Mark: figure.Flags, Label: "hits", Where: figure.Where{"hit": "true"}}), byQ, "q = 1(5 1); q = 2(5 1); all; hits"},
		{1, testFigure(figure.Layer{Where: figure.Where{"q": "3"}}), nil, "nothing"},
		{1, testFigure(figure.Layer{Y: "gone"}), nil, "nothing"},
	} {
		folder := newFolder(t)
		addStage(t, folder, output.Stage{Name: "s", Cells: c.cells}, testRows(5))
		c.figure.Panels = c.panels
		if got := outline(t, folder, c.figure); got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}
}

func TestUndatedDataTakesTheOtherAxis(t *testing.T) {
	folder := newFolder(t)
	addStage(t, folder, output.Stage{Name: "s", Cells: 1}, []testRow{{Q: 1, X: math.NaN()}, {Q: 2, X: math.NaN()}})
	f := testFigure(figure.Layer{})
	f.Undated = &figure.Axis{Column: "q", Discrete: true}
	if got := outline(t, folder, f); got != "(2)" {
		t.Errorf("got %s", got)
	}
}

func TestLimitsAreStated(t *testing.T) {
	folder := newFolder(t)
	addStage(t, folder, output.Stage{Name: "s", Cells: 1000}, testRows(2))
	if got := outline(t, folder, testFigure(figure.Layer{By: []string{"q"}})); !strings.Contains(got, "m = 12(2 2); q = 1; q = 2; Only the first 12 panels") {
		t.Errorf("got %s", got)
	}
	if got := outline(t, folder, testFigure(figure.Layer{})); !strings.Contains(got, "m = 10; Only the first 10 curves") {
		t.Errorf("got %s", got)
	}
}

func TestLayersOfAnotherKindNeedTheSameData(t *testing.T) {
	folder := newFolder(t)
	addStage(t, folder, output.Stage{Name: "fit", Kind: "model", Cells: 2, Data: []string{"sp"}}, testRows(2))
	f := testFigure(figure.Layer{Label: "model"}, figure.Layer{Kind: "facts", Label: "data", Mark: figure.Points})
	addStage(t, folder, output.Stage{Name: "other", Kind: "facts", Cells: 1, Data: []string{"dow"}}, testRows(3))
	if got, want := outline(t, folder, f), "(4 4); model, m = 1; model, m = 2"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	addStage(t, folder, output.Stage{Name: "same", Kind: "facts", Cells: 3, Each: "fit.curves"}, testRows(4))
	if got, want := outline(t, folder, f), "m = 1(4 8); m = 2(4 8); model; data (same)"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const awkward = "</text></svg><script>&\"\x00\xff"
	folder := newFolder(t)
	folder.Name, folder.Inputs = awkward, []output.Input{{Name: awkward, Summary: awkward}}
	folder.Warnings = []output.Remark{{Stage: "s", Text: awkward}}
	addStage(t, folder, output.Stage{Name: "../" + awkward, Kind: "k", Cells: 1}, []testRow{{Name: awkward, X: 1, Y: 1}})
	f := testFigure(figure.Layer{Mark: figure.Bars, X: "name", By: []string{"name"}})
	f.Panels = []string{"name"}
	must(t, Write(folder.Dir, work.Catalog{{Name: "k", Figures: []figure.Figure{f}}}))

	html, err := os.ReadFile(filepath.Join(folder.Dir, Name))
	must(t, err)
	if text := string(html); strings.Contains(text, "<script") || strings.Count(text, "</svg>") != 1 || !strings.Contains(text, "Warnings") {
		t.Errorf("got\n%s", text)
	}
	for _, text := range savedFigures(t, folder.Dir, 1) {
		if strings.Count(text, "</svg><script>&") != 3 {
			t.Errorf("the title, the legend and the tick must show the text as it is: %q", text)
		}
	}
}

// savedFigures parses the figures as XML and returns the text in each.
func savedFigures(t *testing.T, dir string, want int) []string {
	paths, _ := filepath.Glob(filepath.Join(dir, figuresFolder, "*.*.svg"))
	if len(paths) != want {
		t.Fatalf("%d figures, want %d", len(paths), want)
	}
	texts := make([]string, want)
	for i, path := range paths {
		svg, err := os.ReadFile(path)
		must(t, err)
		if strings.Contains(string(svg), "NaN") || strings.Contains(string(svg), "Inf") {
			t.Errorf("%s has a coordinate that is no number", path)
		}
		for decoder := xml.NewDecoder(strings.NewReader(string(svg))); ; {
			token, err := decoder.Token()
			if errors.Is(err, io.EOF) {
				break
			}
			must(t, err)
			if data, ok := token.(xml.CharData); ok {
				texts[i] += string(data)
			}
		}
	}
	return texts
}

func TestEveryMarkDrawsAwkwardValues(t *testing.T) {
	var figures []figure.Figure
	for mark := range figure.Heat + 1 {
		for _, log := range []bool{false, true} {
			f := testFigure(figure.Layer{Mark: mark, Label: "layer", Low: "y", High: "x", Z: "y", LogZ: log})
			f.Name, f.X.Log, f.Y.Log = strconv.Itoa(len(figures)), log, log
			figures = append(figures, f)
		}
	}
	folder := newFolder(t)
	addStage(t, folder, output.Stage{Name: "single", Kind: "k", Cells: 1}, []testRow{{X: 2, Y: 2}})
	addStage(t, folder, output.Stage{Name: "wild", Kind: "k", Cells: 1}, []testRow{
		{X: 1, Y: math.NaN()}, {X: 0, Y: -1}, {X: 1e-300, Y: 1e-300}, {X: 1e100, Y: 1e100}, {X: 3, Y: math.MaxFloat64},
	})
	addStage(t, folder, output.Stage{Name: "empty", Kind: "k", Cells: 1}, nil)
	addStage(t, folder, output.Stage{Name: "unknown", Kind: "newer", Cells: 1}, testRows(1))
	must(t, Write(folder.Dir, work.Catalog{{Name: "k", Figures: figures}}))
	savedFigures(t, folder.Dir, 2*len(figures))
}

func TestRewritingIsStableAndRemovesOnlyItsOwnFigures(t *testing.T) {
	folder := newFolder(t)
	addStage(t, folder, output.Stage{Name: "früh", Kind: "k", Cells: 2}, testRows(50_000))
	catalog := work.Catalog{{Name: "k", Figures: []figure.Figure{testFigure(figure.Layer{By: []string{"q"}})}}}
	write := func() []byte {
		must(t, Write(folder.Dir, catalog))
		html, err := os.ReadFile(filepath.Join(folder.Dir, Name))
		must(t, err)
		return html
	}
	if html := write(); len(html) > 150_000 || !slices.Equal(html, write()) || !strings.Contains(string(html), "Thinned") {
		t.Errorf("a report of %d bytes must be small, repeatable and say that it is thinned", len(html))
	}

	mine := filepath.Join(folder.Dir, figuresFolder, "mine.svg")
	must(t, os.WriteFile(mine, nil, 0o666))
	folder.Stages[0].Name = "late"
	must(t, folder.Save())
	write()
	savedFigures(t, folder.Dir, 1)
	_, err := os.Stat(mine)
	must(t, err)
}

// BenchmarkReport draws two interleaved curves from a table of ten million rows.
func BenchmarkReport(b *testing.B) {
	folder := newFolder(b)
	addStage(b, folder, output.Stage{Name: "s", Kind: "k", Cells: 100}, testRows(50_000))
	folder.Stages[0].Cells = 1 // so that every row is drawn
	must(b, folder.Save())
	benchmarkWrite(b, folder)
}

// BenchmarkManyCells reports on a grid of 100,000 cells.
func BenchmarkManyCells(b *testing.B) {
	folder := newFolder(b)
	addStage(b, folder, output.Stage{Name: "s", Kind: "k", Cells: 100_000}, testRows(5))
	benchmarkWrite(b, folder)
}

func benchmarkWrite(b *testing.B, folder *output.Folder) {
	catalog := work.Catalog{{Name: "k", Figures: []figure.Figure{testFigure(figure.Layer{By: []string{"q"}})}}}
	for b.Loop() {
		must(b, Write(folder.Dir, catalog))
	}
}
