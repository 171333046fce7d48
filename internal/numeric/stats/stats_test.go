package stats

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/testenv"
)

func TestAgainstGonum(t *testing.T) {
	rng := random.New(1, "test", 0)
	x, y := make([]float64, 100), make([]float64, 100)
	for i := range x {
		x[i] = 1e3 + rng.NormFloat64()
		y[i] = 2*x[i] + rng.NormFloat64()
	}
	testenv.Close(t, "mean", Of(x).Mean(), stat.Mean(x, nil), 1e-12)
	testenv.Close(t, "se", Of(x).SE(), stat.StdDev(x, nil)/10, 1e-10)
	testenv.Close(t, "correlation", Correlation(x, y), stat.Correlation(x, y, nil), 1e-10)
	intercept, slope := Line(x, y)
	wantIntercept, wantSlope := stat.LinearRegression(x, y, nil, false)
	testenv.Close(t, "intercept", intercept, wantIntercept, 1e-8)
	testenv.Close(t, "slope", slope, wantSlope, 1e-10)
}

func TestQuantile(t *testing.T) {
	for p, want := range map[float64]float64{0: 1, 0.25: 1.75, 0.5: 3, 1: 8} {
		testenv.Close(t, "quantile", Quantile(Sorted([]float64{8, 1, 4, 2}), p), want, 1e-15)
	}
}

func TestHistogramCountsValuesOutsideItsRange(t *testing.T) {
	bins := Histogram([]float64{0.1, 0.2, 0.7, 5}, 0, 1, 2)
	if bins[0] != (Bin{Centre: 0.25, Count: 2, Density: 1}) || bins[1] != (Bin{Centre: 0.75, Count: 1, Density: 0.5}) {
		t.Errorf("bins %v", bins)
	}
}

// Evenly spaced values have slope 1, so the error is the binomial deviation itself.
func TestQuantileSEHoldsAtTheEdges(t *testing.T) {
	sorted := []float64{0, 0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1}
	for _, p := range []float64{0.01, 0.5, 0.95} {
		testenv.Close(t, "error", QuantileSE(sorted, p), math.Sqrt(p*(1-p)/9), 1e-14)
	}
}
