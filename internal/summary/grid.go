package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/volsweep/volsweep/internal/engine/output"
)

// Significance is the p-value below which a test rejects.
const Significance = 0.05

// Grid is a small table of printable text.
type Grid struct {
	Title string
	Head  []Heading
	Rows  [][]string
}

// Heading names a column of a Grid.
type Heading struct {
	Name, Doc string
	IsText    bool
}

// Grids returns the spread across symbols, the tests and the worst symbols, each
// in at most the given number of rows. Columns give way before groups do.
func (t *Table) Grids(rows int) []Grid {
	groups := t.Groups[:min(len(t.Groups), rows)]
	grids := []Grid{t.spread(groups, rows/len(groups)), t.tests(groups), t.worst(groups, min(5, max(1, 2*rows/3/len(groups))))}
	grids = slices.DeleteFunc(grids, func(g Grid) bool { return len(g.Rows) == 0 })
	if len(grids) > 0 && (t.cut || len(groups) < len(t.Groups)) {
		grids[0].Title += fmt.Sprintf(", in the first %s only", Count(len(groups), "combination"))
	}
	return grids
}

// newGrid starts a grid whose rows begin with a group's labels.
func (t *Table) newGrid(title string, head ...Heading) Grid {
	grid := Grid{Title: title}
	for _, c := range t.keys {
		grid.Head = append(grid.Head, Heading{Name: t.Columns[c].Name, Doc: t.Columns[c].Doc, IsText: true})
	}
	grid.Head = append(grid.Head, head...)
	return grid
}

// add appends a group's rows, and labels the first.
func (grid *Grid) add(g *Group, rows ...[]string) {
	for i, row := range rows {
		labels := make([]string, len(g.Labels))
		for j := 0; j < len(labels) && i == 0; j++ {
			labels[j] = cmp.Or(output.ShortSymbol(g.Labels[j].Value), "-")
		}
		grid.Rows = append(grid.Rows, append(labels, row...))
	}
}

// meaning returns the description of a column.
func (t *Table) meaning(column string) string { return t.Columns[t.Columns.Index(column)].Doc }

func (t *Table) spread(groups []*Group, columns int) Grid {
	grid := t.newGrid("Spread across symbols",
		Heading{Name: "column", IsText: true}, Heading{Name: "symbols", Doc: "Those that have a value."}, Heading{Name: "median"},
		Heading{Name: "lowest"}, Heading{IsText: true}, Heading{Name: "highest"}, Heading{IsText: true})
	for _, g := range groups {
		var rows [][]string
		for _, column := range t.Ranking.Columns {
			members := t.Sorted(g, column)
			if len(members) == 0 || len(rows) == columns {
				continue
			}
			low, high := members[0], members[len(members)-1]
			rows = append(rows, []string{
				column, strconv.Itoa(len(members)), format(t.Median(members, column)),
				format(t.Value(low, column)), t.Marked(low.Symbol), format(t.Value(high, column)), t.Marked(high.Symbol),
			})
		}
		grid.add(g, rows...)
	}
	return grid
}

func (t *Table) tests(groups []*Group) Grid {
	grid := t.newGrid("Symbols that reject at 5%")
	if len(t.Ranking.PValues) == 0 {
		return grid
	}
	for _, column := range t.Ranking.PValues {
		grid.Head = append(grid.Head, Heading{Name: column, Doc: t.meaning(column)})
	}
	grid.Head = append(grid.Head, Heading{Name: "by chance", Doc: "5% of the symbols: how many would reject on average if the model were right."})
	for _, g := range groups {
		var row []string
		tested := 0
		for _, column := range t.Ranking.PValues {
			members := t.Sorted(g, column)
			rejected, _ := slices.BinarySearchFunc(members, Significance, func(m Member, p float64) int { return cmp.Compare(t.Value(m, column), p) })
			row, tested = append(row, fmt.Sprintf("%d of %d", rejected, len(members))), max(tested, len(members))
		}
		grid.add(g, append(row, format(Significance*float64(tested))))
	}
	return grid
}

func (t *Table) worst(groups []*Group, symbols int) Grid {
	grid := t.newGrid("Worst symbols: the "+t.Criterion(), Heading{Name: output.SymbolColumn, IsText: true})
	if t.Ranking.By == "" {
		return grid
	}
	columns := distinct(slices.Concat([]string{t.Ranking.By}, t.Ranking.Columns, t.Ranking.PValues))
	columns = slices.DeleteFunc(columns, func(column string) bool {
		return !slices.ContainsFunc(groups, func(g *Group) bool { return len(t.Sorted(g, column)) > 0 })
	})
	for _, column := range columns {
		grid.Head = append(grid.Head, Heading{Name: column, Doc: t.meaning(column)})
	}
	for _, g := range groups {
		var rows [][]string
		members := t.worstFirst(g.members)
		for _, m := range members[:min(len(members), symbols)] {
			row := []string{t.Marked(m.Symbol)}
			for _, column := range columns {
				row = append(row, format(t.Value(m, column)))
			}
			rows = append(rows, row)
		}
		grid.add(g, rows...)
	}
	return grid
}

// format keeps four digits, or all of a whole part.
func format(v float64) string {
	switch size := math.Abs(v); {
	case math.IsNaN(v):
		return "-"
	case size >= 1000 && size < 1e9:
		return strconv.FormatFloat(v, 'f', 0, 64)
	}
	return strconv.FormatFloat(v, 'g', 4, 64)
}
