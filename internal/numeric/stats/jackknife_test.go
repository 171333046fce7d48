package stats

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/volsweep/volsweep/internal/testenv"
)

func TestJackknifeLeavesEachValueOut(t *testing.T) {
	x := []float64{3, -1, 4, 1, -5, 9, 2}
	testenv.Close(t, "error of the mean", Jackknife(x, Moments.Mean), Of(x).SE(), 1e-12)

	var deviations []float64
	for i := range x {
		deviations = append(deviations, stat.StdDev(slices.Concat(x[:i], x[i+1:]), nil))
	}
	want := math.Sqrt(6 * stat.PopVariance(deviations, nil))
	testenv.Close(t, "error of the standard deviation", Jackknife(x, Moments.SD), want, 1e-12)
}
