package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// What one figure can show and still be read. A figure that meets a limit says so.
const (
	maxPanels     = 12
	maxCurves     = 10
	maxCategories = 40
	maxStages     = 3 // of another kind, for one layer
)

// gatherer reads a figure's layers and sorts their rows into panels and curves.
type gatherer struct {
	figure.Figure
	x, y    *axis
	panelBy []string
	sources []*reading
	panels  []table.Labels
	curves  []table.Labels
	notes   []string
	symbols int      // how many to draw
	chosen  []string // and which
}

func (g *gatherer) gather(own *stage, all []*stage) (*chart, error) {
	g.x, g.y = &axis{Axis: g.X, whole: true}, &axis{Axis: g.Y}
	g.findSources(own, all)
	g.splitCells(own)
	if err := g.chooseSymbols(); err != nil {
		return nil, err
	}

	// A layer that is drawn in several panels has to know them first.
	order := slices.Clone(g.sources)
	slices.SortStableFunc(order, func(a, b *reading) int { return cmp.Compare(g.borrowed(a), g.borrowed(b)) })
	for _, s := range order {
		if err := s.read(g); err != nil {
			return nil, err
		}
	}
	if len(g.x.names) == maxCategories {
		g.note("At most %d categories are drawn.", maxCategories)
	}
	if slices.ContainsFunc(g.sources, func(s *reading) bool { return slices.ContainsFunc(s.parts, func(p *part) bool { return p.thinned }) }) {
		g.note("Thinned for drawing; the extremes are kept.")
	}
	c := g.chart()
	if fallback, ok := work.UndatedFigure(g.Figure); ok && c == nil {
		*g = gatherer{Figure: fallback, symbols: g.symbols}
		return g.gather(own, all)
	}
	return c, nil
}

func (g *gatherer) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(g.notes, text) {
		g.notes = append(g.notes, text)
	}
}

// borrowed counts the panel columns that a source cannot supply.
func (g *gatherer) borrowed(s *reading) int {
	if s.foreign {
		return len(g.panelBy) + 1
	}
	return len(g.panelBy) - len(s.panelBy)
}

func (g *gatherer) findSources(own *stage, all []*stage) {
	for _, layer := range work.Layers(g.Figure) {
		if layer.Kind == "" {
			g.addSource(layer, own, own)
			continue
		}
		others := slices.DeleteFunc(slices.Clone(all), func(s *stage) bool { return s.Kind != layer.Kind || !s.sharesData(own) })
		if len(others) > maxStages {
			others = others[:maxStages]
			g.note("Only the first %d stages of kind %s are drawn.", maxStages, layer.Kind)
		}
		for _, other := range others {
			named := layer
			if layer.Label != other.Name {
				named.Label = fmt.Sprintf("%s (%s)", cmp.Or(layer.Label, layer.Kind), other.Name)
			}
			g.addSource(named, other, own)
		}
	}
}

func (g *gatherer) addSource(layer figure.Layer, from, own *stage) {
	rows := from.table(layer.Table)
	if rows == nil || slices.ContainsFunc(work.LayerColumns(layer), func(name string) bool { return !rows.has(name) }) {
		return
	}
	where := figure.Where{}
	if from != own {
		// Of another stage's grid, the cells that match this stage's fixed settings.
		for _, l := range own.fixed {
			if slices.Contains(rows.grid, l.Name) {
				where[l.Name] = l.Value
			}
		}
	}
	maps.Copy(where, g.Where)
	maps.DeleteFunc(where, func(name, _ string) bool { return !rows.has(name) })
	maps.Copy(where, layer.Where)
	layer.Where = where
	s := &reading{Layer: layer, rows: rows, foreign: from != own}
	if s.foreign {
		s.constants = from.fixed
	}
	g.sources = append(g.sources, s)
}

// splitCells gives each cell of the grid a curve if the figure has only one,
// and otherwise a panel. A grid column that the figure itself uses stays as it is.
func (g *gatherer) splitCells(own *stage) {
	several := slices.ContainsFunc(g.sources, func(s *reading) bool {
		return s.Label != g.sources[0].Label || len(s.By) > 0 || s.Mark == figure.Heat
	})
	unused := func(s *reading) []string {
		used := slices.Concat(work.LayerColumns(s.Layer), g.panelBy)
		return slices.DeleteFunc(slices.Clone(s.rows.grid), func(name string) bool { return slices.Contains(used, name) })
	}
	g.panelBy = g.Panels
	if i := slices.IndexFunc(g.sources, func(s *reading) bool { return !s.foreign }); i >= 0 && several && own.Cells > 1 {
		g.panelBy = slices.Concat(unused(g.sources[i]), g.Panels)
	}
	for _, s := range g.sources {
		s.By = slices.Concat(unused(s), s.By)
		s.panelBy = slices.DeleteFunc(slices.Clone(g.panelBy), func(name string) bool { return !s.rows.has(name) })
	}
}

// admit reports whether the chart has room for a part, and if so reserves it.
func (g *gatherer) admit(s *reading, p *part) bool {
	newPanel := !slices.ContainsFunc(g.panels, func(l table.Labels) bool { return agree(l, p.panel) })
	newCurve := len(p.by) > 0 && !slices.ContainsFunc(g.curves, func(l table.Labels) bool { return slices.Equal(l, p.by) })
	switch {
	case newPanel && s.foreign:
		return false
	case newPanel && len(g.panels) == maxPanels:
		g.note("Only the first %d panels are drawn; the tables hold the rest.", maxPanels)
		return false
	case newCurve && len(g.curves) == maxCurves:
		g.note("Only the first %d curves are drawn; the tables hold the rest.", maxCurves)
		return false
	}
	if newPanel {
		g.panels = append(g.panels, p.panel)
	}
	if newCurve {
		g.curves = append(g.curves, p.by)
	}
	return true
}

// agree reports whether the labels that both lists have are equal.
func agree(a, b table.Labels) bool {
	return !slices.ContainsFunc(a, func(l table.Label) bool {
		i := b.Index(l.Name)
		return i >= 0 && b[i].Value != l.Value
	})
}
