package restart

import (
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
)

func TestCullKeepsTheBranchesThatPassAWholeNumber(t *testing.T) {
	for run := range 100 {
		rng := random.New(1, "test", run)
		n, start := 16*(1+rng.IntN(6)), rng.Uint64N(4)*certain/4
		a, chances := newPassArrays(n/2), make([]uint64, n)
		var want []uint32
		position := start
		for i := range chances {
			a.branchWeights[i], a.branchSpreads[i] = rng.Float64(), rng.Float64()
			a.branchAges[i], a.branchMarks[i] = rng.Uint64(), rng.Uint64()
			// Quarters often land exactly on a whole number, and the first run keeps every branch.
			chances[i] = rng.Uint64N(5) * certain / 4
			if run == 0 {
				chances[i] = certain
			}
			if (position+chances[i])/certain > position/certain {
				want = append(want, uint32(i))
			}
			position += chances[i]
		}
		for _, level := range simd.Available() {
			picks := make([]uint32, n+spareRow)
			copy(a.chances, chances)
			clear(a.weights)
			clear(a.spreads)
			clear(a.ages)
			clear(a.marks)
			count := cull(level, &a, picks, start)
			if !slices.Equal(picks[:count], want) {
				t.Fatalf("%v picked %v, want %v", level, picks[:count], want)
			}
			for k, b := range want {
				if a.weights[k] != a.branchWeights[b] || a.spreads[k] != a.branchSpreads[b] ||
					a.ages[k] != a.branchAges[b] || a.marks[k] != a.branchMarks[b] {
					t.Fatalf("%v: survivor %d is not branch %d", level, k, b)
				}
			}
		}
	}
}
