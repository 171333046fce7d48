package marketdata

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/volsweep/volsweep/internal/market"
	"github.com/volsweep/volsweep/internal/marketdata/number"
	"github.com/volsweep/volsweep/internal/marketdata/source"
	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/internal/marketdata/words"
)

// dataset is the rows of a path or glob, read and in order of time.
type dataset struct {
	settings
	sorter
	want    purpose
	tables  []source.Table
	first   *plan // of the first table, without its sample
	summary Summary

	order        stamp.Order     // of day and month, once a survey has settled it
	symbols      map[string]bool // every ticker seen
	offMinute    bool            // some time is not a whole minute
	offMidnight  bool            // some time was not written as midnight
	epochOrUTC   bool            // times were in UTC and stayed so
	unsigned     fault           // trades whose side could not be read
	short, notes fault           // rows with too few cells; lines of text among or below the rows
	disordered   int
}

// fault counts rows of one kind and remembers the first.
type fault struct {
	count int
	first string
}

func (f *fault) add(table string, line int, text []byte) {
	if f.count++; f.count == 1 {
		f.first = fmt.Sprintf("%s line %d: %s", table, line, words.Quote(string(text)))
	}
}

// load reads every table of a path. The caller closes the dataset.
func load(ctx context.Context, s settings, path string, want purpose) (*dataset, error) {
	tables, err := source.Find(path, source.Options{Sheet: s.Sheet, Encoding: s.Encoding, DecimalComma: s.mark == number.Comma})
	if err != nil {
		key := "path"
		if want == forQuotes {
			key = "quotes"
		}
		return nil, &OptionError{key, err}
	}
	d := &dataset{settings: s, want: want, tables: tables, order: s.format.Order, symbols: map[string]bool{}}
	if err := d.read(ctx); err != nil {
		d.close()
		return nil, err
	}
	return d, nil
}

func (d *dataset) plan(table source.Table) (*plan, error) {
	l, err := readLayout(table, d.Header)
	if err != nil {
		return nil, err
	}
	return makePlan(l, &d.settings, d.want)
}

func (d *dataset) read(ctx context.Context) error {
	var empty error
	for i, table := range d.tables {
		p, err := d.plan(table)
		if errors.Is(err, errNoRows) && len(d.tables) > 1 {
			d.summary.note("%v", err)
			empty = err
			continue
		}
		if err == nil {
			err = d.admit(p)
		}
		if err == nil {
			err = newRowReader(d, p, i).read(ctx)
		}
		if err != nil {
			return err
		}
		p.body = nil
	}
	if d.first == nil {
		return empty
	}
	d.noteFaults()
	return d.checkSymbols()
}

// admit checks a table against the options and against the tables before it.
func (d *dataset) admit(p *plan) error {
	d.summary.Files = append(d.summary.Files, p.Name)
	if p.above > 0 {
		d.summary.Dropped.Text += p.above
	}
	if first := d.first; first != nil {
		if (p.date == nil) != (first.date == nil) || (p.takerBuy == nil) != (first.takerBuy == nil) || !sameMeaning(p.value, first.value) {
			return fmt.Errorf("%s and %s cannot be joined: one has %s, the other %s; set column, or narrow the glob",
				first.Name, p.Name, describe(first.columns), describe(p.columns))
		}
		return nil
	}
	d.first = p
	d.summary.Format = strings.Join(p.format.Layers, ", ")
	d.summary.Columns = p.used(d.meaning.Type)
	if p.header == nil && d.Header == "" && len(p.columns) > 2 {
		d.summary.note("there is no header, so the columns were told from their contents")
	}
	if p.dateFormat.Unit != 0 {
		d.summary.note("times were read as %v", p.dateFormat)
	}
	if d.Sheet != "" && !p.format.Workbook && d.want != forQuotes {
		return optionErrorf("sheet", "%s is not a workbook", p.Name)
	}
	if p.date != nil {
		return nil
	}
	for _, option := range [][2]string{
		{"from", d.From}, {"to", d.To}, {"hours", d.Hours}, {"timezone", d.Timezone}, {"file_timezone", d.FileTimezone}, {"date_format", d.DateFormat},
	} {
		if option[1] != "" {
			return optionErrorf(option[0], "%s has no column of dates; it has %s", p.Name, describe(p.columns))
		}
	}
	if len(p.columns) > 1 && d.TimeColumn == "" {
		d.summary.note("no column holds dates, so the rows are taken oldest first")
	}
	return nil
}

