package report

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// sideways reports whether the chart is points at categories with long names,
// such as a league of models. Each then gets a row, where its name can be read whole.
func (c *chart) sideways() bool {
	const long = 10
	other := func(p panel) bool {
		return p.x != nil || p.ends != nil || p.heat != nil || slices.ContainsFunc(p.strokes, func(s stroke) bool { return s.mark != figure.Points })
	}
	return c.x.unit == category && !slices.ContainsFunc(c.panels, other) &&
		slices.ContainsFunc(c.x.names, func(name string) bool { return len(name) > long })
}

func (c *chart) sidewaysHeight() vg.Length { return 70 + 17*vg.Length(len(c.x.names)) }

// drawSideways lists the categories from the top down.
func (c *chart) drawSideways(area draw.Canvas, p panel) {
	rows, values := c.spans(p)
	frame := newFrame()
	frame.Title.Text = shorten(p.title, int(area.Size().X/4.7))
	c.y.set(&frame.X, values, 8)
	var names plot.ConstantTicks
	for i, name := range c.x.names {
		names = append(names, plot.Tick{Value: -float64(i), Label: shorten(name, 60)})
	}
	frame.Y.Min, frame.Y.Max, frame.Y.Tick.Marker = -rows.high, -rows.low, names
	frame.Add(rules{ys: tickValues(frame.Y), colour: ruled}, rules{xs: c.y.guides(), colour: faint})
	for _, s := range p.strokes {
		frame.Add(turned{stroke: s})
	}
	frame.Draw(area)
}

// turned is a stroke whose x runs down the panel.
type turned struct{ stroke }

// Plot implements plot.Plotter.
func (s turned) Plot(c draw.Canvas, p *plot.Plot) {
	pen := newPen(c, p)
	pen.turned = true
	s.draw(pen)
}
