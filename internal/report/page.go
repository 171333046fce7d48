package report

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/summary"
)

const (
	maxRemarks   = 20
	tableDigits  = 4
	headlineRows = 200
	otherRows    = 20
	summaryRows  = 60   // in each part of a summary across symbols
	largestRead  = 1000 // rows of a table that is no headline; of a larger one only the columns are listed
)

// page is what page.html shows. The template escapes all of it but the figures.
type page struct {
	Name, Summary            string
	Failures, Warnings, Data []string
	Stages                   []*section
}

type section struct {
	Name, Summary, Doc, Settings string
	Symbols                      string
	Notes                        []string
	Overviews                    []overview
	Tables                       []excerpt
	Figures                      []*picture // nil where there is nothing to draw
	Finding                      *finding
}

// finding is what a stage found.
type finding struct {
	summary.Grid
	Alerts []string
}

// overview is a headline table across symbols.
type overview struct {
	Name, Doc, Alert string
	Facts            []string
	Grids            []summary.Grid
	Figure           *picture
}

// excerpt is the first rows of a table.
type excerpt struct {
	Name, Doc, Size string
	Headline        bool
	Head            []cell
	Rows            [][]cell
}

type cell struct {
	Text, Doc string
	IsText    bool
}

func newPage(f *output.Folder) page {
	p := page{
		Name:     f.Name,
		Summary:  fmt.Sprintf("%s, %s. Sweep %s, made by volsweep %s.", summary.Count(len(f.Stages), "stage"), summary.Count(f.Jobs.Total, "job"), f.Sweep, f.Program),
		Failures: listed(f.Failures),
		Warnings: listed(f.Warnings),
	}
	for _, input := range f.Inputs {
		p.Data = append(p.Data, input.Name+": "+input.Summary)
	}
	p.Data = append(p.Data, listed(slices.DeleteFunc(slices.Clone(f.Notes), func(r output.Remark) bool {
		return slices.ContainsFunc(f.Stages, func(s output.Stage) bool { return s.Name == r.Stage })
	}))...)
	return p
}

// HasFindings reports whether any stage has one.
func (p page) HasFindings() bool {
	return slices.ContainsFunc(p.Stages, func(s *section) bool { return s.Finding != nil })
}

func listed(remarks []output.Remark) []string {
	var lines []string
	for _, r := range summary.Foremost(remarks, maxRemarks) {
		lines = append(lines, r.String())
	}
	if more := len(remarks) - len(lines); more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more, in %s", more, output.ManifestName))
	}
	return lines
}

// newSection describes a stage, and returns the tasks that complete it. They may
// run at once. If this program lacks its kind, k is nil and only the tables show.
func newSection(s *stage, all []*stage, k *work.Kind) (out *section, tasks []func() error) {
	out = &section{
		Name: s.Name, Summary: s.Kind + ", " + summary.Count(s.Cells, "cell"),
		Notes: listed(slices.DeleteFunc(slices.Clone(s.folder.Notes), func(r output.Remark) bool { return r.Stage != s.Name })),
	}
	if s.Failed > 0 {
		out.Summary += fmt.Sprintf(", %d failed", s.Failed)
	}
	var settings []string
	if s.Each != "" {
		settings = append(settings, "each: "+s.Each)
	}
	for _, l := range s.fixed {
		settings = append(settings, l.Name+": "+shorten(l.Value, 80))
	}
	out.Settings = strings.Join(settings, " · ")

	tasks = append(tasks,
		func() error { return out.addFinding(s, k) },
		func() error { return out.addOverviews(s) },
		func() error { return out.addTables(s) },
	)
	if k == nil {
		return out, tasks
	}
	out.Doc, out.Figures = k.Doc, make([]*picture, len(k.Figures))
	for i, f := range k.Figures {
		tasks = append(tasks, func() (err error) {
			out.Figures[i], err = drawFigure(f, s, all)
			return err
		})
	}
	return out, tasks
}

func (out *section) addFinding(s *stage, k *work.Kind) error {
	found, err := summary.Find(context.Background(), s.folder, s.Stage, k, s.summary)
	if found != nil {
		out.Finding = &finding{Grid: found.Grid(summary.FindingRows), Alerts: found.Alerts}
	}
	return err
}

func (out *section) addTables(s *stage) error {
	for _, t := range s.Tables {
		if rows := s.table(t.Name); rows != nil {
			e, err := newExcerpt(rows)
			if err != nil {
				return err
			}
			out.Tables = append(out.Tables, e)
		}
	}
	return nil
}

func (out *section) addOverviews(s *stage) (err error) {
	if s.summary == nil {
		return nil
	}
	out.Symbols = s.summary.Counts
	for _, t := range s.summary.Tables {
		o := overview{Name: t.Name, Doc: t.Doc, Alert: t.Alert()}
		if !t.Fits() {
			o.Facts, o.Grids = t.Facts(), t.Grids(summaryRows)
			// No declared figure has a hyphen in its name.
			if c, caption := chartAcross(t); c != nil {
				o.Figure, err = saveChart(c, s, t.Name+"-symbols", caption)
			}
		}
		if err != nil {
			return err
		}
		if !t.Fits() || o.Alert != "" {
			out.Overviews = append(out.Overviews, o)
		}
	}
	return nil
}

func newExcerpt(t *stored) (excerpt, error) {
	e := excerpt{Name: t.Name, Doc: t.Doc, Headline: t.Headline, Size: summary.Count(t.Rows, "row") + " in " + t.Path}
	for _, c := range t.Columns {
		e.Head = append(e.Head, cell{Text: c.Name, Doc: c.Doc, IsText: c.Type == table.Text})
	}
	shown := otherRows
	if across := t.stage.summary.Table(t.Name); across != nil && !across.Fits() {
		e.Headline = false // its overview stands for it
	}
	if e.Headline || t.Headline && t.Rows <= headlineRows {
		shown = headlineRows
	} else if t.Rows > largestRead {
		return e, nil
	}
	if t.Rows > int64(shown) {
		e.Size = fmt.Sprintf("The first %d of %s", shown, e.Size)
	}
	err := t.scan(nil, func(b *table.Batch) error {
		b = b.Slice(0, min(b.Len, shown))
		e.Rows = make([][]cell, b.Len)
		for i, c := range b.Schema {
			for row, text := range t.readable(b, i) {
				e.Rows[row] = append(e.Rows[row], cell{Text: text, IsText: c.Type == table.Text})
			}
		}
		return errEnough
	})
	return e, err
}

// readable returns a column for reading. Grid values are names, and are not rounded.
func (t *stored) readable(b *table.Batch, column int) []string {
	if b.Schema[column].Type == table.Float && column >= t.Grid {
		if summary.IsError(b.Schema[column].Name) {
			return summary.RoundErrors(b.Columns[column].Floats)
		}
		return summary.Round(b.Columns[column].Floats, tableDigits)
	}
	texts := make([]string, b.Len)
	for row := range texts {
		texts[row] = b.Short(column, row)
		if column == 0 && t.stage.Symbols > 0 {
			texts[row] = output.ShortSymbol(texts[row])
		}
	}
	return texts
}
