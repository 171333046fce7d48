package marketdata

import (
	"bytes"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/marketdata/number"
)

// block is a heading and the rows of figures under it: a table, or a summary above one.
type block struct {
	from        int // the first line of the heading
	first, last int // the lines of its rows
	rows        int
	title       string
	header      [][]byte // nil if there is none
	labelled    bool     // each row begins with a word of its own, such as High and Low
	apart       bool     // a blank line lies between its rows and those before
}

// outline finds where the blocks of a file begin. It sees every row, so it must
// be quick about a row of figures.
type outline struct {
	joins  bool // a header that comes again never begins a block
	blocks []block

	heading  []sampleRow     // the lines of words since the last row of figures
	seen     map[string]bool // the lines of the last block's heading, without their digits
	firstRow [][]byte        // of the last block
	label    []byte          // of the last row
	line     int
	blank    bool // there was a blank line since the last row of figures
}

// mostSummaryRows is the longest that a summary above a table may be.
const mostSummaryRows = 100

// add takes the next row, and reports whether it is the first row of figures of a block.
func (o *outline) add(line int, cells [][]byte) (begins bool) {
	o.blank, o.line = o.blank || line > o.line+1, line
	if !isFigure(cells[0]) && o.isWords(cells) {
		if len(o.heading) < sampleRows {
			o.heading = append(o.heading, sampleRow{line: line, cells: cloneRow(cells)})
		}
		return false
	}
	begins = o.blocks == nil || o.heading != nil && o.begins(cells)
	if begins {
		o.open(line, cells)
	}
	b := &o.blocks[len(o.blocks)-1]
	b.last, b.rows = line, b.rows+1
	if b.labelled {
		b.labelled = b.rows <= mostSummaryRows && contentOf(cells[0]) == holdsText && !bytes.Equal(cells[0], o.label)
		o.label = append(o.label[:0], cells[0]...)
	}
	o.heading, o.blank = nil, false
	return begins
}

func cloneRow(cells [][]byte) [][]byte {
	row := make([][]byte, len(cells))
	for i, text := range cells {
		row[i] = bytes.Clone(text)
	}
	return row
}

// isFigure knows most numbers, dates and times without parsing them: they have a
// digit, and no letter but that of an exponent or an ISO time.
func isFigure(text []byte) bool {
	hasDigit := false
	for _, c := range text {
		switch {
		case c-'0' <= 9:
			hasDigit = true
		case (c|' ')-'a' < 26 && (!hasDigit || c|' ' != 'e' && c != 'T' && c != 'Z'):
			return false
		}
	}
	return hasDigit
}

// isWords reports whether a row that begins with no figure is text. Whole numbers and
// the like may be names, as in ",<= 0,1,2", unless the table's own rows begin with words.
func (o *outline) isWords(cells [][]byte) bool {
	mayName := (o.blocks == nil || isFigure(o.firstRow[0])) && len(o.heading) < sampleRows
	return !slices.ContainsFunc(cells, func(text []byte) bool {
		return isFigure(text) && (!mayName || !digitsOnly.Match(text) && contentOf(text) != holdsText)
	})
}

// begins weighs the heading above a row of figures. A header that comes again with
// nothing new is a page break or the seam of two files, unless the times start over.
func (o *outline) begins(row [][]byte) bool {
	old, at := o.blocks[len(o.blocks)-1].header, o.headerOver(row)
	if old != nil && slices.ContainsFunc(o.heading, func(r sampleRow) bool { return equalRows(r.cells, old) }) {
		hasTitle := slices.ContainsFunc(o.heading, func(r sampleRow) bool { return !o.seen[gist(r.cells)] && !r.isDate() })
		return !o.joins && (hasTitle || o.startsOver(row))
	}
	if at < 0 {
		return !o.joins && o.blank && o.startsOver(row)
	}
	header := o.heading[at].cells
	hasKnownName := slices.ContainsFunc(header, func(name []byte) bool { return len(name) > 2 && senseOf(string(name)).isExact() })
	isRemark := bytes.ContainsRune(header[0], ' ') && len(o.heading) == 1
	return o.blank && !isRemark || hasKnownName || old != nil && bytes.Equal(header[0], old[0]) || o.startsOver(row)
}

