package marketdata

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata/source"
	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// dataset is the rows of a path or glob, read and in order of time.
type dataset struct {
	settings
	sorter
	want    purpose
	tables  []source.Table
	first   *plan // of the first table, without its sample
	summary Summary

	order               stamp.Order     // of day and month, once a survey has settled it
	neighbours          *dataset        // of all the files, to settle an order that this one leaves open
	orderErr            error           // why the survey could not
	symbols             map[string]bool // every ticker seen
	offSecond           bool            // some time is not a whole second
	hasTrades, hasCodes bool            // some record has a price; some may have a code for no value
	records             int
	timed               int  // rows that are off midnight
	offMinute           bool // some time is not a whole minute
	offMidnight         bool // some time was written neither as midnight nor as the last second of a day
	zoned               bool // the zone of some time is known
	local               bool // and is not UTC
	spans               []span
	unsigned            fault           // trades whose side could not be read
	short, notes        fault           // rows with too few cells; lines of text among or below the rows
	letters, midpoints  fault           // cells with a letter for no value; prices with CRSP's minus
	dropped             map[float64]int // rows by their code for no value
	disordered          int
	expected            int // values, where that is known before the series is made
	unlisted            int // rows without a value before a symbol's first and after its last
}

// dateOf keeps a daily bar on the date that was written. Only a time of day in
// UTC, which is seldom the market's zone, is first converted.
func (d *dataset) dateOf(r *record) market.Time {
	if d.offMidnight && !d.local {
		return r.wall.Midnight()
	}
	return market.Time(int64(r.writtenDay) * day)
}

// load reads every table of a path. The caller closes the dataset.
func load(ctx context.Context, s settings, path string, want purpose) (*dataset, error) {
	tables, err := source.Find(path, s.sourceOptions())
	if err != nil {
		key := "path"
		if want == forQuotes {
			key = "quotes"
		}
		return nil, &OptionError{Key: key, Err: err}
	}
	d := &dataset{settings: s, want: want, tables: tables, order: s.format.Order, symbols: map[string]bool{}}
	if err := d.read(ctx); err != nil {
		d.close()
		return nil, err
	}
	return d, nil
}

func (d *dataset) plan(ctx context.Context, table source.Table) (*plan, error) {
	l, err := readLayout(table, &d.settings)
	if err != nil {
		return nil, err
	}
	p, err := makePlan(ctx, l, &d.settings, d.want)
	return p, l.withPageAdvice(err)
}

func (d *dataset) read(ctx context.Context) error {
	var empty error
	for i, table := range d.tables {
		p, err := d.plan(ctx, table)
		if errors.Is(err, errNoRows) && len(d.tables) > 1 {
			d.summary.note("%v", err)
			empty = err
			continue
		}
		if err == nil {
			err = d.admit(p)
		}
		if err == nil {
			r := newRowReader(d, p, i)
			err = r.read(ctx, r.row)
		}
		if err != nil {
			return err
		}
		p.body, p.above = nil, nil
	}
	if d.first == nil {
		return empty
	}
	d.noteFaults()
	return d.checkSymbols()
}

// admit checks a table against the options and against the tables before it.
func (d *dataset) admit(p *plan) error {
	for _, r := range p.above {
		// What may be a spoilt first row is worth a note, unlike a title.
		if p.partlyFits(r) || p.date == nil && r.line == p.body[0].line-1 {
			d.notes.add(p.Name, r.line, r.cells...)
		} else {
			d.summary.Dropped.Text++
		}
	}
	if err := d.join(p); err != nil || p != d.first {
		return err
	}
	if p.header == nil && d.Header == "" && len(p.columns) > 2 {
		d.summary.note("there is no header, so the columns were told from their contents")
	}
	if count := p.dateFormat.Count.String(); count != "" {
		d.summary.note("times were read as %s", count)
	}
	if clock := p.dateFormat.Clock.String(); clock != "" {
		d.summary.note("times of day were read as %s", clock)
	}
	if p.dateFormat.OnDay && d.Date == "" {
		d.summary.note("the times have no date, so they were put on 1970-01-01; set date to their day")
	}
	if p.bookMessages {
		d.summary.note("the rows were taken for LOBSTER's messages: types 4 and 5 are trades, against an order of the side given, at 10,000 times the price")
	}
	if p.signedSizes {
		d.summary.note("a negative size was taken for a sell, a positive one for a buy")
	}
	if d.Sheet != "" && !p.format.Workbook && d.want != forQuotes {
		return optionErrorf("sheet", "%s is not a workbook", p.Name)
	}
	if p.date != nil {
		return nil
	}
	if p.format.GuessedPage {
		d.summary.note("%s", p.format.PageAdvice)
	}
	for _, option := range [][2]string{
		{"from", d.From}, {"to", d.To}, {"hours", d.Hours}, {"timezone", d.Timezone}, {"file_timezone", d.FileTimezone}, {"date_format", d.DateFormat},
		{"date", d.Date},
	} {
		if option[1] != "" {
			return optionErrorf(option[0], "%s has no column of dates; it has %s%s", p.Name, describe(p.columns), p.offerDate())
		}
	}
	if len(p.columns) > 1 && d.TimeColumn == "" {
		d.summary.note("no column holds dates, so the rows are taken oldest first%s", p.offerDate())
	}
	return nil
}

// join adds a table to those of the dataset, if it holds what the first does.
func (d *dataset) join(p *plan) error {
	d.summary.Files = append(d.summary.Files, p.Name)
	if p.sparse != nil {
		d.summary.note("%v is nearly empty, so %v was read; column picks it", p.sparse, p.value)
	}
	first := d.first
	if first == nil {
		d.first = p
		d.summary.Format = strings.Join(p.format.Layers, ", ")
		d.summary.Columns = p.used(d.meaning.Type)
		return nil
	}
	if p.dateFormat.OnDay && d.Date == "" {
		return fmt.Errorf("%s and %s have only times of day; to take their days from their names, set date: %s", first.Name, p.Name, dayInName)
	}
	if (p.date == nil) != (first.date == nil) || (p.takerBuy == nil) != (first.takerBuy == nil) || !sameMeaning(p.value, first.value) {
		return fmt.Errorf("%s and %s cannot be joined: one has %s, the other %s; set column, or narrow the glob",
			first.Name, p.Name, describe(first.columns), describe(p.columns))
	}
	return nil
}

// sameMeaning keeps adjusted closes from being joined to plain ones, or one ticker to another.
func sameMeaning(a, b *column) bool {
	if a == nil || b == nil {
		return a == b
	}
	adjusted := func(c *column) bool {
		return strings.Contains(words.Key(c.name), "adj") || c.role == roleClose && c.rank < senses["close"].rank
	}
	return a.name == "" || b.name == "" || a.name == b.name || words.Key(a.name) == words.Key(b.name) ||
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

// add takes a record in.
func (d *dataset) add(r *record) error {
	d.hasTrades = d.hasTrades || r.event == eventTrade && r.value > 0
	d.hasCodes = d.hasCodes || r.value < 0 && d.codes.isCustomary(r.value)
	d.records++
	return d.sorter.add(r)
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

// elapsed is to - from, held below the 292 years at which a Duration overflows.
func elapsed(from, to market.Time) time.Duration {
	return time.Duration(min(to-from, 1<<53)) * time.Microsecond
}
