package summary

import (
	"slices"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

const (
	maxGuessed   = 8   // columns of a table without a ranking
	maxKeyValues = 100 // a key with more, such as the end of a window, is averaged over
	originColumn = "origin"
)

// lay decides, from a table's first rows, what part each column plays.
func (t *Table) lay(b *table.Batch, k *work.Kind) {
	i := slices.IndexFunc(k.Rankings, func(r figure.Ranking) bool {
		// The folder may be from a version of the kind with other columns.
		return r.Table == t.Name && work.CheckRanking(r, t.Columns) == nil
	})
	t.Declared = i >= 0
	t.findKeys(b, k.Table(t.Name))

	var floats, ints []string
	for c, column := range b.Schema {
		switch {
		case c == 0 || slices.Contains(t.keys, c):
		case column.Type == table.Text, column.Type == table.Bool:
			t.tallies = append(t.tallies, &tally{column: c})
		case column.Type == table.Time:
			if !t.HasOrigin() {
				t.dated = c
			}
		case IsError(column.Name) || !hasValue(b, c):
		case column.Type == table.Float:
			floats = append(floats, column.Name)
		default:
			ints = append(ints, column.Name)
		}
	}
	if t.Declared {
		t.Ranking = k.Rankings[i]
	} else {
		t.Ranking.Columns = guess(b, append(floats, ints...))
	}
	t.numbers = distinct(work.RankingColumns(t.Ranking))
}

// guess prefers the columns that vary: the others mostly repeat a parameter.
func guess(b *table.Batch, names []string) []string {
	varying := slices.DeleteFunc(slices.Clone(names), func(name string) bool { return combinations(b, b.Schema.Index(name)) == 1 })
	if len(varying) > 0 {
		names = varying
	}
	return names[:min(len(names), maxGuessed)]
}

// findKeys takes the grid's columns and those that the kind marks as keys.
// While a symbol has several rows that they do not tell apart, it adds columns
// that do and whose values recur from symbol to symbol.
func (t *Table) findKeys(b *table.Batch, info *work.TableInfo) {
	for c := 1; c < len(b.Schema); c++ {
		marked := info != nil && slices.ContainsFunc(info.Schema, func(own table.Column) bool { return own.Key && own.Name == b.Schema[c].Name })
		if c < t.Grid || marked && (t.Declared || combinations(b, c) <= maxKeyValues) {
			t.keys = append(t.keys, c)
		}
	}
	told := combinations(b, append([]int{0}, t.keys...)...)
	recurring := min(maxKeyValues, 3*b.Len/(2*combinations(b, 0)))
	for c := 1; c < len(b.Schema) && told < b.Len; c++ {
		if b.Schema[c].Type == table.Time || combinations(b, c) > recurring {
			continue
		}
		if with := combinations(b, append([]int{0, c}, t.keys...)...); with > told {
			t.keys, told = append(t.keys, c), with
		}
	}
}

func combinations(b *table.Batch, columns ...int) int {
	seen := map[string]bool{}
	for row := range b.Len {
		seen[keyOf(b, columns, row)] = true
	}
	return len(seen)
}

func keyOf(b *table.Batch, columns []int, row int) (key string) {
	for _, c := range columns {
		key += b.Text(c, row) + "\x00"
	}
	return key
}

func hasValue(b *table.Batch, column int) bool {
	for row := range b.Len {
		if b.Text(column, row) != "" {
			return true
		}
	}
	return false
}
