package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
)

// tabulated is the lower half of a law's distribution function, as cubic
// pieces. One quantile of a large mixture takes some ten thousand of its values.
type tabulated struct {
	law   law.Law
	step  float64
	knots []knot // at z = 0, -step, ...
}

type knot struct{ value, slope float64 }

// With these knots the interpolation is right to about 1e-11.
const (
	knotStep  = 1. / 128
	knotCount = 2048
)

func tabulate(l law.Law) *tabulated {
	// A law with a sharper peak than the normal one needs closer knots.
	sharpness := math.Exp(law.LogDensity(l, 0) - law.LogDensity(law.Normal{}, 0))
	t := &tabulated{law: l, step: knotStep / max(sharpness, 1)}
	for i := range knotCount + 1 {
		z := -float64(i) * t.step
		t.knots = append(t.knots, knot{value: l.CDF(z), slope: -t.step * math.Exp(law.LogDensity(l, z))})
	}
	return t
}

// below returns the distribution function at z, which must not be positive.
func (t *tabulated) below(z float64) float64 {
	at := -z / t.step
	if !(at < knotCount) {
		return t.law.CDF(z)
	}
	i := int(at)
	a, b, u := t.knots[i], t.knots[i+1], at-float64(i)
	rise := b.value - a.value
	return a.value + u*(a.slope+u*(3*rise-2*a.slope-b.slope+u*(a.slope+b.slope-2*rise)))
}

// halves is a whole distribution function: that of a law below zero, and that
// of its mirror image above.
type halves struct{ own, mirror *tabulated }

func newHalves(l law.Law) halves {
	own := tabulate(l)
	if l.Mirror() == l {
		return halves{own: own, mirror: own}
	}
	return halves{own: own, mirror: tabulate(l.Mirror())}
}

func (h halves) mirrored() halves { return halves{own: h.mirror, mirror: h.own} }

func (h halves) cdf(z float64) float64 {
	if z > 0 {
		return 1 - h.mirror.below(-z)
	}
	return h.own.below(z)
}
