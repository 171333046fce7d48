package marketdata

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func (p *plan) findTime(s *settings) (err error) {
	switch {
	case s.TimeColumn == "none":
		return nil
	case s.TimeColumn != "":
		p.date, err = p.find("time_column", s.TimeColumn, "")
		if err != nil {
			return err
		}
	default:
		p.date = p.findDate(s.format)
		if twins := p.where(p.rivalsDate); len(twins) > 0 {
			return fmt.Errorf("%s has tables side by side, with different dates in columns %d and %d; set time_column and column to the numbers of one table's",
				p.Name, p.date.index+1, twins[0].index+1)
		}
	}
	if p.date == nil {
		if year, month := p.best(roleYear), p.best(roleMonth); year != nil && month != nil {
			p.date, p.month, p.day = year, month, p.best(roleDay)
			p.findClock()
		} else if year != nil && len(p.columns) > 1 && p.distinct(year) == 1 {
			p.date = year
		}
		return nil
	}
	if p.all(p.date, roundedEpoch) {
		return fmt.Errorf("%s: a spreadsheet has rounded the times in %v to six digits; use the file as it was before", p.Name, p.date)
	}
	p.dateFormat = s.format
	if p.date.content == holdsNumber && s.DateFormat == "" {
		var ok bool
		p.dateFormat, ok = stamp.NumericFormat(p.cells(p.date))
		if !ok {
			return fmt.Errorf("%s: the numbers in %v are not dates; set date_format, or time_column: none to read the rows undated", p.Name, p.date)
		}
	}
	if !p.hasClock(p.date) {
		p.findClock()
	}
	return nil
}

// rivalsDate reports whether another column has the name of the dates, but other dates.
func (p *plan) rivalsDate(c *column) bool {
	stem := func(c *column) string { return strings.TrimRight(words.Key(c.name), "0123456789") }
	return p.date != nil && c.content == holdsDate && stem(c) != "" && stem(c) == stem(p.date) &&
		!slices.EqualFunc(p.cells(c), p.cells(p.date), bytes.Equal)
}

// findDate prefers the best named column, unless its dates repeat and another has the time of day.
func (p *plan) findDate(given stamp.Format) *column {
	if len(p.columns) == 1 && p.columns[0].content == holdsNumber {
		return nil
	}
	named := filter(p.ranked(roleTime), func(c *column) bool {
		return c.content != holdsClock && c.content != holdsNothing && (given.Unit != 0 || !p.counts(c.index, p.body))
	})
	readable := filter(named, func(c *column) bool {
		if c.content != holdsNumber {
			return c.content == holdsDate
		}
		_, ok := stamp.NumericFormat(p.cells(c))
		return ok
	})
	written := p.where(func(c *column) bool { return c.content == holdsDate })
	if candidates := slices.Concat(readable, written); len(candidates) > 0 {
		if p.distinct(candidates[0]) == 1 {
			return candidates[0]
		}
		return candidates[max(0, slices.IndexFunc(candidates, p.hasClock))]
	}
	if len(named) > 0 && named[0].rank < worseRank { // reading it will say what is wrong with it
		return named[0]
	}
	return p.unnamedDate(given)
}

// unnamedDate finds numbers that are times by their size and order. A trade's
// id can pass for Unix seconds, so a finer epoch wins over an earlier column.
func (p *plan) unnamedDate(given stamp.Format) *column {
	var found *column
	for _, c := range p.where(func(c *column) bool { return c.content == holdsNumber && (c.name == "" || c.index == 0) }) {
		format, ok := stamp.NumericFormat(p.cells(c))
		switch {
		case c.role != noRole && c.role != roleDay && c.role != roleIndex:
		case c.index == 0 && given != stamp.Format{}:
			return c
		case !ok || !p.ordered(c):
		case format.Unit != 0 && format.Unit < time.Second:
			return c
		case c.index == 0 && c.role != roleIndex && (format.Unit != market.Day || c.name == "" || c.role == roleDay):
			found = c
		}
	}
	return found
}

// hasClock reports whether a column of dates has times of day too.
func (p *plan) hasClock(c *column) bool {
	cells := p.cells(c)
	var format stamp.Format
	if c.content == holdsNumber {
		format, _ = stamp.NumericFormat(cells)
	}
	for _, order := range []stamp.Order{stamp.DayFirst, stamp.MonthFirst} {
		format.Order = order
		parser := stamp.NewParser(format)
		for _, text := range cells {
			if s, err := parser.Parse(text); err == nil && s.Wall.OfDay() != 0 {
				return true
			}
		}
	}
	return false
}

var (
	bareDigits = regexp.MustCompile(`^\d{1,9}$`)
	digitsOnly = regexp.MustCompile(`^\d+$`)
	namesClock = regexp.MustCompile(`time($|m$)|zeit$|^(hora|ora|heure|tijd|tid|czas|godzina|время|时间)$`)
	// A spreadsheet saves a long number as it shows it, in six digits.
	roundedEpoch = regexp.MustCompile(`^\d([.,]\d{1,5})?E\+\d\d$`)
)

// findClock finds the time of day in a column of its own.
func (p *plan) findClock() {
	named := filter(p.ranked(roleTime), func(c *column) bool {
		return c.content == holdsClock || c.content != holdsDate && c.content != holdsNothing && namesClock.MatchString(words.Key(c.name))
	})
	if next := p.date.index + 1; p.header == nil && next < len(p.columns) && p.looksLikeClock(p.columns[next]) {
		named = append(named, p.columns[next])
	}
	for _, c := range slices.Concat(named, p.where(func(c *column) bool { return c.content == holdsClock })) {
		digits, cells := 0, p.cells(c)
		for _, text := range cells {
			if bareDigits.Match(text) {
				digits = max(digits, len(text))
			}
		}
		switch {
		case p.header != nil && (c.role != roleTime || c.rank >= worseRank) && p.distinct(p.date) == 1:
			continue // the time of something else, such as a day's high
		case c.content == holdsText && !slices.ContainsFunc(cells, func(text []byte) bool { return bytes.ContainsAny(text, "0123456789") }):
			continue
		case c.content == holdsNumber && slices.ContainsFunc(p.numbers(c), func(x float64) bool { return x > 235959999 }):
			continue // an epoch beside the date
		case digits > 6:
			p.clockWidth = 9
		case digits > 4:
			p.clockWidth = 6
		case digits > 2:
			p.clockWidth = 4
		}
		p.clock = c
		return
	}
}

var paddedClock = regexp.MustCompile(`^([01]\d|2[0-3])[0-5]\d([0-5]\d)?$`)

// looksLikeClock knows 093000 in a file without a header by its repeated date.
func (p *plan) looksLikeClock(c *column) bool {
	return len(p.columns) > 2 && p.distinct(p.date) <= 0.5 && p.all(c, paddedClock)
}
