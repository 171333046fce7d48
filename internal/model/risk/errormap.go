package risk

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
)

// errorMap turns a standard normal number into the error with the same chance below it.
type errorMap struct {
	law   law.Law
	knots []mapKnot // nil where the map needs no table
}

type mapKnot struct{ error, slope float64 }

// The table has knots 1/mapDensity apart, out to ±mapReach, and is right to 1e-4 or better.
const mapDensity, mapReach = 8, 8

func newErrorMap(l law.Law) *errorMap {
	m := &errorMap{law: l}
	if _, discrete := l.(*sample); discrete || l == (law.Normal{}) {
		return m
	}
	const half = mapDensity * mapReach
	m.knots = make([]mapKnot, 2*half+1)
	for i := range m.knots {
		if i > half && l.Mirror() == l {
			twin := m.knots[2*half-i]
			m.knots[i] = mapKnot{error: -twin.error, slope: twin.slope}
			continue
		}
		g := float64(i-half) / mapDensity
		z := m.exact(g)
		m.knots[i] = mapKnot{error: z, slope: math.Exp(law.LogDensity(law.Normal{}, g)-law.LogDensity(l, z)) / mapDensity}
	}
	return m
}

func (m *errorMap) exact(g float64) float64 {
	if g > 0 {
		return -m.law.Mirror().Quantile(law.Normal{}.CDF(-g))
	}
	return m.law.Quantile(law.Normal{}.CDF(g))
}

func (m *errorMap) apply(errors, normals []float64) {
	if values, ok := m.law.(*sample); ok {
		uniforms(errors, normals)
		for i, u := range errors {
			errors[i] = values.pick(u)
		}
		return
	}
	if m.knots == nil {
		copy(errors, normals)
		return
	}
	for i, g := range normals {
		at := (g + mapReach) * mapDensity
		if k := int(at); at >= 0 && k+1 < len(m.knots) {
			a, b := m.knots[k], m.knots[k+1]
			errors[i] = cubic(a.error, a.slope, b.error, b.slope, at-float64(k))
		} else {
			errors[i] = m.exact(g)
		}
	}
}

// uniforms writes the chance below each standard normal number.
func uniforms(dst, normals []float64) {
	for i, g := range normals {
		dst[i] = math.Erfc(-g/math.Sqrt2) / 2
	}
}
