package marketdata

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/number"
	"github.com/volsweep/volsweep/internal/marketdata/source"
	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/internal/marketdata/words"
)

// A table's layout is judged from its first rows, up to these limits.
const (
	sampleRows  = 1000
	sampleCells = 100_000
	sampleBytes = 4 << 20
)

// content is what a cell, or most of a column, holds.
type content uint8

const (
	holdsNothing content = iota
	holdsText
	holdsNumber
	holdsDate
	holdsClock
	contents
)

func contentOf(cell []byte) content {
	switch _, _, err := number.Parse(cell, number.Unknown); {
	case errors.Is(err, number.ErrMissing):
		return holdsNothing
	case !errors.Is(err, number.ErrSyntax):
		return holdsNumber
	case stamp.IsClock(cell):
		return holdsClock
	case stamp.IsDate(cell):
		return holdsDate
	}
	return holdsText
}

// sampleRow is one of a table's first rows.
type sampleRow struct {
	line     int
	cells    [][]byte
	contents []content
}

func (r sampleRow) content(i int) content {
	if i >= len(r.contents) {
		return holdsNothing
	}
	return r.contents[i]
}

// cell returns cell i of a row, which may be short.
func cell(cells [][]byte, i int) []byte {
	if i < 0 || i >= len(cells) {
		return nil
	}
	return cells[i]
}

// width counts cells up to the last that is not empty.
func width(cells [][]byte) int {
	n := len(cells)
	for n > 0 && len(cells[n-1]) == 0 {
		n--
	}
	return n
}

// layout is where a table's data lies.
type layout struct {
	source.Table
	format  source.Format
	columns []*column
	header  [][]byte // nil if there is none
	body    []sampleRow
	above   int // lines before the body, other than the header
}

var errNoRows = errors.New("holds no rows of data")

func readLayout(table source.Table, givenHeader string) (*layout, error) {
	l := &layout{Table: table}
	rows, err := l.sample()
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s is empty: it %w", l.Name, errNoRows)
	}
	l.profile(rows)
	header, shift := l.findHeader(rows)
	start := slices.IndexFunc(rows[header+1:], func(r sampleRow) bool { return l.fits(r) || header >= 0 && l.partlyFits(r) })
	if start < 0 {
		return nil, fmt.Errorf("%s %w: no line has a number; the first reads %s", l.Name, errNoRows, words.Quote(string(bytes.Join(rows[0].cells, []byte(" ")))))
	}
	start += header + 1
	l.body, l.above = rows[start:], start
	l.profile(l.body)
	if header >= 0 {
		l.header, l.above = rows[header].cells, start-1
		l.name(append(make([][]byte, shift), l.header...))
		for _, r := range rows[max(0, header-2):start] {
			l.label(r.cells, r.line != rows[header].line)
		}
	}
	if givenHeader != "" {
		names := bytes.Split([]byte(givenHeader), []byte(","))
		if n := l.usualWidth(l.body); len(names) < n {
			return nil, optionErrorf("header", "it has %s, but %s has %d columns", words.Count(len(names), "name"), l.Name, n)
		}
		l.name(names)
	} else if l.format.Separator == ' ' && len(l.header) > l.usualWidth(l.body) {
		return nil, fmt.Errorf("%s: spaces separate the columns, and the header has more words than there are columns; name them with the header option", l.Name)
	}
	return l, nil
}

func (l *layout) sample() (rows []sampleRow, err error) {
	cellCount, byteCount := 0, 0
	l.format, err = l.Scan(func(line int, cells [][]byte) error {
		r := sampleRow{line: line}
		for _, c := range cells {
			r.cells, r.contents = append(r.cells, bytes.Clone(c)), append(r.contents, contentOf(c))
			byteCount += len(c)
		}
		rows, cellCount = append(rows, r), cellCount+len(cells)
		if len(rows) == sampleRows || cellCount > sampleCells || byteCount > sampleBytes {
			return source.Stop
		}
		return nil
	})
	return rows, err
}

// usualWidth is the most common width of the rows that hold data.
func (l *layout) usualWidth(rows []sampleRow) int {
	counts, usual := map[int]int{}, 0
	for _, r := range rows {
		if w := width(r.cells); l.fits(r) {
			if counts[w]++; counts[w] > counts[usual] {
				usual = w
			}
		}
	}
	return usual
}

