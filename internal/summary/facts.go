package summary

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// maxWords is the most values that a column can have and still be worth counting.
const maxWords = 6

// tally counts the rows with each value of a column of words, such as a status.
type tally struct {
	column int
	words  []*word
}

type word struct {
	text    string
	rows    int
	symbols []string
}

// note records what is told of the whole table, and not of a group.
func (t *Table) note(b *table.Batch, row int, symbol string) {
	at := int64(table.Null)
	if t.dated > 0 {
		at = b.Columns[t.dated].Ints[row]
	}
	if before, known := t.times[symbol]; !known || at > before {
		t.times[symbol], t.latest = at, max(t.latest, at)
	}
	for _, c := range t.tallies {
		c.add(b.Text(c.column, row), symbol)
	}
}

func (c *tally) add(text, symbol string) {
	if len(c.words) > maxWords {
		return
	}
	i := slices.IndexFunc(c.words, func(w *word) bool { return w.text == text })
	if i < 0 {
		i, c.words = len(c.words), append(c.words, &word{text: text})
	}
	w := c.words[i]
	if w.rows == 0 || w.symbols[len(w.symbols)-1] != symbol {
		w.symbols = append(w.symbols, symbol)
	}
	w.rows++
}

// HasOrigin reports whether the table's rows are forecasts from a known time.
func (t *Table) HasOrigin() bool { return t.dated > 0 && t.Columns[t.dated].Name == originColumn }

func (t *Table) early(symbol string) bool {
	return t.times[symbol] != table.Null && t.times[symbol] < t.latest
}

// Stale reports whether a symbol's origin is before the latest, as a delisted stock's is.
func (t *Table) Stale(symbol string) bool { return t.HasOrigin() && t.early(symbol) }

// Marked returns a symbol for showing, with a star if it is Stale.
func (t *Table) Marked(symbol string) string {
	if t.Stale(symbol) {
		return output.ShortSymbol(symbol) + "*"
	}
	return output.ShortSymbol(symbol)
}

// Dated returns a symbol for showing, with its time if that is before the latest.
func (t *Table) Dated(symbol string) string {
	if t.early(symbol) {
		return fmt.Sprintf("%s (%s)", output.ShortSymbol(symbol), market.Time(t.times[symbol]))
	}
	return output.ShortSymbol(symbol)
}

func (t *Table) earlySymbols() []string {
	symbols := slices.DeleteFunc(slices.Sorted(maps.Keys(t.times)), func(symbol string) bool { return !t.early(symbol) })
	slices.SortStableFunc(symbols, func(a, b string) int { return cmp.Compare(t.times[a], t.times[b]) })
	return symbols
}

// Alert is a sentence about the Stale symbols, or "" if there are none.
func (t *Table) Alert() string {
	early := t.earlySymbols()
	if !t.HasOrigin() || len(early) == 0 {
		return ""
	}
	return fmt.Sprintf("* Out of date: the origin is before %s for %d of %d symbols: %s",
		market.Time(t.latest), len(early), len(t.times), output.Few(early, t.Dated))
}

// Facts are sentences about what the grids leave out.
func (t *Table) Facts() []string {
	var facts []string
	if t.latest != table.Null && t.Alert() == "" {
		fact := fmt.Sprintf("%s: %s", t.Columns[t.dated].Name, market.Time(t.latest))
		if early := t.earlySymbols(); len(early) > 0 {
			fact += " at the latest; earlier for " + output.Few(early, t.Dated)
		}
		facts = append(facts, fact)
	}
	for _, c := range t.tallies {
		name := t.Columns[c.column].Name
		if len(c.words) <= maxWords && (len(c.words) > 1 || name == "status") {
			facts = append(facts, name+": "+c.String())
		}
	}
	if missing := t.computed - len(t.times); missing > 0 {
		facts = append(facts, "No rows for "+Count(missing, "computed symbol"))
	}
	if t.averaged {
		facts = append(facts, "A symbol with several rows counts as their mean")
	}
	return facts
}

func (c *tally) String() string {
	slices.SortStableFunc(c.words, func(a, b *word) int { return cmp.Compare(b.rows, a.rows) })
	var parts []string
	for _, w := range c.words {
		part := fmt.Sprintf("%d %s", w.rows, cmp.Or(output.ShortSymbol(w.text), "empty"))
		if w.text != "ok" {
			part += " (" + output.Few(distinct(slices.Clone(w.symbols)), output.ShortSymbol) + ")"
		}
		parts = append(parts, part)
	}
	return strings.Join(parts, ", ")
}
