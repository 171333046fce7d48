package stamp

import (
	"bytes"
	"strings"
	"time"
)

// clock is a time of day with what followed it.
type clock struct {
	sinceMidnight time.Duration
	rest          []byte
}

// digitsAt reads up to most digits from the start of text.
func digitsAt(text []byte, most int) (value int64, n int) {
	for n < len(text) && n < most && text[n]-'0' <= 9 {
		value = value*10 + int64(text[n]-'0')
		n++
	}
	return value, n
}

// fractionAt reads the digits after a decimal mark, in billionths.
func fractionAt(text []byte) (billionths int64, rest []byte) {
	billionths, n := digitsAt(text, 9)
	for range 9 - n {
		billionths *= 10
	}
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return billionths, text[n:]
}

// readClock reads 9:30, 09:30:15.25, 09.30.15, 9h30, 0930, 093015 or 093015250,
// with or without AM or PM.
func readClock(text []byte) (clock, bool) {
	var minute, second, nanos int64
	hour, n := digitsAt(text, 9)
	switch {
	case n == 4:
		hour, minute, text = hour/100, hour%100, text[n:]
	case n == 6:
		hour, minute, second, text = hour/1e4, hour/100%100, hour%100, text[n:]
	case n == 9:
		hour, minute, second, nanos, text = hour/1e7, hour/1e5%100, hour/1e3%100, hour%1e3*1e6, text[n:]
	case n == 0 || n > 2 || n == len(text):
		return clock{}, false
	case text[n] == ':' || text[n] == '.' || text[n] == 'h':
		separator := text[n]
		text = text[n+1:]
		minute, n = digitsAt(text, 2)
		if n != 2 {
			return clock{}, false
		}
		text = text[2:]
		if len(text) > 2 && text[0] == separator {
			second, n = digitsAt(text[1:], 2)
			text = text[1+n:]
		} else if len(text) > 0 && text[0] == '.' {
			return clock{}, false // a spreadsheet's mm:ss.0, which has lost the hour
		}
	default:
		text = text[n:]
		if !hasMeridiem(text) {
			return clock{}, false
		}
	}
	if len(text) > 1 && (text[0] == '.' || text[0] == ',' || text[0] == ':') && text[1]-'0' <= 9 {
		nanos, text = fractionAt(text[1:])
	}
	if pm, rest, ok := meridiem(text); ok {
		if hour > 12 {
			return clock{}, false
		}
		hour, text = hour%12, rest
		if pm {
			hour += 12
		}
	}
	since := time.Duration(((hour*60+minute)*60+second)*1e9 + nanos)
	return clock{sinceMidnight: since, rest: text}, minute < 60 && second <= 60 && since <= 24*time.Hour
}

func hasMeridiem(text []byte) bool {
	_, _, ok := meridiem(text)
	return ok
}

// meridiem reads AM or PM from the start of text.
func meridiem(text []byte) (pm bool, rest []byte, ok bool) {
	if len(text) < 2 {
		return false, nil, false
	}
	text = bytes.TrimLeft(text, " -\u00a0\u202f")
	if len(text) < 2 || text[0]|' ' != 'a' && text[0]|' ' != 'p' {
		return false, nil, false
	}
	for _, ending := range []string{"m", ".m.", ". m."} {
		end := 1 + len(ending)
		if len(text) >= end && strings.EqualFold(string(text[1:end]), ending) && (len(text) == end || text[end] == ' ') {
			return text[0]|' ' == 'p', text[end:], true
		}
	}
	return false, nil, false
}

// IsClock reports whether text is a time of day with a colon and no date.
func IsClock(text []byte) bool {
	c, ok := readClock(text)
	if !ok || !bytes.Contains(text[:min(3, len(text))], []byte(":")) {
		return false
	}
	_, ok = readZone(string(c.rest))
	return ok
}

// splitClock cuts a stamp where its time of day begins.
func splitClock(text []byte) (date, clock []byte) {
	const iso = len("2006-01-02")
	if len(text) > iso+1 && text[4] == '-' && text[7] == '-' && (text[iso] == ' ' || text[iso] == 'T') && text[iso+1]-'0' <= 9 {
		return text[:iso], text[iso+1:]
	}
	if len(text) > len("X2021.03") && text[0] == 'X' { // R makes a name of a date: X2021.03.15 or X2021.03.15.09.30.00
		text = text[1:]
		if len(text) > iso+1 && text[iso] == '.' {
			return text[:iso], text[iso+1:]
		}
	}
	if _, n := digitsAt(text, 9); n == 8 && len(text) > 9 && text[8] == 'T' {
		return text[:8], text[9:]
	}
	if i := bytes.IndexByte(text, ':'); i >= 0 {
		start := i
		for start > 0 && text[start-1]-'0' <= 9 {
			start--
		}
		if i-start <= 2 && (start == 0 || text[start-1] != '+') {
			return text[:start], text[start:]
		}
		if i-start == 4 && start > 0 && text[start-1] >= 'A' { // 15MAR2021:09:30
			return text[:i], text[i+1:]
		}
	}
	// A date in digits, then a time without colons.
	if i := bytes.IndexAny(text, " T_"); i >= 6 && text[0]-'0' <= 9 && text[i-1]-'0' <= 9 {
		if _, ok := readClock(text[i+1:]); ok {
			return text[:i], text[i+1:]
		}
	}
	if _, n := digitsAt(text, 18); n == 12 || n == 14 || n == 17 {
		return text[:8], text[8:]
	}
	return text, nil
}
