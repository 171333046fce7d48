package restart

import (
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
)

func TestCullKeepsTheBranchesThatPassAWholeNumber(t *testing.T) {
	const floor, total = 4, 16
	for run := range 100 {
		rng := random.New(1, "test", run)
		n, start := 16*(1+rng.IntN(6)), rng.Uint64N(4)*certain/4
		a, weights := newPassArrays(n/2), make([]float64, n)
		var want []uint32
		position := start
		for i := range weights {
			a.branchSpreads[i], a.branchAges[i], a.branchMarks[i] = rng.Float64(), rng.Uint64(), rng.Uint64()
			// Quarters of the floor often land exactly on a whole number, and the first run keeps every branch.
			weight := rng.Uint64N(7)
			if run == 0 {
				weight += floor
			}
			chance := min(weight, floor) * certain / floor
			if (position+chance)/certain > position/certain {
				want = append(want, uint32(i))
			}
			weights[i], position = float64(weight), position+chance
		}
		for _, level := range simd.Available() {
			picks := make([]uint32, n+spareRow)
			copy(a.branchWeights, weights)
			clear(a.weights)
			clear(a.spreads)
			clear(a.ages)
			clear(a.marks)
			count := cull(level, &a, picks, floor, total, start)
			if !slices.Equal(picks[:count], want) {
				t.Fatalf("%v picked %v, want %v", level, picks[:count], want)
			}
			for k, b := range want {
				if a.weights[k] != max(weights[b], floor)/total || a.spreads[k] != a.branchSpreads[b] ||
					a.ages[k] != a.branchAges[b] || a.marks[k] != a.branchMarks[b] {
					t.Fatalf("%v: survivor %d is not branch %d", level, k, b)
				}
			}
		}
	}
}
