package stats

import (
	"testing"
)

func TestDotCoversEveryLength(t *testing.T) {
	x := []float64{1, 2, 3, 4, 5, 6, 7, 8, 9}
	for n := range len(x) + 1 {
		if got, want := Dot(x[:n], x), float64(n*(n+1)*(2*n+1)/6); got != want {
			t.Errorf("%d squares add up to %g, want %g", n, got, want)
		}
	}
}
