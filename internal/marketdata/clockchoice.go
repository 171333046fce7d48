package marketdata

import (
	"bytes"
	"fmt"
	"path"
	"regexp"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

var (
	namesClock   = regexp.MustCompile(`time($|m$)|zeit$|^(hora|ora|heure|tijd|tid|czas|godzina|время|时间|時間|時刻)$|ofday$|midnight$|^hhmm`)
	namesSession = regexp.MustCompile(`open|clos`)
	namesSeconds = regexp.MustCompile(`^(time)?(s|secs?|seconds?)($|ofday|since|after|from|past)`)
	namesMillis  = regexp.MustCompile(`^(time)?(ms|msecs?|millis|milliseconds?)($|ofday|since|after|from|past)`)
	twoDigits    = regexp.MustCompile(`^\d\d?(\.0)?$`)
	paddedClock  = regexp.MustCompile(`^([01]\d|2[0-3])[0-5]\d([0-5]\d)?$`)
)

// unitOf returns what a column's name says that it counts, or 0.
func unitOf(c *column) time.Duration {
	switch key := words.Key(c.name); {
	case namesSeconds.MatchString(key) && key != "s":
		return time.Second
	case namesMillis.MatchString(key) && key != "ms": // MS is a ticker
		return time.Millisecond
	}
	return 0
}

func (p *plan) mayBeClock(c *column, given stamp.Format) bool {
	return c.content == holdsClock || c.content == holdsNumber && !given.IsNumeric() && (given.Clock != stamp.Clock{} || stamp.GuessClock(p.cells(c), 0) != nil)
}

// clockColumns lists the columns that are named or written as times of day, the best first.
func (p *plan) clockColumns() []*column {
	isNamed := func(c *column) bool {
		return c.content != holdsDate && c.content != holdsNothing && (namesClock.MatchString(words.Key(c.name)) || unitOf(c) != 0)
	}
	return slices.Concat(
		filter(p.ranked(roleTime), func(c *column) bool { return c.content == holdsClock || isNamed(c) }),
		p.where(func(c *column) bool { return c.content == holdsClock }),
		p.where(func(c *column) bool {
			return c.role != roleTime && !p.isTime(c) && c.content == holdsNumber && isNamed(c)
		}),
	)
}

// findClock finds the time of day in a column of its own.
func (p *plan) findClock(given stamp.Clock) error {
	if p.findClockParts() {
		return nil
	}
	columns := p.clockColumns()
	if next := p.date.index + 1; next < len(p.columns) && p.followsAsClock(p.columns[next], given) {
		columns = append(columns, p.columns[next])
	}
	for _, c := range columns {
		cells, isNeeded := p.cells(c), p.repeatsDates()
		isPlain := p.header == nil || c.role == roleTime && c.rank < worseRank
		ways := len(stamp.GuessClock(cells, unitOf(c)))
		switch {
		case given != stamp.Clock{} && c.content == holdsNumber:
		case !isNeeded && !isPlain:
			continue // the time of something else, such as a day's high
		case c.content == holdsText && !slices.ContainsFunc(cells, func(text []byte) bool { return bytes.ContainsAny(text, "0123456789") }):
			continue
		case c.content != holdsNumber:
		case !isNeeded && (ways != 1 || namesSession.MatchString(words.Key(c.name))):
			continue
		case ways == 0 && slices.ContainsFunc(p.numbers(c), func(x float64) bool { return x > 235959999 }):
			continue // an epoch beside the date
		}
		return p.setClock(c, given)
	}
	return nil
}

// findClockParts finds an hour and a minute, and perhaps a second, in columns of their own.
func (p *plan) findClockParts() bool {
	var parts []*column
	for _, names := range [][]string{{"hour", "hours", "hr", "hh"}, {"minute", "minutes", "min", "mm"}, {"second", "seconds", "sec", "ss"}} {
		found := p.where(func(c *column) bool { return c.content == holdsNumber && c.isOneOf(names...) })
		if len(found) == 0 {
			break
		}
		parts = append(parts, found[0])
	}
	if len(parts) < 2 || !p.all(parts[0], twoDigits) || !p.all(parts[1], twoDigits) { // HR and MIN are tickers too
		return false
	}
	if slices.ContainsFunc(p.columns, func(c *column) bool { return c.content == holdsClock }) {
		return false
	}
	p.clock, p.clockParts = parts[0], parts[1:]
	return true
}

// followsAsClock knows a time of day without a name by its place after a date that repeats.
func (p *plan) followsAsClock(c *column, given stamp.Clock) bool {
	if c.content != holdsNumber || c.role > roleTime || p.isTime(c) || len(p.columns) < 3 || 2*p.distinct(p.date) > 1 {
		return false
	}
	if given != (stamp.Clock{}) || p.header == nil && p.all(c, paddedClock) {
		return true
	}
	x, cells := p.numbers(c), p.cells(c)
	isCounter := len(x) > 0 && x[len(x)-1]-x[0] == float64(len(x)-1)
	readings := stamp.GuessClock(cells, 0)
	return longEnough.Match(cell(cells, 0)) && p.ordered(c) && !p.isConstant(c) && !isCounter && slices.ContainsFunc(readings, stamp.Reading.InDaytime)
}

// repeatsDates reports whether a ticker has a date twice, so that a time of day is needed.
func (p *plan) repeatsDates() bool {
	seen, symbol := map[[2]string]bool{}, p.best(roleSymbol)
	reader := timeReader{plan: p}
	for _, r := range p.body {
		key := [2]string{string(reader.dateText(r.cells))}
		if symbol != nil {
			key[1] = string(cell(r.cells, symbol.index))
		}
		if seen[key] && key[0] != "" {
			return true
		}
		seen[key] = true
	}
	return false
}

// setClock takes a column for the times of day, and settles what its numbers mean.
func (p *plan) setClock(c *column, given stamp.Clock) error {
	p.clock, p.dateFormat.Clock = c, given
	if c.content != holdsNumber || given != (stamp.Clock{}) {
		return nil
	}
	cells := p.cells(c)
	unit := unitOf(c)
	if p.holdsBookMessages() {
		unit = time.Second
	}
	readings := stamp.GuessClock(cells, unit)
	if len(readings) > 1 {
		return fmt.Errorf("%s: the times of day in %v read both ways: %s is %s", p.Name, c, words.Quote(string(cells[0])), stamp.Either(readings))
	}
	if len(readings) == 1 {
		p.dateFormat.Clock = readings[0].Clock
	}
	return nil
}

// dayInName is the value of the option date that takes each file's day from its name.
const dayInName = "filename"

var dayPattern = regexp.MustCompile(`(?:^|\D)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)(?:\D|$)`)

// takeDay dates a table that has only times of day by the option date, or without it on 1 January 1970.
func (p *plan) takeDay(s *settings, dates candidate, chosen *column) error {
	if dates.claim > namedTime {
		return optionErrorf("date", "%s has its own dates, in %v; remove it", p.Name, dates)
	}
	day := s.day
	if s.Date == dayInName {
		m := dayPattern.FindStringSubmatch(path.Base(p.Path()))
		if m == nil || day.UnmarshalText([]byte(m[1]+"-"+m[2]+"-"+m[3])) != nil {
			return optionErrorf("date", "the name of %s has no date such as 2021-03-15; set date to the day itself", p.Name)
		}
	}
	columns := slices.Concat([]*column{chosen}, p.clockColumns(), []*column{dates.column, p.columns[0]})
	i := slices.IndexFunc(columns, func(c *column) bool { return c != nil && p.mayBeClock(c, s.format) })
	if i < 0 || chosen != nil && i > 0 || len(p.columns) == 1 {
		return fmt.Errorf("%s has no column of times of day; it has %s", p.Name, describe(p.columns))
	}
	err := p.setClock(columns[i], s.format.Clock)
	p.date, p.clock = p.clock, nil
	p.dateFormat.Day, p.dateFormat.OnDay = day, true
	return err
}

func (s *settings) parseDate() error {
	day, err := time.Parse(time.DateOnly, s.Date)
	if err != nil && s.Date != dayInName {
		return fmt.Errorf("%q is not a day; write it as 2021-03-15, or write %s", s.Date, dayInName)
	}
	s.day = market.At(day)
	return nil
}
