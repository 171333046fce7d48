package marketdata

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/volsweep/volsweep/internal/marketdata/words"
)

// title is what the header of a wide table says of a column.
type title struct {
	ticker, field string // the field is empty where a ticker has one column
	joined        bool   // both stand in one name, as in AAPL.Close
}

// fewColumns is the most that a table may have for short names to count as fields.
const fewColumns = 12

func (s sense) isField() bool { return s.role >= roleClose && s.role <= roleAsk }

// isField reports whether the whole of a name is that of a price, a size or the like.
func isField(name string) bool {
	s := senseOf(name)
	return s.isField() && s.rank < worseRank
}

// isSurelyField knows the fields that are no one's ticker, unlike C, V, LOW and OPEN.
func isSurelyField(name string) bool {
	key := words.Key(name)
	return (len(key) > 4 || key == "high" || key == "prc" || utf8.RuneCountInString(key) < len(key)) && isField(name)
}

func isSurelyClose(name string) bool { return isSurelyField(name) && senseOf(name).role == roleClose }

// holdsFields reports whether columns are the open, close and so on of one symbol.
func (p *plan) holdsFields(columns []*column) bool {
	if slices.ContainsFunc(columns, func(c *column) bool {
		return c.role == roleClose && c.rank >= worseRank || c.isField() && isSurelyField(c.name)
	}) {
		return true
	}
	if len(columns) > fewColumns {
		return false
	}
	short := filter(columns, func(c *column) bool { return len(c.name) > 2 && isField(c.name) })
	if 2*len(short) > len(columns) || slices.ContainsFunc(short, func(c *column) bool {
		return c.name != strings.ToUpper(c.name) && c.role != roleRange && c.role != roleSize
	}) {
		return true
	}
	return p.hasBarLetters(columns) || p.movesAsBars(filter(columns, func(c *column) bool { return c.content == holdsNumber }))
}

// movesAsBars knows an open, high, low and close by their numbers, whatever their language.
func (p *plan) movesAsBars(columns []*column) bool {
	const enoughRows = 20
	if len(columns) < 4 || len(p.body) < enoughRows {
		return false
	}
	open, high, low, closing := p.numbers(columns[0]), p.numbers(columns[1]), p.numbers(columns[2]), p.numbers(columns[3])
	var moves [3]int
	for i := range open {
		if !math.IsNaN(open[i] + high[i] + low[i] + closing[i]) {
			moves[1+cmp.Compare(open[i], closing[i])]++
		}
	}
	return areBars(open, high, low, closing) && areClose(high, low) && 5*min(moves[0], moves[2]) > len(open)
}

func (p *plan) hasBarLetters(columns []*column) bool {
	var bar [][]float64
	for _, letter := range []string{"o", "h", "l", "c"} {
		for _, c := range filter(columns, func(c *column) bool { return strings.EqualFold(c.name, letter) }) {
			bar = append(bar, p.numbers(c))
		}
	}
	return len(bar) == 4 && areBars(bar[0], bar[1], bar[2], bar[3])
}

// over returns the cells of a header row over some columns. A merged cell, stored
// in its first column, goes on over the empty ones if spread is set.
func over(head [][]byte, columns []*column, spread bool) []string {
	texts := make([]string, len(columns))
	for i, c := range columns {
		texts[i] = strings.TrimSpace(string(cell(head, c.index)))
		if spread && texts[i] == "" && i > 0 {
			texts[i] = texts[i-1]
		}
	}
	return texts
}

func countDistinct(texts []string) int {
	set := setOf(texts)
	delete(set, "")
	return len(set)
}

// namesTickers reports whether a header row has a caption such as "Ticker" before the columns.
func namesTickers(head [][]byte, columns []*column) bool {
	return columns[0].index > 0 && senseOf(string(cell(head, 0))).role == roleSymbol
}

// tickerRow returns the header row that tells most columns apart, other than except; -1 if there is none.
func (p *plan) tickerRow(columns []*column, except int) int {
	best, most := -1, 0
	for i, head := range p.heads {
		score := 2 * countDistinct(over(head, columns, false))
		if score > 0 && namesTickers(head, columns) {
			score++
		}
		if i != except && score > most {
			best, most = i, score
		}
	}
	return best
}

// plainTitles takes each column for a symbol.
func (p *plan) plainTitles(columns []*column) []title {
	var titles []title
	for _, ticker := range over(p.heads[max(0, p.tickerRow(columns, -1))], columns, false) {
		titles = append(titles, title{ticker: ticker})
	}
	return titles
}

// fieldTitles returns nil unless the header gives each column a ticker and a field.
func (p *plan) fieldTitles(columns []*column, s *settings) []title {
	for i, head := range p.heads {
		fields := over(head, columns, true)
		isChosen := func(name string) bool { return s.Column != "" && words.Key(name) == words.Key(s.Column) }
		row := p.tickerRow(columns, i)
		if row < 0 || !slices.ContainsFunc(fields, func(name string) bool { return isSurelyField(name) || isChosen(name) }) {
			continue
		}
		// Where no field comes twice, the other row is of units, unless it says otherwise.
		if countDistinct(fields) == len(fields) && !namesTickers(p.heads[row], columns) {
			continue
		}
		titles, tickers := make([]title, len(columns)), over(p.heads[row], columns, true)
		for c, ticker := range tickers {
			titles[c] = title{ticker: ticker, field: fields[c]}
		}
		if 2*len(setOf(titles)) > len(titles) && !slices.ContainsFunc(tickers, isSurelyClose) {
			return titles
		}
	}
	return joinedTitles(columns)
}

// joinedTitles reads names such as AAPL.Close, Close_AAPL and ('Close', 'AAPL').
func joinedTitles(columns []*column) []title {
	titles := make([]title, len(columns))
	var tickers []string
	byRole := map[role][]string{}
	for i, c := range columns {
		if isSurelyField(c.name) {
			return nil
		}
		titles[i] = splitTitle(c.name)
		if t := titles[i]; t.ticker != "" {
			r := senseOf(t.field).role
			tickers, byRole[r] = append(tickers, t.ticker), append(byRole[r], t.ticker)
		}
	}
	// "Small Value" and "Big Value" beside "Small Growth" are names, and so is "4. close" beside "1. open".
	priced := countDistinct(slices.Concat(byRole[roleClose], byRole[rolePrice], byRole[roleReturn]))
	if countDistinct(byRole[roleClose]) > 1 || len(tickers) == len(columns) && priced > 0 && priced == countDistinct(tickers) && len(columns) > 1 {
		return titles
	}
	return nil
}

// splitTitle takes the longest field off the end or the start of a name.
func splitTitle(name string) title {
	const around = `()[]'" `
	name = strings.Trim(name, around)
	best := title{joined: true}
	for _, gap := range nameParts.FindAllStringIndex(name, -1) {
		before, after := name[:gap[0]], name[gap[1]:]
		if name[gap[1]-1] == '^' { // the sign of an index belongs to its ticker
			after = "^" + after
		}
		for _, t := range []title{{ticker: before, field: after, joined: true}, {ticker: after, field: before, joined: true}} {
			if words.Key(t.field) == "adjusted" {
				t.field = "Adjusted Close"
			}
			if t.ticker != "" && len(t.field) > max(2, len(best.field)) && isField(t.field) {
				best = t
			}
		}
	}
	return best
}
