package marketdata

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/number"
)

var decimalNumber = regexp.MustCompile(`\d[.,]\d`)

// findHeader returns the row that names the columns, or -1: the one above the
// data with most known names, else the nearest with text over the numbers.
// shift is 1 where the header lacks a name for the row names, as R writes it.
func (l *layout) findHeader(rows []sampleRow) (header, shift int) {
	usual, first := l.usualWidth(rows), slices.IndexFunc(rows, l.fits)
	header = l.bestNamed(rows, usual, l.nearestHeader(rows, first, usual))
	if first < 0 {
		return header, 0
	}
	for i := first - 1; header < 0 && i >= max(0, first-3); i-- {
		r := rows[i]
		wide := width(r.cells) > usual/2 && (width(r.cells) > 1 || usual == 1) || usual == 2 && i == first-1
		spoiltValue := usual == 1 && decimalNumber.Match(r.cells[0])
		if wide && !spoiltValue && l.mayName(r, rows[first]) {
			header = i
		}
	}
	if header < 0 && first == 0 && len(rows[0].cells[0]) == 0 && l.counts(0, rows[1:]) {
		return 0, 0 // ",0": the header that pandas gives a series without a name
	}
	if header >= 0 && len(rows[header].cells) == usual-1 && l.omitsRowNames(rows[header], rows[first:]) {
		shift = 1
	}
	return header, shift
}

// mayName reports whether a row above the data is free of values. Whole numbers
// are names where the row has no date and the data has decimals, as in ",Low,2,High".
func (l *layout) mayName(r, data sampleRow) bool {
	hasDecimals := func(r sampleRow) bool { return slices.ContainsFunc(r.cells, decimalNumber.Match) }
	isUndated := l.digitDates && !beginsAsNumber(r.cells[0]) && len(r.cells) <= len(data.cells)
	return !l.partlyFits(r) || isUndated && !hasDecimals(r) && hasDecimals(data)
}

// omitsRowNames tells a header that begins at the second column from one whose
// rows have a cell too many, as when a decimal comma splits a number.
func (l *layout) omitsRowNames(header sampleRow, body []sampleRow) bool {
	if l.columns[0].content != holdsDate && !l.digitDates {
		return l.counts(0, body) && l.score(header, 1) >= l.score(header, 0)
	}
	first := senseOf(string(header.cells[0])).role
	return first > roleDay || l.columns[1].content == holdsClock || first == noRole && (len(header.cells) == 1 || l.format.Separator != ',')
}

// nearestHeader returns the row right above the first data if it names every column of values, or -1.
func (l *layout) nearestHeader(rows []sampleRow, first, usualWidth int) int {
	if first < 1 || usualWidth < 2 || rows[first].line > rows[first-1].line+1 {
		return -1
	}
	r := rows[first-1]
	names := len(slices.DeleteFunc(slices.Clone(r.cells), func(name []byte) bool { return len(name) == 0 }))
	if names < usualWidth-1 || width(r.cells) > usualWidth || !l.mayName(r, rows[first]) || l.format.Separator != ' ' && len(r.cells) < usualWidth {
		return -1
	}
	return first - 1
}

// isProse reports whether row i is a sentence, whatever names it contains, given a
// header further down: a blank line parts them, or it has no name as a header would.
func (l *layout) isProse(rows []sampleRow, i, header int) bool {
	if i >= header {
		return false
	}
	r, first := rows[i], senseOf(string(rows[i].cells[0]))
	isApart := rows[header].line-r.line > header-i
	hasName := first.isExact() && first.role <= roleDay || slices.ContainsFunc(r.cells[1:], func(name []byte) bool { return senseOf(string(name)).isExact() })
	if hasName && l.format.Separator != ' ' && len(r.cells) == len(rows[header].cells) && !bytes.HasSuffix(r.cells[width(r.cells)-1], []byte(".")) {
		return false
	}
	return isApart || l.format.Separator == ' ' && len(r.cells) > len(rows[header].cells)+1 || r.isTitleOver(rows[header]) ||
		!hasName && (bytes.ContainsRune(r.cells[0], ' ') || first.isField())
}

// isTitleOver tells a phrase that its commas have cut up from a row of labels.
func (r sampleRow) isTitleOver(header sampleRow) bool {
	isPhrase := bytes.ContainsRune(r.cells[0], ' ') && !senseOf(string(r.cells[0])).isExact()
	return isPhrase && (len(r.cells) != len(header.cells) || bytes.HasSuffix(r.cells[width(r.cells)-1], []byte(".")))
}

// dataInNotes is how many rows above a header may look like data.
const dataInNotes = 3

