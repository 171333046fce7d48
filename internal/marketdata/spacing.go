package marketdata

import (
	"context"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// shortestDay is the least time between two daily bars: an early close follows
// a normal one by less than a day.
const shortestDay = 19 * time.Hour

// rhythm describes the steps between a dataset's distinct times.
type rhythm struct {
	usual        time.Duration // the most common
	count, short int           // all of them, and those below shortestDay
	endsShort    bool
	last         record
}

func (d *dataset) rhythm(ctx context.Context) (r rhythm, err error) {
	const mostSteps = 1000
	counts, most := map[time.Duration]int{}, 0
	previous := int64(market.NoTime)
	err = d.each(ctx, func(next *record) error {
		if previous != int64(market.NoTime) && next.instant > previous {
			step := elapsed(market.Time(previous), market.Time(next.instant))
			r.count, r.endsShort = r.count+1, step < shortestDay
			if r.endsShort {
				r.short++
			}
			if step == r.usual {
				most++ // the common case stays out of the map
			} else if len(counts) < mostSteps || counts[step] > 0 {
				counts[step]++
				if n := counts[step]; n > most || n == most && step < r.usual {
					if most > 0 {
						counts[r.usual] = most
					}
					r.usual, most = step, n
				}
			}
		}
		previous, r.last = next.instant, *next
		return nil
	})
	return r, err
}

// fewSteps is the least that shows a rhythm.
const fewSteps = 3

// mayBeLive reports whether a record ends daily bars. A download made during the
// day has there the latest price, at its own time.
func (r *rhythm) mayBeLive(rec *record) bool {
	return r.count >= fewSteps && r.usual >= shortestDay && rec.instant == r.last.instant
}

func (r *rhythm) isDaily() bool {
	return r.count > 0 && r.short == 0 || r.short == 1 && r.endsShort && r.mayBeLive(&r.last)
}

// findSpacing tells ticks, which may share a time, from bars, and daily bars from others.
func (b *seriesBuilder) findSpacing(ctx context.Context) (err error) {
	if !b.dated {
		return nil
	}
	b.ticks = b.Ticks || b.looksLikeTicks()
	if b.ticks && (b.Ticks || b.namesTrades() || b.isDense()) {
		return nil
	}
	b.steps, err = b.rhythm(ctx)
	isDaily := !b.offMidnight || b.steps.isDaily()
	if b.ticks && (!isDaily || b.steps.count < fewSteps || b.steps.count < b.records-1) {
		return err
	}
	b.ticks, b.daily, b.watch.spacing = false, isDaily, b.steps.usual
	if b.daily && b.Hours != "" {
		return optionErrorf("hours", "%s has one row a day, so it has no hours to choose from", b.first.Name)
	}
	if b.daily {
		b.watch.spacing = max(b.steps.usual.Round(market.Day), market.Day)
	}
	return err
}

// looksLikeTicks goes by the columns. Where they leave it open, bars are known by their whole minutes.
func (b *seriesBuilder) looksLikeTicks() bool {
	p := b.first
	switch {
	case !b.offMidnight:
		return false
	case p.bars:
		return p.flat && b.offMinute || b.offSecond && p.best(roleRange) == nil
	case p.ticks || b.namesTrades():
		return true
	}
	return b.offSecond || b.offMinute && (p.best(rolePrice) != nil || p.best(roleSize) != nil || p.header == nil || b.meaning.Type != market.Prices)
}

// namesTrades reports whether a column has what only a trade has, such as a side.
func (b *seriesBuilder) namesTrades() bool {
	p, size := b.first, b.first.best(roleSize)
	return p.event != nil || p.best(roleSide) != nil || size != nil && size.rank < senses["volume"].rank && size.name != ""
}

// isDense reports whether some table has more rows than days, which saves looking at each step.
func (b *seriesBuilder) isDense() bool {
	var days int64
	for _, s := range b.spans {
		days += (s.to-s.from)/day + 2
	}
	return int64(b.records) > days
}

// timeOf returns the time that a record has in the series.
func (b *seriesBuilder) timeOf(r *record) market.Time {
	switch {
	case !b.daily:
		return r.wall
	case b.timed == 1 && b.steps.count >= fewSteps && b.steps.last.instant%day != 0 && !b.steps.mayBeLive(r):
		return market.Time(int64(r.writtenDay) * day) // a live row does not make the midnights before it times of day
	}
	return b.dateOf(r)
}

// noteCalendar warns of daily bars that are not all what they seem.
func (b *seriesBuilder) noteCalendar() {
	if !b.daily && !b.ticks && b.steps.usual >= shortestDay {
		b.summary.note("most rows are a day or more apart, but %s came sooner, so the times of day were kept", words.Count(b.steps.short, "row"))
	}
	isEpoch, keptDates := b.first.dateFormat.Count.IsEpoch(), b.daily && b.offMidnight
	if !isEpoch && !keptDates {
		return
	}
	var on [7]int
	for _, t := range b.series.Times {
		on[t.Std().Weekday()]++
	}
	remedy := "set timezone to the market's"
	switch {
	case b.local:
		remedy = "they were kept as written, since their zone is not UTC"
	case !b.zoned:
		remedy = "set file_timezone: UTC, and timezone to the market's"
	}
	isShifted := func(weekend, weekday time.Weekday) bool {
		return on[weekend] > 10*on[weekday] && on[time.Wednesday] > 0
	}
	switch {
	case isShifted(time.Sunday, time.Friday) && !keptDates: // ten years on, each weekday falls a day earlier
		b.summary.note("there are Sundays and no Fridays; if the times count from 1960, set date_format: stata_ms or sas_seconds")
	case !keptDates:
	case isShifted(time.Sunday, time.Friday):
		b.summary.note("there are Sundays and no Fridays, so the dates may be a day early; %s", remedy)
	case isShifted(time.Saturday, time.Monday):
		b.summary.note("there are Saturdays and no Mondays, so the dates may be a day late; %s", remedy)
	}
}