// sameMeaning keeps adjusted closes from being joined to plain ones, or one ticker to another.
func sameMeaning(a, b *column) bool {
	if a == nil || b == nil {
		return a == b
	}
	adjusted := func(c *column) bool { return strings.Contains(words.Key(c.name), "adj") }
	return a.name == "" || b.name == "" || words.Key(a.name) == words.Key(b.name) ||
		a.role != noRole && b.role != noRole && max(a.rank, b.rank) < worseRank && adjusted(a) == adjusted(b)
}

func (p *plan) used(values market.Values) []Column {
	var used []Column
	for _, u := range []struct {
		role string
		*column
	}{
		{"time", p.date}, {"month", p.month}, {"day", p.day}, {"time of day", p.clock}, {strings.TrimSuffix(string(values), "s"), p.value},
		{"size", p.size}, {"taker-buy volume", p.takerBuy}, {"bid", p.bid}, {"ask", p.ask}, {"side", p.side}, {"event", p.event}, {"symbol", p.symbol},
	} {
		if u.column != nil {
			used = append(used, Column{Role: u.role, Name: u.name, Number: u.index + 1})
		}
	}
	return used
}

func (d *dataset) noteFaults() {
	s := &d.summary
	s.Dropped.Text += d.notes.count
	if d.notes.count > 0 {
		s.note("skipped %s among or below the rows (%s)", words.Count(d.notes.count, "other line"), d.notes.first)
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
		return fmt.Errorf("%s holds several tickers: %s; pick one with symbol, as in symbol: %s",
			d.first.Name, seen, words.Quote(slices.Min(slices.Collect(maps.Keys(d.symbols)))))
	case d.Symbol == "" || d.first.symbolUsed:
	case d.first.symbol == nil && d.want != forQuotes:
		return optionErrorf("symbol", "%s has no column of tickers; it has %s", d.first.Name, describe(d.first.columns))
	case d.summary.Dropped.OtherSymbols == d.summary.Rows:
		return optionErrorf("symbol", "%s has no rows of %q; it has %s", d.first.Name, d.Symbol, seen)
	}
	return nil
}

// pollRows is how many rows pass between looks at the context.
const pollRows = 1 << 12

// each visits the records in order of time.
func (d *dataset) each(ctx context.Context, visit func(*record) error) error {
	c := d.cursor()
	for n := 0; ; n++ {
		r := c.next()
		if r == nil {
			return c.err
		}
		if n%pollRows == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if err := visit(r); err != nil {
			return err
		}
	}
}

// rhythm returns the shortest and the most common step between distinct times.
func (d *dataset) rhythm(ctx context.Context) (shortest, usual time.Duration, err error) {
	const mostSteps = 1000
	counts := map[time.Duration]int{}
	previous := int64(market.NoTime)
	err = d.each(ctx, func(r *record) error {
		if previous != int64(market.NoTime) && r.instant > previous {
			step := elapsed(market.Time(previous), market.Time(r.instant))
			if shortest == 0 || step < shortest {
				shortest = step
			}
			if len(counts) < mostSteps || counts[step] > 0 {
				if counts[step]++; counts[step] > counts[usual] || counts[step] == counts[usual] && step < usual {
					usual = step
				}
			}
		}
		previous = r.instant
		return nil
	})
	return shortest, usual, err
}

// elapsed is to - from, held below the 292 years at which a Duration overflows.
func elapsed(from, to market.Time) time.Duration {
	return time.Duration(min(to-from, 1<<53)) * time.Microsecond
}

// at names a record's place in messages.
func (d *dataset) at(r *record) string {
	return fmt.Sprintf("%s line %d", d.tables[r.table].Name, r.line())
}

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
	return fmt.Errorf("%s both have the time %v, but differ (%v and %v); %s", places, at, a.value, b.value, remedy)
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
