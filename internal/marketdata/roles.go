package marketdata

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/number"
	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// purpose is what a table is read for.
type purpose int

const (
	forSeries purpose = iota
	forTrades
	forQuotes
)

// plan says which column of a table serves for what; nil where none does.
type plan struct {
	*layout
	date, month, day, clock *column   // date holds the year alone when month is set
	clockParts              []*column // minutes and perhaps seconds, where clock holds the hour alone
	dateFormat              stamp.Format

	value, size, takerBuy, bid, ask *column
	side, event, symbol             *column
	events                          map[string]event
	sides                           map[string]market.Side
	wide                            []*column // the values of all the symbols, where each has columns of its own

	bars, ticks  bool    // what the columns prove the rows to be; neither may be known
	flat         bool    // they are bars without a range
	bookMessages bool    // the rows are LOBSTER's
	sparse       *column // a better named column than the values, which has too few
	signedSizes  bool    // a sell has a negative size
	symbolUsed   bool    // the symbol option chose among columns
}

func makePlan(ctx context.Context, l *layout, s *settings, want purpose) (*plan, error) {
	p := &plan{layout: l}
	if err := p.findTime(s); err != nil {
		return nil, err
	}
	if l.header == nil && s.Header == "" {
		p.guessRoles()
	}
	if err := p.findSymbol(s); err != nil {
		return nil, err
	}
	if _, err := p.findFields(s, want); err != nil {
		return nil, err
	}
	if p.sparse == nil {
		return p, nil
	}
	p.sparse = nil
	if err := l.countFilled(ctx); err != nil {
		return nil, err
	}
	return p, p.findValue(s, want)
}

// findSymbol finds the column of tickers. CRSP's permanent number comes first,
// because its tickers change and pass to other companies, unless a ticker is asked for.
func (p *plan) findSymbol(s *settings) (err error) {
	switch s.SymbolColumn {
	case "none":
	case "":
		p.symbol = p.best(roleSymbol)
		asked := append(slices.Clone(s.Symbols), s.Symbol)
		asksTicker := (s.Symbols != nil && !s.takesAll() || s.Symbol != "") && !slices.ContainsFunc(asked, digitsOnly.MatchString)
		if permanent := p.permanentNumber(); permanent != nil && !asksTicker {
			p.symbol = permanent
		}
	default:
		p.symbol, err = p.find("symbol_column", s.SymbolColumn, "")
		if err == nil {
			p.symbol.sense = sense{role: roleSymbol}
		}
	}
	return err
}

// findFields completes a plan whose time and tickers are known.
func (p *plan) findFields(s *settings, want purpose) (*plan, error) {
	p.bid, p.ask = p.best(roleBid), p.best(roleAsk)
	p.findEventAndSide()
	p.findBookMessages()
	p.bars = p.holdsBars()
	p.ticks = !p.bars && (p.side != nil || p.event != nil || p.bid != nil && p.ask != nil)
	if want != forSeries && p.date == nil {
		return nil, fmt.Errorf("%s has no column of dates, which trades and quotes need; it has %s%s", p.Name, describe(p.columns), p.offerDate())
	}
	if want == forQuotes && p.event == nil {
		p.side = nil
		if p.bid == nil || p.ask == nil {
			return nil, optionErrorf("quotes", "%s has no bid and ask columns; it has %s", p.Name, describe(p.columns))
		}
		return p, nil
	}
	if err := p.findValue(s, want); err != nil {
		return nil, err
	}
	if want == forTrades {
		return p, p.findVolumes()
	}
	p.side = nil
	if p.value != nil && want == forSeries && !p.hasRowsOfQuotes(s) {
		p.bid, p.ask = nil, nil
	}
	return p, nil
}

// hasRowsOfQuotes reports whether some ticks have no trade, so that a series needs their quotes.
func (p *plan) hasRowsOfQuotes(s *settings) bool {
	return p.ticks && p.bid != nil && p.ask != nil && s.Column == "" && s.meaning.Type == market.Prices &&
		slices.ContainsFunc(p.numbers(p.value), func(x float64) bool { return !(x > 0) })
}

// offerDate ends the complaint about a table without dates, if it has times of day.
func (p *plan) offerDate() string {
	if clocks := filter(p.clockColumns(), func(c *column) bool { return p.mayBeClock(c, stamp.Format{}) }); len(clocks) > 0 {
		return fmt.Sprintf("; for the times in %v, set date to their day", clocks[0])
	}
	return ""
}

// isFlat reports whether no bar has a range, as when ticks are saved in the form of bars.
func (p *plan) isFlat() bool {
	ranges := p.ranked(roleRange)
	return len(ranges) > 1 && !slices.ContainsFunc(p.body, func(r sampleRow) bool {
		return slices.ContainsFunc(ranges, func(c *column) bool { return !bytes.Equal(cell(r.cells, c.index), cell(r.cells, ranges[0].index)) })
	})
}

