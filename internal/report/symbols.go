package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

const (
	maxSymbols      = 3 // in a figure of series
	maxSymbolPanels = 6 // with more, fewer symbols are drawn
)

// gather returns the chart of a stage's figure, or nil if there is nothing to
// draw, and what had to be left out of it. Of many symbols it draws as many as
// can each be shown whole, up to maxSymbols.
func gather(f figure.Figure, own *stage, all []*stage) (*chart, []string, error) {
	g := &gatherer{Figure: f, symbols: 1}
	c, err := g.gather(own, all)
	if err != nil || g.chosen == nil {
		return c, g.notes, err
	}
	// The first symbol shows how much room each takes.
	room := min(maxSymbols, maxCurves/max(1, len(g.curves)))
	if slices.Contains(g.panelBy, output.SymbolColumn) {
		room = min(maxSymbols, maxSymbolPanels/max(1, len(g.panels)))
	}
	if room > 1 {
		g = &gatherer{Figure: f, symbols: room}
		c, err = g.gather(own, all)
	}
	return c, g.notes, err
}

// chooseSymbols restricts every layer to the same few symbols. The figure's own
// stage picks them, or if it has none, the first other stage that does.
func (g *gatherer) chooseSymbols() error {
	sources := slices.DeleteFunc(slices.Clone(g.sources), func(s *reading) bool { return s.rows.stage.Symbols == 0 })
	if len(sources) == 0 {
		return nil
	}
	leader := sources[max(0, slices.IndexFunc(sources, func(s *reading) bool { return !s.foreign }))].rows
	from, name, why := leader.stage, output.ShortSymbol, "the first"
	if ranked := from.summary.Ranked; len(from.summary.Worst) > 0 {
		g.chosen = from.summary.Worst[:min(len(from.summary.Worst), g.symbols)]
		name, why = ranked.Dated, "the "+ranked.Criterion()
	} else if err := g.chooseFirst(leader); err != nil {
		return err
	}
	var names []string
	for _, symbol := range g.chosen {
		names = append(names, cmp.Or(name(symbol), "the series without a symbol"))
	}
	if len(g.chosen) == from.Symbols {
		g.note("Drawn for %s.", strings.Join(names, ", "))
	} else {
		g.note("Drawn for %s: %s among %d symbols.", strings.Join(names, ", "), why, from.Symbols)
	}
	for _, s := range sources {
		s.rows.symbols = g.chosen
	}
	return nil
}

func (g *gatherer) chooseFirst(t *stored) error {
	return t.scan(t.Columns.Names()[:1], func(b *table.Batch) error {
		for _, symbol := range b.Columns[0].Texts {
			if !slices.Contains(g.chosen, symbol) {
				g.chosen = append(g.chosen, symbol)
			}
			if len(g.chosen) == g.symbols {
				return errEnough
			}
		}
		return nil
	})
}
