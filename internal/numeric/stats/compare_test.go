package stats

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/testenv"
)

func TestDieboldMarianoByHand(t *testing.T) {
	// The deviations -2, -1, 0, 1, 2 have autocovariances 2 and 0.8, and the
	// correction is the root of (n + 1 - 2h + h(h-1)/n)/n.
	got := DieboldMariano([]float64{1, 2, 3, 4, 5}, 2)
	want := 3 / math.Sqrt(3.6/5) * math.Sqrt(2.4/5)
	testenv.Close(t, "statistic", got.Statistic, want, 1e-14)
	// Student's law with four degrees of freedom has a closed form.
	x := want / math.Sqrt(4+want*want)
	testenv.Close(t, "p", got.P, 1-x*(3-x*x)/2, 1e-10)
}

// The gains in log score of GARCH over GJR, in daily forecasts of ten days.
func TestDieboldMarianoOnOverlappingScores(t *testing.T) {
	var gains []float64
	for _, row := range testenv.ReferenceRows(t, "overlapping_gains.csv") {
		gains = append(gains, row[0])
	}
	testenv.Within(t, "statistic", DieboldMariano(gains, 10).Statistic, -1.50, 0.005)
}

func TestDieboldMarianoWithoutOverlapIsStudentsTest(t *testing.T) {
	rng, x := random.New(1, "test", 0), make([]float64, 25)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	testenv.Close(t, "statistic", DieboldMariano(x, 1).Statistic, stat.Mean(x, nil)/stat.StdDev(x, nil)*5, 1e-12)
}

func TestDieboldMarianoWithoutAVariance(t *testing.T) {
	if got := DieboldMariano(slices.Repeat([]float64{1.5, -1}, 100), 2); !(got.Statistic > 0) || got.Doubt != TooFew {
		t.Errorf("a negative sum of autocovariances gives %+v", got)
	}
	for _, x := range [][]float64{nil, {1, 2}, make([]float64, 10), slices.Repeat([]float64{0.1}, 99), {1, math.NaN(), 2, 3}} {
		if got := DieboldMariano(x, 2); !math.IsNaN(got.Statistic) || !math.IsNaN(got.P) || got.Doubt != NoDoubt {
			t.Errorf("%v gives %+v", x, got)
		}
	}
}
