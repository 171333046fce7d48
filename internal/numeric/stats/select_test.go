package stats

import (
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
)

func TestSelectAgreesWithSorting(t *testing.T) {
	for i := range 500 {
		rng := random.New(1, "select", i)
		x, distinct := make([]float64, 1+rng.IntN(60)), 1+rng.IntN(100)
		for j := range x {
			x[j] = float64(rng.IntN(distinct))
		}
		sorted, rank := Sorted(x), rng.IntN(len(x))
		got := Select(x, rank)
		if got != sorted[rank] || slices.Max(x[:rank+1]) != got || slices.Min(x[rank:]) != got || !slices.Equal(Sorted(x), sorted) {
			t.Fatalf("rank %d gave %g and left %v", rank, got, x)
		}
	}
}
