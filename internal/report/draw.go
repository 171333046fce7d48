package report

import (
	"bytes"
	"fmt"
	"html"
	"image/color"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// Sizes in points.
const (
	chartWidth  = 720
	gutter      = 14
	legendLine  = 15
	sampleWidth = 18
	scaleWidth  = 66
)

// chart is a figure with its data.
type chart struct {
	title  string
	x, y   *axis
	panels []panel
	legend []entry
}

type panel struct {
	title   string
	strokes []stroke
	heat    *heat
	z       *axis // of the heat
	x       *axis // in place of the chart's
	ends    *ends
}

// entry is one item of a legend.
type entry struct {
	label  string
	colour color.NRGBA
	marks  []figure.Mark
}

var sans = font.Font{Typeface: "Liberation", Variant: "Sans"}

func letters(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: font.From(sans, size), Handler: plot.DefaultTextHandler}
}

// shorten makes a user's text safe for one line of XML, and at most n characters long.
func shorten(s string, n int) string {
	runes := []rune(s)
	for i, r := range runes {
		if !unicode.IsPrint(r) {
			runes[i] = ' '
		}
	}
	if len(runes) > n {
		runes = append(runes[:n-1], '…')
	}
	return string(runes)
}

// layout returns the columns of panels and the height of each.
func (c *chart) layout() (columns int, height vg.Length) {
	switch n := len(c.panels); {
	case c.sideways():
		return 1, c.sidewaysHeight()
	case n == 1 && c.panels[0].heat != nil:
		return 1, 360
	case n == 1:
		return 1, 270
	case n <= 3 && c.panels[0].ends == nil && (c.x.unit == instant || slices.ContainsFunc(c.panels[0].strokes, stroke.dense)):
		return 1, 170
	case n <= 4 && n != 3, c.x.unit == instant, c.x.unit == category, c.panels[0].x != nil, c.panels[0].ends != nil, c.panels[0].heat != nil:
		return 2, 215
	}
	return 3, 190
}

// svg draws the chart as an element that stands alone or inside HTML.
func (c *chart) svg() ([]byte, error) {
	columns, panelHeight := c.layout()
	rows := (len(c.panels) + columns - 1) / columns
	places, legendHeight := c.placeLegend()
	height := legendHeight + vg.Length(rows)*(panelHeight+gutter)

	canvas := vgsvg.New(chartWidth, height)
	page := draw.New(canvas)
	for i, e := range c.legend {
		e.draw(page, vg.Point{X: places[i].X, Y: height - places[i].Y})
	}
	tiles := draw.Tiles{Rows: rows, Cols: columns, PadX: gutter, PadY: gutter, PadTop: legendHeight + gutter/2, PadBottom: gutter / 2, PadLeft: 2, PadRight: 6}
	for i, p := range c.panels {
		c.drawPanel(tiles.At(page, i%columns, i/columns), p)
	}

	var drawn bytes.Buffer
	if _, err := canvas.WriteTo(&drawn); err != nil {
		return nil, err
	}
	// gonum's header has no title and no round caps, and its font no fallback.
	_, body, _ := bytes.Cut(drawn.Bytes(), []byte("xlink\">\n"))
	body = bytes.ReplaceAll(body, []byte(`style="font-family:Liberation Sans;font-variant:normal;font-weight:normal;font-style:normal;`), []byte(`style="`))
	// Its images keep their aspect instead of filling their rectangle.
	body = bytes.ReplaceAll(body, []byte(`xlink:href="data:image/jpg;`), []byte(`preserveAspectRatio="none" href="data:image/png;`))
	return fmt.Appendf(nil, `<svg xmlns="http://www.w3.org/2000/svg" role="img" style="background:#fff" width="%dpt" height="%.0fpt" viewBox="0 0 %[1]d %.0[2]f"`+
		` font-family="Liberation Sans,Arial,Helvetica,sans-serif" stroke-linecap="round" stroke-linejoin="round">`+
		"\n<title>%s</title>\n%s", chartWidth, height.Points(), html.EscapeString(c.title), body), nil
}

// placeLegend flows the entries over lines, and measures from the top left.
func (c *chart) placeLegend() (places []vg.Point, height vg.Length) {
	const margin = 4
	at := vg.Point{X: margin, Y: legendLine / 2.0}
	for _, e := range c.legend {
		width := sampleWidth + 5 + letters(9).Width(e.label)
		if at.X > margin && at.X+width > chartWidth {
			at = vg.Point{X: margin, Y: at.Y + legendLine}
		}
		places, height = append(places, at), at.Y+legendLine/2.0
		at.X += width + gutter
	}
	return places, height
}

func (e entry) draw(page draw.Canvas, at vg.Point) {
	sample := pen{Canvas: page,
		x: func(x float64) vg.Length { return at.X + vg.Length(x)*sampleWidth },
		y: func(y float64) vg.Length { return at.Y + vg.Length(y-0.5)*9 },
	}
	for _, mark := range e.marks {
		points := []point{{x: 0, y: 0.5}, {x: 1, y: 0.5}}
		switch mark {
		case figure.Band:
			points[0].high, points[1].high = 1, 1
		case figure.Bars:
			points = []point{{x: 0.5, y: 1}}
		case figure.Points, figure.Flags:
			points = []point{{x: 0.5, y: 0.5}}
		}
		stroke{curve: &curve{mark: mark, points: points}, colour: e.colour, width: 0.6}.draw(sample)
	}
	style := letters(9)
	style.YAlign = draw.YCenter
	page.FillText(style, vg.Point{X: at.X + sampleWidth + 5, Y: at.Y}, e.label)
}

