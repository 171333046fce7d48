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
	epoch              int64
}

// NewParser returns a parser for a format.
func NewParser(f Format) *Parser { return &Parser{Format: f, utc: UTC()} }

// Parse reads a date, with or without a time of day and a zone. While the order
// is open, a date whose reading depends on it gives ErrAmbiguous.
func (p *Parser) Parse(text []byte) (Stamp, error) {
	if p.Unit != 0 {
		return p.count(text)
	}
	date, clockText := splitClock(trimZeroFraction(text))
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

// WithClock sets the time of day of a stamp from a column of its own. Bare
// digits are padded to width, since 930 may be 09:30 or 00:09:30.
func (p *Parser) WithClock(day Stamp, text []byte, width int) (Stamp, error) {
	if _, n := digitsAt(text, width); n == len(text) && n > 0 && n < width {
		text = append(bytes.Repeat([]byte("0"), width-n), text...)
	}
	if width == 0 && len(text) > 0 && !bytes.ContainsAny(text, ":h") && string(text) != "1" { // a spreadsheet's fraction of a day
		if t, ok := readCount(text, market.Day); ok && market.Time(t) <= Serial(0).Add(market.Day) {
			return Stamp{Wall: day.Wall.Midnight() + market.Time(t) - Serial(0)}, nil
		}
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
	s := string(text)
	if p.months {
		s += "01"
	}
	r := readDate(s)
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
	micros, ok := readCount(text, p.Unit)
	if p.Unit == market.Day {
		if !ok {
			return Stamp{}, ErrSyntax
		}
		return Stamp{Wall: market.Time(micros)}, nil
	}
	if !ok || abs(micros-p.epoch) > 10*year || p.epoch == 0 {
		if x, err := strconv.ParseFloat(string(text), 64); err == nil && isRecentEpoch(x) {
			p.Unit = epochUnit(x)
			micros, ok = readCount(text, p.Unit)
		}
	}
	if !ok {
		return Stamp{}, ErrSyntax
	}
	p.epoch = micros
	return Stamp{Wall: market.Time(micros), Zone: p.utc}, nil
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
