package marketdata

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/market"
	"github.com/volsweep/volsweep/internal/marketdata/number"
	"github.com/volsweep/volsweep/internal/marketdata/source"
	"github.com/volsweep/volsweep/internal/marketdata/words"
)

// rowReader turns the rows of one table into records.
type rowReader struct {
	*plan
	data  *dataset
	index int32
	times timeReader
	mark  number.Mark
	usual int // cells in a row

	// A row that is not data may be a footnote, or a fault if data follows it.
	doubt      error
	doubts     int
	lastSymbol []byte
	wanted     bool // lastSymbol is the ticker to keep
}

func newRowReader(d *dataset, p *plan, index int) *rowReader {
	r := &rowReader{plan: p, data: d, index: int32(index), mark: d.mark, wanted: true}
	if !p.format.Typed { // a workbook does not store a row's last empty cells
		r.usual = p.usualWidth(p.body)
	}
	return r
}

// scanBody visits the rows from the first row of data on.
func (p *plan) scanBody(ctx context.Context, visit source.Visit) error {
	first, n := p.body[0].line, 0
	_, err := p.Scan(func(line int, cells [][]byte) error {
		if n++; n%pollRows == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		if line < first {
			return nil
		}
		return visit(line, cells)
	})
	return err
}

func (r *rowReader) read(ctx context.Context) error {
	if r.date != nil {
		if err := r.times.start(ctx, r.data, r.plan); err != nil {
			return err
		}
	}
	err := r.scanBody(ctx, func(line int, cells [][]byte) error { return r.row(ctx, line, cells) })
	if err == nil && r.date != nil {
		r.times.finish()
	}
	return err
}

func (r *rowReader) cellError(line int, c *column, cells [][]byte, err error) error {
	return fmt.Errorf("%s line %d: %s in %v %w", r.Name, line, words.Quote(string(cell(cells, c.index))), c, err)
}

func (r *rowReader) row(ctx context.Context, line int, cells [][]byte) error {
	d := r.data
	rec := record{place: int64(line), table: r.index}
	if isData, err := r.when(ctx, line, cells, &rec); err != nil || !isData {
		return err
	}
	if r.doubt != nil {
		return r.doubt
	}
	if len(cells) > len(r.columns) && width(cells) > len(r.columns) {
		return fmt.Errorf("%s line %d has %d cells, but the table has %s; a number or name that contains the separator must be in quotes",
			r.Name, line, width(cells), words.Count(len(r.columns), "column"))
	}
	if len(cells) < r.usual {
		d.short.add(r.Name, line, cells...)
	}
	d.summary.Rows++
	if r.symbol != nil && !r.keepsSymbol(cell(cells, r.symbol.index)) {
		d.summary.Dropped.OtherSymbols++
		return nil
	}
	if r.date != nil {
		if err := r.times.place(&rec); err != nil {
			return r.cellError(line, r.date, cells, err)
		}
	}
	if r.event != nil {
		var known bool
		if rec.event, known = lookUp(events, cell(cells, r.event.index)); !known {
			rec.event = eventOther
		}
	}
	if err := r.numbers(ctx, line, cells, &rec); err != nil {
		return err
	}
	if r.side != nil && rec.event == eventTrade {
		side, _ := lookUp(r.sides, cell(cells, r.side.index))
		if rec.side = int8(side); side == market.Unsigned {
			d.unsigned.add(r.Name, line, cell(cells, r.side.index))
		}
	}
	if r.signedSizes {
		rec.side, rec.size = int8(cmp.Compare(rec.size, 0)), math.Abs(rec.size)
	}
	return d.add(&rec)
}

