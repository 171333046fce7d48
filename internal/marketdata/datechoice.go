package marketdata

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// claim is how strong a column's case is for being the dates. The strongest wins.
type claim int

const (
	noClaim       claim = iota
	doubtful            // it should hold dates, but they cannot be told; it is refused, lest the file pass as undated
	comesFirst          // rising numbers in the first column
	markedCount         // rising counts of days or seconds under any name
	namedTime           // a count of days under a name such as "time"
	standsStill         // one written date throughout, such as that of the export
	markedDigits        // 20210315 under any name
	bareEpoch           // milliseconds or finer in a file without a header, whose ids may look like anything
	writtenDates        // under any name
	partlyNamed         // as in "Quote Date"
	namedDayCount       // a count of days under a name such as "date"
	wellNamed
)

// candidate is a column, as the dates.
type candidate struct {
	*column
	format stamp.Format
	claim  claim
}

var (
	namesDay     = regexp.MustCompile(`dat|dt$|day|fecha|tarih|seance|pvm|дата|日|^(tag|jour|dia|giorno|dag)$`)
	hasDateWord  = regexp.MustCompile(`date|datum|dt$|^yyyy|^(y|year)(m|q|mo|mon|month)$|^(month|quarter)$`)
	digitsOnly   = regexp.MustCompile(`^\d+$`)
	longEnough   = regexp.MustCompile(`^(\d{5,}(\.0)?|\d{4}[.,][01]\d?|\d{1,3}([,. ']\d{3}){2,}|\d\.\d{6,}[Ee]\+\d\d)$`)
	hasYearFirst = regexp.MustCompile(`^\pL?(1[89]|20)\d\d(\D{1,2}\d\d?(\D|$)|[01]\d[0-3]\d(\D|$))`)
	// A spreadsheet saves a long number as it shows it, in six digits.
	roundedEpoch = regexp.MustCompile(`^\d([.,]\d{1,5})?E\+\d\d$`)
)

const offerUndated = "time_column: none reads the rows undated"

func (p *plan) findTime(s *settings) (err error) {
	if s.TimeColumn == "none" {
		return nil
	}
	var chosen *column
	if s.TimeColumn != "" {
		chosen, err = p.find("time_column", s.TimeColumn, "")
		if err != nil {
			return err
		}
	}
	best := p.findDate(s.format, chosen)
	onlyClock := s.format == stamp.Format{Clock: s.format.Clock} && s.DateFormat != ""
	if s.Date != "" || onlyClock && best.claim <= namedTime && p.best(roleYear) == nil {
		return p.takeDay(s, best, chosen)
	}
	if chosen != nil {
		own := p.rate(chosen, s.format, true)
		if best.claim >= standsStill && own.claim <= namedTime && p.mayBeClock(chosen, s.format) {
			p.date, p.dateFormat = best.column, best.format
			return p.setClock(chosen, s.format.Clock)
		}
		best = own
	}
	if best.claim <= namedTime && chosen == nil && p.findDateParts() {
		p.dateFormat = stamp.Format{}
		return p.findClock(s.format.Clock)
	}
	p.date, p.dateFormat = best.column, best.format
	if p.date == nil {
		if year := p.best(roleYear); year != nil && len(p.columns) > 1 && p.distinct(year) == 1 {
			p.date = year
		}
		return nil
	}
	if twins := p.where(p.rivalsDate); len(twins) > 0 && chosen == nil {
		return fmt.Errorf("%s has tables side by side, with different dates in columns %d and %d; set time_column and column to the numbers of one table's",
			p.Name, p.date.index+1, twins[0].index+1)
	}
	if err := p.checkDates(best); err != nil || p.hasClock(best) {
		return err
	}
	return p.findClock(s.format.Clock)
}

// findDateParts finds a year and a month, and perhaps a day, in columns of their own.
func (p *plan) findDateParts() bool {
	year, month := p.best(roleYear), p.best(roleMonth)
	if quarters := p.where((*column).holdsQuarters); month == nil && len(quarters) > 0 {
		month = quarters[0]
	}
	if year == nil || month == nil {
		return false
	}
	p.date, p.month, p.day = year, month, p.best(roleDay)
	return true
}

func (c *column) holdsQuarters() bool { return c.role == noRole && c.isOneOf("quarter", "qtr") }

// rivalsDate reports whether another column has the name of the dates, but other dates.
func (p *plan) rivalsDate(c *column) bool {
	stem := func(c *column) string { return strings.TrimRight(words.Key(c.name), "0123456789") }
	return c.content == holdsDate && stem(c) != "" && stem(c) == stem(p.date) && !slices.EqualFunc(p.cells(c), p.cells(p.date), bytes.Equal)
}

