package vec

import "math"

// A span is a layer's width and core, each cut to the upper half of a float64 so
// that one load fetches both. The layer reaches to ±width/2, and the density is
// above it within ±core.
type span = uint64

func newSpan(width, core float64) span {
	return math.Float64bits(width)&^math.MaxUint32 | math.Float64bits(core)>>32
}

// roundUp returns a number just above x that a span keeps whole.
func roundUp(x float64) float64 {
	return math.Float64frombits((math.Float64bits(x) | math.MaxUint32) + 1)
}

// across is the point that a draw gives in a span: the plain form of zigguratRows.
func across(s span, draw uint64) (x float64, inCore bool) {
	width := math.Float64frombits(s &^ math.MaxUint32)
	core := math.Float64frombits(s << 32)
	x = (float64(draw>>12)*0x1p-52 - 0.5) * width
	return x, math.Abs(x) <= core
}

// A layer is a rectangle of a ziggurat.
type layer struct {
	span             span
	floor, thickness float64
	// Outside the core, the density is within slack of the chord intercept + slope·|x|.
	intercept, slope, slack float64
}

// under reports whether a point of the layer, outside its core, lies under the density.
func (l *layer) under(b bell, x, y float64) bool {
	above := y - (l.intercept + l.slope*math.Abs(x))
	if math.Abs(above) > l.slack {
		return above < 0
	}
	return y < b.height(x)
}

// stack returns as many layers as cover the density, each of about the given area
// on either side of zero, and the edge at which the tail starts.
//
// The lowest layer stands for a rectangle up to the edge, and beyond it for the
// curve height(x)·x/edge, which lies above the tail and is easily drawn from.
func stack(b bell, area float64) (layers []layer, edge float64) {
	edge = edgeFor(b, area)
	floor := b.height(edge)
	half := roundUp(area / floor)
	layers = append(make([]layer, 0, layerCount), layer{span: newSpan(2*half, edge), thickness: floor})
	area = half * floor // the rounding must make no layer likelier than another
	for outer := edge; floor < 1; {
		half = roundUp(outer)
		l := layer{floor: floor, thickness: area / half}
		top := min(floor+l.thickness, 1)
		inner := math.Abs(b.reach(top))
		l.span = newSpan(2*half, inner)
		l.slope = (floor - top) / (outer - inner)
		l.intercept = top - l.slope*inner
		// A curve that bends one way is nowhere over twice as far from its chord as in
		// the middle. The second term covers the layer in which it changes its bend.
		l.slack = 2*math.Abs(b.height((inner+outer)/2)-(floor+top)/2) + l.thickness/100
		layers = append(layers, l)
		floor, outer = top, inner
	}
	return layers, edge
}

// edgeFor finds by bisection the edge that gives the lowest layer an area.
func edgeFor(b bell, area float64) (edge float64) {
	low, high := -100.0, -1.0 // bounds on the logarithm of its height
	for range 60 {
		middle := (low + high) / 2
		edge = b.reach(math.Exp(middle))
		if edge*math.Exp(middle)+b.beyond(edge)/edge > area {
			high = middle
		} else {
			low = middle
		}
	}
	return edge
}
