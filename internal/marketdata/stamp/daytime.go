package stamp

import (
	"bytes"
	"slices"
	"strings"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Clock is a way to write a time of day as a number. It has one of its fields.
type Clock struct {
	unit   time.Duration // counted from midnight
	digits int           // as in HHMMSS, with the leading zeros that a number loses
}

// The counts come coarsest first, and the digits shortest first.
var clockFormats = []named{
	{"day_fraction", "fractions of a day", Format{Clock: Clock{unit: market.Day}}},
	{"seconds", "seconds after midnight", Format{Clock: Clock{unit: time.Second}}},
	{"milliseconds", "milliseconds after midnight", Format{Clock: Clock{unit: time.Millisecond}}},
	{"microseconds", "microseconds after midnight", Format{Clock: Clock{unit: time.Microsecond}}},
	{"nanoseconds", "nanoseconds after midnight", Format{Clock: Clock{unit: time.Nanosecond}}},
	{"HHMM", "HHMM", Format{Clock: Clock{digits: 4}}},
	{"HHMMSS", "HHMMSS", Format{Clock: Clock{digits: 6}}},
	{"HHMMSSfff", "HHMMSSfff", Format{Clock: Clock{digits: 9}}},
	{"HHMMSSffffff", "HHMMSSffffff", Format{Clock: Clock{digits: 12}}},
	{"HHMMSSfffffffff", "HHMMSSfffffffff", Format{Clock: Clock{digits: 15}}},
}

func clockNamed(name string) (Clock, bool) {
	for _, f := range clockFormats {
		if strings.EqualFold(f.name, name) {
			return f.Clock, true
		}
	}
	return Clock{}, false
}

// String describes a clock, and is empty for none.
func (c Clock) String() string { return meaningOf(clockFormats, Format{Clock: c}) }

// read returns the time since midnight.
func (c Clock) read(text []byte) (time.Duration, bool) {
	if c.digits > 0 {
		return c.readDigits(text)
	}
	micros, ok := readCount(text, c.unit)
	if c.unit == market.Day {
		x, isNumber := readFloat(text)
		micros, ok = int64(inDays(x)), isNumber && x >= 0 && x <= 1 && string(text) != "1"
	}
	return time.Duration(micros) * time.Microsecond, ok && micros >= 0 && micros <= market.Day.Microseconds()
}

func (c Clock) readDigits(text []byte) (time.Duration, bool) {
	text = bytes.TrimSuffix(text, []byte(".0"))
	x, n := digitsAt(text, c.digits)
	var nanos int64
	rest := text[n:]
	if c.digits == 6 && len(rest) > 1 && (rest[0] == '.' || rest[0] == ',') {
		nanos, rest = fractionAt(rest[1:])
	}
	for range 15 - c.digits { // to HHMMSS and nine decimals
		x *= 10
	}
	hour, minute, second := x/1e13, x/1e11%100, x/1e9%100
	since := time.Duration(((hour*60+minute)*60+second)*1e9 + x%1e9 + nanos)
	return since, n > 0 && len(rest) == 0 && minute < 60 && second <= 60 && since <= market.Day
}

// clockReading is a column as one Clock reads it.
type clockReading struct {
	named
	first, latest time.Duration
}

// clockReadings returns the first count and the first digits that read nearly all the numbers.
func clockReadings(cells [][]byte) []clockReading {
	var found []clockReading
	for _, f := range clockFormats {
		r, failed := clockReading{named: f}, 0
		for _, text := range slices.Backward(cells) {
			since, ok := f.Clock.read(text)
			if !ok {
				failed++
				continue
			}
			r.first, r.latest = since, max(r.latest, since)
		}
		isFirst := len(found) == 0 || found[len(found)-1].Clock.digits == 0 && f.Clock.digits > 0
		if isFirst && 100*failed < len(cells) { // a bad cell is for the row's own error
			found = append(found, r)
		}
	}
	return found
}

// GuessClock returns the ways in which a column of numbers may be times of day:
// one, unless the numbers leave it open. unit is what the column's name says
// that they count, or 0.
func GuessClock(cells [][]byte, unit time.Duration) []Reading {
	cells = numbersOf(cells)
	found := clockReadings(cells)
	if len(found) == 2 {
		count, digits := found[0], found[1]
		switch {
		case count.Clock.unit == market.Day, digits.latest < time.Minute && count.latest >= time.Hour:
			found = found[:1]
		case isPadded(cells) || count.latest < time.Hour && digits.latest >= time.Hour || skipsSixties(cells, digits.Clock):
			found = found[1:]
		case count.Clock.unit == unit:
			found = found[:1]
		}
	}
	var readings []Reading
	for _, r := range found {
		readings = append(readings, Reading{named: r.named, first: market.Time(0).Add(r.first)})
	}
	return readings
}

// isPadded reports whether a number has a leading zero, which no count has.
func isPadded(cells [][]byte) bool {
	return slices.ContainsFunc(cells, func(text []byte) bool {
		_, n := digitsAt(text, 2)
		return n == 2 && text[0] == '0'
	})
}

// skipsSixties reports whether the digits take so many values, on both sides of a
// full minute, that a count would have had 60 to 99 in the place of the seconds.
func skipsSixties(cells [][]byte, digits Clock) bool {
	const enough = 20
	seconds, minutes := map[time.Duration]bool{}, map[time.Duration]bool{}
	for _, text := range cells {
		since, _ := digits.read(text)
		seconds[since/time.Second], minutes[since/time.Minute] = true, true
	}
	return len(seconds) >= enough && len(minutes) > 1
}
