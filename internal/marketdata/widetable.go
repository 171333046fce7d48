package marketdata

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/volsweep/volsweep/internal/marketdata/words"
)

// wideTable is a table in which each symbol has columns of its own.
type wideTable struct {
	*plan
	symbols []wideSymbol
	others  []string // columns that belong to no symbol
}

// wideSymbol has a plan of its own, as if the table held only the time and its columns.
type wideSymbol struct {
	*plan
	name string
	err  error
}

// findWide returns nil if the table has a column of tickers, or holds the fields
// of one symbol. alone says that the path has no other table.
func findWide(l *layout, s *settings, alone bool) (*wideTable, error) {
	if l.heads == nil || s.SymbolColumn != "" && s.SymbolColumn != "none" {
		return nil, nil
	}
	p := &plan{layout: l.widened()}
	if p.findTime(s) != nil {
		return nil, nil //nolint:nilerr // the plan for one symbol will report it
	}
	columns := p.where(p.mayBeSymbol)
	if len(columns) == 0 || s.SymbolColumn == "" && p.hasTickers(columns, s) {
		return nil, nil
	}
	if titles := p.fieldTitles(columns, s); titles != nil {
		return p.group(columns, titles, s), nil
	}
	titles := p.plainTitles(columns)
	listed := setOf(s.Symbols)
	named := len(slices.DeleteFunc(slices.Clone(titles), func(t title) bool { return !listed[t.ticker] }))
	numeric := filter(columns, func(c *column) bool { return c.content != holdsText })
	switch {
	case alone && named > 1 && s.Column == "": // the list settles what the names leave in doubt
	case len(numeric) == 0, !alone && (len(numeric) == 1 || s.Column != ""), p.holdsFields(columns):
		return nil, nil
	case len(columns) == 1 && (titles[0].ticker == "" || isField(titles[0].ticker) && named == 0):
		return nil, nil
	case s.Column != "":
		return nil, optionErrorf("column", "each column of %s is a symbol, so there is no field to choose; list the symbols instead, "+
			"or name a column of tickers with symbol_column", l.Name)
	}
	return p.group(columns, titles, s), nil
}

// widened copies the layout with a column for every ticker, even one that the
// sample leaves empty. Tickers such as T, DT and ORA lose their sense of time.
func (l *layout) widened() *layout {
	w := *l
	w.profile(l.body)
	n, stored := len(l.columns), 0
	for _, r := range l.body {
		stored = max(stored, len(r.cells))
	}
	for _, head := range l.heads {
		if width(head) <= stored || l.format.Typed {
			n = max(n, width(head))
		}
	}
	w.name(make([][]byte, n))
	hasYear := slices.ContainsFunc(l.columns, func(c *column) bool { return c.role == roleYear })
	for i, c := range l.columns {
		own, key := w.columns[i], words.Key(c.name)
		own.name, own.labels, own.sense = c.name, c.labels, c.sense
		likeTicker := i > 0 && c.content <= holdsNumber && c.content != holdsText && (len(key) <= 4 && key != "time" || c.rank >= worseRank)
		if likeTicker && (c.role == roleTime || !hasYear && c.role <= roleDay) {
			own.sense = sense{}
		}
	}
	return &w
}

// mayBeSymbol leaves out times and row numbers.
func (p *plan) mayBeSymbol(c *column) bool {
	switch {
	case p.isTime(c) || c.content >= holdsDate || c.role != noRole && c.role <= roleDay && len(c.name) > 3:
		return false
	case c.role == roleIndex && (len(c.name) > 3 || c.index == 0):
		return false
	case c.index == 0 || c.role == roleIndex:
		return !p.counts(c.index, p.body)
	}
	return true
}

// hasTickers tells a column of tickers from the prices of COIN, SYM or "Stock".
func (p *plan) hasTickers(columns []*column, s *settings) bool {
	return slices.ContainsFunc(columns, func(c *column) bool {
		if c.role != roleSymbol {
			return false
		}
		key := words.Key(c.name)
		plainly := slices.Contains([]string{"symbol", "ticker", "permno", "lpermno", "gvkey", "secid", "wkn"}, key) || key == "code" && len(columns) <= fewColumns
		return c.content == holdsText || s.Column != "" || plainly ||
			p.holdsFields(filter(columns, func(other *column) bool { return other != c }))
	})
}

// group makes a symbol of the columns of each ticker.
func (p *plan) group(columns []*column, titles []title, s *settings) *wideTable {
	w := &wideTable{plan: p}
	field := s.Column
	if i := slices.IndexFunc(columns, func(c *column) bool { return strconv.Itoa(c.index+1) == field }); i >= 0 {
		field = titles[i].field
	}
	own, chosen := map[string][]*column{}, map[string][]*column{}
	for i, c := range columns {
		t := titles[i]
		if t.ticker == "" {
			if c.content != holdsNothing {
				w.others = append(w.others, cmp.Or(c.name, strconv.Itoa(c.index+1)))
			}
			continue
		}
		if own[t.ticker] == nil {
			w.symbols = append(w.symbols, wideSymbol{name: t.ticker})
		}
		c.sense = senseOf(t.field)
		if !t.joined {
			c.name = cmp.Or(t.field, t.ticker)
		}
		own[t.ticker] = append(own[t.ticker], c)
		if t.field == "" || field != "" && words.Key(t.field) == words.Key(field) {
			chosen[t.ticker] = append(chosen[t.ticker], c)
		}
	}
	for i := range w.symbols {
		symbol := &w.symbols[i]
		symbol.plan, symbol.err = p.narrow(symbol.name, own[symbol.name], chosen[symbol.name], s)
		if symbol.err == nil {
			p.wide = append(p.wide, cmp.Or(symbol.value, symbol.bid))
		}
	}
	return w
}

// narrow plans one ticker. chosen are those of its columns that must be its values, if any.
func (p *plan) narrow(ticker string, own, chosen []*column, s *settings) (*plan, error) {
	l := *p.layout
	l.columns = own
	defer l.forgetSample()
	q := &plan{layout: &l, date: p.date, month: p.month, day: p.day, clock: p.clock, clockParts: p.clockParts}
	switch {
	case len(chosen) > 1:
		return nil, fmt.Errorf("%s has %s in columns %d and %d; remove or rename one", p.Name, words.Quote(ticker), chosen[0].index+1, chosen[1].index+1)
	case len(chosen) == 1:
		q.value, q.bars = chosen[0], q.holdsBars()
		return q, nil
	case s.Column != "":
		return nil, optionErrorf("column", "%s has no column %q of %s; it has %s", p.Name, s.Column, words.Quote(ticker), describe(own))
	}
	return q.findFields(s, forSeries)
}
