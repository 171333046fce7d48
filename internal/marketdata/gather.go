package marketdata

import (
	"context"
	"fmt"
	"slices"

	"github.com/volsweep/volsweep/internal/marketdata/number"
	"github.com/volsweep/volsweep/internal/marketdata/source"
	"github.com/volsweep/volsweep/internal/marketdata/stamp"
	"github.com/volsweep/volsweep/internal/marketdata/words"
)

// How a table holds its symbols.
const (
	wideLayout = "wide"
	longLayout = "long"
	fileLayout = "one a file"
)

// gathering is the symbols of a path, parsed but not yet made into series.
type gathering struct {
	settings
	tables  []source.Table
	stems   []string        // the name that each table gives a symbol
	listed  map[string]bool // in folded case; nil for all
	members map[string]*member
	parts   []part
	sheets  []*sheet
	layouts map[string]int // how many tables have each
	notes   Summary        // on what concerns no one symbol

	everyTable *dataset // settles the order of dates for a file that cannot
	chunk      []record // the sorter's, lent to one symbol after another
}

// member is one symbol.
type member struct {
	tape
	mark     number.Mark // in the table being read
	sheet    *sheet      // the last that holds it
	err      error
	unwanted bool
	byStem   bool
	name     string
}

// sheet is one table, and what its symbols share.
type sheet struct {
	index   int
	layout  string // empty if the table could not be planned
	rows    *rowReader
	times   *tape // of every row of a wide table, whose members keep only their values
	zones   []*stamp.Zone
	zone    int32       // of the last row
	written *stamp.Zone // as the parser gave it
	members int
	first   *member
	err     error

	listsSymbols bool // it has tickers and no dates
}

// part is where some of a symbol's entries come from.
type part struct {
	*plan
	sheet *sheet
}

// noteOthers names the files of a folder that were not taken for tables.
func (s *Summary) noteOthers(others []string) {
	if len(others) > 0 {
		s.note("passed over %s: %s", words.Count(len(others), "other file"), words.List(others))
	}
}

func gather(ctx context.Context, s settings) (*gathering, error) {
	tables, others, err := source.FindAll(s.Path, s.sourceOptions())
	if err != nil {
		return nil, &OptionError{Key: "path", Err: err}
	}
	g := &gathering{settings: s, tables: tables, stems: stemsOf(tables), members: map[string]*member{}, layouts: map[string]int{}}
	g.everyTable = &dataset{settings: s, tables: tables, first: &plan{layout: &layout{Table: tables[0]}}}
	if !s.takesAll() {
		g.listed = setOf(lines(s.Symbols, foldCase))
	}
	g.notes.noteOthers(others)
	// A table without dates among dated ones lists the symbols, or is broken; it must not be joined to them.
	for _, needsDates := range []bool{len(tables) > 1, false} {
		g.sheets = nil
		for i := range tables {
			sh := &sheet{index: i, zones: []*stamp.Zone{nil}}
			sh.err = g.read(ctx, sh, needsDates)
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			if sh.err != nil && sh.members > 0 {
				g.failMembers(sh)
			}
			g.sheets = append(g.sheets, sh)
		}
		if len(g.layouts) > 0 || !needsDates {
			break
		}
	}
	return g, g.blameFiles()
}

