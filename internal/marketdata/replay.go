package marketdata

import (
	"context"
	"fmt"

	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// replay makes a symbol's series from its tape, which it uses up. The entries
// take the way that ReadSeries gives rows, so the result is the same.
func (g *gathering) replay(ctx context.Context, m *member) Symbol {
	symbol := Symbol{Name: m.name, Err: m.err}
	if m.err != nil {
		return symbol
	}
	d := &dataset{settings: g.settings, tables: g.tables, sorter: sorter{chunk: g.chunk[:0]}}
	defer func() {
		g.chunk = d.chunk
		d.close()
	}()
	entries := m.reader()
	m.tape = tape{}
	for e := entries.next(); e != nil && symbol.Err == nil; {
		e, symbol.Err = d.replayPart(g.parts[e.part], e, entries)
	}
	switch {
	case symbol.Err != nil:
	case d.first == nil:
		symbol.Err = fmt.Errorf("%s %w", g.tables[m.sheet.index].Name, errNoRows)
	default:
		d.noteFaults()
		symbol.Series, symbol.Summary, symbol.Err = d.toSeries(ctx)
	}
	return symbol
}

// replayPart adds the entries of one table, from first on, and returns the entry after them.
func (d *dataset) replayPart(p part, first *entry, entries *tapeReader) (next *entry, err error) {
	if err := d.join(p.plan); err != nil {
		return nil, err
	}
	shared := p.sheet.rows
	t := timeReader{plan: p.plan, data: d, zone: shared.times.zone, direction: shared.times.direction}
	var rows *tapeReader
	if p.sheet.times != nil {
		rows = p.sheet.times.reader()
	}
	own, others := first.part, shared.data.summary.Rows
	for next = first; ; others-- {
		row, isOwn := next, next != nil && next.part == own
		if rows != nil {
			row = rows.next()
		}
		if row == nil || rows == nil && !isOwn {
			break
		}
		rec := record{wall: market.NoTime, value: nan, bid: nan, ask: nan, place: row.line, table: shared.index, event: row.event}
		t.stamp = stamp.Stamp{Wall: row.wall, Zone: p.sheet.zones[row.zone]}
		if isOwn && next.line == row.line {
			rec.value, rec.bid, rec.ask = next.value, next.bid, next.ask
			d.expected++
			next = entries.next()
		}
		if err := t.addPlaced(&rec); err != nil {
			return nil, err
		}
	}
	t.noteSpan()
	d.share(shared.data, others)
	return next, nil
}

func (t *timeReader) addPlaced(rec *record) error {
	if t.date != nil {
		if err := t.place(rec); err != nil {
			return fmt.Errorf("%s line %d: %v in %v %w", t.Name, rec.line(), t.stamp.Wall, t.date, err)
		}
	}
	return t.data.add(rec)
}

// share takes over what was found in a table as a whole.
func (d *dataset) share(table *dataset, otherRows int) {
	s := &d.summary
	s.Rows += table.summary.Rows
	s.Dropped.OtherSymbols += otherRows
	s.Dropped.Text += table.summary.Dropped.Text
	d.notes.merge(table.notes)
	d.short.merge(table.short)
	d.letters.merge(table.letters)
	d.midpoints.merge(table.midpoints)
	for _, note := range table.summary.Notes {
		s.note("%s", note)
	}
}
