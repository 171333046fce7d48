package stamp

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Shape is what plain numbers look like, taken for dates.
type Shape int

// The shapes.
const (
	NoDates    Shape = iota
	DayCount         // 44270
	Epoch            // 1615766400, or finer
	SomeDigits       // 2021, 150321 or 15032021
	FullDigits       // 20210315, 202103 or 2021.03
)

// Guess is how a column of numbers would read as dates.
type Guess struct {
	Format
	Shape Shape
	// Passes says that the calendar bears the format out.
	Passes bool
	// Marked says that the numbers are dates by some format, whatever their column
	// is called: other numbers would hardly fall into their pattern.
	Marked bool
}

// horizon is the latest that a guess may put a date.
func horizon() market.Time { return market.At(time.Now().UTC().AddDate(1, 0, 0)) }

// Before these years there is hardly data finer than a day, and than a second.
const firstEpochYear, firstTickYear = 1980, 2009

func numbersOf(cells [][]byte) [][]byte {
	var numbers [][]byte
	for _, text := range cells {
		text = bareDigits(text)
		if _, ok := readFloat(text); ok {
			numbers = append(numbers, text)
		}
	}
	return numbers
}

// GuessDates reads numbers by their shape, and tests that against the calendar.
// namesDay says that their column is called a date, and not merely a time.
func GuessDates(cells [][]byte, namesDay bool) Guess {
	cells = numbersOf(cells)
	g := guessShape(cells)
	c := g.calendarOf(cells)
	switch g.Shape {
	case NoDates:
		days := Format{Count: Count{unit: market.Day, origin: market.Date(0, time.January, 1)}}
		g.Marked = days.calendarOf(cells).hasFiveDayWeeks()
	case DayCount:
		g.Passes = c.isPast() && c.suitsDays(namesDay) && !hasRivalOrigin(cells, c)
		g.Marked = c.hasFiveDayWeeks()
	case Epoch:
		g.Passes = c.isPast() && (namesDay || !c.mayBeOneDay(cells))
		g.Marked = g.Passes && len(c) > 2 && c[0].Year() >= firstEpochYear && (g.Count.IsFine() || c.usualStep()%time.Minute == 0)
	case SomeDigits:
		mayBeClock := !namesDay && !slices.ContainsFunc(cells, func(text []byte) bool {
			_, ok := Clock{digits: 6}.read(text)
			return !ok || len(text) < 6
		})
		g.Marked = len(cells[0]) >= len("202103150930") && c.isPast() || slices.ContainsFunc([]Order{DayFirst, MonthFirst, YearFirst}, func(o Order) bool {
			return Format{Order: o}.calendarOf(cells).hasFiveDayWeeks()
		})
		g.Passes = g.Marked || !mayBeClock && (len(cells[0]) > 4 || c.isPast() || namesDay)
	case FullDigits:
		g.Passes = !g.months || !areQuarters(cells)
		g.Marked = len(c) > 2 && c.isPast() && c[0].Year() >= 1800 && (!g.months || c.usualStep() < 100*market.Day)
	}
	return g
}

func guessShape(cells [][]byte) Guess {
	least, most := math.Inf(1), 0.0
	var full, written, months, years int
	for _, text := range cells {
		x, _ := readFloat(text)
		least, most = min(least, math.Abs(x)), max(most, math.Abs(x))
		_, digits := digitsAt(text, 18)
		switch {
		case plainDate(text) != market.NoTime:
			full++
		case monthOf(text) != market.NoTime:
			months++
		case digits < len(text) || !isWritten(text):
		case digits == 4:
			years++
		default:
			written++
		}
	}
	switch n := len(cells); {
	case areQuarters(cells) && months < n:
		return Guess{Format: Format{Count: quarters}, Shape: FullDigits}
	case months > years && 20*(months+years) > 19*n && written == 0: // a year among months is for the row's own error
		return Guess{Format: namedFormats["yyyymm"], Shape: FullDigits}
	case 10*full > 9*n:
		return Guess{Shape: FullDigits}
	case 10*(full+written+months+years) > 9*n:
		return Guess{Shape: SomeDigits}
	case n > 0 && least > 366 && most < mostSerialDays:
		return Guess{Format: Format{Count: spreadsheetDays}, Shape: DayCount}
	case most >= 1e8 && most < math.MaxInt64:
		return Guess{Format: Format{Count: Count{unit: epochUnit(most)}}, Shape: Epoch}
	}
	return Guess{}
}

