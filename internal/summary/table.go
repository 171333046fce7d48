package summary

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// maxGroups bounds the memory, whatever the size of the grid.
const maxGroups = 60

// Table is a headline table, gathered for comparing its symbols.
type Table struct {
	output.Table
	Ranking  figure.Ranking // the kind's if Declared, and else a guess of Columns
	Declared bool
	Groups   []*Group

	keys     []int    // the columns that tell groups apart
	numbers  []string // the columns that members hold
	tallies  []*tally
	dated    int              // the time column that says how recent a row is, or 0
	times    map[string]int64 // every symbol, with its latest value of that column
	latest   int64
	computed int  // symbols of the stage
	averaged bool // a member stands for several rows
	cut      bool // there are more groups
}

// Group is the symbols at one combination of the other grid values and the keys.
type Group struct {
	Labels  table.Labels
	members []Member
	index   map[string]int
}

// Member is a symbol in a group.
type Member struct {
	Symbol string
	values []average // of the table's numbers
}

type average struct{ sum, n float64 }

// mean is NaN if there was no value.
func (a average) mean() float64 { return a.sum / a.n }

func (t *Table) read(ctx context.Context, folder *output.Folder, k *work.Kind) error {
	groups := map[string]*Group{}
	return folder.Scan(ctx, t.Table, func(b *table.Batch) error {
		if t.times == nil {
			t.times, t.latest = map[string]int64{}, table.Null
			t.lay(b, k)
		}
		for row := range b.Len {
			symbol := b.Text(0, row)
			t.note(b, row, symbol)
			key := keyOf(b, t.keys, row)
			if groups[key] == nil {
				if len(groups) == maxGroups {
					t.cut = true
					continue
				}
				groups[key] = t.newGroup(b, row)
			}
			t.add(groups[key], symbol, b, row)
		}
		return nil
	})
}

func (t *Table) newGroup(b *table.Batch, row int) *Group {
	g := &Group{index: map[string]int{}}
	for _, c := range t.keys {
		g.Labels = append(g.Labels, b.Label(c, row))
	}
	t.Groups = append(t.Groups, g)
	return g
}

func (t *Table) add(g *Group, symbol string, b *table.Batch, row int) {
	i, known := g.index[symbol]
	if !known {
		i, g.members = len(g.members), append(g.members, Member{Symbol: symbol, values: make([]average, len(t.numbers))})
		g.index[symbol] = i
	}
	t.averaged = t.averaged || known
	for j, name := range t.numbers {
		if v := b.Number(b.Schema.Index(name), row); !math.IsNaN(v) {
			g.members[i].values[j].sum += v
			g.members[i].values[j].n++
		}
	}
}

// Value returns a member's number in a column of the Ranking, or NaN.
func (t *Table) Value(m Member, column string) float64 {
	if i := slices.Index(t.numbers, column); i >= 0 {
		return m.values[i].mean()
	}
	return math.NaN()
}

// Sorted returns the members of a group that have a number in a column, the lowest first.
func (t *Table) Sorted(g *Group, column string) []Member {
	return sorted(g.members, func(m Member) float64 { return t.Value(m, column) })
}

func sorted(members []Member, value func(Member) float64) []Member {
	members = slices.DeleteFunc(slices.Clone(members), func(m Member) bool { return math.IsNaN(value(m)) })
	slices.SortFunc(members, func(a, b Member) int {
		return cmp.Or(cmp.Compare(value(a), value(b)), strings.Compare(a.Symbol, b.Symbol))
	})
	return members
}

// Median returns the median of a column among members that are Sorted by it.
func (t *Table) Median(members []Member, column string) float64 {
	n := len(members)
	if n == 0 {
		return math.NaN()
	}
	return t.Value(members[(n-1)/2], column)/2 + t.Value(members[n/2], column)/2
}

// Fits reports whether the table is of a handful of symbols, and so small that
// its rows say more than their summary.
func (t *Table) Fits() bool {
	for symbol := range t.times {
		if output.ShortSymbol(symbol) != symbol {
			return false
		}
	}
	return len(t.times) <= 5 && t.Rows <= 40
}