func (c *chart) drawPanel(area draw.Canvas, p panel) {
	if c.sideways() {
		c.drawSideways(area, p)
		return
	}
	if p.x != nil {
		c = &chart{x: p.x, y: c.y}
	}
	xs, ys := c.spans(p)
	size := area.Size()
	frame := newFrame()
	frame.Title.Text = shorten(p.title, int(size.X/4.7))
	ticks := 3 + int(size.X/70)
	if c.x.unit == instant {
		ticks = int(size.X / 72)
	}
	c.x.set(&frame.X, xs, ticks)
	c.y.set(&frame.Y, ys, 3+int(size.Y/55))
	slantIfCrowded(&frame.X, size.X-50)

	if p.heat != nil {
		frame.Add(p.heat)
		whole := area
		area = draw.Crop(area, 0, -scaleWidth, 0, 0)
		drawScale(whole, frame.DataCanvas(area), p)
	} else {
		frame.Add(rules{ys: tickValues(frame.Y), colour: ruled})
	}
	frame.Add(rules{xs: c.x.guides(), ys: c.y.guides(), colour: faint})
	for _, s := range p.strokes {
		frame.Add(s)
	}
	if p.ends != nil {
		frame.Add(p.ends)
	}
	frame.Draw(area)
}

// spans returns the ranges of a panel's axes.
func (c *chart) spans(p panel) (xs, ys span) {
	xs, ys = emptySpan(), emptySpan()
	for _, s := range p.strokes {
		for _, q := range s.points {
			xs.cover(q.x+s.shift-s.width/2, q.x+s.shift+s.width/2)
			ys.cover(q.y, q.low, q.high)
		}
		if s.mark == figure.Bars {
			ys.cover(0)
		}
	}
	xs.cover(c.x.guides()...)
	ys.cover(c.y.guides()...)
	if p.ends != nil {
		return c.x.padded(xs, 0.015), c.y.padded(ys, 0.14) // room for the names
	}
	if p.heat == nil {
		return c.x.padded(xs, 0.015), c.y.padded(ys, 0.04)
	}
	across, up := reach(p.heat.xs), reach(p.heat.ys)
	xs.cover(across.low, across.high)
	ys.cover(up.low, up.high)
	return c.x.padded(xs, 0), c.y.padded(ys, 0)
}

func (a *axis) guides() []float64 {
	var places []float64
	for _, v := range a.Guides {
		if at := a.place(v); !math.IsNaN(at) {
			places = append(places, at)
		}
	}
	return places
}

func (a *axis) set(to *plot.Axis, s span, ticks int) {
	to.Min, to.Max, to.Label.Text = s.low, s.high, a.Label
	to.Tick.Marker = plot.ConstantTicks(a.ticks(s, ticks))
}

func tickValues(a plot.Axis) []float64 {
	var values []float64
	for _, tick := range a.Tick.Marker.Ticks(a.Min, a.Max) {
		values = append(values, tick.Value)
	}
	return values
}

func slantIfCrowded(a *plot.Axis, room vg.Length) {
	var labels []string
	for _, tick := range a.Tick.Marker.Ticks(a.Min, a.Max) {
		labels = append(labels, tick.Label)
	}
	if a.Tick.Label.Width(strings.Join(labels, "  ")) > room {
		a.Tick.Label.Rotation, a.Tick.Label.XAlign, a.Tick.Label.YAlign = math.Pi/5, draw.XRight, draw.YCenter
	}
}

func newFrame() *plot.Plot {
	frame := plot.New()
	frame.BackgroundColor = nil
	frame.Title.TextStyle.Font, frame.Title.TextStyle.Color, frame.Title.Padding = font.From(sans, 9.5), ink, 3
	for _, a := range []*plot.Axis{&frame.X, &frame.Y} {
		a.Padding, a.Label.Padding, a.Tick.Length = 0, 4, 3
		a.Color, a.Tick.Color = faint, faint
		a.Label.TextStyle.Font, a.Label.TextStyle.Color = font.From(sans, 9.5), ink
		a.Tick.Label.Font, a.Tick.Label.Color = font.From(sans, 8.5), ink
	}
	return frame
}

// drawScale puts the colour bar at the right of the area, level with the data.
func drawScale(area, data draw.Canvas, p panel) {
	area.Min = vg.Point{X: area.Max.X - scaleWidth + 8, Y: data.Min.Y}
	area.Max.Y = data.Max.Y
	frame := newFrame()
	frame.HideX()
	frame.X.Min, frame.X.Max = 0, 1
	p.z.set(&frame.Y, p.z.padded(p.heat.z, 0), 5)
	frame.Add(p.heat.scale())
	area.Max.X -= max(0, frame.DataCanvas(area).Size().X-10)
	frame.Draw(area)
}
