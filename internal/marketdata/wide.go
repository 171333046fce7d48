package marketdata

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/marketdata/words"
)

// wideReader deals the cells of each row out to the symbols whose columns they are in.
type wideReader struct {
	*rowReader
	sheet   *sheet
	lanes   []lane
	started bool
}

// lane reads one symbol's columns.
type lane struct {
	member *member
	index  int // of its only column, or -1
	part   int32
	wordy  bool // its column has held text and no number, so it may be no symbol
	cells  *rowReader
}

func (g *gathering) readWide(ctx context.Context, sh *sheet, w *wideTable) error {
	g.setLayout(sh, wideLayout)
	sh.times = &tape{}
	r := &wideReader{rowReader: sh.rows, sheet: sh}
	for _, s := range w.symbols {
		isNew := g.members[s.name] == nil
		m := g.enter(sh, s.name, false)
		if s.err != nil {
			m.fail(s.err)
			continue
		}
		l := lane{member: m, index: -1, part: g.addPart(s.plan, sh), cells: newCellReader(r.data, s.plan, r.marks)}
		if s.value != nil {
			l.index, l.wordy = s.value.index, isNew && g.takesAll() && s.value.content == holdsText
		}
		if m.isOpen() {
			r.lanes = append(r.lanes, l)
		}
	}
	err := r.read(ctx, r.deal)
	others := slices.Clone(w.others)
	for _, l := range r.lanes {
		if l.wordy && err == nil {
			others = append(others, l.member.name)
			delete(g.members, l.member.name)
		}
	}
	if len(others) > 0 {
		g.notes.note("passed over %s without a ticker or without numbers: %s", words.Count(len(others), "column"), words.List(others))
	}
	return err
}

func (r *wideReader) deal(ctx context.Context, line int, cells [][]byte) error {
	if isData, err := r.when(ctx, line, cells); err != nil || !isData {
		return err
	}
	if err := r.count(line, cells); err != nil {
		return err
	}
	row := r.sheet.entry(0, line)
	r.sheet.times.add(&row)
	var rec record
	for i := range r.lanes {
		l := &r.lanes[i]
		text := cell(cells, l.index)
		if l.wordy && contentOf(text) == holdsNumber {
			l.wordy = false
		}
		// The first row is kept even when empty: it tells the tape of this table.
		if r.started && len(text) == 0 && l.index >= 0 || l.member.err != nil {
			continue
		}
		if err := l.cells.numbers(ctx, line, cells, &rec); err != nil {
			l.member.fail(err)
		} else if !r.started || !math.IsNaN(rec.value) || rec.hasQuote() {
			l.member.add(&entry{setting: setting{part: l.part}, line: row.line, value: rec.value, bid: rec.bid, ask: rec.ask})
		}
	}
	r.started = true
	return ctx.Err()
}
