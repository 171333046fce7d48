package marketdata

import (
	"bytes"
	"math"
	"regexp"
	"slices"

	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Columns of CRSP and Compustat whose conventions a file does not state.
var (
	// A minus marks the midpoint of bid and ask on a day without trades, and zero no price at all.
	signedPrices     = []string{"prc", "altprc", "dlyprc", "mthprc", "bidlo", "askhi", "dlprc", "priceorbidaskaverage"}
	unadjustedPrices = []string{"prc", "dlyprc", "mthprc", "dlyclose", "prccd", "prccm", "prccq", "prccf", "priceorbidaskaverage"}
	crspReturns      = []string{"retx", "dlyret", "dlyretx", "mthret", "mthretx", "vwretd", "vwretx", "ewretd", "ewretx", "sprtrn"}
)

func (c *column) isOneOf(keys ...string) bool {
	return c != nil && slices.Contains(keys, words.Key(c.name))
}

// permanentNumber returns CRSP's column of securities, or nil.
func (p *plan) permanentNumber() *column {
	if found := p.where(func(c *column) bool { return c.isOneOf("permno", "lpermno") && c.content != holdsNothing }); len(found) > 0 {
		return found[0]
	}
	return nil
}

// marksMidpoints reports whether the values are CRSP's prices, under its name or beside its numbers.
func (p *plan) marksMidpoints() bool {
	return p.value.isOneOf(signedPrices...) || p.value != nil && p.value.role == rolePrice && p.permanentNumber() != nil
}

// shareClass returns the column that tells the shares of one company apart in TAQ and Compustat, or nil.
func (p *plan) shareClass(s *settings) *column {
	for _, c := range p.columns {
		if c.isOneOf("symsuffix") && p.symbol.isOneOf("symroot") || c.isOneOf("iid") && p.symbol.isOneOf("gvkey") && s.SymbolColumn == "" {
			return c
		}
	}
	return nil
}

// ticker returns a row's ticker, with its class of shares unless that is the first: BRK.B.
func (r *rowReader) ticker(cells [][]byte) []byte {
	root := cell(cells, r.symbol.index)
	if r.suffix == nil {
		return root
	}
	class := cell(cells, r.suffix.index)
	if contentOf(class) == holdsNothing || string(class) == "01" || string(class) == "1" {
		return root
	}
	r.joined = append(append(append(r.joined[:0], root...), '.'), class...)
	return r.joined
}

// isTickerless reports whether an empty cell means no ticker, as in CRSP, and not the one above.
func (r *rowReader) isTickerless(ticker []byte) bool { return len(ticker) == 0 && r.permanent != nil }

// seeSecurity warns of a ticker that has passed from one company to another.
func (r *rowReader) seeSecurity(number []byte) {
	if r.security == nil {
		r.security = bytes.Clone(number)
	}
	if !bytes.Equal(number, r.security) {
		r.data.summary.note("the rows are of several securities, such as %v %s and %s; set symbol to one of these", r.permanent, r.security, number)
		r.mixed = true
	}
}

// unsign takes the mark of a midpoint off a price.
func (r *rowReader) unsign(line int, cells [][]byte, price float64) float64 {
	if price < 0 {
		r.data.midpoints.add(r.Name, line, cell(cells, r.value.index))
	}
	return quoted(math.Abs(price))
}

// noteVendor says what the name of the values leaves unsaid.
func (d *dataset) noteVendor() {
	p := d.first
	switch {
	case p.value != nil && slices.Contains(p.value.labels, "Real"):
		d.summary.note("%v stands under \"Real\", so it is adjusted for inflation", p.value)
	case d.meaning.Type == market.Prices && p.value.isOneOf(unadjustedPrices...) && p.best(roleReturn) != nil:
		d.summary.note("%v is not adjusted for splits; values: %s reads %v, which is", p.value, simpleValues(p.best(roleReturn)), p.best(roleReturn))
	case d.meaning.Type == market.Prices && p.value.isOneOf(unadjustedPrices...):
		d.summary.note("%v is not adjusted for splits", p.value)
	case d.Values == string(market.Returns) && (p.value.isOneOf(crspReturns...) || p.value.isOneOf("ret", "trt1m") && p.symbol.isOneOf("permno", "tic", "gvkey")),
		d.Values == simpleReturns && simpleValues(p.value) == percentReturns:
		d.summary.note("%v holds simple returns; values: %s converts them to log returns", p.value, simpleValues(p.value))
	}
}

func simpleValues(c *column) string {
	if c.isOneOf("trt1m") {
		return percentReturns
	}
	return simpleReturns
}

// LOBSTER's messages have a time, a type, an order's id, size and price, and the side that the order rested on.
var (
	bookColumns = []role{roleTime, roleEvent, roleIndex, roleSize, rolePrice, roleSide}
	bookType    = regexp.MustCompile(`^[1-7]$`)
	bookSide    = regexp.MustCompile(`^-?1$`)
	bookEvents  = map[string]event{"4": eventTrade, "5": eventTrade}
	bookSides   = map[string]market.Side{"-1": market.Buy, "1": market.Sell}
)

// holdsBookMessages knows LOBSTER's messages by their cells, with or without names.
func (p *plan) holdsBookMessages() bool {
	c := p.columns
	if len(c) < len(bookColumns) || c[0].content < holdsNumber || p.digitDates {
		return false
	}
	for i, r := range bookColumns {
		if c[i].role != noRole && c[i].role != r && c[i].name != "" {
			return false
		}
	}
	return p.all(c[1], bookType) && p.all(c[2], digitsOnly) && p.all(c[5], bookSide)
}

func (p *plan) findBookMessages() {
	if !p.holdsBookMessages() {
		return
	}
	c := p.columns
	// Other vendors number their types too, so dated rows must show new, deleted and executed orders.
	types := setOf(lines(p.cells(c[1]), func(text []byte) string { return string(text) }))
	if p.date != nil && !p.dateFormat.OnDay && (!types["1"] || !types["3"] || !types["4"]) {
		return
	}
	for i, r := range bookColumns {
		c[i].role = r
	}
	p.event, p.events, p.side, p.sides, p.bookMessages = c[1], bookEvents, c[5], bookSides, true
}
