package stamp

import (
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Order is the order of day, month and year in a date that does not begin with
// a four-digit year.
type Order int

// The orders.
const (
	AnyOrder Order = iota
	DayFirst
	MonthFirst
	YearFirst
	orders
)

// String returns a date_format that selects the order.
func (o Order) String() string {
	return [...]string{"", "DD/MM/YYYY", "MM/DD/YYYY", "YY/MM/DD"}[o]
}

// Years written with two digits are taken from the hundred that begin with this one.
const firstShortYear = 1940

// Years outside this range are misreadings, not market data.
const minYear, maxYear = 1600, 2261

// readings holds a date as each order reads it, and NoTime where it cannot.
type readings struct {
	by        [orders]market.Time
	shortYear bool
	dotted    bool
}

var noReadings = readings{by: [orders]market.Time{market.NoTime, market.NoTime, market.NoTime, market.NoTime}}

var quarter = regexp.MustCompile(`^(?:(\d{4})[-: ]?[Qq]([1-4])|[Qq]([1-4])[-/ ](\d{4}))$`)

func (r readings) valid(o Order) bool { return r.by[o] != market.NoTime }

func (r readings) any() bool { return r.valid(DayFirst) || r.valid(MonthFirst) || r.valid(YearFirst) }

// readDate reads a date without a time. A date that begins with its full year
// has one reading, which is also stored under AnyOrder.
func readDate(text string) readings {
	r := noReadings
	if m := quarter.FindStringSubmatch(text); m != nil {
		n, _ := strconv.Atoi(m[2] + m[3])
		return r.or(calendar(m[1]+m[4], strconv.Itoa(3*n-2), "1", 4))
	}
	parts, month, ok := dateParts(text)
	if !ok {
		return r
	}
	if len(parts) == 1 && month == "" {
		return compactDate(parts[0], r)
	}
	only := market.NoTime
	switch {
	case len(parts) == 1:
		only = calendar(parts[0], month, "1", 4)
	case len(parts) == 2 && month != "" && len(parts[0]) == 4:
		only = calendar(parts[0], month, parts[1], 4)
	case len(parts) == 2 && month != "" && len(parts[1]) == 4:
		only = calendar(parts[1], month, parts[0], 4)
	case len(parts) == 2 && month != "":
		r.shortYear = true
		r.by[DayFirst] = calendar(parts[1], month, parts[0], 2)
		r.by[MonthFirst] = r.by[DayFirst]
		r.by[YearFirst] = calendar(parts[0], month, parts[1], 2)
	case len(parts) == 2 && !strings.ContainsAny(text, "., "):
		only = max(calendar(parts[0], parts[1], "1", 4), calendar(parts[1], parts[0], "1", 4))
	case len(parts) != 3 || month != "":
	case len(parts[0]) == 4:
		only = calendar(parts[0], parts[1], parts[2], 4)
	default:
		r.shortYear, r.dotted = len(parts[2]) == 2, strings.Count(text, ".") >= 2
		r.by[DayFirst] = calendar(parts[2], parts[1], parts[0], len(parts[2]))
		r.by[MonthFirst] = calendar(parts[2], parts[0], parts[1], len(parts[2]))
		r.by[YearFirst] = calendar(parts[0], parts[1], parts[2], 2)
	}
	return r.or(only)
}

// shortMonth reads Mar-21 as a month, which only its column can show it to be.
func shortMonth(text []byte) market.Time {
	parts, month, ok := dateParts(string(text))
	if !ok || len(parts) != 1 || month == "" {
		return market.NoTime
	}
	return calendar(parts[0], month, "1", 2)
}

// plainDate is a short cut for 2021-03-15 and 20210315, which most daily files
// have on every row. It returns NoTime for anything else.
func plainDate(text []byte) market.Time {
	var digits [8]byte
	switch {
	case len(text) == 8:
		copy(digits[:], text)
	case len(text) == 10 && text[4] == '-' && text[7] == '-':
		digits = [...]byte{text[0], text[1], text[2], text[3], text[5], text[6], text[8], text[9]}
	}
	if _, n := digitsAt(digits[:], len(digits)); n < len(digits) {
		return market.NoTime
	}
	return calendar(string(digits[:4]), string(digits[4:6]), string(digits[6:]), 4)
}

func (r readings) or(only market.Time) readings {
	if only != market.NoTime {
		r.by = [orders]market.Time{only, only, only, only}
	}
	return r
}

// compactDate reads a date without separators.
func compactDate(s string, r readings) readings {
	if len(s) == 7 { // a spreadsheet dropped the leading zero
		s = "0" + s
	}
	switch len(s) {
	case 4:
		return r.or(calendar(s, "1", "1", 4))
	case 6, 8:
		r.shortYear = len(s) == 6
		r.by[DayFirst] = calendar(s[4:], s[2:4], s[:2], len(s)-4)
		r.by[MonthFirst] = calendar(s[4:], s[:2], s[2:4], len(s)-4)
		if len(s) == 8 {
			return r.or(calendar(s[:4], s[4:6], s[6:], 4))
		}
		r.by[YearFirst] = calendar(s[:2], s[2:4], s[4:], 2)
	}
	return r
}

// calendar returns a day's midnight, or NoTime if there is no such day or the
// year does not have yearDigits digits.
func calendar(year, month, day string, yearDigits int) market.Time {
	if len(year) != yearDigits || yearDigits != 2 && yearDigits != 4 || len(month) > 2 || len(day) > 2 {
		return market.NoTime
	}
	y, _ := strconv.Atoi(year)
	m, _ := strconv.Atoi(month)
	d, _ := strconv.Atoi(day)
	if yearDigits == 2 {
		y = firstShortYear + (y+100-firstShortYear%100)%100
	}
	t := time.Date(y, time.Month(m), d, 0, 0, 0, 0, time.UTC)
	if y < minYear || y > maxYear || int(t.Month()) != m || t.Day() != d {
		return market.NoTime
	}
	return market.At(t)
}

// dateParts splits a date into its numbers and the number of its month's name.
func dateParts(text string) (numbers []string, month string, ok bool) {
	text = words.Fold(text)
	if strings.HasPrefix(text, "-") {
		return nil, "", false
	}
	for text != "" {
		text = strings.TrimLeft(text, " -/.,'_:")
		rest := strings.TrimLeftFunc(text, isDigit)
		if len(rest) < len(text) {
			numbers, text = append(numbers, text[:len(text)-len(rest)]), rest
			continue
		}
		rest = strings.TrimLeftFunc(text, unicode.IsLetter)
		word := text[:len(text)-len(rest)]
		// The last name wins, because "mar" is also a Tuesday.
		if m := months[word]; m > 0 {
			month = strconv.Itoa(m)
		} else if text != "" && !fillers[word] {
			return nil, "", false
		}
		text = rest
	}
	return numbers, month, len(numbers) > 0
}

func isDigit(r rune) bool { return '0' <= r && r <= '9' }

// Names in English, German, French, Spanish, Italian, Portuguese, Dutch, Swedish and Polish.
var (
	monthNames = [12]string{
		"january januar jänner janvier enero gennaio janeiro januari stycznia",
		"february februar février febrero febbraio fevereiro februari lutego",
		"march märz maerz mrz mars marzo março maart mrt marca",
		"april avril abril aprile kwietnia",
		"may mai mayo maggio maio mei maja",
		"june juni juin junio giugno junho czerwca",
		"july juli juillet julio luglio julho lipca",
		"august août agosto augustus augusti sierpnia",
		"september septembre septiembre settembre setembro września",
		"october oktober octobre octubre ottobre outubro października",
		"november novembre noviembre novembro listopada",
		"december dezember décembre diciembre dicembre dezembro grudnia",
	}
	dayNames = `monday tuesday wednesday thursday friday saturday sunday
		montag dienstag mittwoch donnerstag freitag samstag sonntag
		lundi mardi mercredi jeudi vendredi samedi dimanche
		lunes martes miercoles jueves viernes sabado domingo
		lunedi martedi mercoledi giovedi venerdi sabato domenica
		segunda terca quarta quinta sexta feira maandag dinsdag woensdag donderdag vrijdag zaterdag zondag`

	months  = monthPrefixes()
	fillers = fillerWords()
)

// monthPrefixes maps every abbreviation to its month, or to -1 if two share it.
func monthPrefixes() map[string]int {
	found := map[string]int{}
	for i, names := range monthNames {
		for name := range strings.FieldsSeq(words.Fold(names)) {
			for n := 3; n <= len(name); n++ {
				if m, ok := found[name[:n]]; ok && m != i+1 {
					found[name[:n]] = -1
				} else {
					found[name[:n]] = i + 1
				}
			}
		}
	}
	return found
}

// fillerWords holds what a date may contain that says nothing more about it.
func fillerWords() map[string]bool {
	found := map[string]bool{}
	for word := range strings.FieldsSeq("st nd rd th er of de del den at t m 年 月 日") {
		found[word] = true
	}
	for name := range strings.FieldsSeq(dayNames) {
		for n := 2; n <= len(name); n++ {
			found[name[:n]] = true
		}
	}
	return found
}
