package marketdata

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// ReadSeries reads one column in rising time. A file of ticks gives the prices
// of its trades. The same numbers give the same series, however they were saved.
func ReadSeries(ctx context.Context, o Options) (market.Series, Summary, error) {
	s, err := o.parse()
	if err != nil {
		return market.Series{}, Summary{}, err
	}
	if o.Symbols != nil {
		return market.Series{}, Summary{}, optionErrorf("symbols", "one series is needed here; pick it with symbol")
	}
	d, err := load(ctx, s, o.Path, forSeries)
	if err != nil {
		return market.Series{}, Summary{}, err
	}
	defer d.close()
	return d.toSeries(ctx)
}

func (d *dataset) toSeries(ctx context.Context) (market.Series, Summary, error) {
	b := seriesBuilder{dataset: d, series: market.Series{Meaning: d.meaning}}
	if err := b.build(ctx); err != nil {
		return market.Series{}, Summary{}, err
	}
	return b.series, d.summary, nil
}

// seriesBuilder makes a series from a dataset's records.
type seriesBuilder struct {
	*dataset
	series market.Series
	watch  watch

	dated, daily, ticks bool
	quoted              bool // the prices are midpoints
	book                book
	steps               rhythm
	isCode              map[float64]bool
	previous            record
	leading, trailing   int   // rows without a value before the first value, and since the last
	invalid             error // about the first value that its type does not allow
	conflict            conflict
}

func (b *seriesBuilder) build(ctx context.Context) (err error) {
	b.dated, b.book, b.watch.values = b.first.date != nil, book{bid: nan, ask: nan}, b.meaning.Type
	if err := b.findSpacing(ctx); err != nil {
		return err
	}
	if err := b.survey(ctx); err != nil {
		return err
	}
	if b.From == "" && b.To == "" && b.Hours == "" {
		b.series.Values = slices.Grow(b.series.Values, b.expected)
		if b.dated {
			b.series.Times = slices.Grow(b.series.Times, b.expected)
		}
	}
	if err := b.each(ctx, b.add); err != nil {
		return err
	}
	if b.conflict.count > 0 {
		return b.explain(b.conflict)
	}
	if len(b.series.Values) == 0 {
		return tooFew{error: b.nothingLeft(b.watch.earliest, b.watch.latest)}
	}
	if err := b.checkMeaning(); err != nil {
		return err
	}
	b.describe()
	if b.wholeLoss() != 0 {
		b.convertSimple()
	}
	return nil
}

// survey settles what only all the values can: whether any is a trade's, and which are codes.
func (b *seriesBuilder) survey(ctx context.Context) (err error) {
	hasQuotes := b.first.bid != nil && b.first.ask != nil || b.first.event != nil && b.Column == ""
	b.quoted = b.first.value == nil || b.ticks && hasQuotes && !b.hasTrades && b.meaning.Type == market.Prices
	if b.hasCodes {
		b.isCode, err = b.findCodes(ctx)
	}
	return err
}

// valueOf returns a record's value, or false if the record is some other event.
// A tick that changes one side of the quote leaves the other as it was.
func (b *seriesBuilder) valueOf(r *record) (float64, bool) {
	switch {
	case !b.ticks && b.quoted:
		return midpoint(r.bid, r.ask), r.event == eventTrade
	case !b.ticks:
		return r.value, r.event == eventTrade
	case !b.quoted:
		return r.value, !r.isQuote()
	case r.event == eventOther:
		return nan, false
	case !r.hasQuote() && (r.event == eventTrade || math.IsNaN(r.value)):
		return nan, true
	}
	b.book.update(r)
	return midpoint(b.book.bid, b.book.ask), true
}

func (b *seriesBuilder) add(next *record) error {
	s, dropped, r := &b.series, &b.summary.Dropped, *next
	t := b.timeOf(&r)
	b.watch.see(t)
	value, isValue := b.valueOf(&r)
	r.value = value
	switch {
	case !isValue:
		dropped.NotTrades++
		return nil
	case b.dated && !b.window.holds(t, s.StampEnd && !b.ticks):
		dropped.Outside++
		return nil
	case math.IsNaN(value):
		dropped.Missing++
		b.trailing++
		return nil
	case value < 0 && b.isCode[value]:
		b.dropCode(value)
		return nil
	}
	if n := len(s.Times); n > 0 && !b.ticks && (r.instant == b.previous.instant || b.daily && t == s.Times[n-1]) && !b.replaces(&r) {
		if value != b.previous.value {
			b.conflict.add(&b.previous, &r, t)
		}
		dropped.Repeated++
		return nil
	}
	if b.invalid == nil {
		b.invalid = b.check(&r)
	}
	if b.dated {
		s.Times = append(s.Times, t)
	}
	if len(s.Values) == 0 {
		b.leading = b.trailing
	}
	b.trailing = 0
	s.Values, b.previous = append(s.Values, value), r
	b.watch.keep(t, value)
	return nil
}

