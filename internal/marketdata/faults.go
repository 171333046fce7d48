package marketdata

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// fault counts rows of one kind and remembers the first.
type fault struct {
	count int
	first string
}

func (f *fault) add(table string, line int, cells ...[]byte) {
	f.count++
	if f.count == 1 {
		f.first = fmt.Sprintf("%s line %d: %s", filepath.Base(table), line, quoteRow(cells))
	}
}

func (f *fault) merge(later fault) {
	f.count, f.first = f.count+later.count, cmp.Or(f.first, later.first)
}

func quoteRow(cells [][]byte) string {
	return words.Quote(joinRow(cells))
}

// span is the first and last instant of a table.
type span struct {
	table    string
	from, to int64
}

// noteOverlap warns of trades that may be there twice, which unlike bars cannot be told from true repeats.
func (d *dataset) noteOverlap() {
	slices.SortStableFunc(d.spans, func(a, b span) int { return cmp.Compare(a.from, b.from) })
	for i := 1; i < len(d.spans); i++ {
		if a, b := d.spans[i-1], d.spans[i]; b.from < a.to {
			d.summary.note("%s and %s overlap in time, and the trades of both were kept", filepath.Base(a.table), filepath.Base(b.table))
			return
		}
	}
}

func (d *dataset) noteFaults() {
	s := &d.summary
	s.Dropped.Text += d.notes.count
	if d.notes.count > 0 {
		s.note("skipped %s of text (%s)", words.Count(d.notes.count, "line"), d.notes.first)
	}
	if d.short.count > 0 {
		s.note("%s had fewer cells than most (%s)", words.Count(d.short.count, "row"), d.short.first)
	}
	if d.unsigned.count > 0 {
		s.note("%s had no side that could be read (%s)", words.Count(d.unsigned.count, "trade"), d.unsigned.first)
	}
	if d.letters.count > 0 {
		s.note("a letter was taken for a code for a missing value in %s (%s)", words.Count(d.letters.count, "cell"), d.letters.first)
	}
	if d.midpoints.count > 0 {
		s.note("a minus was taken for the mark of a midpoint of bid and ask in %s (%s)", words.Count(d.midpoints.count, "price"), d.midpoints.first)
	}
	if d.disordered > 0 {
		s.note("%s out of order had to be sorted", words.Count(d.disordered, "row"))
	}
}

func (d *dataset) checkSymbols() error {
	seen := words.List(slices.Sorted(maps.Keys(d.symbols)))
	switch {
	case d.Symbol == "" && len(d.symbols) > 1:
		return fmt.Errorf("%s holds several tickers: %s; pick one with symbol, as in symbol: %s (or \"*\" if they are one series)%s",
			d.first.Name, seen, words.Quote(slices.Min(slices.Collect(maps.Keys(d.symbols)))), d.offerSymbols(d.want))
	case d.Symbol == "" || d.Symbol == everySymbol || d.first.symbolUsed:
	case d.first.symbol == nil && d.want != forQuotes:
		return optionErrorf("symbol", "%s has no column of tickers; it has %s", d.first.Name, describe(d.first.columns))
	case d.summary.Dropped.OtherSymbols == d.summary.Rows:
		return optionErrorf("symbol", "%s has no rows of %q; it has %s", d.first.Name, d.Symbol, seen)
	}
	return nil
}

// at names a record's place in messages.
func (d *dataset) at(r *record) string {
	return fmt.Sprintf("%s line %d", d.tables[r.table].Name, r.line())
}

var errDiffer = errors.New("differ")

// conflict is two bars of one time that differ: the first such, and how many there are.
type conflict struct {
	a, b  record
	at    market.Time
	count int
}

func (c *conflict) add(a, b *record, at market.Time) {
	if c.count == 0 {
		c.a, c.b, c.at = *a, *b, at
	}
	c.count++
}

// explain takes a conflict or two for slips. More have a cause, which an option may remove.
func (d *dataset) explain(c conflict) error {
	const slips = 2
	a, b := &c.a, &c.b
	places := d.at(a) + " and " + d.at(b)
	if a.table == b.table {
		places = fmt.Sprintf("%s lines %d and %d", d.tables[a.table].Name, min(a.line(), b.line()), max(a.line(), b.line()))
	}
	var remedies []string
	if hour := time.Duration(c.at.OfDay()); d.zone == nil && d.offMidnight && (hour <= 4*time.Hour || hour >= 23*time.Hour) {
		remedies = append(remedies, "if the clocks went back that night, set timezone")
	}
	isSlip := c.count <= slips && 4*c.count <= d.summary.Rows
	if d.want == forSeries && a.table == b.table {
		if !isSlip {
			remedies = append(remedies, "if a column tells the rows' tickers apart, name it with symbol_column")
		}
		if !isSlip && !d.offMidnight {
			remedies = append(remedies, "if one holds the time of day, name it with time_column")
		}
		if !isSlip || d.offMidnight {
			remedies = append(remedies, "if the rows are ticks, set ticks: true")
		}
	}
	switch {
	case a.table != b.table && c.count > slips:
		remedies = append(remedies, "if the files are of different tickers, narrow the glob"+d.offerSymbols(d.want))
	case isSlip || remedies == nil:
		remedies = append(remedies, "if one row is wrong, remove it")
	}
	others := ""
	if c.count > 1 {
		others = ", and likewise " + words.Count(c.count-1, "more pair")
	}
	return fmt.Errorf("%s both have the time %v, but %w (%v and %v)%s; %s", places, c.at, errDiffer, a.value, b.value, others, strings.Join(remedies, "; "))
}

// nothingLeft explains why no row was kept.
func (d *dataset) nothingLeft(first, last market.Time) error {
	if d.summary.Dropped.Outside == 0 && d.dropped != nil {
		return fmt.Errorf("%s: %v holds only codes for a missing value, such as %v", d.first.Name, d.first.valueName(), slices.Max(slices.Collect(maps.Keys(d.dropped))))
	}
	if d.summary.Dropped.Outside == 0 {
		return fmt.Errorf("%s: no row has a value in %v", d.first.Name, d.first.valueName())
	}
	key := "hours"
	if last < d.window.from {
		key = "from"
	} else if first > d.window.to || d.Hours == "" {
		key = "to"
	}
	return optionErrorf(key, "it leaves no rows of %s, which runs from %v to %v", d.first.Name, first, last)
}

func (p *plan) valueName() string {
	if p.value == nil {
		return "the bid and ask"
	}
	return p.value.String()
}

func (d *dataset) notPositive(r *record) error {
	return fmt.Errorf("%s: the price is %v, but a log return needs a positive price; "+
		"mend the row, leave it out with from and to, or drop such rows with missing: %[2]v", d.at(r), r.value)
}

// finish completes the summary once every record has been seen.
func (d *dataset) finish(w *watch, values market.Values) {
	s := &d.summary
	if n := s.Dropped.Missing - d.unlisted - d.noteCodes(); n > 0 {
		what := string(values[:len(values)-1])
		if d.want == forTrades {
			what += " or size"
		}
		s.note("%s had no %s", words.Count(n, "row"), what)
	}
	if n := s.Dropped.Repeated; n > 0 {
		s.note("dropped %s", words.Count(n, "repeated row"))
	}
	if d.zone == nil && d.zoned && !d.local && d.offMidnight {
		s.note("times are in UTC; timezone converts them")
	}
	w.report(s)
}
