package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/summary"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

const (
	maxGuessedPanels = 6
	maxNamed         = 25  // symbols that are all named along the axis
	endDots          = 50  // every symbol this near an end of the order is drawn
	middleDots       = 500 // and at most this many between them
)

// across plots a table's values in rising order, a dot for each symbol.
type across struct {
	*summary.Table
	chart
	painter painter
}

// chartAcross returns the chart and its caption, or nil if there is nothing to
// draw. It shows the first column of a ranking, or several that were guessed.
func chartAcross(t *summary.Table) (*chart, string) {
	a := &across{Table: t, chart: chart{
		title: t.Name + " across symbols",
		x:     &axis{Axis: figure.Axis{Label: "symbols, in rising order"}, whole: true}, y: &axis{},
	}}
	columns, room, caption := t.Ranking.Columns, maxGuessedPanels, "A dot is a symbol."
	if t.Declared {
		columns, room = columns[:1], maxPanels
		a.title, a.y.Label = columns[0]+" across symbols", columns[0]
	}
	thinned := false
	var labels []table.Labels
	for _, g := range t.Groups {
		labels = append(labels, g.Labels)
	}
	for i := range len(columns) * len(t.Groups) {
		column, g := columns[i/len(t.Groups)], t.Groups[i%len(t.Groups)]
		members := slices.DeleteFunc(t.Sorted(g, column), func(m summary.Member) bool { return math.IsNaN(a.y.place(t.Value(m, column))) })
		if len(members) < 2 {
			continue
		}
		if len(a.panels) == room {
			caption += fmt.Sprintf(" Only the first %d panels are drawn.", room)
			break
		}
		thinned = thinned || len(members) > middleDots
		title := describe(g.Labels, labels)
		if !t.Declared {
			title = strings.TrimSuffix(column+", "+title, ", ")
		}
		a.addPanel(title, column, members)
	}
	if len(a.panels) == 0 {
		return nil, ""
	}
	if thinned {
		caption += " Thinned for drawing; the extremes are kept."
	}
	a.legend = a.painter.legend
	return &a.chart, caption
}

func (a *across) addPanel(title, column string, members []summary.Member) {
	p, n, first := panel{title: title}, len(members), 1.0
	var names []string
	for _, m := range members {
		names = append(names, a.Marked(m.Symbol))
	}
	if n <= maxNamed {
		p.x, first = &axis{unit: category, names: names}, 0
	} else {
		p.ends = &ends{lowest: names[:3], highest: []string{names[n-1], names[n-2], names[n-3]}}
	}
	dot := func(x, y float64) point { return point{x: first + x, y: y, low: y, high: y} }
	level := func(y float64) []point { return []point{dot(0, y), dot(float64(n-1), y)} }

	var plain, stale, rejected []point
	test := cmp.Or(a.Ranking.PValues...)
	for i, m := range members {
		at := dot(float64(i), a.Value(m, column))
		switch {
		case min(i, n-1-i) >= endDots && i%(1+(n-1)/middleDots) != 0:
		case a.Stale(m.Symbol):
			stale = append(stale, at)
		case a.Value(m, test) < summary.Significance:
			rejected = append(rejected, at)
		default:
			plain = append(plain, at)
		}
	}
	add := func(label string, mark figure.Mark, points []point, s stroke) {
		if len(points) > 0 && !math.IsNaN(a.y.place(points[0].y)) {
			s.curve = &curve{mark: mark, points: points}
			a.painter.explain(label, s.colour, mark)
			p.strokes = append(p.strokes, s)
		}
	}
	add("median", figure.Dashed, level(a.Median(members, column)), stroke{colour: backdrop})
	add(a.Ranking.Target, figure.Line, level(a.Value(members[0], a.Ranking.Target)), stroke{colour: ink})
	add("", figure.Points, plain, stroke{colour: colours[0]})
	add("* out of date", figure.Points, stale, stroke{colour: colours[4]})
	add(test+" below 0.05", figure.Points, rejected, stroke{colour: alarm})
	a.panels = append(a.panels, p)
}

// ends names the symbols at both ends of a rising curve, the most extreme first.
type ends struct{ lowest, highest []string }

// Plot implements plot.Plotter.
func (e *ends) Plot(c draw.Canvas, _ *plot.Plot) {
	style := letters(8.5)
	line := func(end string, names []string) string {
		for len(names) > 1 && style.Width(end+strings.Join(names, ", ")) > c.Size().X-8 {
			names = names[:len(names)-1]
		}
		return end + strings.Join(names, ", ")
	}
	c.FillText(style, vg.Point{X: c.Min.X + 4, Y: c.Min.Y + 2}, line("lowest: ", e.lowest))
	style.XAlign, style.YAlign = draw.XRight, draw.YTop
	c.FillText(style, c.Max, line("highest: ", e.highest))
}
