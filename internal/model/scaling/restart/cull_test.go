package restart

import (
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
)

func TestCullKeepsTheBranchesThatPassAWholeNumber(t *testing.T) {
	const certain = 1 << point
	for run := range 100 {
		rng := random.New(1, "test", run)
		n, start := 8*(1+rng.IntN(6)), rng.Uint64N(4)*certain/4
		branches, chances := newCrowd(n), make([]uint64, n)
		var want []uint32
		position := start
		for i := range chances {
			branches.weights[i], branches.spreads[i] = rng.Float64(), rng.Float64()
			branches.ages[i], branches.marks[i] = rng.Uint64(), rng.Uint64()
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
			got, picks := newCrowd(n+spareRow), make([]uint32, n+spareRow)
			count := cull(level, &got, &branches, picks, chances, start)
			if !slices.Equal(picks[:count], want) {
				t.Fatalf("%v picked %v, want %v", level, picks[:count], want)
			}
			for k, b := range want {
				if got.weights[k] != branches.weights[b] || got.spreads[k] != branches.spreads[b] ||
					got.ages[k] != branches.ages[b] || got.marks[k] != branches.marks[b] {
					t.Fatalf("%v: survivor %d is not branch %d", level, k, b)
				}
			}
		}
	}
}
