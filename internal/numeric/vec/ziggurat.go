package vec

import (
	"math"
	"math/bits"
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/numeric/simd"
)

const (
	// Batch is the number of variates that a Ziggurat draws at a time.
	Batch = 64 * Lanes
	// LeastDegrees is the fewest degrees of freedom of a StudentZiggurat.
	LeastDegrees = 2

	// The low bits of a draw choose among the layers, and its upper 52 place a point.
	layerCount = 2048
)

// A Ziggurat draws from one law by Marsaglia and Tsang's method. Layers of equal
// area cover the density. A point in a random layer is kept if it lies under the
// density, and for all but one in 400 a comparison with the layer's core shows that.
//
// It is exact, and several times faster than a Generator's own laws, but making
// one costs as much as half a million variates. It is not safe for concurrent use.
type Ziggurat struct {
	// The arrays come first, so that they start on cache lines.
	spans [layerCount]span // of the layers, close together for the cache
	draws [Batch]uint64

	bell   bell
	layers []layer
	edge   float64 // where the tail starts
	// The width of the lowest layer was rounded up, which leaves a sliver beyond
	// this, the end of the part that stands for the tail.
	end float64
}

// NormalZiggurat draws standard normal variates.
func NormalZiggurat() *Ziggurat { return newZiggurat(normalBell{}) }

// StudentZiggurat draws Student's t variates, divided by the root of their degrees of freedom.
func StudentZiggurat(degrees float64) *Ziggurat { return newZiggurat(studentBell{n: degrees}) }

func newZiggurat(b bell) *Ziggurat {
	z := &Ziggurat{bell: b}
	area := b.area() / layerCount
	z.layers, z.edge = stack(b, area)
	for len(z.layers) > layerCount {
		area *= float64(len(z.layers)) / layerCount
		z.layers, z.edge = stack(b, area)
	}
	z.end = z.edge + b.beyond(z.edge)/z.edge/b.height(z.edge)
	for i := range z.spans {
		z.spans[i] = newSpan(1, -1) // one that is left over has no core
		if i < len(z.layers) {
			z.spans[i] = z.layers[i].span
		}
	}
	return z
}

// Fill draws a batch from source. rng settles the few points outside a core.
func (z *Ziggurat) Fill(dst *[Batch]float64, source *Generator, rng *rand.Rand) {
	const rows = Batch / Lanes
	var doubtful [Lanes]uint64
	zigguratRows(simd.Current(), dst[:], z.draws[:], doubtful[:], z.spans[:], source.state[:], rows/2)
	for lane, flags := range doubtful {
		for ; flags != 0; flags &= flags - 1 {
			i := (rows-1-bits.TrailingZeros64(flags))*Lanes + lane
			dst[i] = z.settle(z.draws[i], rng)
		}
	}
}

// settle is the whole method for one variate, starting from a given draw.
func (z *Ziggurat) settle(draw uint64, rng *rand.Rand) float64 {
	for ; ; draw = rng.Uint64() {
		i := int(draw % layerCount)
		x, inCore := across(z.spans[i], draw)
		switch {
		case inCore, i == 0 && math.Abs(x) <= z.edge:
			return x
		case i == 0 && math.Abs(x) < z.end:
			far := z.bell.tail(z.edge, 1-rng.Float64())
			if rng.Float64()*far < z.edge {
				return math.Copysign(far, x)
			}
		case i > 0 && i < len(z.layers):
			l := &z.layers[i]
			if l.under(z.bell, x, l.floor+rng.Float64()*l.thickness) {
				return x
			}
		}
	}
}
