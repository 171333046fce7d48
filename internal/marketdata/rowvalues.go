package marketdata

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"github.com/volsweep/volsweep/internal/marketdata/number"
	"github.com/volsweep/volsweep/internal/marketdata/source"
)

// numbers reads the row's numbers; a missing one is NaN.
func (r *rowReader) numbers(ctx context.Context, line int, cells [][]byte, rec *record) error {
	targets := [...]*float64{&rec.value, &rec.size, &rec.bid, &rec.ask, &rec.takerBuy}
	for i, c := range r.numberColumns() {
		if c == nil {
			*targets[i] = nan
			continue
		}
		x, err := r.numberIn(ctx, line, c, cells)
		if err != nil {
			return err
		}
		*targets[i] = x
	}
	if r.signed {
		rec.value = r.unsign(line, cells, rec.value)
	}
	if r.inPercent && bytes.IndexByte(cell(cells, r.value.index), '%') >= 0 {
		rec.value *= 100 // or 5% would be divided twice
	}
	return nil
}

// numberIn reads a cell. A missing one, or one of no column, is NaN.
func (r *rowReader) numberIn(ctx context.Context, line int, c *column, cells [][]byte) (float64, error) {
	if c == nil {
		return nan, nil
	}
	x, mark, err := number.Parse(cell(cells, c.index), r.mark)
	r.mark = mark
	if err != nil {
		x, err = r.mend(ctx, line, c, cells, err)
	}
	if r.codes.numbers != nil && c != r.size && slices.Contains(r.codes.numbers, x) && err == nil {
		return nan, nil
	}
	return x, err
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
	case errors.Is(err, number.ErrMissing) || r.codes.names(text):
		return nan, nil
	case r.codes.isLetter(text):
		r.data.letters.add(r.Name, line, text)
		return nan, nil
	case errors.Is(err, number.ErrSyntax) && !beginsAsNumber(text):
		err = fmt.Errorf("%w; if it stands for no value, name it with missing", err)
	case errors.Is(err, number.ErrOtherMark):
		err = fmt.Errorf("does not read with a decimal %v, as the file was being read; mend it, or set decimal", r.mark)
	case errors.Is(err, number.ErrAmbiguous):
		r.mark, err = r.marks.find(ctx, text)
		if err != nil {
			return 0, err
		}
		var x float64
		x, _, err = number.Parse(text, r.mark)
		if err == nil {
			return x, nil
		}
		point, _, _ := number.Parse(text, number.Point)
		comma, _, _ := number.Parse(text, number.Comma)
		err = fmt.Errorf("reads both ways: it is %v with decimal: point, and %v with decimal: comma", point, comma)
	}
	return 0, r.cellError(line, c, cells, err)
}

// markSurvey remembers the surveys of one table, which all its symbols ask for.
type markSurvey struct {
	table *plan
	found map[int]number.Mark // by the place of the example's point, as far as it matters
}

func (m *markSurvey) find(ctx context.Context, example []byte) (mark number.Mark, err error) {
	point := min(bytes.IndexByte(example, '.'), 2)
	mark, known := m.found[point]
	if !known {
		mark, err = m.table.surveyMark(ctx, example)
		m.found[point] = mark
	}
	return mark, err
}

// surveyMark looks through the table for what a number such as 1.234 means. The
// best proof is a number with one reading in a column in use; next, one in
// another column; next, custom. It returns Unknown if there is none.
func (p *plan) surveyMark(ctx context.Context, example []byte) (number.Mark, error) {
	const enoughRows = 5000
	var proven, elsewhere, custom number.Mark
	written := number.Comma
	if bytes.ContainsRune(example, '.') {
		written = number.Point
		if p.format.Typed || p.format.Separator != ';' && p.format.Separator != '\t' {
			custom = written
		}
	}
	fields := p.numberColumns()
	used, rows, straddles := setOf(slices.Concat(fields[:], p.wide)), 0, false
	err := p.scanBody(ctx, func(_ int, cells [][]byte) error {
		for _, c := range p.columns {
			if c.content != holdsNumber || p.isTime(c) {
				continue
			}
			text := cell(cells, c.index)
			switch x, mark, err := number.Parse(text, number.Unknown); {
			case err != nil:
			case mark != number.Unknown && used[c]:
				proven = mark
				return source.Stop
			case mark != number.Unknown && !p.format.Typed:
				elsewhere = cmp.Or(elsewhere, mark)
			case (c == p.value || p.wide != nil && used[c]) && mark == number.Unknown && x >= 100 && x < 1000 && bytes.IndexByte(example, '.') == 1 && !p.format.Typed:
				straddles = true // 998 beside 1.002
			case x >= 1000 && c.role == roleSize && bareDigits.Match(text) && written == number.Point:
				custom = written // volumes have no thousands marks, so prices have none
			}
		}
		rows++
		if rows > enoughRows && cmp.Or(elsewhere, custom) != number.Unknown {
			return source.Stop
		}
		return nil
	})
	if straddles {
		custom = number.Unknown
	}
	return cmp.Or(proven, elsewhere, custom), err
}

var bareDigits = regexp.MustCompile(`^\d{1,9}$`)
