package summary

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

const (
	statusColumn = "status"
	// FindingRows is the most rows that a finding shows.
	FindingRows = 8
)

// Finding is what a stage found, as its kind declares it in a figure.Finding.
type Finding struct {
	Stage, Table string
	Alerts       []string // what is missing from it, or out of date

	title     string
	settings  []string // what all the rows share
	keys      []string // the columns that tell rows apart
	values    []*measure
	groups    []*rowGroup
	condensed bool // a group is many symbols
	ranked    *Table
}

// rowGroup is the rows that make one row of a finding.
type rowGroup struct {
	labels  []string
	rows    []int
	symbols []string
}

// Find returns the first of a kind's findings that has rows in a stage, or nil.
// Both k and the summary of the stage's symbols may be nil.
func Find(ctx context.Context, folder *output.Folder, stage output.Stage, k *work.Kind, symbols *Stage) (*Finding, error) {
	if k == nil {
		return nil, nil
	}
	for _, declared := range k.Findings {
		i := slices.IndexFunc(stage.Tables, func(t output.Table) bool { return t.Name == declared.Table })
		if i < 0 {
			continue
		}
		rows, err := readFinding(ctx, folder, stage.Tables[i], declared)
		if err != nil {
			return nil, err
		}
		f := &Finding{Stage: stage.Name, Table: declared.Table, title: declared.Title, ranked: symbols.Table(declared.Table)}
		f.measure(rows, declared.Values)
		if len(f.values) == 0 {
			continue
		}
		f.group(rows, stage, stage.Tables[i].Grid, declared.By)
		f.alert(stage, symbols)
		return f, nil
	}
	return nil, nil
}

// readFinding returns the rows and columns that a finding needs. A folder from
// another version of the kind may lack some columns.
func readFinding(ctx context.Context, folder *output.Folder, t output.Table, declared figure.Finding) (*table.Batch, error) {
	wanted := slices.Concat(t.Columns.Names()[:min(max(t.Grid, 0), len(t.Columns))], declared.By, []string{statusColumn})
	for _, v := range declared.Values {
		wanted = append(wanted, v.Column, v.Error)
	}
	for name := range declared.Where {
		if t.Columns.Index(name) < 0 {
			return table.NewBatch(nil), nil
		}
		wanted = append(wanted, name)
	}
	t.Columns = slices.DeleteFunc(slices.Clone(t.Columns), func(c table.Column) bool { return !slices.Contains(wanted, c.Name) })
	kept := table.NewBatch(t.Columns)
	return kept, folder.Scan(ctx, t, func(b *table.Batch) error {
		b.Filter(func(row int) bool { return matches(b, row, declared.Where) })
		kept.AppendLabelled(nil, b)
		return nil
	})
}

func matches(b *table.Batch, row int, where figure.Where) bool {
	for name, value := range where {
		if b.Text(b.Schema.Index(name), row) != value {
			return false
		}
	}
	return true
}

// measure keeps the values that some row has, and the status if a fit went wrong.
func (f *Finding) measure(rows *table.Batch, values []figure.Value) {
	for _, v := range values {
		if c := rows.Schema.Index(v.Column); c >= 0 && hasValue(rows, c) {
			f.values = append(f.values, newMeasure(rows, v))
		}
	}
	status := rows.Schema.Index(statusColumn)
	for row := 0; status >= 0 && row < rows.Len; row++ {
		if text := rows.Text(status, row); text != "ok" && text != "" {
			f.values = append(f.values, newMeasure(rows, figure.Value{Column: statusColumn}))
			break
		}
	}
}

// group sorts the rows by the grid and the By columns, and by symbol if there is room.
func (f *Finding) group(rows *table.Batch, stage output.Stage, grid int, by []string) {
	var cell []string
	for c := range min(grid, len(rows.Schema)) {
		// A grid value that all rows share matters if the other cells are missing.
		if combinations(rows, c) > 1 || stage.Failed+stage.Skipped > 0 {
			cell = append(cell, rows.Schema[c].Name)
		}
	}
	f.condensed = stage.Symbols > 0 && rows.Len > FindingRows && combinations(rows, 0) > 1
	var keys []int
	for _, name := range distinct(append(cell, by...)) {
		switch c := rows.Schema.Index(name); {
		case c < 0:
			f.share(name, stage.Params[name])
		case c == 0 && f.condensed:
		case combinations(rows, c) == 1:
			f.share(name, rows.Short(c, 0))
		default:
			keys, f.keys = append(keys, c), append(f.keys, name)
		}
	}
	groups := map[string]*rowGroup{}
	for row := range rows.Len {
		key := keyOf(rows, keys, row)
		g := groups[key]
		if g == nil {
			g = &rowGroup{}
			for _, c := range keys {
				g.labels = append(g.labels, cmp.Or(output.ShortSymbol(rows.Short(c, row)), "-"))
			}
			groups[key], f.groups = g, append(f.groups, g)
		}
		g.rows = append(g.rows, row)
		if f.condensed {
			g.symbols = append(g.symbols, rows.Text(0, row))
		}
	}
	if f.condensed {
		f.title += ", median of " + Count(combinations(rows, 0), "symbol")
	}
}