func (g *gathering) read(ctx context.Context, sh *sheet, needsDates bool) error {
	l, err := readLayout(g.tables[sh.index], &g.settings)
	if err != nil {
		return err
	}
	defer func() { l.forgetSample() }()
	l.adoptHeader()
	w, err := g.findWide(ctx, l)
	if err != nil {
		return err
	}
	var p *plan
	if w != nil {
		p, l = w.plan, w.layout
	} else {
		p, err = makePlan(ctx, l, &g.settings, forSeries)
		err = l.withPageAdvice(err)
	}
	if err != nil { // a list of symbols has no values either, but is known by its lack of dates
		p = &plan{layout: l}
		if p.findTime(&g.settings) != nil {
			return err
		}
	}
	if needsDates && p.date == nil {
		sh.listsSymbols = p.best(roleSymbol) != nil
		return fmt.Errorf("%s has no column of dates, unlike the other files; move it away, or leave it out with a glob", l.Name)
	}
	if err != nil {
		return err
	}
	d := &dataset{settings: g.settings, tables: g.tables[sh.index : sh.index+1], order: g.format.Order}
	if len(g.tables) > 1 {
		d.neighbours = g.everyTable
	}
	if err := d.admit(p); err != nil {
		return err
	}
	sh.rows = newRowReader(d, p, sh.index)
	if w != nil {
		return g.readWide(ctx, sh, w)
	}
	return g.readLong(ctx, sh)
}

// findWide plans a wide table again by all its rows, if the sample passes over a symbol's adjusted close.
func (g *gathering) findWide(ctx context.Context, l *layout) (*wideTable, error) {
	w, err := findWide(l, &g.settings, len(g.tables) == 1)
	if w == nil || !slices.ContainsFunc(w.symbols, func(s wideSymbol) bool { return s.err == nil && s.sparse != nil }) {
		return w, err
	}
	if err := l.countFilled(ctx); err != nil {
		return nil, err
	}
	return findWide(l, &g.settings, len(g.tables) == 1)
}

// forgetSample frees what thousands of tables would otherwise hold to the end.
func (l *layout) forgetSample() { l.body, l.above, l.heads = nil, nil, nil }

func (g *gathering) setLayout(sh *sheet, layout string) {
	sh.layout = layout
	g.layouts[layout]++
}

func (g *gathering) addPart(p *plan, sh *sheet) int32 {
	g.parts = append(g.parts, part{plan: p, sheet: sh})
	return int32(len(g.parts) - 1)
}

// enter returns the symbol of a name, which a table turns out to hold.
func (g *gathering) enter(sh *sheet, name string, byStem bool) *member {
	m := g.members[name]
	if m == nil {
		m = &member{name: name, byStem: byStem, unwanted: g.listed != nil && !g.listed[foldCase(name)]}
		g.members[name] = m
	}
	if m.sheet == sh {
		return m
	}
	if m.sheet != nil && (byStem || m.byStem) {
		m.fail(fmt.Errorf("%s and %s both give the name %s, but one only by the name of its file; rename or remove one",
			g.tables[m.sheet.index].Name, g.tables[sh.index].Name, words.Quote(name)))
	}
	m.sheet, m.mark = sh, g.mark
	sh.members++
	if sh.first == nil {
		sh.first = m
	}
	return m
}

// failMembers fails the symbols of the table that was read last.
func (g *gathering) failMembers(sh *sheet) {
	if sh.members == 1 {
		sh.first.fail(sh.err)
		return
	}
	for _, m := range g.members {
		if m.sheet == sh {
			m.fail(sh.err)
		}
	}
}

// fail keeps a symbol's first fault.
func (m *member) fail(err error) {
	if m.err == nil {
		m.err, m.tape = err, tape{}
	}
}

func (m *member) isOpen() bool { return m.err == nil && !m.unwanted }

// entry starts an entry with the time of the row being read.
func (sh *sheet) entry(part int32, line int) entry {
	written := sh.rows.times.stamp
	if written.Zone != sh.written {
		sh.written = written.Zone
		at := slices.IndexFunc(sh.zones, func(z *stamp.Zone) bool {
			return z == written.Zone || z != nil && written.Zone != nil && z.Location().String() == written.Zone.Location().String()
		})
		if at < 0 {
			at, sh.zones = len(sh.zones), append(sh.zones, written.Zone)
		}
		sh.zone = int32(at)
	}
	return entry{setting: setting{part: part, zone: sh.zone}, line: int64(line), wall: written.Wall, value: nan, bid: nan, ask: nan}
}