func (p *plan) holdsBars() bool {
	p.flat = p.isFlat()
	return p.best(roleRange) != nil || p.best(roleClose) != nil || p.best(roleTakerBuy) != nil
}

// isTimed reports whether the rows have times of day.
func (p *plan) isTimed() bool {
	return p.clock != nil || p.hasClock(candidate{column: p.date, format: p.dateFormat})
}

func (p *plan) isTime(c *column) bool {
	return c == p.date || c == p.month || c == p.day || c == p.clock || slices.Contains(p.clockParts, c)
}

// ranked lists the columns of a role, the best named first and empty ones last.
func (p *plan) ranked(r role) []*column {
	found := p.where(func(c *column) bool { return c.role == r && !p.isTime(c) })
	slices.SortStableFunc(found, func(a, b *column) int {
		if empty := a.content == holdsNothing; empty != (b.content == holdsNothing) {
			return int(b.content) - int(a.content)
		}
		return cmp.Compare(a.rank, b.rank)
	})
	return found
}

func (p *plan) best(r role) *column {
	if found := p.ranked(r); len(found) > 0 {
		return found[0]
	}
	return nil
}

// ordered reports whether nine steps in ten of a column go the same way.
func (p *plan) ordered(c *column) bool {
	values := p.numbers(c)
	var steps [3]int
	for i := 1; i < len(values); i++ {
		steps[1+cmp.Compare(values[i], values[i-1])]++
	}
	return 10*min(steps[0], steps[2]) <= len(values)
}

// numbers reads a column's sample well enough to compare its cells; NaN where it cannot.
func (p *plan) numbers(c *column) []float64 {
	var values []float64
	for _, r := range p.body {
		if !p.fits(r) {
			continue
		}
		text := cell(r.cells, c.index)
		x, _, err := number.Parse(text, number.Point)
		if err != nil || p.format.Separator == ';' && bytes.ContainsRune(text, ',') {
			x, _, err = number.Parse(text, number.Comma)
			if err != nil {
				x = nan
			}
		}
		values = append(values, x)
	}
	return values
}

// distinct returns the share of a column's sample that differs from the cell above.
func (p *plan) distinct(c *column) float64 {
	cells := p.cells(c)
	return float64(len(slices.CompactFunc(cells, bytes.Equal))) / float64(max(1, len(cells)))
}

// all reports whether a pattern matches a column in every sampled row of data.
func (p *plan) all(c *column, pattern *regexp.Regexp) bool {
	return slices.ContainsFunc(p.body, p.fits) &&
		!slices.ContainsFunc(p.body, func(r sampleRow) bool { return p.fits(r) && !pattern.Match(cell(r.cells, c.index)) })
}

// findEventAndSide looks at the cells, since "type" names both a row's kind and a trade's side.
func (p *plan) findEventAndSide() {
	p.events = events
	for _, c := range slices.Concat(p.ranked(roleSide), p.ranked(roleEvent)) {
		var quotes, trades, sells, asks bool
		for _, text := range p.cells(c) {
			e, isEvent := lookUp(events, text)
			side, _ := lookUp(sides, text)
			quotes = quotes || isEvent && e != eventTrade && side == market.Unsigned
			asks = asks || isEvent && e == eventAsk
			trades = trades || isEvent && e == eventTrade
			sells = sells || side != market.Unsigned && len(text) > 2 || side == market.Sell
		}
		switch {
		case quotes && (trades || c.role == roleEvent):
			p.event = c
		case p.side == nil && (c.role == roleSide || sells):
			p.side = c
			if !asks { // beside A for ask, B is the bid and not a buy
				p.sides = sides
			}
		case trades && c.role == roleEvent:
			p.event = c
		}
	}
	if c := p.best(roleBuyerMaker); c != nil {
		p.side, p.sides = c, makerSides
	}
}

var valueRoles = map[market.Values][]role{
	market.Prices:  {roleClose, rolePrice},
	market.Returns: {roleReturn, roleClose, rolePrice},
	market.Levels:  {roleSize},
}

// sparseFactor is how many times more values a close needs to beat a better named one.
const sparseFactor = 2

func (c *column) namesLogs() bool {
	return c.role == roleReturn && strings.HasPrefix(words.Key(c.name), "log")
}

// contenders lists the usable columns of a role, the best first. It leaves out log
// returns where simple ones are asked for, and a close that is nearly empty.
func (p *plan) contenders(r role, s *settings, usable func(*column) bool) []*column {
	found := filter(p.ranked(r), func(c *column) bool { return usable(c) && (s.wholeLoss() == 0 || !c.namesLogs()) })
	full := slices.IndexFunc(found, func(c *column) bool { return p.numbersIn(c) > sparseFactor*p.numbersIn(found[0]) })
	if full > 0 && r == roleClose {
		p.sparse, found = found[0], found[full:]
	}
	return found
}

