// Package summary condenses a stage into what fits on a screen. It reads an
// output folder, and the terminal and the report show what it finds. It knows no
// model: a kind declares a figure.Finding and, for many symbols, a figure.Ranking.
//
//	finding.go  what a stage found, in a line or a few
//	measure.go  one value of that in words
//	round.go    numbers rounded for reading
//	summary.go  a stage with symbols: its counts, its tables and its worst symbols
//	layout.go   which columns tell rows apart, and which are worth showing
//	table.go    a table's rows, gathered into groups of comparable symbols
//	grid.go     the groups as small tables of text
//	facts.go    sentences about old origins and about columns of words
//	remarks.go  the warnings for which there is room
package summary

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// Stage is the summary of a stage with symbols.
type Stage struct {
	Counts string
	Tables []*Table // its headline tables that have rows, in the order of the kind's rankings

	// Worst are the symbols that the kind's first ranking finds worst in any
	// group, the worst first, and Ranked is that table. Both may be nil.
	Worst  []string
	Ranked *Table
}

// Of summarises a stage. If this program lacks its kind, k is nil.
func Of(ctx context.Context, folder *output.Folder, stage output.Stage, k *work.Kind) (*Stage, error) {
	if k == nil {
		k = &work.Kind{}
	}
	failed := symbolsIn(folder.Failed, stage.Name, nil)
	skipped := symbolsIn(folder.Skipped, stage.Name, failed)
	computed := stage.Symbols - len(failed) - len(skipped)
	s := &Stage{Counts: fmt.Sprintf("%s: %d computed, %s, %s",
		Count(stage.Symbols, "symbol"), computed, countNamed(skipped, "skipped"), countNamed(failed, "failed"))}
	for _, stored := range stage.Tables {
		if !stored.Headline || stored.Rows == 0 {
			continue
		}
		t := &Table{Table: stored, computed: computed}
		if err := t.read(ctx, folder, k); err != nil {
			return nil, err
		}
		s.Tables = append(s.Tables, t)
	}
	place := func(t *Table) int {
		if !t.Declared {
			return len(k.Rankings)
		}
		return slices.IndexFunc(k.Rankings, func(r figure.Ranking) bool { return r.Table == t.Name })
	}
	slices.SortStableFunc(s.Tables, func(a, b *Table) int { return place(a) - place(b) })
	if i := slices.IndexFunc(s.Tables, func(t *Table) bool { return t.Ranking.By != "" }); i >= 0 {
		s.Ranked, s.Worst = s.Tables[i], s.Tables[i].worstSymbols()
	}
	return s, nil
}

// Table returns the summary of a table, or nil. A nil Stage has none.
func (s *Stage) Table(name string) *Table {
	if s == nil {
		return nil
	}
	if i := slices.IndexFunc(s.Tables, func(t *Table) bool { return t.Name == name }); i >= 0 {
		return s.Tables[i]
	}
	return nil
}

// symbolsIn returns the symbols of a stage's cells, each once, less some.
func symbolsIn(cells []output.Skip, stage string, less []string) []string {
	var symbols []string
	for _, cell := range cells {
		if cell.Stage == stage {
			symbols = append(symbols, cell.Symbol)
		}
	}
	return distinct(slices.Concat(less, symbols))[len(less):]
}

// distinct drops repeats in place, and keeps the order.
func distinct(names []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(names, func(name string) bool {
		repeated := seen[name]
		seen[name] = true
		return repeated
	})
}

// Count returns a number with its noun, in the plural unless it is 1.
func Count[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func countNamed(symbols []string, what string) string {
	if len(symbols) == 0 {
		return "0 " + what
	}
	return fmt.Sprintf("%d %s (%s)", len(symbols), what, output.Few(symbols, output.ShortSymbol))
}

func (t *Table) worstSymbols() []string {
	var members []Member
	for _, g := range t.Groups {
		members = append(members, g.members...)
	}
	var symbols []string
	for _, m := range t.worstFirst(members) {
		symbols = append(symbols, m.Symbol)
	}
	return distinct(symbols)
}

// worstFirst returns the members that have the ranking's column, in its order.
func (t *Table) worstFirst(members []Member) []Member {
	column := slices.Index(t.numbers, t.Ranking.By)
	return sorted(members, func(m Member) float64 { return t.merit(m.values[column].mean()) })
}

// merit is lowest for the worst value of the ranking's column.
func (t *Table) merit(v float64) float64 {
	switch t.Ranking.Worst {
	case figure.Lowest:
		return v
	case figure.Largest:
		return min(v, -v)
	}
	return -v
}

// Criterion words what makes a symbol the worst, such as "lowest p_cc".
func (t *Table) Criterion() string {
	words := map[figure.Extreme]string{figure.Lowest: "lowest", figure.Largest: "largest"}
	return cmp.Or(words[t.Ranking.Worst], "highest") + " " + t.Ranking.By
}
