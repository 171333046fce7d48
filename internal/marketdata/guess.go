package marketdata

import (
	"math"
	"slices"
)

var nan = math.NaN()

// guessRoles gives roles to the columns of a file without a header, where the
// numbers themselves bear out one of the customary orders.
func (p *plan) guessRoles() {
	if p.date == nil {
		return
	}
	p.guessWords()
	numeric := p.where(func(c *column) bool { return c.content == holdsNumber && !p.isTime(c) })
	if len(numeric) > 2 && numeric[0].index < p.date.index && p.ordered(numeric[0]) {
		numeric[0].role, numeric = roleIndex, numeric[1:]
	}
	var x [][]float64
	for _, c := range numeric[:min(len(numeric), 9)] {
		x = append(x, p.numbers(c))
	}
	var order []role
	switch {
	case len(x) >= 4 && areBars(x[0], x[1], x[2], x[3]):
		order = []role{roleRange, roleRange, roleRange, roleClose, roleSize}
		// An exchange's bar goes on with its closing time, turnover, count of trades and taker-buy volume.
		if len(x) == 9 && p.date.content == holdsNumber && areClose(p.numbers(p.date), x[5]) && atMost(x[8], x[4]) {
			order = append(order, noRole, noRole, noRole, roleTakerBuy)
		}
	case len(x) >= 2 && len(x) <= 3 && areClose(x[0], x[1]) && atMost(x[0], x[1]):
		order = []role{roleBid, roleAsk}
	case len(x) >= 2 && areClose(x[0], x[1]):
	case len(x) >= 2 && (p.best(roleBuyerMaker) != nil || p.best(roleSide) != nil || p.best(roleEvent) != nil):
		order = []role{rolePrice, roleSize}
	case len(x) == 2 && len(x[0]) > 2 && areClose(x[0][1:], x[0]) && (!areClose(x[1][1:], x[1]) || slices.Max(x[1]) == 0):
		order = []role{rolePrice, roleSize}
	}
	for i := range min(len(order), len(numeric)) {
		numeric[i].role = order[i]
	}
}

// guessWords gives a role to each column of words.
func (p *plan) guessWords() {
	for _, c := range p.where(func(c *column) bool { return c.content == holdsText }) {
		cells := p.cells(c)
		switch {
		case allIn(sides, cells):
			c.role = roleSide
		case allIn(events, cells):
			c.role = roleEvent
		case allIn(makerSides, cells):
			c.role = roleBuyerMaker
		case c.index <= p.date.index+2:
			c.role = roleSymbol
		}
	}
}

func allIn[T any](table map[string]T, cells [][]byte) bool {
	return !slices.ContainsFunc(cells, func(text []byte) bool {
		_, ok := lookUp(table, text)
		return !ok
	})
}

// mostly reports whether fails holds in at most one row in twenty: real files have bad rows.
func mostly(a, b []float64, fails func(a, b float64) bool) bool {
	failed := 0
	for i := range a {
		if fails(a[i], b[i]) {
			failed++
		}
	}
	return 20*failed <= len(a)
}

func atMost(a, b []float64) bool { return mostly(a, b, func(a, b float64) bool { return a > b }) }

func areClose(a, b []float64) bool {
	return mostly(a, b, func(a, b float64) bool { return math.Abs(a-b) > 0.1*math.Abs(a) })
}

func areBars(open, high, low, closing []float64) bool {
	return atMost(open, high) && atMost(closing, high) && atMost(low, open) && atMost(low, closing)
}
