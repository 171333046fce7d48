package marketdata

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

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
	previous            record
	leading, trailing   int   // rows without a value before the first value, and since the last
	invalid             error // about the first value that its type does not allow
}

// shortestDay is the least time between two daily bars: an early close follows
// a normal one by less than a day.
const shortestDay = 19 * time.Hour

func (b *seriesBuilder) build(ctx context.Context) error {
	p := b.first
	b.dated = p.date != nil
	b.ticks = b.dated && b.holdsTicks()
	b.watch.values = b.meaning.Type
	if b.dated && !b.ticks {
		shortest, usual, err := b.rhythm(ctx)
		if err != nil {
			return err
		}
		b.daily, b.watch.spacing = !b.offMidnight || shortest >= shortestDay, usual
		if b.daily && b.Hours != "" {
			return optionErrorf("hours", "%s has one row a day, so it has no hours to choose from", p.Name)
		}
		if b.daily {
			b.watch.spacing = max(usual.Round(market.Day), market.Day)
		}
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
	if len(b.series.Values) == 0 {
		return tooFew{error: b.nothingLeft(b.watch.earliest, b.watch.latest)}
	}
	if err := b.checkMeaning(); err != nil {
		return err
	}
	b.describe()
	return nil
}

// holdsTicks tells trades, which may share a time, from bars, which may not.
// Where the columns leave it open, bars are known by their whole minutes.
func (b *seriesBuilder) holdsTicks() bool {
	p := b.first
	size := p.best(roleSize)
	switch {
	case !b.offMidnight || p.bars:
		return false
	case p.ticks || size != nil && size.rank < senses["volume"].rank && size.name != "":
		return true
	}
	return b.offMinute && (p.best(rolePrice) != nil || size != nil || p.header == nil || b.meaning.Type != market.Prices)
}

func (b *seriesBuilder) add(r *record) error {
	s, dropped := &b.series, &b.summary.Dropped
	t := r.wall
	if b.daily {
		t = b.dateOf(r)
	}
	b.watch.see(t)
	switch {
	case r.event != eventTrade:
		dropped.NotTrades++
		return nil
	case b.dated && !b.window.holds(t, s.StampEnd && !b.ticks):
		dropped.Outside++
		return nil
	case math.IsNaN(r.value):
		dropped.Missing++
		b.trailing++
		return nil
	}
	if n := len(s.Times); n > 0 && !b.ticks && (r.instant == b.previous.instant || b.daily && t == s.Times[n-1]) {
		if r.value != b.previous.value {
			return b.conflict(&b.previous, r, t)
		}
		dropped.Repeated++
		return nil
	}
	if b.invalid == nil && s.Type == market.Prices && r.value <= 0 {
		b.invalid = b.notPositive(r)
	} else if b.invalid == nil && s.Type == market.Levels && r.value < 0 {
		b.invalid = fmt.Errorf("%s: the level %v is negative; volumes and durations cannot be", b.at(r), r.value)
	}
	if b.dated {
		s.Times = append(s.Times, t)
	}
	if len(s.Values) == 0 {
		b.leading = b.trailing
	}
	b.trailing = 0
	s.Values, b.previous = append(s.Values, r.value), *r
	b.watch.keep(t, r.value)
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
		if 5*negative >= n && (negative >= 2 || negative == 1 && slices.Max(values) < 1) || negative > 0 && p.value.role == roleReturn {
			return optionErrorf("values", "%v of %s looks like returns, not %s: %d of its %d values are negative; set values: returns",
				p.valueName(), p.Name, b.series.Type, negative, n)
		}
	case market.Returns:
		if least := slices.Min(values); least > 0 && least < slices.Max(values) && 4*steady >= 3*(n-1) && (n >= 10 || least > 1) {
			return optionErrorf("values", "%v of %s looks like prices, not returns: every value is positive and close to the one before; set values: prices",
				p.valueName(), p.Name)
		}
	}
	return b.invalid
}

func (b *seriesBuilder) describe() {
	s, values := &b.summary, b.series.Values
	s.Holds = string(b.series.Type)
	if b.first.value == nil {
		s.note("the price is the midpoint of bid and ask")
	}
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