// profile gives each column the content of most of its cells. Rows of text
// alone have no vote. A column with some dates is a column of dates, whose
// other cells are faults to report.
func (l *layout) profile(rows []sampleRow) {
	var votes [][contents]int
	for _, r := range rows {
		if len(r.contents) == 0 || slices.Max(r.contents) <= holdsText {
			continue
		}
		for i, c := range r.contents {
			if i == len(votes) {
				votes = append(votes, [contents]int{})
			}
			votes[i][c]++
		}
	}
	l.columns = nil
	for i, v := range votes {
		v[holdsNothing] = 0
		v[holdsDate] *= 2
		best := holdsNothing
		for c := holdsText; c < contents; c++ {
			if v[c] > 0 && v[c] >= v[best] {
				best = c
			}
		}
		l.columns = append(l.columns, &column{index: i, content: best})
	}
}

// fits reports whether a row looks like data: it has the table's date, or if
// there is none, a number and no text among the numbers.
func (l *layout) fits(r sampleRow) bool {
	if i := slices.IndexFunc(l.columns, func(c *column) bool { return c.content == holdsDate }); i >= 0 {
		return r.content(i) == holdsDate && (width(r.cells) > 1 || len(l.columns) == 1)
	}
	return l.partlyFits(r) && !slices.ContainsFunc(l.columns, func(c *column) bool {
		return c.content == holdsNumber && r.content(c.index) == holdsText
	})
}

func (l *layout) partlyFits(r sampleRow) bool {
	return slices.ContainsFunc(l.columns, func(c *column) bool { return c.content > holdsText && r.content(c.index) == c.content })
}

// findHeader returns the row that names the columns, or -1: the one above the
// data with most known names, else the nearest with text over the numbers.
// shift is 1 where the header lacks a name for the row names, as R writes it.
func (l *layout) findHeader(rows []sampleRow) (header, shift int) {
	const dataInNotes = 3 // rows above a header that may look like data
	header = -1
	best, first, fitting := 0, len(rows), 0
	usual := l.usualWidth(rows)
	for i, r := range rows {
		if l.fits(r) {
			if first, fitting = min(first, i), fitting+1; fitting > dataInNotes {
				break
			}
			continue
		}
		if first < i && !slices.ContainsFunc(rows[i:], l.fits) {
			break
		}
		if len(r.cells) == 1 && usual > 1 {
			continue // a title
		}
		// Of two equals, the first of a block of header rows wins, but not a line of the notes above.
		if score := l.score(r, 0); score > best || score > 0 && score == best && i < first && r.line > rows[header].line+2 {
			best, header = score, i
		}
	}
	if first == len(rows) {
		return header, 0
	}
	for i := first - 1; header < 0 && i >= max(0, first-3); i-- {
		if r := rows[i]; len(r.cells) >= usual-1 && (usual <= 2 && i == first-1 || len(r.cells) > 1) && !l.partlyFits(r) {
			header = i
		}
	}
	if header < 0 && first == 0 && len(rows) > 1 && len(rows[0].cells[0]) == 0 && l.counts(0, rows[1:]) {
		return 0, 0 // ",0": the header that pandas gives a series without a name
	}
	if header >= 0 && len(rows[header].cells) == usual-1 && l.score(rows[header], 1) >= l.score(rows[header], 0) &&
		(l.columns[0].content == holdsDate || l.counts(0, rows[first:])) {
		shift = 1
	}
	return header, shift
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
func (l *layout) label(cells [][]byte, other bool) {
	if !other || len(cells) < 2 {
		return
	}
	label := ""
	for i, c := range l.columns {
		own := string(cell(cells, i))
		if own != "" || i == 1 {
			label = own
		}
		if s := senseOf(own); s.role == roleTime && (c.content == holdsDate || c.name == "") && c.role != roleTime {
			c.name, c.sense = own, s
		} else if label != "" {
			c.labels = append(c.labels, label)
		}
	}
}

// cells returns the sample of a column.
func (l *layout) cells(c *column) [][]byte {
	var all [][]byte
	for _, r := range l.body {
		if text := cell(r.cells, c.index); len(text) > 0 {
			all = append(all, text)
		}
	}
	return all
}

// isHeader reports whether a row repeats the header, as in files that were joined.
func (l *layout) isHeader(cells [][]byte) bool {
	return l.header != nil && slices.EqualFunc(cells[:width(cells)], l.header[:width(l.header)], bytes.EqualFold)
}
