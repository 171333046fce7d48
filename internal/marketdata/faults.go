package marketdata

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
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
	return words.Quote(string(bytes.Join(cells[:width(cells)], []byte(" "))))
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

// conflict is the error for two bars of one time that differ.
func (d *dataset) conflict(a, b *record, at market.Time) error {
	places := d.at(a) + " and " + d.at(b)
	if a.table == b.table {
		places = fmt.Sprintf("%s lines %d and %d", d.tables[a.table].Name, min(a.line(), b.line()), max(a.line(), b.line()))
	}
	remedy := "remove the wrong one"
	if hour := time.Duration(at.OfDay()); d.zone == nil && d.offMidnight && (hour <= 4*time.Hour || hour >= 23*time.Hour) {
		remedy += ", or set timezone if the clocks went back that night"
	}
	return fmt.Errorf("%s both have the time %v, but %w (%v and %v); %s", places, at, errDiffer, a.value, b.value, remedy)
}

// nothingLeft explains why no row was kept.
func (d *dataset) nothingLeft(first, last market.Time) error {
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
	return fmt.Errorf("%s: the price is %v, but a log return needs a positive price; mend the row, or leave it out with from and to", d.at(r), r.value)
}

// finish completes the summary once every record has been seen.
func (d *dataset) finish(w *watch, values market.Values) {
	s := &d.summary
	if n := s.Dropped.Missing - d.unlisted; n > 0 {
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