// replaces drops the last day's bar for a live row of that day, whose price is the later one.
func (b *seriesBuilder) replaces(r *record) bool {
	s := &b.series
	if !b.steps.mayBeLive(r) || r.instant == b.previous.instant || s.Type != market.Prices && r.value != b.previous.value {
		return false
	}
	n := len(s.Values) - 1
	b.summary.note("a live row repeats the last day, and its %v was kept as the later value", r.value)
	s.Times, s.Values = s.Times[:n], s.Values[:n]
	b.watch.kept--
	b.summary.Dropped.Repeated++
	return true
}

// check returns an error for a value that its type does not allow.
func (b *seriesBuilder) check(r *record) error {
	switch {
	case r.value > 0:
	case b.series.Type == market.Prices:
		return b.notPositive(r)
	case b.series.Type == market.Levels && r.value < 0:
		return fmt.Errorf("%s: the level %v is negative; volumes and durations cannot be", b.at(r), r.value)
	case b.wholeLoss() != 0 && r.value <= b.wholeLoss():
		return b.noLogarithm(r)
	}
	return nil
}

// checkMeaning catches returns given as prices, and prices given as returns.
func (b *seriesBuilder) checkMeaning() error {
	values, p := b.series.Values, b.first
	negative, steady := 0, 0
	for i, x := range values {
		if x < 0 {
			negative++
		}
		if i > 0 && math.Abs(x-values[i-1]) < 0.1*x {
			steady++
		}
	}
	n := len(values)
	switch b.series.Type {
	case market.Prices, market.Levels:
		if 5*negative >= n && (negative >= 2 || negative == 1 && slices.Max(values) < 1) || negative > 0 && p.value != nil && p.value.role == roleReturn {
			return optionErrorf("values", "%v of %s looks like returns, not %s: %d of its %d values are negative; set values: returns",
				p.valueName(), p.Name, b.series.Type, negative, n)
		}
	case market.Returns:
		isInterest := p.value.isOneOf("rf", "rfree", "riskfree") && slices.Max(values) < 2 // it moves as a price does
		if least := slices.Min(values); !isInterest && least > 0 && least < slices.Max(values) && 4*steady >= 3*(n-1) && (n >= 10 || least > 1) {
			return optionErrorf("values", "%v of %s looks like prices, not returns: every value is positive and close to the one before; set values: prices",
				p.valueName(), p.Name)
		}
	}
	return b.invalid
}

func (b *seriesBuilder) describe() {
	s, values := &b.summary, b.series.Values
	s.Holds = string(b.series.Type)
	if b.quoted {
		s.note("the price is the midpoint of bid and ask")
	}
	if b.first.event == nil {
		unused := map[bool][]string{true: {"price"}, false: {"bid", "ask"}}[b.quoted]
		s.Columns = slices.DeleteFunc(s.Columns, func(c Column) bool { return slices.Contains(unused, c.Role) })
	}
	if b.series.Type == market.Returns {
		s.noteImpossible(values, &b.codes)
	}
	b.noteVendor()
	b.noteCalendar()
	if len(values) > 1 && slices.Min(values) == slices.Max(values) {
		s.note("every value is %v", values[0])
	}
	if b.daily && b.offMidnight {
		s.note("there is one row a day, so only its date was kept")
	}
	if b.ticks {
		b.noteOverlap()
	} else if !b.dated && len(s.Files) > 1 {
		s.note("the files have no dates, so they were joined in the order of their names")
	}
	if b.Quotes != "" {
		s.note("quotes are used only with trades, not for a series")
	}
	if b.Symbols != nil {
		b.unlisted = b.leading + b.trailing
	}
	b.finish(&b.watch, b.series.Type)
}
