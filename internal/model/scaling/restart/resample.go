package restart

import (
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// A resampler is the optimal scheme of Fearnhead and Clifford (2003). Weights
// above a floor all survive unchanged. Each of the rest survives with
// probability weight/floor and then takes the floor as its weight. The floor is
// set so that size survive, and none is ever duplicated.
type resampler struct {
	size  int
	guess float64 // the last floor, as a share of the total weight
	picks []uint32
}

// point is the number of binary places in a chance of survival.
const point = 40

func newResampler(size int) resampler {
	return resampler{size: size, guess: 1 / float64(size), picks: make([]uint32, 2*size+1)}
}

// pick returns the survivors among at most twice size weights, in order, and
// the floor. u is uniform on [0, 1).
func (r *resampler) pick(weights []float64, total, u float64) (picks []uint32, floor float64) {
	floor = r.floor(weights, total)
	r.guess = floor / total
	// Systematic sampling in fixed point: the whole part of the running sum of
	// probabilities is the number picked so far, which needs no branch.
	position, scale := int64(u*(1<<point)), (1<<point)/floor
	picks = r.picks
	for i, w := range weights {
		picks[position>>point] = uint32(i)
		position += int64(min(w, floor) * scale)
	}
	return picks[:min(int(position>>point), r.size)], floor
}

// floor solves Σ min(w, c) = size·c for c by Newton's method. The left side is
// concave and piecewise linear, so after one step the iterates fall to the root
// and reach it exactly.
func (r *resampler) floor(weights []float64, total float64) float64 {
	below, above := split(weights, r.guess*total)
	if above >= r.size {
		below, above = total, 0
	}
	for previous := -1; ; {
		// Fewer than size weights may be positive, and then the root is 0.
		c := max(below/float64(r.size-above), 1e-280)
		below, above = split(weights, c)
		if above <= previous || above >= r.size {
			return c
		}
		previous = above
	}
}

// split returns the sum of the weights up to c, and the number above it.
func split(weights []float64, c float64) (below float64, above int) {
	var sums, counts [vec.Lanes]float64
	rows := len(weights) / vec.Lanes
	splitRows(simd.Current(), sums[:], counts[:], weights, c, rows)
	below, above = stats.Sum(sums[:]), int(stats.Sum(counts[:]))
	for _, w := range weights[rows*vec.Lanes:] {
		if w > c {
			above++
		} else {
			below += w
		}
	}
	return below, above
}
