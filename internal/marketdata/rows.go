package marketdata

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/marketdata/number"
	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// rowReader turns the rows of one table into records.
type rowReader struct {
	*plan
	data          *dataset
	index         int32
	times         timeReader
	mark          number.Mark
	marks         *markSurvey
	usual         int       // cells in a row
	mayHaveTotals bool      // that no missing date would give away, as a sum of epochs
	signed        bool      // a minus marks a midpoint
	inPercent     bool      // 5 is 5%
	values        []*column // where a row of data has a number

	// A row that is not data may be a footnote, or a fault if data follows it.
	doubt      error
	doubts     int
	lastSymbol []byte
	permanent  *column // CRSP's number, where a ticker chooses the rows
	security   []byte  // its first value
	mixed      bool    // and it has had another
	suffix     *column // of the ticker
	joined     []byte
	wanted     bool // lastSymbol is the ticker to keep
}

// newCellReader returns a reader that can read the numbers of a row, and no more.
func newCellReader(d *dataset, p *plan, marks *markSurvey) *rowReader {
	r := &rowReader{plan: p, data: d, mark: d.mark, marks: marks}
	r.signed = d.meaning.Type == market.Prices && p.marksMidpoints()
	r.inPercent = d.Values == percentReturns && p.value != nil
	return r
}

func newRowReader(d *dataset, p *plan, index int) *rowReader {
	r := newCellReader(d, p, &markSurvey{table: p, found: map[int]number.Mark{}})
	r.index, r.wanted = int32(index), true
	r.values = filter(append([]*column{p.value, p.bid}, p.wide...), func(c *column) bool { return c != nil })
	r.mayHaveTotals = p.date == nil || p.date.content == holdsNumber && p.date.index > 0 && p.symbol != p.columns[0] && !isTotal(p.body[0].cells)
	if c := p.permanentNumber(); c != p.symbol {
		r.permanent = c
	}
	r.suffix = p.shareClass(&d.settings)
	if !p.format.Typed { // a workbook does not store a row's last empty cells
		r.usual = p.usualWidth(p.body)
	}
	return r
}

// read hands every row of the table to visit.
func (r *rowReader) read(ctx context.Context, visit func(ctx context.Context, line int, cells [][]byte) error) error {
	if r.date != nil {
		if err := r.times.start(ctx, r.data, r.plan); err != nil {
			return err
		}
	}
	err := r.scanBody(ctx, func(line int, cells [][]byte) error { return visit(ctx, line, cells) })
	if err == nil && r.date != nil {
		r.times.finish()
	}
	r.data.noteTables(r.layout)
	return err
}

func (r *rowReader) cellError(line int, c *column, cells [][]byte, err error) error {
	return r.withPageAdvice(fmt.Errorf("%s line %d: %s in %v %w", r.Name, line, words.Quote(string(cell(cells, c.index))), c, err))
}

func (r *rowReader) row(ctx context.Context, line int, cells [][]byte) error {
	d := r.data
	rec := record{wall: market.NoTime, place: int64(line), table: r.index}
	if isData, err := r.when(ctx, line, cells); err != nil || !isData {
		return err
	}
	if err := r.count(line, cells); err != nil {
		return err
	}
	if r.symbol != nil && !r.keepsSymbol(r.ticker(cells)) {
		d.summary.Dropped.OtherSymbols++
		return nil
	}
	if r.permanent != nil && !r.mixed {
		r.seeSecurity(cell(cells, r.permanent.index))
	}
	if r.date != nil {
		if err := r.times.place(&rec); err != nil {
			return r.cellError(line, r.date, cells, err)
		}
	}
	if r.event != nil {
		rec.event = r.eventOf(cells)
	}
	if err := r.numbers(ctx, line, cells, &rec); err != nil {
		return err
	}
	if r.side != nil && rec.event == eventTrade {
		side, _ := lookUp(r.sides, cell(cells, r.side.index))
		rec.side = int8(side)
		if side == market.Unsigned {
			d.unsigned.add(r.Name, line, cell(cells, r.side.index))
		}
	}
	if r.signedSizes {
		rec.side, rec.size = int8(cmp.Compare(rec.size, 0)), math.Abs(rec.size)
	}
	return d.add(&rec)
}

var errSplit = errors.New("a number or name that contains the separator must be in quotes")

