package stamp

import (
	"bytes"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Format is what a column's cells cannot each say for themselves.
type Format struct {
	Order Order
	Count Count // of dates that are numbers; zero for written ones
	Clock Clock // of times of day that are numbers, in a column of their own

	// Day is the date of every cell, if OnDay says that they are times of day.
	Day   market.Time
	OnDay bool

	months bool // written as 202401 or 2024.01
}

// Count is a way to write a date as so many units since an origin.
type Count struct {
	unit   time.Duration
	origin market.Time
}

// The units that follow the calendar. Quarters are written as 20211, and years as 2021.083.
const (
	aMonth   = 30 * market.Day
	aQuarter = 3 * aMonth
	aYear    = 12 * aMonth
)

var (
	stataOrigin = market.Date(1960, time.January, 1)

	spreadsheetDays = Count{unit: market.Day, origin: market.Date(1899, time.December, 30)}
	stataDays       = Count{unit: market.Day, origin: stataOrigin}
	unixDays        = Count{unit: market.Day}
	quarters        = Count{unit: aQuarter}
)

// named is a format of numbers: its value of date_format, and what a note calls it.
type named struct {
	name, meaning string
	Format
}

var numericFormats = []named{
	{"YYYYMM", "years and months", Format{Order: YearFirst, months: true}},
	{"YYYYQ", "years and quarters", Format{Count: quarters}},
	{"year_fraction", "years with the month as a fraction", Format{Count: Count{unit: aYear}}},
	{"excel", "spreadsheet serial days", Format{Count: spreadsheetDays}},
	{"stata", "Stata's days", Format{Count: stataDays}},
	{"stata_months", "Stata's months", Format{Count: Count{unit: aMonth, origin: stataOrigin}}},
	{"stata_ms", "Stata's milliseconds", Format{Count: Count{unit: time.Millisecond, origin: stataOrigin}}},
	{"sas_seconds", "SAS's seconds", Format{Count: Count{unit: time.Second, origin: stataOrigin}}},
	{"matlab", "MATLAB's days", Format{Count: Count{unit: market.Day, origin: market.Date(-1, time.December, 31)}}},
	{"unix_days", "days since 1970", Format{Count: unixDays}},
	{"unix", "Unix seconds", Format{Count: Count{unit: time.Second}}},
	{"unix_ms", "Unix milliseconds", Format{Count: Count{unit: time.Millisecond}}},
	{"unix_us", "Unix microseconds", Format{Count: Count{unit: time.Microsecond}}},
	{"unix_ns", "Unix nanoseconds", Format{Count: Count{unit: time.Nanosecond}}},
}

var namedFormats = func() map[string]Format {
	all := map[string]Format{
		"dmy": {Order: DayFirst}, "dayfirst": {Order: DayFirst},
		"mdy": {Order: MonthFirst}, "monthfirst": {Order: MonthFirst},
		"ymd": {Order: YearFirst}, "yearfirst": {Order: YearFirst}, "iso": {Order: YearFirst},
	}
	for _, f := range numericFormats {
		all[words.Key(f.name)] = f.Format
	}
	for alias, key := range map[string]string{"ym": "yyyymm", "unixs": "unix", "s": "unix", "sas": "stata"} {
		all[alias] = all[key]
	}
	return all
}()

var (
	goLayout     = strings.NewReplacer("2006", "y", "January", "m", "Jan", "m", "Monday", "", "Mon", "", "15", "h", "06", "y", "01", "m", "02", "d", "1", "m", "2", "d")
	strftime     = strings.NewReplacer("%F", "ymd", "%D", "mdy", "%b", "m", "%B", "m", "%e", "d")
	patternField = regexp.MustCompile(`d+|m+|y+`)
)

// ParseFormat reads a date_format: that of the dates, that of the times of day,
// or both with a space between.
func ParseFormat(pattern string) (Format, error) {
	space := strings.LastIndexByte(pattern, ' ')
	clock, hasClock := clockNamed(pattern[space+1:])
	if hasClock {
		pattern = pattern[:max(0, space)]
	}
	f, err := parseDateFormat(pattern)
	f.Clock = clock
	return f, err
}

// parseDateFormat takes a pattern, be it DD/MM/YYYY, %d/%m/%Y or 02/01/2006, for
// its order alone: the rest is plain from the cells.
func parseDateFormat(pattern string) (Format, error) {
	if f, ok := namedFormats[words.Key(pattern)]; ok || pattern == "" {
		return f, nil
	}
	plain := strftime.Replace(pattern)
	if strings.Contains(pattern, "06") {
		plain = goLayout.Replace(pattern)
	}
	var order []byte
	for _, field := range patternField.FindAllString(strings.ToLower(plain), 3) {
		order = append(order, field[0])
	}
	if f, ok := namedFormats[string(order)]; ok && len(order) == 3 {
		return f, nil
	}
	var names []string
	for _, f := range slices.Concat(numericFormats, clockFormats) {
		names = append(names, f.name)
	}
	return Format{}, fmt.Errorf("%q is not a date format; write DD/MM/YYYY, MM/DD/YYYY, YY/MM/DD or, for numbers, one of %s", pattern, strings.Join(names, ", "))
}

// IsNumeric reports whether the format says how numbers are dates.
func (f Format) IsNumeric() bool { return f.months || f.Count != Count{} }

// String describes a count, and is empty for none.
func (c Count) String() string { return meaningOf(numericFormats, Format{Count: c}) }

func meaningOf(formats []named, f Format) string {
	for _, known := range formats {
		if known.Format == f {
			return known.meaning
		}
	}
	return ""
}

// IsFine reports whether the unit is less than a second.
func (c Count) IsFine() bool { return c.unit != 0 && c.unit < time.Second }

// IsEpoch reports whether the count is of seconds or less since 1970, in UTC.
func (c Count) IsEpoch() bool { return c.unit != 0 && c.unit <= time.Second && c.origin == 0 }

// read returns the time that a number stands for.
func (c Count) read(text []byte) (market.Time, bool) {
	if c.unit <= time.Second {
		micros, ok := readCount(text, c.unit)
		return c.origin + market.Time(micros), ok
	}
	x, ok := readFloat(text)
	switch {
	case !ok || !(math.Abs(x) < 1e6):
		return 0, false
	case c == quarters:
		return quarterOf(text)
	case c.unit == aYear:
		const slack = 0.05 // of a month, for fractions with two decimals
		months := math.Round(12 * x)
		t := market.Date(0, time.Month(months+1), 1)
		return t, math.Abs(float64(12*x)-months) < slack && t.Year() >= minYear && t.Year() <= maxYear
	case c == spreadsheetDays:
		return Serial(x), x >= 0 && x < mostSerialDays
	}
	t := c.origin + inDays(x)
	if c.unit == aMonth {
		t, ok = market.At(c.origin.Std().AddDate(0, int(x), 0)), x == math.Trunc(x)
	}
	return t, ok && t.Year() >= minYear && t.Year() <= maxYear
}

const mostSerialDays = 110_000

func readFloat(text []byte) (float64, bool) {
	x, err := strconv.ParseFloat(strings.Replace(string(text), ",", ".", 1), 64)
	return x, err == nil && !math.IsNaN(x)
}

// monthOf reads 202401 and 2024.01. Since that is a number, October is 2024.1.
func monthOf(text []byte) market.Time {
	x, ok := readFloat(text)
	switch _, digits := digitsAt(text, 7); {
	case digits == 4:
		x *= 100
	case digits != 6:
		return market.NoTime
	}
	whole := math.Round(x)
	if !ok || math.Abs(float64(x)-whole) > 1e-6 {
		return market.NoTime
	}
	return calendar(strconv.Itoa(int(whole)/100), strconv.Itoa(int(whole)%100), "1", 4)
}

var yearAndQuarter = regexp.MustCompile(`^((?:1[6-9]|20)\d\d)[.,]?0?([1-4])$`)

// quarterOf reads 20241, 202401 and 2024.1.
func quarterOf(text []byte) (market.Time, bool) {
	m := yearAndQuarter.FindSubmatch(text)
	if m == nil {
		return 0, false
	}
	year, _ := digitsAt(m[1], 4)
	return market.Date(int(year), time.Month(3*(m[2][0]-'0')-2), 1), true
}

// epochUnit returns the coarsest unit that keeps an epoch before the year 2286.
func epochUnit(size float64) time.Duration {
	unit := time.Second
	for ; size >= 1e10 && unit > 1; size /= 1000 {
		unit /= 1000
	}
	return unit
}

var grouped = regexp.MustCompile(`^\d{1,3}([,. ']\d{3}){2,}$`)

// bareDigits undoes what a column of numbers does to 20240131: 20240131.0, 20,240,131 and 2.0240131E+07.
func bareDigits(text []byte) []byte {
	_, digits := digitsAt(text, 18)
	switch n := len(text); {
	case digits >= 4 && string(text[digits:]) == ".0":
		return text[:digits]
	case digits >= 4 || n < len("1,000,000"):
	case text[n-4] == text[digits] && grouped.Match(text):
		return bytes.ReplaceAll(text, text[n-4:n-3], nil)
	case text[n-4]|' ' == 'e':
		if x, ok := readFloat(text); ok && x == math.Trunc(x) && x < 1e15 {
			return strconv.AppendFloat(nil, x, 'f', 0, 64)
		}
	}
	return text
}

// readCount reads a number of seconds or smaller units, in microseconds.
func readCount(text []byte, unit time.Duration) (int64, bool) {
	whole, n := digitsAt(text, 19)
	var billionths int64
	rest := text[n:]
	if len(rest) > 0 && (rest[0] == '.' || rest[0] == ',') {
		billionths, rest = fractionAt(rest[1:])
	}
	if n == 0 || len(rest) > 0 || whole < 0 {
		x, ok := readFloat(text)
		micros := math.Round(x * (float64(unit) / 1000))
		return int64(micros), ok && math.Abs(micros) < maxMicros
	}
	if unit == time.Nanosecond {
		return whole / 1000, true
	}
	micros := unit.Microseconds()
	return whole*micros + billionths*micros/1e9, float64(whole)*float64(micros) < maxMicros
}

const maxMicros = 1e16

// Serial converts a spreadsheet's day number.
func Serial(days float64) market.Time {
	if days >= 1 && days < 61 { // spreadsheets count a 29 February 1900
		days++
	}
	return spreadsheetDays.origin + inDays(days)
}

// inDays rounds a fraction of a day to the second when within 5 ms of one, as it
// is when saved with eight decimals, and otherwise to the millisecond, the most
// that a spreadsheet keeps.
func inDays(days float64) market.Time {
	millis := math.Round(days * 86400e3)
	if second := math.Round(millis/1000) * 1000; math.Abs(millis-second) <= 5 {
		millis = second
	}
	return market.Time(millis) * 1000
}
