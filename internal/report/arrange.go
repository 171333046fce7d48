package report

import (
	"cmp"
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// chart arranges the parts that were read in their panels, or returns nil if there are none.
func (g *gatherer) chart() *chart {
	c := &chart{title: g.Title, x: g.x, y: g.y}
	painter := newPainter(g.sources, g.curves)
	// The marks on a map mean little without it.
	wantsHeat := slices.ContainsFunc(g.Layers, func(l figure.Layer) bool { return l.Mark == figure.Heat })
	for _, labels := range g.panels {
		p, own := panel{title: describe(labels, g.panels)}, false
		for _, s := range g.sources {
			for _, part := range s.parts {
				if !agree(part.panel, labels) {
					continue
				}
				own = own || !s.foreign
				if s.Mark == figure.Heat {
					tiles := newHeat(part.points)
					p.heat, p.z = &tiles, &axis{Axis: figure.Axis{Label: cmp.Or(s.Label, s.Z), Log: s.LogZ}}
					if tiles.capped {
						p.z.Label += " (capped)"
					}
				} else {
					p.strokes = append(p.strokes, stroke{curve: &part.curve, colour: painter.paint(s, part)})
				}
			}
		}
		if g.Distinct && len(p.strokes) > 0 && slices.ContainsFunc(c.panels, p.repeats) {
			g.note("Panels that repeat another are left out.")
			continue
		}
		if own && (p.heat != nil || !wantsHeat) {
			standSideBySide(p.strokes, g.x.unit == category)
			c.panels = append(c.panels, p)
		}
	}
	if len(c.panels) == 0 {
		return nil
	}
	c.legend = painter.legend
	return c
}

// repeats reports whether another panel has the same curves.
func (p panel) repeats(other panel) bool {
	return p.heat == nil && slices.EqualFunc(p.strokes, other.strokes, func(a, b stroke) bool {
		return a.colour == b.colour && slices.Equal(a.points, b.points)
	})
}

// describe words the labels that set a panel or a curve apart from its fellows.
func describe(labels table.Labels, fellows []table.Labels) string {
	var words []string
	for _, l := range labels {
		differs := func(other table.Labels) bool { return !agree(other, table.Labels{l}) }
		if len(fellows) > 1 && !slices.ContainsFunc(fellows, differs) {
			continue
		}
		switch v, err := strconv.ParseFloat(l.Value, 64); {
		case l.Value == "":
		case l.Name == output.SymbolColumn:
			words = append(words, output.ShortSymbol(l.Value))
		case l.Type == table.Float && err == nil:
			words = append(words, l.Name+" = "+formatNumber(v, 4))
		case l.Type == table.Text && err != nil:
			words = append(words, l.Value)
		default:
			words = append(words, l.Name+" = "+l.Value)
		}
	}
	return strings.Join(words, ", ")
}

// painter hands out colours and keeps the legend that explains them.
type painter struct {
	curves []table.Labels
	// byMark is set when marks alone tell the layers with several curves apart.
	// A model's line and the data's points can then share the colour of their q.
	byMark bool
	used   []string
	legend []entry
}

func newPainter(sources []*reading, curves []table.Labels) *painter {
	split := slices.DeleteFunc(slices.Clone(sources), func(s *reading) bool { return len(s.By) == 0 })
	differ, clash := false, false
	for _, a := range split {
		for _, b := range split {
			differ = differ || a.Label != b.Label
			clash = clash || a.Label != b.Label && a.Mark == b.Mark
		}
	}
	return &painter{curves: curves, byMark: differ && !clash}
}

func (p *painter) paint(s *reading, part *part) color.NRGBA {
	values := describe(part.by, p.curves)
	switch {
	case s.Grey:
		return p.explain(s.Label, backdrop, s.Mark)
	case values == "" && s.Mark == figure.Flags:
		return p.explain(s.Label, alarm, s.Mark)
	case values == "":
		return p.explain(s.Label, p.colour(s.Label), s.Mark)
	case p.byMark:
		p.explain(s.Label, faint, s.Mark)
		return p.explain(values, p.colour(part.by.String()), figure.Bars)
	case s.Label != "":
		values = s.Label + ", " + values
	}
	return p.explain(values, p.colour(s.Label+part.by.String()), s.Mark)
}

func (p *painter) colour(key string) color.NRGBA {
	if !slices.Contains(p.used, key) {
		p.used = append(p.used, key)
	}
	return colours[slices.Index(p.used, key)%len(colours)]
}

// explain enters a mark in the legend, and returns its colour.
func (p *painter) explain(label string, colour color.NRGBA, mark figure.Mark) color.NRGBA {
	label = shorten(label, 90)
	i := slices.IndexFunc(p.legend, func(e entry) bool { return e.label == label && e.colour == colour })
	switch {
	case label == "":
	case i < 0:
		p.legend = append(p.legend, entry{label: label, colour: colour, marks: []figure.Mark{mark}})
	case !slices.Contains(p.legend[i].marks, mark):
		p.legend[i].marks = append(p.legend[i].marks, mark)
	}
	return colour
}

// standSideBySide shares the room at each x among the bars, and at a category among the points.
func standSideBySide(strokes []stroke, categories bool) {
	var standing []*stroke
	room := math.Inf(1)
	for i := range strokes {
		s := &strokes[i]
		if s.mark != figure.Bars && (!categories || s.mark != figure.Points) {
			continue
		}
		standing = append(standing, s)
		for j := 1; j < len(s.points); j++ {
			if gap := s.points[j].x - s.points[j-1].x; gap > 0 {
				room = min(room, gap)
			}
		}
	}
	if categories || math.IsInf(room, 1) {
		room = 1
	}
	if categories && !shareAnX(standing) {
		for _, s := range standing {
			s.width = 0.8
		}
		return
	}
	for i, s := range standing {
		s.width = 0.8 * room / float64(len(standing))
		s.shift = (float64(i) - float64(len(standing)-1)/2) * s.width
	}
}

func shareAnX(strokes []*stroke) bool {
	first := map[float64]*stroke{}
	for _, s := range strokes {
		for _, p := range s.points {
			first[p.x] = cmp.Or(first[p.x], s)
			if first[p.x] != s {
				return true
			}
		}
	}
	return false
}
