// Package stamp reads dates and times in their usual spellings, and places them
// in time zones.
package stamp

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Stamp is a time as a file wrote it.
type Stamp struct {
	Wall market.Time
	Zone *Zone // nil unless the stamp names one
}

// What Parse finds instead of a time.
var (
	ErrSyntax    = errors.New("is not a date")
	ErrClock     = errors.New("is not a time of day")
	ErrAmbiguous = errors.New("does not say which number is the day")
	ErrOrder     = errors.New("has day and month in another order than the rest")
	ErrCentury   = fmt.Errorf("has a two-digit year, and the file runs beyond %d to %d; save it with full years", firstShortYear, firstShortYear+99)
)

// Parser reads the cells of one column. Neighbouring cells mostly share their
// date and zone, so it keeps the last of each.
type Parser struct {
	Format
	ShortYears bool // a year had two digits

	dateText, zoneText []byte
	date               market.Time
	zone, utc          *Zone
	epoch              market.Time
}

// NewParser returns a parser for a format.
func NewParser(f Format) *Parser { return &Parser{Format: f, utc: UTC()} }

// Parse reads a date, with or without a time of day and a zone. While the order
// is open, a date whose reading depends on it gives ErrAmbiguous.
func (p *Parser) Parse(text []byte) (Stamp, error) {
	switch {
	case p.OnDay:
		return p.WithClock(Stamp{Wall: p.Day}, text)
	case p.Count != Count{}:
		return p.count(bareDigits(text))
	}
	date, clockText := splitClock(bareDigits(text))
	var c clock
	if clockText != nil {
		var ok bool
		c, ok = readClock(clockText)
		if !ok {
			return Stamp{}, ErrSyntax
		}
		date, c.rest = moveYear(date, c.rest)
	}
	if err := p.readDate(date); err != nil {
		return Stamp{}, err
	}
	return p.at(p.date, c)
}

// moveYear takes the year of "Mon Jan 2 15:04:05 2006" back to its date.
func moveYear(date, rest []byte) (fullDate, zone []byte) {
	if at := len(rest) - len(" 2006"); at >= 0 && rest[at] == ' ' {
		if _, n := digitsAt(rest[at+1:], 4); n == 4 {
			return append(bytes.Clone(date), rest[at:]...), rest[:at]
		}
	}
	return date, rest
}

// WithClock sets the time of day of a stamp from a column of its own.
func (p *Parser) WithClock(day Stamp, text []byte) (Stamp, error) {
	if p.Clock != (Clock{}) && bytes.IndexByte(text, ':') < 0 {
		since, ok := p.Clock.read(bareDigits(text))
		if !ok {
			return Stamp{}, ErrClock
		}
		return Stamp{Wall: day.Wall.Midnight().Add(since)}, nil
	}
	c, ok := readClock(text)
	if !ok {
		return Stamp{}, ErrClock
	}
	return p.at(day.Wall.Midnight(), c)
}

func (p *Parser) at(date market.Time, c clock) (Stamp, error) {
	if !bytes.Equal(c.rest, p.zoneText) {
		zone, ok := readZone(string(c.rest))
		if !ok {
			return Stamp{}, ErrSyntax
		}
		p.zone, p.zoneText = zone, append(p.zoneText[:0], c.rest...)
	}
	return Stamp{Wall: date.Add(c.sinceMidnight), Zone: p.zone}, nil
}

func (p *Parser) readDate(text []byte) error {
	if len(text) > 0 && bytes.Equal(text, p.dateText) {
		return nil
	}
	if date := plainDate(text); date != market.NoTime && !p.months {
		p.date, p.dateText = date, append(p.dateText[:0], text...)
		return nil
	}
	r := readDate(string(text))
	if _, isNumber := readFloat(text); p.months && isNumber {
		r = noReadings.or(monthOf(text))
	} else if p.months && !r.any() {
		r = noReadings.or(shortMonth(text))
	}
	switch {
	case !r.any():
		return ErrSyntax
	case !r.valid(p.Order) && p.Order == AnyOrder:
		return ErrAmbiguous
	case !r.valid(p.Order):
		return ErrOrder
	}
	date := r.by[p.Order]
	if r.shortYear && !r.valid(AnyOrder) {
		if p.ShortYears && abs(int64(date-p.date)) > 80*year {
			return ErrCentury
		}
		p.ShortYears = true
	}
	p.date, p.dateText = date, append(p.dateText[:0], text...)
	return nil
}

const year = 365 * 86400e6 // in microseconds

func abs(x int64) int64 { return max(x, -x) }

// count reads a numeric stamp. Archives that were joined may change the unit of
// their epochs on the way, which shows as a leap of decades.
func (p *Parser) count(text []byte) (Stamp, error) {
	t, ok := p.Count.read(text)
	if p.Count.IsEpoch() && (!ok || abs(int64(t-p.epoch)) > 10*year || p.epoch == 0) {
		if x, isNumber := readFloat(text); isNumber && isRecentEpoch(x) {
			p.Count.unit = epochUnit(x)
			t, ok = p.Count.read(text)
		}
	}
	switch {
	case !ok:
		return Stamp{}, ErrSyntax
	case !p.Count.IsEpoch():
		return Stamp{Wall: t}, nil
	}
	p.epoch = t
	return Stamp{Wall: t, Zone: p.utc}, nil
}

// isRecentEpoch reports whether x, in the unit that its size suggests, lies in
// this century's first half.
func isRecentEpoch(x float64) bool {
	seconds := x * epochUnit(math.Abs(x)).Seconds()
	return seconds > 1e9 && seconds < 2.5e9
}

// isWritten reports whether text reads as a date in some order.
func isWritten(text []byte) bool {
	_, err := NewParser(Format{}).Parse(text)
	return err == nil || errors.Is(err, ErrAmbiguous)
}

// IsDate reports whether text is a date and could not be a plain number.
func IsDate(text []byte) bool {
	const longest = 80
	if _, err := strconv.ParseFloat(string(text), 64); err == nil || len(text) > longest {
		return false
	}
	return isWritten(text)
}
