package mixture

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// A grid interpolates a smooth function of x from its values at knots that are
// evenly spaced in asinh x: dense in the body of the data, sparse in its tails.
// A likelihood then needs one integral a knot instead of one a value.
type grid struct{ unit float64 }

const (
	knotSpacing = 0.125
	stencilSize = 6
)

func (g grid) knot(k int) float64 { return g.unit / 8 * math.Sinh(float64(k)*knotSpacing) }

// stencil returns Lagrange's weights for x, of the knots from first on.
func (g grid) stencil(x float64) (first int, weights [stencilSize]float64) {
	position := math.Asinh(8*x/g.unit) / knotSpacing
	first = int(math.Floor(position)) - (stencilSize/2 - 1)
	position -= float64(first)
	weights = [stencilSize]float64{-1. / 120, 1. / 24, -1. / 12, 1. / 12, -1. / 24, 1. / 120}
	left, right := 1.0, 1.0
	for i := range stencilSize {
		j := stencilSize - 1 - i
		weights[i] *= left
		weights[j] *= right
		left *= position - float64(i)
		right *= position - float64(j)
	}
	return first, weights
}

// interpolate returns a fast stand-in for an even function f.
func (g grid) interpolate(f func(float64) float64) func(float64) float64 {
	var values []float64
	at := func(k int) float64 {
		k = max(k, -k)
		for len(values) <= k {
			values = append(values, math.NaN())
		}
		if math.IsNaN(values[k]) {
			values[k] = f(g.knot(k))
		}
		return values[k]
	}
	return func(x float64) float64 {
		first, weights := g.stencil(x)
		total := 0.0
		for i, w := range weights {
			total += w * at(first+i)
		}
		return total
	}
}

// collapseLoss returns minus the mean of ln g over the values. Interpolation
// is linear, so the values are spread over the knots once and for all.
func collapseLoss(values []float64, unit float64, skew bool) func(Mixture) float64 {
	g := grid{unit: unit}
	reach, _ := g.stencil(max(slices.Max(values), -slices.Min(values)))
	reach += stencilSize
	mass := make([]float64, 2*reach+1)
	for _, x := range values {
		first, weights := g.stencil(x)
		for i, w := range weights {
			k := first + i
			if !skew {
				k = max(k, -k)
			}
			mass[reach+k] += w / float64(len(values))
		}
	}
	return func(m Mixture) float64 {
		loss := 0.0
		for i, w := range mass {
			if w != 0 {
				logDensity, _ := m.update(single(g.knot(i - reach)))
				loss -= w * logDensity
			}
		}
		return loss
	}
}

// jointLoss returns minus the logarithm of Eq. 4.2, or of Eq. 2.67, per return.
func jointLoss(e Ensemble, d, unit float64) func(Mixture) float64 {
	factors, n := Process{D: d}.factors(e.Steps()), float64(e.Steps())
	constant := 0.0
	for _, f := range factors {
		constant += math.Log(f.a * math.Sqrt(2*math.Pi))
	}
	histories := make([]evidence, len(e))
	for i, x := range e {
		histories[i] = factors.evidence(x)
	}
	logs := make([]float64, len(e))
	return func(m Mixture) float64 {
		for i := range logs {
			logs[i] = math.Inf(-1)
		}
		for _, s := range m.sides() {
			logWeight := math.Log(s.weight)
			logIntegral := grid{unit: unit}.interpolate(func(rms float64) float64 {
				value, _ := s.integrate(n, n*rms*rms)
				return value + logWeight
			})
			for i, h := range histories {
				logs[i] = logAdd(logs[i], logIntegral(math.Sqrt(h.squares(s.mu)/n)))
			}
		}
		return (constant - stats.Mean(logs)) / n
	}
}

// chiSquareLoss returns Pearson's χ² per value. Equal bins span the central
// 99% of the values, and one open bin takes each tail.
func chiSquareLoss(values []float64) func(Mixture) float64 {
	n := float64(len(values))
	bins := min(int(math.Sqrt(n))|1, 61) // odd, so that no edge lies on the many exact zeros
	reach := sizeQuantile(values, 0.99)
	edges := make([]float64, bins+1)
	for i := range edges {
		edges[i] = reach * (2*float64(i)/float64(bins) - 1)
	}
	shares := make([]float64, len(edges)+1)
	for _, x := range values {
		i, _ := slices.BinarySearch(edges, x)
		shares[i] += 1 / n
	}
	return func(m Mixture) float64 {
		law, loss, below := m.Law(), 0.0, 0.0
		for i, share := range shares {
			next := 1.0
			if i < len(edges) {
				next = law.below(edges[i])
			}
			expected := max(next-below, 1e-15)
			loss += (share - expected) * (share - expected) / expected
			below = next
		}
		return loss
	}
}