// when reads a row's time, which also tells a row of data from a line of text.
func (r *rowReader) when(ctx context.Context, line int, cells [][]byte, rec *record) (isData bool, err error) {
	if r.date == nil {
		rec.wall = market.NoTime
		key := cmp.Or(r.value, r.bid)
		if _, isTotal := lookUp(totals, cells[0]); isTotal {
			return false, r.skip(line, cells, r.cellError(line, r.columns[0], cells, errors.New("stands among the rows")))
		}
		if text := cell(cells, key.index); contentOf(text) == holdsText && !beginsAsNumber(text) {
			return false, r.skip(line, cells, r.cellError(line, key, cells, number.ErrSyntax))
		}
		return true, nil
	}
	bad, err := r.times.parse(ctx, cells)
	if err == nil || bad == nil {
		return true, err
	}
	err = r.cellError(line, bad, cells, err)
	hasNumber := slices.ContainsFunc([]*column{r.value, r.bid}, func(c *column) bool {
		return c != nil && contentOf(cell(cells, c.index)) == holdsNumber
	})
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

// skip passes over a line that is not data. Should data follow, doubt is the error.
func (r *rowReader) skip(line int, cells [][]byte, doubt error) error {
	r.data.notes.add(r.Name, line, cells...)
	if doubt == nil || r.isHeader(cells) {
		return nil
	}
	const mostFootnotes = 20
	r.doubt = cmp.Or(r.doubt, doubt)
	if r.doubts++; r.doubts > mostFootnotes {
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
		r.wanted = d.Symbol == everySymbol || d.Symbol == "" && len(d.symbols) == 1 || bytes.EqualFold(symbol, []byte(d.Symbol))
	}
	return r.wanted
}

// numbers reads the row's numbers; a missing one is NaN.
func (r *rowReader) numbers(ctx context.Context, line int, cells [][]byte, rec *record) error {
	targets := [...]*float64{&rec.value, &rec.size, &rec.bid, &rec.ask, &rec.takerBuy}
	for i, c := range r.numberColumns() {
		if c == nil {
			*targets[i] = nan
			continue
		}
		x, mark, err := number.Parse(cell(cells, c.index), r.mark)
		if r.mark = mark; err != nil {
			if x, err = r.mend(ctx, line, c, cells, err); err != nil {
				return err
			}
		}
		*targets[i] = x
	}
	if r.value == nil {
		rec.value = midpoint(rec.bid, rec.ask)
	}
	return nil
}

func (p *plan) numberColumns() [5]*column {
	return [...]*column{p.value, p.size, p.bid, p.ask, p.takerBuy}
}

func midpoint(bid, ask float64) float64 {
	if math.IsNaN(quoted(bid) + quoted(ask)) {
		return nan
	}
	return bid/2 + ask/2
}

// quoted reads a quote of zero as no quote, which is what feeds mean by it.
func quoted(price float64) float64 {
	if price > 0 {
		return price
	}
	return nan
}

// mend deals with a cell that did not read as a number at once.
func (r *rowReader) mend(ctx context.Context, line int, c *column, cells [][]byte, err error) (float64, error) {
	text := cell(cells, c.index)
	switch {
	case errors.Is(err, number.ErrMissing):
		return nan, nil
	case errors.Is(err, number.ErrOtherMark):
		err = fmt.Errorf("does not read with a decimal %v, as the file was being read; mend it, or set decimal", r.mark)
	case errors.Is(err, number.ErrAmbiguous):
		if r.mark, err = r.surveyMark(ctx, text); err != nil {
			return 0, err
		}
		var x float64
		if x, _, err = number.Parse(text, r.mark); err == nil {
			return x, nil
		}
		point, _, _ := number.Parse(text, number.Point)
		comma, _, _ := number.Parse(text, number.Comma)
		err = fmt.Errorf("reads both ways: it is %v with decimal: point, and %v with decimal: comma", point, comma)
	}
	return 0, r.cellError(line, c, cells, err)
}

// surveyMark looks through the table for what a number such as 1.234 means. The
// best proof is a number with one reading in a column in use; next, one in
// another column; next, custom. It returns Unknown if there is none.
func (p *plan) surveyMark(ctx context.Context, example []byte) (number.Mark, error) {
	const enoughRows = 5000
	var proven, elsewhere, custom number.Mark
	written := number.Comma
	if bytes.ContainsRune(example, '.') {
		if written = number.Point; p.format.Typed || p.format.Separator != ';' && p.format.Separator != '\t' {
			custom = written
		}
	}
	used, rows := p.numberColumns(), 0
	err := p.scanBody(ctx, func(_ int, cells [][]byte) error {
		for _, c := range p.columns {
			if c.content != holdsNumber || p.isTime(c) {
				continue
			}
			text := cell(cells, c.index)
			switch x, mark, err := number.Parse(text, number.Unknown); {
			case err != nil:
			case mark != number.Unknown && slices.Contains(used[:], c):
				proven = mark
				return source.Stop
			case mark != number.Unknown && !p.format.Typed:
				elsewhere = cmp.Or(elsewhere, mark)
			case x >= 1000 && c.role == roleSize && bareDigits.Match(text) && written == number.Point:
				custom = written // volumes have no thousands marks, so prices have none
			}
		}
		if rows++; rows > enoughRows && cmp.Or(elsewhere, custom) != number.Unknown {
			return source.Stop
		}
		return nil
	})
	return cmp.Or(proven, elsewhere, custom), err
}
