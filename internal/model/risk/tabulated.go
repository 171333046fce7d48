package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
)

// reading describes a law, or a mixture, at a point x.
type reading struct {
	below   float64 // the chance of a value below x
	density float64
	beyond  float64 // the mean of max(x - value, 0)
}

// tabulated is a law as cubic pieces, since one quantile of a large mixture reads
// it some ten thousand times. The knots are even in u = z/(reach + |z|), which
// brings the whole line between -1 and 1.
type tabulated struct {
	reach float64
	half  float64 // the number of pieces on either side of zero
	knots []knot
}

// A knot has the slopes of its values for a step of one piece. To keep excess
// bounded, it is beyond less max(z, 0).
type knot struct{ below, belowSlope, excess, excessSlope, density float64 }

// The pieces on either side of zero: a fine table is right to about 1e-11, and a
// coarse one to 1e-7, which is far below the noise of a simulation.
const fine, coarse = 2048, 160

func tabulate(l law.Law, pieces int) *tabulated {
	// A law with a sharper peak than the normal one needs closer knots.
	sharpness := math.Exp(law.LogDensity(l, 0) - law.LogDensity(law.Normal{}, 0))
	t := &tabulated{reach: 4 / max(sharpness, 1), half: float64(pieces)}
	own := t.lowerHalf(l, pieces)
	mirror := own
	if l.Mirror() != l {
		mirror = t.lowerHalf(l.Mirror(), pieces)
	}
	// Zero is a knot of both halves, as excess has a corner there.
	t.knots = append(t.knots, own...)
	mean := mirror[pieces].excess - own[pieces].excess
	for i := pieces; i >= 0; i-- {
		k := mirror[i]
		k.below, k.excess, k.excessSlope = 1-k.below, k.excess-mean, -k.excessSlope
		t.knots = append(t.knots, k)
	}
	t.knots = append(t.knots, t.knots[len(t.knots)-1]) // for a z so large that u rounds to 1
	return t
}

// lowerHalf returns the knots from minus infinity to zero.
func (t *tabulated) lowerHalf(l law.Law, pieces int) []knot {
	knots := make([]knot, pieces+1)
	for i := 1; i <= pieces; i++ {
		rest := float64(i) / t.half // 1 - |u|
		z, step := t.reach*(rest-1)/rest, t.reach/(rest*rest*t.half)
		below, density := l.CDF(z), math.Exp(law.LogDensity(l, z))
		knots[i] = knot{
			below: below, belowSlope: step * density,
			excess: z*below - l.PartialMean(z), excessSlope: step * below, density: density,
		}
	}
	return knots
}

// read sums over parts. With side -1 it takes their mirror images, for which t
// must be that of the mirrored law.
func (t *tabulated) read(parts []part, side, x float64) (sum reading) {
	for _, p := range parts {
		gap := x - side*p.mean
		at := t.half + t.half*gap/(t.reach*p.scale+math.Abs(gap))
		if math.IsNaN(at) { // a scale of zero at x
			at = t.half
		}
		i := int(at)
		u := at - float64(i)
		// The upper half starts one knot later. A branch would be mispredicted half the time.
		i += int(^math.Float64bits(at-t.half) >> 63)
		a, b := &t.knots[i], &t.knots[i+1]
		sum.below += p.weight * cubic(a.below, a.belowSlope, b.below, b.belowSlope, u)
		sum.density += p.weight / p.scale * (a.density + u*(b.density-a.density))
		sum.beyond += p.weight * (p.scale*cubic(a.excess, a.excessSlope, b.excess, b.excessSlope, u) + (gap+math.Abs(gap))/2)
	}
	return sum
}

// cubic is Hermite's interpolation, at u, between a at 0 and b at 1.
func cubic(a, aSlope, b, bSlope, u float64) float64 {
	rise := b - a
	return a + u*(aSlope+u*(3*rise-2*aSlope-bSlope+u*(aSlope+bSlope-2*rise)))
}
