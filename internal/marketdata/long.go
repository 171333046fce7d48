package marketdata

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/volsweep/volsweep/internal/marketdata/number"
	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/internal/marketdata/words"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// longReader deals the rows of a table out by their ticker, or all to one symbol if there is none.
type longReader struct {
	*rowReader
	all   *gathering
	sheet *sheet
	part  int32

	current     *member // of the last row; nil if that was no one's
	previous    market.Time
	named       bool               // the last row had a ticker
	interleaved bool               // some ticker's rows are not in one block
	merged      bool               // most rows of the sample have no ticker
	suspects    map[string]suspect // by ticker
	nameless    fault
}

// suspect is the lines that name a symbol but are not data: its fault if data follows, else footnotes.
type suspect struct {
	doubt error
	lines int
}

func (g *gathering) readLong(ctx context.Context, sh *sheet) error {
	r := &longReader{rowReader: sh.rows, all: g, sheet: sh, part: g.addPart(sh.rows.plan, sh)}
	if r.symbol != nil {
		g.setLayout(sh, longLayout)
		r.merged, r.suspects = 2*len(r.cells(r.symbol)) <= len(r.body), map[string]suspect{}
	} else {
		g.setLayout(sh, fileLayout)
		r.current = g.enter(sh, g.stems[sh.index], true)
		if len(g.tables) == 1 && len(r.columns) > 2 && r.header != nil && r.best(roleRange) == nil {
			g.notes.note("the columns were taken for the fields of one symbol; if they are symbols, list them")
		}
		if !r.current.isOpen() {
			return nil
		}
	}
	if err := r.read(ctx, r.deal); err != nil {
		return err
	}
	if sh.members == 0 {
		return fmt.Errorf("%s: no row has a ticker in %v; set symbol_column to another column, or to none", r.Name, r.symbol)
	}
	if r.nameless.count > 0 {
		g.notes.note("dropped %s without a ticker (%s)", words.Count(r.nameless.count, "row"), r.nameless.first)
	}
	return nil
}

func (r *longReader) deal(ctx context.Context, line int, cells [][]byte) error {
	doubts := r.doubts
	isData, err := r.when(ctx, line, cells)
	if err != nil {
		return r.blame(cells, err)
	}
	if !isData {
		r.suspect(cells, doubts)
		return nil
	}
	if len(r.suspects) > 0 {
		for ticker, s := range r.suspects {
			r.all.enter(r.sheet, ticker, false).fail(s.doubt)
		}
		r.suspects = map[string]suspect{}
	}
	if err := r.count(line, cells); err != nil {
		return r.blame(cells, err)
	}
	if r.symbol != nil {
		r.follow(r.ticker(cells))
	}
	m := r.current
	if m == nil && r.hasNumber(cells) {
		r.nameless.add(r.Name, line, cells...)
	}
	if m == nil || !m.isOpen() {
		return nil
	}
	var rec record
	r.mark = m.mark
	if err := r.numbers(ctx, line, cells, &rec); err != nil {
		m.fail(err)
		return ctx.Err()
	}
	e := r.sheet.entry(r.part, line)
	m.mark, e.value, e.bid, e.ask = r.mark, rec.value, rec.bid, rec.ask
	if r.event != nil {
		e.event = r.eventOf(cells)
	}
	m.add(&e)
	return nil
}

// follow finds whose row this is. An empty cell continues the ticker above, as
// merged cells do, unless the times show that it is another's: pandas saves the
// ticker NA as an empty cell.
func (r *longReader) follow(ticker []byte) {
	wall, wasNamed := r.times.stamp.Wall, r.named
	move := int64(wall-r.previous) * r.times.direction
	r.previous, r.named = wall, len(ticker) > 0
	switch {
	case !r.named:
		goesOn := r.date == nil || move > 0 || move == 0 && r.ticks
		if wasNamed && (r.interleaved || !goesOn) || r.isTickerless(ticker) {
			r.current = nil
		}
	case r.current == nil || r.current.name != string(ticker):
		r.current = r.known(ticker)
		r.interleaved = r.interleaved || r.current != nil || move == 0 && r.date != nil && !r.merged
		if r.current == nil {
			r.current = r.all.enter(r.sheet, string(ticker), false)
		}
	}
}

// known returns the symbol of a ticker that this table has had before, or nil.
func (r *longReader) known(ticker []byte) *member {
	if m := r.all.members[string(ticker)]; m != nil && m.sheet == r.sheet {
		return m
	}
	return nil
}

// suspect takes the doubt about a line of text off the table, if the line names a symbol.
// doubts is how many there were before it.
func (r *longReader) suspect(cells [][]byte, doubts int) {
	if r.symbol == nil || r.doubts == doubts || doubts > 0 {
		return
	}
	ticker := string(r.ticker(cells))
	if ticker == "" || len(cells) < r.usual {
		return
	}
	s := suspect{doubt: cmp.Or(r.suspects[ticker].doubt, r.doubt), lines: r.suspects[ticker].lines + 1}
	r.suspects[ticker], r.doubt, r.doubts = s, nil, 0
	if s.lines > mostFootnotes {
		r.all.enter(r.sheet, ticker, false).fail(s.doubt)
	}
}

// blame lays a row's fault to its symbol, and returns it if it is the table's.
func (r *longReader) blame(cells [][]byte, err error) error {
	split := errors.Is(err, errSplit) || errors.Is(err, errFixedWidth)
	ofOneRow := split || errors.Is(err, stamp.ErrSyntax) || errors.Is(err, stamp.ErrClock) || errors.Is(err, number.ErrSyntax)
	if r.symbol == nil || r.doubt != nil || !ofOneRow {
		return err
	}
	ticker := r.ticker(cells)
	// A row that was split too often may have another cell in the ticker's place.
	if len(ticker) == 0 || r.known(ticker) == nil && (len(cells) < r.usual || split && r.symbol.index > 1) {
		return err
	}
	r.current = r.all.enter(r.sheet, string(ticker), false)
	r.current.fail(err)
	return nil
}