func (f *Finding) share(name, value string) {
	if value != "" {
		f.settings = append(f.settings, name+" "+output.ShortSymbol(value))
	}
}

func (f *Finding) alert(stage output.Stage, symbols *Stage) {
	switch {
	case symbols != nil && stage.Failed+stage.Skipped > 0:
		f.Alerts = append(f.Alerts, symbols.Counts)
	case stage.Failed > 0:
		f.Alerts = append(f.Alerts, fmt.Sprintf("%d of %s failed", stage.Failed, Count(stage.Cells, "cell")))
	}
	if f.ranked != nil && f.ranked.Alert() != "" {
		f.Alerts = append(f.Alerts, f.ranked.Alert())
	}
}

// Grid words the finding in at most the given number of rows. If there are more,
// the last speaks for them all, so that the first cannot flatter the rest. A
// finding of one row is a sentence: its Grid has only a Title.
func (f *Finding) Grid(limit int) Grid {
	grid := Grid{Title: f.title}
	if f.settings != nil {
		grid.Title += " (" + strings.Join(f.settings, ", ") + ")"
	}
	shown := f.groups
	if len(shown) > limit {
		shown = f.foremost(limit - 1)
	}
	for _, name := range f.keys {
		grid.Head = append(grid.Head, Heading{Name: name, IsText: true})
	}
	for _, g := range shown {
		grid.Rows = append(grid.Rows, slices.Clone(g.labels))
	}
	for _, m := range f.values {
		grid.addColumn(m.heading(), m.cells(shown))
	}
	f.addWorst(&grid, shown)
	if len(shown) < len(f.groups) {
		grid.Rows = append(grid.Rows, f.wholeRow(len(grid.Head)))
	}
	if len(f.groups) > 1 {
		return grid
	}
	var parts []string
	for i, heading := range grid.Head {
		parts = append(parts, heading.Name+" "+grid.Rows[0][i])
	}
	return Grid{Title: grid.Title + ": " + strings.Join(parts, "; ")}
}

// foremost returns n groups in their order: those that a test rejects, and then the first others.
func (f *Finding) foremost(n int) []*rowGroup {
	var rejecting, others []*rowGroup
	for _, g := range f.groups {
		if slices.ContainsFunc(f.values, func(m *measure) bool { return m.rejects(g.rows) }) {
			rejecting = append(rejecting, g)
		} else {
			others = append(others, g)
		}
	}
	chosen := slices.Concat(rejecting, others)[:n]
	return slices.DeleteFunc(slices.Clone(f.groups), func(g *rowGroup) bool { return !slices.Contains(chosen, g) })
}

func (grid *Grid) addColumn(heading Heading, cells []string) {
	grid.Head = append(grid.Head, heading)
	for i, cell := range cells {
		grid.Rows[i] = append(grid.Rows[i], cmp.Or(cell, "-"))
	}
}

// addWorst names each group's worst symbol, if the ranking goes by one of the values.
func (f *Finding) addWorst(grid *Grid, groups []*rowGroup) {
	if !f.condensed || f.ranked == nil {
		return
	}
	i := slices.IndexFunc(f.values, func(m *measure) bool { return m.Column == f.ranked.Ranking.By })
	if i < 0 {
		return
	}
	m, cells := f.values[i], make([]string, len(groups))
	for j, g := range groups {
		best := math.Inf(1)
		for n, row := range g.rows {
			if merit := f.ranked.merit(m.number(row)); merit < best {
				best = merit
				cells[j] = fmt.Sprintf("%s (%s)", f.ranked.Marked(g.symbols[n]), m.alone(m.number(row)))
			}
		}
	}
	grid.addColumn(Heading{Name: f.ranked.Criterion(), IsText: true}, cells)
}

// wholeRow sums up every group, shown or not.
func (f *Finding) wholeRow(width int) []string {
	row := make([]string, width)
	row[0] = fmt.Sprintf("all %d", len(f.groups))
	for i, m := range f.values {
		row[len(f.keys)+i] = m.span(f.groups)
	}
	return row
}