// bestNamed returns the row above the data with most known names, or -1.
func (l *layout) bestNamed(rows []sampleRow, usualWidth, nearest int) int {
	header, candidate, best, fitting := -1, -1, 0, 0
	for i, r := range rows {
		if l.fits(r) {
			header = candidate // it has data under it, so it is no footnote
			fitting++
			if fitting > dataInNotes {
				break
			}
		} else if score := l.score(r, 0); score > 0 && (len(r.cells) > 1 || usualWidth <= 1) && !l.isProse(rows, i, nearest) {
			// Of two equals, the first of a block of header rows wins, but not a line of the notes above.
			if score > best || score == best && fitting == 0 && r.line > rows[candidate].line+2 {
				best, candidate = score, i
			}
		}
	}
	if fitting == 0 {
		return candidate
	}
	return header
}

// score counts the known names of a row that suit the columns under them.
func (l *layout) score(r sampleRow, shift int) int {
	score := 0
	for _, c := range l.columns[min(shift, len(l.columns)):] {
		i := c.index - shift
		if r.content(i) != holdsText {
			if r.content(i) >= holdsDate {
				return 0
			}
			continue
		}
		switch role := senseOf(string(r.cells[i])).role; {
		case role == noRole:
		case role <= roleDay && c.content >= holdsNumber,
			role > roleDay && role <= roleAsk && c.content == holdsNumber,
			role > roleAsk && c.content <= holdsNumber:
			score++
		}
	}
	return score
}

// counts reports whether column i merely numbers the rows, from 0 or 1.
func (l *layout) counts(i int, rows []sampleRow) bool {
	previous, seen := 0, 0
	for _, r := range rows {
		n, err := strconv.Atoi(string(cell(r.cells, i)))
		switch {
		case err != nil && r.content(i) != holdsNumber:
			continue
		case err != nil || seen == 0 && (n < 0 || n > 2) || seen > 0 && n != previous+1:
			return false
		}
		previous, seen = n, seen+1
	}
	return seen > 1
}

// name gives the columns their names, and ends the table at the last name: a
// cell beyond it shows that its row was split in the wrong places.
func (l *layout) name(names [][]byte) {
	for len(l.columns) < len(names) {
		l.columns = append(l.columns, &column{index: len(l.columns)})
	}
	l.columns = l.columns[:len(names)]
	for i, c := range l.columns {
		c.name = strings.TrimSpace(string(names[i]))
		c.sense = senseOf(c.name)
	}
}

// label records another row of the header. A merged cell is stored in its first
// column and labels those that follow.
func (l *layout) label(cells [][]byte) {
	if len(cells) < 2 {
		return
	}
	label := ""
	for i, c := range l.columns {
		own := string(cell(cells, i))
		if own != "" || i == 1 {
			label = own
		}
		if s := senseOf(own); s.role == roleTime && (c.content == holdsDate || c.name == "" || i == 0 && c.content == holdsNumber) && c.role != roleTime {
			c.name, c.sense = own, s
		} else if label != "" {
			c.labels = append(c.labels, label)
		}
	}
}

// adoptHeader finds the rows of a header that were not known as such because
// their tickers read as numbers, as in ",7203,6758".
func (l *layout) adoptHeader() {
	if l.heads != nil {
		l.adoptLabels()
		return
	}
	if len(l.above) == 0 {
		return
	}
	last := l.above[len(l.above)-1]
	at := slices.IndexFunc(l.columns, func(c *column) bool { return c.content == holdsDate })
	if at < 0 || beginsAsNumber(cell(last.cells, at)) || width(last.cells) < max(2, l.usualWidth(l.body)) ||
		slices.ContainsFunc(last.cells, func(text []byte) bool { return number.IsPlain(text) && !digitsOnly.Match(text) }) {
		return
	}
	l.header, l.heads, l.above = last.cells, [][][]byte{last.cells}, l.above[:len(l.above)-1]
	l.name(last.cells)
}

// adoptLabels takes the rows down to a caption such as "Ticker" or "Date" out of the body.
func (l *layout) adoptLabels() {
	end := 0
	for i, r := range l.body[:min(2, len(l.body)-1)] {
		s := senseOf(string(r.cells[0]))
		if l.columns[0].content >= holdsNumber && len(r.cells[0]) > 3 && s.rank < worseRank && (s.role == roleSymbol || s.role == roleTime && width(r.cells) == 1) {
			end = i + 1
		}
	}
	for _, r := range l.body[:end] {
		l.label(r.cells)
		l.heads = append(l.heads, r.cells)
	}
	l.body = l.body[end:]
}

// isHeader reports whether a row repeats the header, as in files that were joined.
func (l *layout) isHeader(cells [][]byte) bool {
	return l.header != nil && equalRows(cells, l.header)
}