// isDate knows a line such as "March 2021", which dates the rows under it and names no new table.
func (r sampleRow) isDate() bool { return width(r.cells) == 1 && contentOf(r.cells[0]) == holdsDate }

func equalRows(a, b [][]byte) bool {
	return slices.EqualFunc(a[:width(a)], b[:width(b)], bytes.EqualFold)
}

func joinRow(cells [][]byte) string { return string(bytes.Join(cells[:width(cells)], []byte(" "))) }

// gist makes "Page 2" equal to "Page 1".
func gist(cells [][]byte) string { return withoutDigits(strings.ToLower(joinRow(cells))) }

// headerOver returns the last line of the heading that names most figures of a row, or -1.
func (o *outline) headerOver(row [][]byte) int {
	for at, r := range slices.Backward(o.heading) {
		shift := 0
		if len(r.cells) == len(row)-1 && len(row) > 2 { // the dates have no name
			shift = 1
		}
		named, figures := 0, 0
		for i := min(1, len(row)-1); i < len(row); i++ {
			name := contentOf(cell(r.cells, i-shift))
			if isFigure(row[i]) {
				figures++
			}
			if isFigure(row[i]) && (name == holdsText || name == holdsNumber && !digitsOnly.Match(row[i])) {
				named++
			}
		}
		if named > 0 && (2*named > figures || named == figures-1 && len(r.cells) == len(row)) && contentOf(r.cells[0]) <= holdsText {
			return at
		}
	}
	return -1
}

// startsOver reports whether a row cannot go on from the last block: it has that
// block's first time and ticker with other values, or years where that has months.
// Rows without dates have only a blank line to show it.
func (o *outline) startsOver(row [][]byte) bool {
	first, header := o.firstRow, o.blocks[len(o.blocks)-1].header
	isDated := digitsOnly.Match(first[0]) || contentOf(first[0]) == holdsDate
	if isDated && len(row[0]) == len("2021") && len(first[0]) > len(row[0]) && digitsOnly.Match(row[0]) {
		return senseOf(string(cell(header, 0))).role <= roleDay
	}
	if !slices.ContainsFunc(first, func(text []byte) bool { return digitsOnly.Match(text) || contentOf(text) >= holdsDate }) {
		return o.blank && header != nil
	}
	for i, text := range first {
		role := senseOf(string(cell(header, i))).role
		_, _, err := number.Parse(text, number.Unknown)
		isKey := i == 0 || role == roleTime || role == roleSymbol || err != nil && contentOf(text) != holdsNumber
		if isKey && !bytes.Equal(text, cell(row, i)) {
			return false
		}
	}
	return !equalRows(first, row)
}

func (o *outline) open(line int, row [][]byte) {
	b := block{first: line, labelled: true, apart: o.blank}
	if n := len(o.blocks); n > 0 {
		b.from = o.blocks[n-1].last + 1
	}
	above := o.heading
	if at := o.headerOver(row); at >= 0 {
		b.header, above = o.heading[at].cells, o.heading[:at]
	}
	b.title = titleOf(above)
	o.seen = setOf(lines(o.heading, func(r sampleRow) string { return gist(r.cells) }))
	o.blocks, o.firstRow, o.label = append(o.blocks, b), cloneRow(row), nil
}

// titleOf joins the last two lines above a header, if they stand together and are no sentences.
func titleOf(above []sampleRow) string {
	title := ""
	for i, r := range slices.Backward(above) {
		text := joinRow(r.cells)
		if strings.HasSuffix(text, ".") || i < len(above)-2 || title != "" && r.line+1 < above[i+1].line {
			break
		}
		title = strings.TrimSpace(text + " " + title)
	}
	return title
}

// summaries counts the blocks at the top that only introduce a table further down.
func (o *outline) summaries() int {
	const fewRows = 3
	for i, b := range o.blocks {
		introduces := func(later block) bool {
			isAlike := b.header != nil && equalRows(b.header, later.header)
			return !isAlike && (b.labelled && later.rows >= b.rows || b.rows <= fewRows && later.rows >= 2*b.rows)
		}
		if !slices.ContainsFunc(o.blocks[i+1:], introduces) {
			return i
		}
	}
	return 0
}
