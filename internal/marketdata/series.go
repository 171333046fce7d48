package marketdata

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/market"
	"github.com/volsweep/volsweep/internal/marketdata/words"
)

// ReadSeries reads one column in rising time. A file of ticks gives the prices
// of its trades. The same numbers give the same series, however they were saved.
func ReadSeries(ctx context.Context, o Options) (market.Series, Summary, error) {
	s, err := o.parse()
	if err != nil {
		return market.Series{}, Summary{}, err
	}
	d, err := load(ctx, s, o.Path, forSeries)
	if err != nil {
		return market.Series{}, Summary{}, err
	}
	defer d.close()
	b := seriesBuilder{dataset: d, series: market.Series{Meaning: s.meaning}}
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
	invalid             error // about the first value that its type does not allow
}

// shortestDay is the least time between two daily bars: an early close follows
// a normal one by less than a day.
const shortestDay = 19 * time.Hour

func (b *seriesBuilder) build(ctx context.Context) error {
	p := b.first
	b.dated = p.date != nil
	b.ticks = b.dated && b.offMidnight && (p.ticks || !p.bars && b.offMinute && (p.best(rolePrice) != nil || p.best(roleSize) != nil || p.header == nil))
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
			b.watch.spacing = usual.Round(market.Day)
		}
	}
	if err := b.each(ctx, b.add); err != nil {
		return err
	}
	if len(b.series.Values) == 0 {
		return b.nothingLeft(b.watch.earliest, b.watch.latest)
	}
	if err := b.checkMeaning(); err != nil {
		return err
	}
	b.describe()
	return nil
}

// timeOf keeps a daily bar on its calendar date, whatever hour or zone it was given.
func (b *seriesBuilder) timeOf(r *record) market.Time {
	switch {
	case !b.daily:
		return r.wall
	case !b.offMidnight:
		return market.Time(int64(r.writtenDay) * day)
	}
	return r.wall.Midnight()
}

func (b *seriesBuilder) add(r *record) error {
	s, dropped := &b.series, &b.summary.Dropped
	t := b.timeOf(r)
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
	s.Values, b.previous = append(s.Values, r.value), *r
	b.watch.keep(t, r.value)
	return nil
}

func (d *dataset) notPositive(r *record) error {
	return fmt.Errorf("%s: the price is %v, but a log return needs a positive price; mend the row, or leave it out with from and to", d.at(r), r.value)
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
	if b.Quotes != "" {
		s.note("quotes are used only with trades, not for a series")
	}
	b.finish(&b.watch, b.series.Type)
}

// finish completes the summary once every record has been seen.
func (d *dataset) finish(w *watch, values market.Values) {
	s := &d.summary
	if n := s.Dropped.Missing; n > 0 {
		what := string(values[:len(values)-1])
		if d.want == forTrades {
			what += " or size"
		}
		s.note("%s had no %s", words.Count(n, "row"), what)
	}
	if n := s.Dropped.Repeated; n > 0 {
		s.note("dropped %s", words.Count(n, "repeated row"))
	}
	if d.epochOrUTC && d.offMidnight {
		s.note("times are in UTC; timezone converts them")
	}
	w.report(s)
}
