package stats

import (
	"math"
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

func TestRaiseAgreesWithPow(t *testing.T) {
	for _, q := range []float64{0.25, 0.5, 1, 2, 3.5, 10, 12.5} {
		for _, v := range []float64{0, 1e-9, 0.3, 1, 40} {
			x := []float64{v}
			Raise(x, q)
			if want := math.Pow(v, q); !(math.Abs(x[0]-want) <= 1e-13*want) {
				t.Errorf("%g^%g = %g, want %g", v, q, x[0], want)
			}
		}
	}
}
