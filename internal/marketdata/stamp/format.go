package stamp

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Format is what a column's cells cannot each say for themselves.
type Format struct {
	Order Order
	// Unit is what a numeric stamp counts: days for a spreadsheet's serial
	// number, seconds or less for an epoch. It is zero for written dates.
	Unit   time.Duration
	months bool // written as 202401
}

var namedFormats = map[string]Format{
	"dmy": {Order: DayFirst}, "dayfirst": {Order: DayFirst},
	"mdy": {Order: MonthFirst}, "monthfirst": {Order: MonthFirst},
	"ymd": {Order: YearFirst}, "yearfirst": {Order: YearFirst}, "iso": {Order: YearFirst},
	"yyyymm": {Order: YearFirst, months: true}, "ym": {Order: YearFirst, months: true},
	"excel": {Unit: market.Day},
	"unix":  {Unit: time.Second}, "unixs": {Unit: time.Second}, "s": {Unit: time.Second}, "unixms": {Unit: time.Millisecond},
	"unixus": {Unit: time.Microsecond}, "unixns": {Unit: time.Nanosecond},
}

var (
	goLayout     = strings.NewReplacer("2006", "y", "January", "m", "Jan", "m", "Monday", "", "Mon", "", "15", "h", "06", "y", "01", "m", "02", "d", "1", "m", "2", "d")
	strftime     = strings.NewReplacer("%F", "ymd", "%D", "mdy", "%b", "m", "%B", "m", "%e", "d")
	patternField = regexp.MustCompile(`d+|m+|y+`)
)

// ParseFormat reads a date_format. A pattern, be it DD/MM/YYYY, %d/%m/%Y or
// 02/01/2006, counts for its order alone: the rest is plain from the cells.
func ParseFormat(pattern string) (Format, error) {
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
	return Format{}, fmt.Errorf("%q is not a date format; write DD/MM/YYYY, MM/DD/YYYY, YY/MM/DD, YYYYMM, excel, unix, unix_ms, unix_us or unix_ns", pattern)
}

// String describes a numeric format.
func (f Format) String() string {
	return map[time.Duration]string{
		market.Day: "spreadsheet serial days", time.Second: "Unix seconds", time.Millisecond: "Unix milliseconds",
		time.Microsecond: "Unix microseconds", time.Nanosecond: "Unix nanoseconds",
	}[f.Unit]
}

// NumericFormat says how a column of plain numbers would read as times; ok is
// false if it cannot, as with row numbers.
func NumericFormat(cells [][]byte) (f Format, ok bool) {
	least, most := math.Inf(1), 0.0
	dates, months, numbers := 0, 0, 0
	for _, cell := range cells {
		x, err := strconv.ParseFloat(strings.Replace(string(cell), ",", ".", 1), 64)
		if err != nil || math.IsNaN(x) {
			continue
		}
		numbers++
		least, most = min(least, math.Abs(x)), max(most, math.Abs(x))
		if len(cell) == 6 && calendar(string(cell[:4]), string(cell[4:]), "1", 4) != market.NoTime {
			months++
		}
		if isWritten(trimZeroFraction(cell)) {
			dates++
		}
	}
	switch {
	case numbers == 0:
		return f, false
	case months == numbers:
		return Format{months: true}, true
	case dates*10 > numbers*9:
		return f, true
	case least > 366 && most < 110_000:
		return Format{Unit: market.Day}, true
	case most >= 1e8 && most < math.MaxInt64:
		return Format{Unit: epochUnit(most)}, true
	}
	return f, false
}

// epochUnit returns the coarsest unit that keeps an epoch before the year 2286.
func epochUnit(size float64) time.Duration {
	unit := time.Second
	for ; size >= 1e10 && unit > 1; size /= 1000 {
		unit /= 1000
	}
	return unit
}

// trimZeroFraction undoes the 20240131.0 of a column of floats.
func trimZeroFraction(text []byte) []byte {
	if _, n := digitsAt(text, 18); n >= 4 && string(text[n:]) == ".0" {
		return text[:n]
	}
	return text
}

// readCount reads a number of units since the unit's origin, in microseconds.
func readCount(text []byte, unit time.Duration) (int64, bool) {
	whole, n := digitsAt(text, 19)
	var billionths int64
	rest := text[n:]
	if len(rest) > 0 && (rest[0] == '.' || rest[0] == ',') {
		billionths, rest = fractionAt(rest[1:])
	}
	if n == 0 || len(rest) > 0 || whole < 0 || unit == market.Day {
		return readFloatCount(string(text), unit)
	}
	if unit == time.Nanosecond {
		return whole / 1000, true
	}
	micros := unit.Microseconds()
	return whole*micros + billionths*micros/1e9, float64(whole)*float64(micros) < maxMicros
}

const maxMicros = 1e16

func readFloatCount(text string, unit time.Duration) (int64, bool) {
	x, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil {
		return 0, false
	}
	if unit == market.Day {
		return int64(Serial(x)), x >= 0 && x < 110_000
	}
	micros := math.Round(x * (float64(unit) / 1000))
	return int64(micros), math.Abs(micros) < maxMicros
}

// Serial converts a spreadsheet's day number. Its fraction is rounded to the
// second when within 5 ms of one, as it is when saved with eight decimals, and
// otherwise to the millisecond, the most that a spreadsheet keeps.
func Serial(days float64) market.Time {
	if days >= 1 && days < 61 { // spreadsheets count a 29 February 1900
		days++
	}
	millis := math.Round(days * 86400e3)
	if second := math.Round(millis/1000) * 1000; math.Abs(millis-second) <= 5 {
		millis = second
	}
	return market.Date(1899, time.December, 30) + market.Time(millis)*1000
}