// findValue leaves the value nil for a file of quotes alone, whose price is the midpoint.
func (p *plan) findValue(s *settings, want purpose) (err error) {
	if s.Column != "" && want != forQuotes {
		p.value, err = p.find("column", s.Column, s.Symbol)
		if err == nil {
			p.symbolUsed = p.value.isOf(s.Symbol)
		}
		return err
	}
	if p.header == nil && s.Header == "" && s.Decimal == "" && p.date == nil && len(p.columns) == 2 && p.format.Separator == ',' && p.all(p.columns[1], digitsOnly) {
		return fmt.Errorf("%s reads both as one column of numbers with decimal: comma, and as two columns, of which column picks one", p.Name)
	}
	numeric := p.numeric()
	usable := func(c *column) bool { return c.content < holdsDate }
	if p.symbol == nil && s.Symbol != "" && s.Symbol != everySymbol {
		usable = func(c *column) bool { return c.isOf(s.Symbol) }
		numeric, p.symbolUsed = filter(numeric, usable), true
		if len(numeric) == 0 {
			return optionErrorf("symbol", "%s has no column of tickers, and no column of %q; it has %s", p.Name, s.Symbol, describe(p.columns))
		}
	}
	for _, r := range valueRoles[s.meaning.Type] {
		found := p.contenders(r, s, usable)
		if len(found) == 0 {
			continue
		}
		// "Interest Rate" is not the price beside a column of unknown name.
		unknown := slices.ContainsFunc(numeric, func(c *column) bool { return c.role == noRole })
		if found[0].rank >= worseRank && (found[0].content != holdsNumber || unknown && r == rolePrice) {
			continue
		}
		if tied := filter(found, func(c *column) bool { return c.rank == found[0].rank && c.content == found[0].content }); len(tied) > 1 {
			return s.severalColumns(p, tied, want)
		}
		p.value = found[0]
		return nil
	}
	switch {
	case p.bid != nil && p.ask != nil && want == forSeries && s.meaning.Type == market.Prices:
		return nil
	case len(numeric) == 1 && numeric[0].namesLogs() && s.wholeLoss() != 0:
		return optionErrorf("values", "%v of %s holds log returns already; set values: returns", numeric[0], p.Name)
	case len(numeric) == 1 && (numeric[0].role != roleSize || numeric[0].rank >= worseRank):
		p.value = numeric[0]
		return nil
	case len(numeric) == 0:
		return fmt.Errorf("%s has no column of numbers to read; it has %s", p.Name, describe(p.columns))
	}
	return fmt.Errorf("%s: no column is named like %s; set column to one of %s%s", p.Name, s.meaning.Type, describe(numeric), p.offerColumns(s, want))
}

func (s *settings) severalColumns(p *plan, tied []*column, want purpose) error {
	if s.Symbols != nil {
		return fmt.Errorf("%s has several such columns: %s; remove or rename all but one", p.Name, describe(tied))
	}
	return fmt.Errorf("%s has several such columns: %s; pick one with symbol or column%s", p.Name, describe(tied), p.offerColumns(s, want))
}

// offerColumns offers symbols where that would make a series of each column.
func (p *plan) offerColumns(s *settings, want purpose) string {
	offer := s.offerSymbols(want)
	if offer == "" {
		return ""
	}
	every := *s
	every.Symbols = []string{allSymbols} // so that a symbol without a price makes no offer in its turn
	if w, _ := findWide(p.layout, &every, true); w == nil {
		return ""
	}
	return offer
}

// numeric lists the columns of numbers that could be the values.
func (p *plan) numeric() []*column {
	numeric := p.where(func(c *column) bool {
		return c.content == holdsNumber && !p.isTime(c) && c.role != roleIndex && c != p.symbol &&
			(len(p.columns) == 1 || !p.counts(c.index, p.body) || p.date != nil && c.index > p.date.index)
	})
	if len(numeric) > 1 { // "data" is a date in Italian, unless nothing else could be the values
		numeric = filter(numeric, func(c *column) bool { return c.role != roleTime })
	}
	return numeric
}

func (p *plan) findVolumes() error {
	p.size, p.takerBuy = p.best(roleSize), p.best(roleTakerBuy)
	switch {
	case p.size == nil:
		return fmt.Errorf("%s has no column of sizes, which trades need; it has %s; name the columns with the header option", p.Name, describe(p.columns))
	case p.takerBuy == nil && p.best(roleRange) != nil && (!p.flat || !p.isTimed()):
		return fmt.Errorf("%s holds bars without a taker-buy volume, so buys and sells cannot be told apart; order flow needs trades, or bars with that column", p.Name)
	}
	sizes := p.numbers(p.size)
	negative := len(slices.DeleteFunc(slices.Clone(sizes), func(x float64) bool { return !(x < 0) }))
	p.signedSizes = p.side == nil && p.takerBuy == nil && negative > 0 && 5*negative >= len(sizes)
	return nil
}