// count takes a row of data into the summary, unless it shows the table to be faulty.
func (r *rowReader) count(line int, cells [][]byte) error {
	if r.doubt != nil {
		return r.doubt
	}
	if r.format.Separator == ' ' {
		if err := r.checkAlignment(line, cells); err != nil {
			return err
		}
	}
	if len(cells) > len(r.columns) && width(cells) > len(r.columns) {
		return fmt.Errorf("%s line %d has %d cells, but the table has %s; %w", r.Name, line, width(cells), words.Count(len(r.columns), "column"), errSplit)
	}
	if len(cells) < r.usual {
		r.data.short.add(r.Name, line, cells...)
	}
	r.data.summary.Rows++
	return nil
}

func (p *plan) eventOf(cells [][]byte) event {
	e, known := lookUp(p.events, cell(cells, p.event.index))
	if !known {
		return eventOther
	}
	return e
}

func (r *rowReader) hasNumber(cells [][]byte) bool {
	return slices.ContainsFunc(r.values, func(c *column) bool { return contentOf(cell(cells, c.index)) == holdsNumber })
}

// when reads a row's time, which also tells a row of data from a line of text.
func (r *rowReader) when(ctx context.Context, line int, cells [][]byte) (isData bool, err error) {
	if r.mayHaveTotals && isTotal(cells) {
		return false, r.skip(line, cells, r.cellError(line, r.columns[0], cells, errors.New("stands among the rows")))
	}
	if r.date == nil {
		if r.hasNumber(cells) {
			return true, nil
		}
		if r.isHeader(cells) { // whose names may be single letters
			return false, r.skip(line, cells, nil)
		}
		for _, c := range r.values {
			if text := cell(cells, c.index); r.contentOf(text) == holdsText && !beginsAsNumber(text) && !r.codes.isLetter(text) {
				return false, r.skip(line, cells, r.cellError(line, c, cells, number.ErrSyntax))
			}
		}
		return true, nil
	}
	bad, err := r.times.parse(ctx, cells)
	if err == nil || bad == nil {
		return true, err
	}
	err = r.cellError(line, bad, cells, err)
	hasNumber := r.hasNumber(cells)
	switch text := cell(cells, r.date.index); {
	case r.isHeader(cells) || bytes.HasPrefix(cells[0], []byte("#")) && !hasNumber:
		return false, r.skip(line, cells, nil)
	case hasNumber && (beginsAsNumber(text) || contentOf(text) == holdsDate || line == r.body[0].line):
		return false, err
	case hasNumber || beginsAsNumber(text):
		return false, r.skip(line, cells, err)
	}
	return false, r.skip(line, cells, nil)
}

func beginsAsNumber(text []byte) bool {
	text = bytes.TrimLeft(text, "+-.")
	return len(text) > 0 && text[0]-'0' <= 9
}

// mostFootnotes is how many lines that look like spoilt data may follow the last row.
const mostFootnotes = 20

// skip passes over a line that is not data. Should data follow, doubt is the error.
func (r *rowReader) skip(line int, cells [][]byte, doubt error) error {
	r.data.notes.add(r.Name, line, cells...)
	if doubt == nil || r.isHeader(cells) {
		return nil
	}
	r.doubt = cmp.Or(r.doubt, doubt)
	r.doubts++
	if r.doubts > mostFootnotes {
		return r.doubt
	}
	return nil
}

// everySymbol keeps the rows of all tickers, for one that was renamed or a future that rolls.
const everySymbol = "*"

func (r *rowReader) keepsSymbol(symbol []byte) bool {
	const mostSymbols = 100_000
	if d := r.data; len(symbol) > 0 && !bytes.Equal(symbol, r.lastSymbol) {
		r.lastSymbol = append(r.lastSymbol[:0], symbol...)
		if !d.symbols[string(symbol)] && len(d.symbols) < mostSymbols {
			d.symbols[string(symbol)] = true
		}
		isAsked := bytes.EqualFold(symbol, []byte(d.Symbol)) || string(symbol) == d.Symbol+".0" // as pandas saves a PERMNO
		r.wanted = d.Symbol == everySymbol || d.Symbol == "" && len(d.symbols) == 1 || isAsked
	}
	return r.wanted && (!r.isTickerless(symbol) || r.data.Symbol == everySymbol)
}
