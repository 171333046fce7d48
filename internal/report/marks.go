package report

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// colours are told apart with any common colour vision; most are Okabe and Ito's.
var colours = [maxCurves]color.NRGBA{
	{R: 0x00, G: 0x72, B: 0xb2, A: 0xff}, {R: 0xd5, G: 0x5e, B: 0x00, A: 0xff},
	{R: 0x00, G: 0x9e, B: 0x73, A: 0xff}, {R: 0xcc, G: 0x79, B: 0xa7, A: 0xff},
	{R: 0xe6, G: 0x9f, B: 0x00, A: 0xff}, {R: 0x56, G: 0xb4, B: 0xe9, A: 0xff},
	{R: 0x44, G: 0x44, B: 0x44, A: 0xff}, {R: 0x88, G: 0x22, B: 0x55, A: 0xff},
	{R: 0x99, G: 0x99, B: 0x33, A: 0xff}, {R: 0x33, G: 0x22, B: 0x88, A: 0xff},
}

var (
	ink      = color.NRGBA{R: 0x33, G: 0x33, B: 0x33, A: 0xff}
	faint    = color.NRGBA{R: 0x88, G: 0x88, B: 0x88, A: 0xff}
	backdrop = color.NRGBA{R: 0xb0, G: 0xb0, B: 0xb0, A: 0xff}
	ruled    = color.NRGBA{R: 0xec, G: 0xec, B: 0xec, A: 0xff}
	alarm    = color.NRGBA{R: 0xc4, G: 0x1e, B: 0x3a, A: 0xff}
)

func translucent(c color.NRGBA, alpha uint8) color.NRGBA {
	c.A = alpha
	return c
}

// pen draws in the coordinates of one panel. Each call makes one SVG path, on
// a grid of a tenth of a point, which keeps a figure several times smaller
// than gonum's own plotters would.
type pen struct {
	draw.Canvas
	x, y   func(float64) vg.Length
	turned bool // x runs down, and y to the right
}

func newPen(c draw.Canvas, p *plot.Plot) pen {
	x, y := p.Transforms(&c)
	return pen{Canvas: c, x: x, y: y}
}

func (p pen) at(x, y float64) vg.Point {
	if p.turned {
		x, y = y, -x
	}
	round := func(v vg.Length) vg.Length { return vg.Length(math.Round(float64(v)*10) / 10) }
	return vg.Point{X: round(p.x(x)), Y: round(min(max(p.y(y), p.Min.Y), p.Max.Y))}
}

func (p pen) stroke(path vg.Path, colour color.Color, width vg.Length, dashes ...vg.Length) {
	if len(path) > 0 {
		p.SetLineStyle(draw.LineStyle{Color: colour, Width: width, Dashes: dashes})
		p.Stroke(path)
	}
}

func (p pen) fill(path vg.Path, colour color.Color) {
	p.SetColor(colour)
	p.Fill(path)
}

func segment(path *vg.Path, from, to vg.Point) {
	path.Move(from)
	path.Line(to)
}

func extend(path *vg.Path, to vg.Point) {
	if len(*path) == 0 {
		path.Move(to)
	}
	path.Line(to)
}

// stroke is a curve with the place and colour in which it is drawn.
type stroke struct {
	*curve
	colour color.NRGBA
	// Curves that share a category or a bar's slot stand side by side.
	shift, width float64
}

// dense reports whether a curve crosses its own range so often that a thick line would blot it out.
func (s stroke) dense() bool {
	travel := 0.0
	for i := 1; i < len(s.points); i++ {
		travel += math.Abs(s.points[i].y - s.points[i-1].y)
	}
	return len(s.points) > 200 && travel > 8*(s.top.high-s.bottom.low)
}

// Plot implements plot.Plotter.
func (s stroke) Plot(c draw.Canvas, p *plot.Plot) { s.draw(newPen(c, p)) }

func (s stroke) draw(p pen) {
	switch s.mark {
	case figure.Band:
		s.band(p)
		return
	case figure.Bars:
		s.bars(p)
	case figure.Points, figure.Flags:
		s.dots(p)
	default:
		s.line(p)
	}
	s.errorBars(p)
}

func (s stroke) line(p pen) {
	if len(s.points) == 1 {
		s.dots(p)
		return
	}
	width, gap := vg.Length(1.4), math.Inf(1)
	if s.dense() {
		// Such a curve is a series in time, and is not joined across a long absence.
		width, gap = 0.6, (s.right.x-s.left.x)/20
	}
	var path vg.Path
	for i, q := range s.points {
		if i > 0 && q.x-s.points[i-1].x > gap {
			path.Move(p.at(q.x, q.y))
		}
		extend(&path, p.at(q.x, q.y))
	}
	if s.mark == figure.Dashed {
		p.stroke(path, s.colour, width, 4, 4)
		return
	}
	p.stroke(path, s.colour, width)
}

// dots are segments of no length, which the round caps of the SVG make circles.
func (s stroke) dots(p pen) {
	var path vg.Path
	for _, q := range s.points {
		at := p.at(q.x+s.shift, q.y)
		segment(&path, at, at)
	}
	size, colour := vg.Length(4), s.colour
	switch n := len(s.points); {
	case s.mark == figure.Flags && n <= 100:
		size = 5
		p.stroke(path, color.White, size+2)
	case s.mark == figure.Flags:
		size = 3
	case n > 500:
		size, colour = 1.8, translucent(colour, 0xb0)
	case n > 60:
		size = 3
	}
	p.stroke(path, colour, size)
}

func (s stroke) errorBars(p pen) {
	var path vg.Path
	for _, q := range s.points {
		if q.low != q.high {
			segment(&path, p.at(q.x+s.shift, q.low), p.at(q.x+s.shift, q.high))
		}
	}
	colour := translucent(s.colour, 0xa0)
	if s.mark == figure.Bars {
		colour = ink
	}
	p.stroke(path, colour, 0.8)
}

func (s stroke) band(p pen) {
	var path vg.Path
	for _, q := range s.points {
		extend(&path, p.at(q.x, q.high))
	}
	for i := range s.points {
		q := s.points[len(s.points)-1-i]
		path.Line(p.at(q.x, q.low))
	}
	p.fill(path, translucent(s.colour, 0x33))
}

func (s stroke) bars(p pen) {
	var path vg.Path
	for _, q := range s.points {
		left, right := q.x+s.shift-s.width/2, q.x+s.shift+s.width/2
		from, to := p.at(left, 0), p.at(right, q.y)
		to.X = max(to.X, from.X+0.4)
		path = append(path, vg.Rectangle{Min: from, Max: to}.Path()...)
	}
	p.fill(path, translucent(s.colour, 0xd8))
}

// rules are lines across a panel.
type rules struct {
	xs, ys []float64
	colour color.Color
}

// Plot implements plot.Plotter.
func (r rules) Plot(c draw.Canvas, p *plot.Plot) {
	pen := newPen(c, p)
	var path vg.Path
	for _, x := range r.xs {
		segment(&path, pen.at(x, p.Y.Min), pen.at(x, p.Y.Max))
	}
	for _, y := range r.ys {
		segment(&path, pen.at(p.X.Min, y), pen.at(p.X.Max, y))
	}
	pen.stroke(path, r.colour, 0.6)
}
