package marketdata

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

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
	if number.IsPlain(cell) {
		return holdsNumber
	}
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
	extent
	codes      *codes
	format     source.Format
	columns    []*column
	filled     map[int]int // by column; nil unless countFilled was needed
	digitDates bool        // the first column has dates such as 20210315, whose content is that of numbers
	header     [][]byte    // nil if there is none
	heads      [][][]byte  // the header, and then the rows around it that may label the columns
	body       []sampleRow
	above      []sampleRow // lines before the body, other than the header
}

var errNoRows error = tooFew{error: errors.New("holds no rows of data")}

func readLayout(table source.Table, s *settings) (*layout, error) {
	l := &layout{Table: table, codes: &s.codes}
	rows, summaries, err := l.sampleTable(s.Table)
	if err != nil {
		return nil, err
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("%s is empty: it %w", l.Name, errNoRows)
	}
	if err := l.checkWidths(rows); err != nil {
		return nil, err
	}
	l.profile(rows)
	header, shift := l.findHeader(rows)
	start := slices.IndexFunc(rows[header+1:], func(r sampleRow) bool { return l.fits(r) || header >= 0 && l.partlyFits(r) && !l.isCaption(r) })
	if start < 0 {
		return nil, fmt.Errorf("%s %w: no line has a number; the first reads %s", l.Name, errNoRows, quoteRow(rows[0].cells))
	}
	start += header + 1
	l.body, l.above = rows[start:], rows[:start]
	l.profile(l.body)
	if header >= 0 {
		l.header, l.above = rows[header].cells, slices.Concat(rows[:header], rows[header+1:start])
		names := append(make([][]byte, shift), l.header...)
		l.heads = append(l.heads, names)
		l.name(names[:max(width(names), min(len(names), l.usualWidth(l.body)))])
		for _, r := range rows[max(0, header-2):start] {
			if r.line > rows[header].line || r.line < rows[header].line && !r.isTitleOver(rows[header]) {
				l.label(r.cells)
				l.heads = append(l.heads, r.cells)
			}
		}
	}
	l.above = slices.Concat(summaries, l.above)
	if s.Header != "" {
		names := bytes.Split([]byte(s.Header), []byte(","))
		if n := l.usualWidth(l.body); len(names) < n {
			return nil, optionErrorf("header", "it has %s, but %s has %d columns", words.Count(len(names), "name"), l.Name, n)
		}
		l.name(names)
		l.heads = [][][]byte{names}
	} else if l.format.Separator == ' ' && len(l.header) > l.usualWidth(l.body) {
		return nil, fmt.Errorf("%s: spaces separate the columns, as in a fixed-width file, and the header has more words than there are columns; "+
			"name them with the header option", l.Name)
	}
	return l, nil
}

// withPageAdvice points to the option encoding, if an error quotes text that a guessed code page may have garbled.
func (l *layout) withPageAdvice(err error) error {
	if err == nil || !l.format.GuessedPage || utf8.RuneCountInString(err.Error()) == len(err.Error()) {
		return err
	}
	return fmt.Errorf("%w (%s)", err, l.format.PageAdvice)
}

// contentOf takes the codes that the option missing names for empty cells.
func (l *layout) contentOf(text []byte) content {
	if l.codes.names(text) {
		return holdsNothing
	}
	return contentOf(text)
}

// sample reads the first rows from a line on.
func (l *layout) sample(from int) (rows []sampleRow, err error) {
	cellCount, byteCount := 0, 0
	l.format, err = l.Scan(func(line int, cells [][]byte) error {
		if line < from {
			return nil
		}
		r := sampleRow{line: line}
		for _, c := range cells {
			r.cells, r.contents = append(r.cells, bytes.Clone(c)), append(r.contents, l.contentOf(c))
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
			counts[w]++
			if counts[w] > counts[usual] {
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
	const enough = 20
	var votes [][contents]int
	var firsts [][]byte
	for _, r := range rows {
		if len(firsts) < enough && digitsOnly.Match(r.cells[0]) {
			firsts = append(firsts, r.cells[0])
		}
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
		filled := v[holdsNumber]
		v[holdsNothing] = 0
		v[holdsDate] *= 2
		best := holdsNothing
		for c := holdsText; c < contents; c++ {
			if v[c] > 0 && v[c] >= v[best] {
				best = c
			}
		}
		l.columns = append(l.columns, &column{index: i, content: best, filled: filled})
	}
	l.digitDates = len(l.columns) > 1 && l.columns[0].content == holdsNumber && 2*len(firsts) > min(enough, l.columns[0].filled) &&
		stamp.GuessDates(firsts, true).Shape >= stamp.SomeDigits
}

// fits reports whether a row looks like data: it has the table's date, or if
// there is none, a number and no text among the numbers.
func (l *layout) fits(r sampleRow) bool {
	if i := slices.IndexFunc(l.columns, func(c *column) bool { return c.content == holdsDate }); i >= 0 {
		return r.content(i) == holdsDate && (width(r.cells) > 1 || len(l.columns) == 1)
	}
	if l.digitDates {
		return r.content(0) == holdsNumber && width(r.cells) > 1
	}
	return l.partlyFits(r) && !slices.ContainsFunc(l.columns, func(c *column) bool {
		return c.content == holdsNumber && r.content(c.index) == holdsText
	})
}

// isCaption knows a row such as "Decimals,4" above the first date.
func (l *layout) isCaption(r sampleRow) bool {
	return (l.columns[0].content == holdsDate || l.digitDates) && r.content(0) == holdsText && !bytes.ContainsAny(r.cells[0], "0123456789")
}

func (l *layout) partlyFits(r sampleRow) bool {
	return slices.ContainsFunc(l.columns, func(c *column) bool { return c.content > holdsText && r.content(c.index) == c.content })
}

func isTotal(cells [][]byte) bool {
	_, found := lookUp(totals, cells[0])
	return found
}

// cells returns the sample of a column, without a total below it.
func (l *layout) cells(c *column) [][]byte {
	var all [][]byte
	body := l.body
	if n := len(body); n > 1 && isTotal(body[n-1].cells) && !isTotal(body[0].cells) {
		body = body[:n-1]
	}
	for _, r := range body {
		if text := cell(r.cells, c.index); len(text) > 0 {
			all = append(all, text)
		}
	}
	return all
}

// countFilled counts the numbers of each column in all the rows, since one that
// the sample leaves nearly empty may only begin late.
func (l *layout) countFilled(ctx context.Context) error {
	l.filled = map[int]int{}
	return l.scanBody(ctx, func(_ int, cells [][]byte) error {
		for i, text := range cells {
			if isFigure(text) {
				l.filled[i]++
			}
		}
		return nil
	})
}

// numbersIn returns how many rows have a number in a column, as far as that is known.
func (l *layout) numbersIn(c *column) int {
	if l.filled != nil {
		return l.filled[c.index]
	}
	return c.filled
}