// findDate takes the strongest claim, and of equals the best name. Where those
// dates repeat, a column that has their times of day too is better still.
func (p *plan) findDate(given stamp.Format, except *column) candidate {
	var all []candidate
	for _, c := range p.columns {
		if rated := p.rate(c, given, false); rated.claim != noClaim && c != except {
			all = append(all, rated)
		}
	}
	if all == nil {
		return candidate{}
	}
	slices.SortStableFunc(all, func(a, b candidate) int {
		if a.claim == b.claim && a.role == roleTime && b.role == roleTime {
			return cmp.Compare(a.rank, b.rank)
		}
		return cmp.Compare(b.claim, a.claim)
	})
	best := all[0]
	if p.distinct(best.column) == 1 {
		return best
	}
	i := slices.IndexFunc(all, func(c candidate) bool {
		isSure := c.claim >= partlyNamed || c.content == holdsDate
		return c.claim > doubtful && p.hasClock(c) && (isSure || p.beginTogether(c, best))
	})
	return all[max(0, i)]
}

// rate judges a column by its name and its cells. chosen says that time_column names it.
func (p *plan) rate(c *column, given stamp.Format, chosen bool) candidate {
	rated := candidate{column: c, format: given}
	byName := noClaim
	switch {
	case chosen || c.role == roleTime && c.rank < worseRank:
		byName = wellNamed
	case c.role == roleTime:
		byName = partlyNamed
	}
	switch {
	case c.content == holdsDate && byName != wellNamed && len(p.body) > 1 && p.isConstant(c):
		rated.claim = standsStill
	case c.content == holdsDate:
		rated.claim = max(writtenDates, byName)
	case c.content == holdsNumber && (chosen || len(p.columns) > 1 && (given.IsNumeric() || !p.counts(c.index, p.body))):
		return p.rateNumbers(c, given, byName)
	case c.content == holdsText:
		return p.rateText(c, given, byName)
	case chosen:
		rated.claim = doubtful
	}
	return rated
}

// rateText judges words that are no dates one by one.
func (p *plan) rateText(c *column, given stamp.Format, byName claim) candidate {
	var months stamp.Guess
	if c.role <= roleDay {
		months = stamp.GuessShortMonths(p.cells(c))
	}
	switch {
	case months.Marked && (months.Passes || given == months.Format) && !p.isConstant(c):
		return candidate{column: c, format: months.Format, claim: max(markedCount, byName)}
	case byName == wellNamed || months.Marked && !p.isConstant(c) || p.looksDated(c):
		return candidate{column: c, format: given, claim: doubtful}
	}
	return candidate{}
}

func (p *plan) rateNumbers(c *column, given stamp.Format, byName claim) candidate {
	key, cells := words.Key(c.name), p.cells(c)
	isGiven := given.IsNumeric() || given.Order != stamp.AnyOrder
	if byName == noClaim {
		isFree := c.role <= roleDay && c.role != roleYear || c.role == roleIndex && c.index == 0
		if !isFree || cells == nil || c.index > 0 && !longEnough.Match(cells[0]) && !hasDateWord.MatchString(key) {
			return candidate{}
		}
	}
	guess := stamp.GuessDates(cells, namesDay.MatchString(key))
	rated, isDays := candidate{column: c, format: guess.Format}, guess.Shape == stamp.DayCount
	passes := guess.Passes || given.IsNumeric() || isGiven && guess.Shape == stamp.SomeDigits
	if isGiven {
		rated.format = given
	}
	switch {
	case byName == noClaim:
		rated.claim = p.claimOfUnnamed(c, guess)
	case byName == partlyNamed && guess.Shape == stamp.NoDates && !guess.Marked:
	case isDays && byName == wellNamed && namesDay.MatchString(key):
		rated.claim = namedDayCount
	case isDays, !guess.Passes && !namesDay.MatchString(key):
		rated.claim = namedTime
	default:
		rated.claim = byName
	}
	switch {
	case rated.claim == noClaim && isGiven && c.index == 0, rated.claim == doubtful && given.IsNumeric():
		rated.claim = comesFirst
	case rated.claim != noClaim && !passes:
		rated.claim = doubtful
	}
	return rated
}

