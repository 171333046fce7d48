package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// The resolution to which a curve is thinned: about a point of the page for a
// line, and the size of a dot or a tile for the others.
const (
	lineColumns              = 900
	cloudColumns, cloudRows  = 200, 80
	heatColumns, heatRows    = 160, 160
	wholeLine, wholeCloud    = 2 * lineColumns, 4000 // this many points are drawn as they are
	pointsBetweenCompactions = 4096
)

// A point is in the coordinates of its axes: a log axis holds logarithms.
// Without a band or an error bar, low and high equal y.
type point struct{ x, y, low, high, z float64 }

// A curve keeps a bounded part of any number of points, in any order, that
// looks the same when drawn.
type curve struct {
	mark    figure.Mark
	points  []point
	kept    int // how many of points the last compaction left
	thinned bool

	left, right, bottom, top point
}

func (c *curve) add(p point) {
	if len(c.points) == 0 {
		c.left, c.right, c.bottom, c.top = p, p, p, p
	}
	if p.x < c.left.x {
		c.left = p
	}
	if p.x > c.right.x {
		c.right = p
	}
	if p.low < c.bottom.low {
		c.bottom = p
	}
	if p.high > c.top.high {
		c.top = p
	}
	c.points = append(c.points, p)
	if len(c.points) >= 2*c.kept+pointsBetweenCompactions {
		c.compact()
	}
}

func (c *curve) scattered() bool {
	return c.mark == figure.Points || c.mark == figure.Flags
}

// finish leaves the points to draw, in rising x.
func (c *curve) finish() {
	whole := wholeLine
	if c.scattered() {
		whole = wholeCloud
	}
	if c.thinned || len(c.points) > whole {
		c.compact()
	}
	switch {
	case c.thinned && c.mark == figure.Heat:
		// What is left of a grid must be a grid again.
		across, up := c.tiles(heatColumns, heatRows)
		for i, p := range c.points {
			c.points[i].x, c.points[i].y = across.centre(p.x), up.centre(p.y)
		}
	case c.thinned:
		c.points = append(c.points, c.left, c.right, c.bottom, c.top)
	}
	slices.SortStableFunc(c.points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	c.points = slices.Compact(c.points)
}

func (c *curve) compact() {
	before := len(c.points)
	switch {
	case c.mark == figure.Heat:
		c.keepOneATile(heatColumns, heatRows)
	case c.scattered():
		c.keepOneATile(cloudColumns, cloudRows)
	default:
		c.keepEnvelope()
	}
	c.kept = len(c.points)
	c.thinned = c.thinned || c.kept < before
}

// keepEnvelope keeps the lowest and the highest point of each column.
func (c *curve) keepEnvelope() {
	columns := newSlots(c.left.x, c.right.x, lineColumns)
	var used [lineColumns]bool
	var lowest, highest [lineColumns]point
	for _, p := range c.points {
		i := columns.of(p.x)
		if !used[i] || p.low < lowest[i].low {
			lowest[i] = p
		}
		if !used[i] || p.high > highest[i].high {
			highest[i] = p
		}
		used[i] = true
	}
	c.points = c.points[:0]
	for i := range used {
		if !used[i] {
			continue
		}
		if c.mark == figure.Band {
			lowest[i].high, highest[i].low = highest[i].high, lowest[i].low
		}
		c.points = append(c.points, lowest[i])
		if highest[i] != lowest[i] {
			c.points = append(c.points, highest[i])
		}
	}
}

func (c *curve) tiles(columns, rows int) (across, up slots) {
	return newSlots(c.left.x, c.right.x, columns), newSlots(c.bottom.low, c.top.high, rows)
}

// keepOneATile keeps the point of least z in each tile, or else the first.
func (c *curve) keepOneATile(columns, rows int) {
	across, up := c.tiles(columns, rows)
	holder := make([]int32, columns*rows) // one more than an index of kept
	kept := c.points[:0]
	for _, p := range c.points {
		switch h := &holder[across.of(p.x)*rows+up.of(p.y)]; {
		case *h == 0:
			kept = append(kept, p)
			*h = int32(len(kept))
		case p.z < kept[*h-1].z:
			kept[*h-1] = p
		}
	}
	c.points = kept
}

// slots cuts a range into at most n parts. Their width is a power of two, so
// as the range grows whole slots merge and no extreme is lost between them.
type slots struct {
	perUnit, first float64
	n              int
}

func newSlots(low, high float64, n int) slots {
	_, exponent := math.Frexp((high - low) / float64(n-1))
	perUnit := math.Ldexp(1, -max(exponent, -500))
	return slots{perUnit: perUnit, first: math.Floor(low * perUnit), n: n}
}

func (s slots) of(v float64) int {
	return min(max(int(math.Floor(v*s.perUnit)-s.first), 0), s.n-1)
}

func (s slots) centre(v float64) float64 { return (s.first + float64(s.of(v)) + 0.5) / s.perUnit }
