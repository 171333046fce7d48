package solve

import (
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
)

// The mean of a normal law of variance 1 is searched as x[0], and reported
// with its complement to x[1], which is at its limit.
func TestCovariancesOfAMean(t *testing.T) {
	y := []float64{-2, 0, 1, 5}
	hessian, sandwich := Peak{
		Box: Smooth{Low: []float64{-9, 0}, High: []float64{9, 3}}, X: []float64{1, 3},
		Values: len(y), Parameters: 2,
		Cost: func(x, gradient []float64) float64 {
			gradient[0] = x[0] - 1
			return gradient[0] * gradient[0] / 2
		},
		Chain: func(inX, in []float64) { inX[0], inX[1] = in[0]-in[1], in[1] },
		Scores: func(yield func([]float64)) {
			for _, v := range y {
				yield([]float64{v - 1, 0})
			}
		},
	}.Covariances()
	testenv.Close(t, "Hessian error", hessian.SE(0), 0.5, 1e-7)
	testenv.Close(t, "sandwich error", sandwich.SE(1), math.Sqrt(9+1+0+16)/4, 1e-7)
	if se := hessian.SE(0, 1); !math.IsNaN(se) {
		t.Errorf("a sum at its limit has the error %g", se)
	}
}