// claimOfUnnamed asks more of numbers whose name does not say that they are dates.
func (p *plan) claimOfUnnamed(c *column, guess stamp.Guess) claim {
	hinted := hasDateWord.MatchString(words.Key(c.name)) || c.role == roleDay
	isFirst := c.index == 0 && c.role != roleIndex
	isBare := isFirst && c.name == ""
	switch isFull := guess.Shape == stamp.FullDigits; {
	case isFull && (!guess.IsNumeric() && (guess.Marked || hinted || isFirst) || isBare && p.digitDates), guess.Shape == stamp.SomeDigits && guess.Marked:
		return markedDigits // these need no order to be known
	case isFull && !guess.IsNumeric() && len(p.clockColumns()) > 0:
		return standsStill
	case !p.ordered(c):
	case isFull && (guess.Marked || hinted):
		return markedDigits
	case guess.Passes && guess.Count.IsFine() && c.name == "":
		return bareEpoch
	case guess.Marked && c.role != roleIndex:
		return markedCount
	case guess.Shape != stamp.NoDates && (isBare || hinted), isFirst && guess.Passes && guess.Shape != stamp.DayCount:
		return comesFirst
	case guess.Shape == stamp.Epoch && guess.Passes && c.role == noRole && !strings.HasSuffix(words.Key(c.name), "id") && len(p.cells(c)[0]) >= len("1615800600"):
		return doubtful // Unix seconds, or ids of their size
	}
	return noClaim
}

func (p *plan) isConstant(c *column) bool {
	return len(slices.CompactFunc(p.cells(c), bytes.Equal)) == 1
}

// looksDated knows rising dates in a spelling that cannot be read, such as 2021-W10.
func (p *plan) looksDated(c *column) bool {
	return c.role != roleSymbol && p.all(c, hasYearFirst) && !p.isConstant(c) && slices.IsSortedFunc(p.cells(c), bytes.Compare)
}

// checkDates refuses a column whose cells cannot be told to be dates, with every way to read them.
func (p *plan) checkDates(c candidate) error {
	cells := p.cells(c.column)
	switch {
	case cells == nil:
		return nil // its first row will say so
	case p.all(c.column, roundedEpoch):
		return fmt.Errorf("%s: a spreadsheet has rounded the times in %v to six digits; use the file as it was before", p.Name, c)
	case c.claim != doubtful:
		return nil
	case c.content == holdsClock:
		return fmt.Errorf("%s: %v has times of day and no dates; set date to their day", p.Name, c)
	case c.content != holdsNumber && c.role != roleTime:
		return fmt.Errorf("%s: %s in %v cannot be read as a date; write it as 2021-03-15, or %s", p.Name, words.Quote(string(cells[0])), c, offerUndated)
	case c.content != holdsNumber:
		return nil // its first row will say what is wrong
	}
	var ways []string
	dates, clocks := stamp.DateReadings(cells), stamp.GuessClock(cells, 0)
	if dates != nil {
		ways = append(ways, stamp.Either(dates))
	}
	if clocks != nil && (!namesDay.MatchString(words.Key(c.name)) || len(dates) == 1 && clocks[0].InDaytime()) {
		ways = append(ways, stamp.Either(clocks)+" (set date to the day)")
	}
	if ways == nil {
		return fmt.Errorf("%s: the numbers in %v are not dates; %s", p.Name, c, offerUndated)
	}
	return fmt.Errorf("%s: the numbers in %v do not say what times they are: %s is %s; %s",
		p.Name, c, words.Quote(string(cells[0])), strings.Join(ways, ", or "), offerUndated)
}

// times reads a column's sample, in either order of day and month.
func (p *plan) times(c candidate, visit func(market.Time) (more bool)) {
	for _, order := range []stamp.Order{stamp.DayFirst, stamp.MonthFirst} {
		c.format.Order = order
		parser := stamp.NewParser(c.format)
		for _, text := range p.cells(c.column) {
			if s, err := parser.Parse(text); err == nil && !visit(s.Wall) {
				return
			}
		}
	}
}

// hasClock reports whether a column of dates has times of day too.
func (p *plan) hasClock(c candidate) (has bool) {
	p.times(c, func(t market.Time) bool {
		has = t.OfDay() != 0
		return !has
	})
	return has
}

// beginTogether reports whether two columns begin on one day, give or take a time zone.
func (p *plan) beginTogether(a, b candidate) bool {
	var first [2]market.Time
	for i, c := range []candidate{a, b} {
		p.times(c, func(t market.Time) bool {
			first[i] = t
			return false
		})
	}
	return elapsed(min(first[0], first[1]), max(first[0], first[1])) < 2*market.Day
}