// areQuarters reports whether the numbers run through the quarters of two years or more.
func areQuarters(cells [][]byte) bool {
	f := Format{Count: quarters}
	if !f.readsAll(cells) {
		return false
	}
	d := f.calendarOf(cells)
	return len(d) >= 8 && d.usualStep() < 100*market.Day
}

func (f Format) readsAll(cells [][]byte) bool {
	parser := NewParser(f)
	return !slices.ContainsFunc(cells, func(text []byte) bool {
		_, err := parser.Parse(text)
		return err != nil
	})
}

// GuessShortMonths knows Jan-21, Feb-21 and so on. They pass for months if the
// month changes from each to the next; otherwise they may be days without a year.
func GuessShortMonths(cells [][]byte) Guess {
	g, previous := Guess{Format: namedFormats["yyyymm"], Passes: true, Marked: len(cells) > 0}, market.NoTime
	for _, text := range cells {
		t := shortMonth(text)
		if t == market.NoTime {
			return Guess{}
		}
		if previous != market.NoTime && t != previous && t.Std().Month() == previous.Std().Month() {
			g.Passes = false
		}
		previous = t
	}
	return g
}

// dates are the distinct times that a format makes of a column, in rising order.
type dates []market.Time

func (f Format) calendarOf(cells [][]byte) dates {
	var all dates
	parser := NewParser(f)
	for _, text := range cells {
		if s, err := parser.Parse(text); err == nil {
			all = append(all, s.Wall)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}

func (d dates) last() market.Time { return d[len(d)-1] }

func (d dates) isPast() bool { return len(d) > 0 && d.last() < horizon() }

func (d dates) share(test func(market.Time) bool) float64 {
	n := 0
	for _, t := range d {
		if test(t) {
			n++
		}
	}
	return float64(n) / float64(len(d))
}

func (d dates) on(weekday time.Weekday) float64 {
	return d.share(func(t market.Time) bool { return t.Std().Weekday() == weekday })
}

// steps returns the steps between the dates, the shortest first.
func (d dates) steps() []time.Duration {
	var steps []time.Duration
	for i := 1; i < len(d); i++ {
		steps = append(steps, d[i].Std().Sub(d[i-1].Std()))
	}
	slices.Sort(steps)
	return steps
}

// usualStep is the median, and 0 for a single date.
func (d dates) usualStep() time.Duration {
	if len(d) < 2 {
		return 0
	}
	steps := d.steps()
	return steps[(len(steps)-1)/2]
}

const twoWeeks = 10 // trading days

// hasFiveDayWeeks reports whether the dates are daily, but for two days of each week.
func (d dates) hasFiveDayWeeks() bool {
	if len(d) < twoWeeks || d.usualStep() != market.Day {
		return false
	}
	for weekday := range time.Weekday(7) {
		if d.on(weekday)+d.on((weekday+1)%7) == 0 {
			return true
		}
	}
	return false
}

// suitsDays tells days from seconds after midnight and the like, which leave no
// weekend free and are not spaced as a calendar is.
func (d dates) suitsDays(namesDay bool) bool {
	steps, usual := d.steps(), d.usualStep()
	span, isRecent := d.last().Std().Sub(d[0].Std()), d[0].Year() >= firstTickYear
	rests := min(d.on(time.Saturday), d.on(time.Sunday)) < 0.02
	// A few decimals make whole seconds of a day only as multiples of 0.005, which is 432 seconds.
	const shortDecimal = 432e6
	onTheClock := d.share(func(t market.Time) bool { return t%1e6 == 0 && t%shortDecimal != 0 }) > 0.4
	switch days := usual / market.Day; {
	case namesDay && !onTheClock && usual > market.Day && len(d) > twoWeeks:
		// Bars of 60 seconds would come every 60 days, and ticks at any hour of days far apart.
		isBars := steps[0] == steps[len(steps)-1] && usual%(60*market.Day) == 0
		isTicks := steps[0]%market.Day != 0 && usual%market.Day != 0 && !rests
		return !isBars && !isTicks
	case namesDay, onTheClock, len(d) >= 2*twoWeeks && span > 7*market.Day && d.on(time.Saturday)+d.on(time.Sunday) == 0:
		return true
	case len(d) == 1, usual == market.Day, usual == 7*market.Day:
		return rests
	case days == 0:
		return rests && span > 7*market.Day || isRecent && span < market.Day
	case days >= 28 && days <= 35, days >= 84 && days <= 98, days >= 362 && days <= 369:
		return len(steps) < 4 || steps[0] != steps[len(steps)-1] // months are not all equally long
	}
	return false
}

// mayBeOneDay reports whether early epochs, finer than daily, may be times of day instead.
func (d dates) mayBeOneDay(cells [][]byte) bool {
	if d[0].Year() >= firstEpochYear || len(d) > 1 && d.usualStep()%market.Day == 0 {
		return false
	}
	return slices.ContainsFunc(GuessClock(cells, 0), func(r Reading) bool { return r.InDaytime() || d[0].Year() == 1970 })
}

// hasRivalOrigin reports whether the numbers may be days since 1960 or 1970. If
// that puts them in the past too, the spreadsheet's days must have clearly fewer
// weekends, or alone begin or end the months. A Sunday counts double, since
// exchanges once opened on Saturdays.
func hasRivalOrigin(cells [][]byte, own dates) bool {
	weekends := func(d dates) float64 { return d.on(time.Saturday) + 2*d.on(time.Sunday) }
	atMonthsEdge := func(t market.Time) bool { return t.Std().AddDate(0, 0, 1).Day() <= 2 }
	return slices.ContainsFunc([]Count{stataDays, unixDays}, func(origin Count) bool {
		rival := Format{Count: origin}.calendarOf(cells)
		if len(own) > twoWeeks && own.share(atMonthsEdge) == 1 && rival.share(atMonthsEdge) < 0.5 {
			return false
		}
		return rival.isPast() && (len(own) < twoWeeks/2 || weekends(own) > 0.2 || weekends(rival) < weekends(own)+0.1)
	})
}

// Reading is what one date_format makes of a column's first number.
type Reading struct {
	named
	first market.Time
}

// InDaytime reports whether a time of day is late enough for a market to begin its day with.
func (r Reading) InDaytime() bool { return time.Duration(r.first.OfDay()) >= 4*time.Hour }

// String gives the time, and the date_format that makes it.
func (r Reading) String() string {
	when := r.first.String()
	if r.Clock != (Clock{}) {
		when = r.first.Std().Format("15:04:05.999999")
	}
	return fmt.Sprintf("%s with date_format: %s", when, r.name)
}

// DateReadings lists the formats that make dates of all the numbers: those that
// give the past, and the one that their shape suggests.
func DateReadings(cells [][]byte) []Reading {
	cells = numbersOf(cells)
	shape := guessShape(cells)
	formats := numericFormats
	if shape.Shape == SomeDigits {
		formats = append([]named{{name: YearFirst.String(), Format: Format{Order: YearFirst}}}, formats...)
	}
	var found []Reading
	for _, f := range formats {
		d := f.calendarOf(cells)
		isSeconds := f.Count.IsFine() || f.Count.unit == time.Second
		isPlausible := d.isPast() && d[0].Year() >= 1800 && (!isSeconds || d.last().Year() >= firstEpochYear && !f.Count.IsEpoch())
		if !isPlausible && f.Format != shape.Format || f.Count.unit > aMonth && !f.readsAll(cells) {
			continue
		}
		if first, err := NewParser(f.Format).Parse(cells[0]); err == nil {
			found = append(found, Reading{named: f, first: first.Wall})
		}
	}
	return found
}

// Either joins readings for a message.
func Either(readings []Reading) string {
	var texts []string
	for _, r := range readings {
		texts = append(texts, r.String())
	}
	return strings.Join(texts, ", or ")
}
