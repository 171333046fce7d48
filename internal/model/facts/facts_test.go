package facts

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func noise(n int) []float64 {
	rng, x := random.New(1, "noise", n), make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

func TestCurvesMatchTheirDefinitions(t *testing.T) {
	x := noise(203)
	for _, q := range []float64{0.3, 1, 2.5} {
		got, err := Measure(t.Context(), x, q, 12)
		if err != nil {
			t.Fatal(err)
		}
		size := func(v float64) float64 { return math.Pow(math.Abs(v), q) }
		var sizes stats.Moments
		for _, v := range x {
			sizes.Add(size(v))
		}
		mean, variance := sizes.Mean(), sizes.Variance()*202/203
		for lag := range testenv.NotEmpty(t, got.M) {
			var sums, products stats.Moments
			for i := range len(x) - lag {
				sums.Add(size(stats.Sum(x[i : i+lag+1])))
				products.Add(size(x[i]) * size(x[i+lag]))
			}
			testenv.Close(t, "m", got.M[lag], sums.Mean()/mean, 1e-12)
			testenv.Within(t, "r", got.R[lag], (products.Mean()-mean*mean)/variance, 1e-12)
		}
	}
}

func TestReturnsOfOneSizeHaveNoAutocorrelation(t *testing.T) {
	c, err := Measure(t.Context(), slices.Repeat([]float64{0.01, -0.01}, 50), 1, 3)
	if err != nil || !math.IsNaN(c.R[1]) {
		t.Errorf("r = %v, %v; want NaN", c.R, err)
	}
}

func TestWhiteNoiseScalesNormally(t *testing.T) {
	x := noise(100_000)
	for _, q := range []float64{1, 3} {
		c, err := Measure(t.Context(), x, q, 10)
		if err != nil {
			t.Fatal(err)
		}
		testenv.Within(t, "H", Hurst(c.M, q), 0.5, 0.01)
	}
	skewness, kurtosis := Shape(x)
	testenv.Within(t, "skewness", skewness, 0, 0.03)
	testenv.Within(t, "kurtosis", kurtosis, 3, 0.06)
	for _, horizon := range []int{1, 9} {
		mass := 0.0
		for _, bin := range Density(Rescaled(x, horizon, 0.5), 0.2) {
			mass += 0.2 * bin.Density
			testenv.Within(t, "density", bin.Density, math.Exp(-bin.Centre*bin.Centre/2)/math.Sqrt(2*math.Pi), 0.02)
		}
		testenv.Close(t, "mass", mass, 1, 1e-12)
	}
}

func TestDensityRefusesAHopelessWidth(t *testing.T) {
	for _, width := range []float64{0, math.NaN(), 1e-12} {
		if bins := Density([]float64{0, 1}, width); bins != nil {
			t.Errorf("width %g gave %v", width, bins)
		}
	}
}

func TestLeverageLooksForwards(t *testing.T) {
	x := []float64{-1, 2, 0, 0, 0} // the mean square is 1
	testenv.Close(t, "lag 1", Leverage(x, 1), -4.0/4, 1e-15)
	testenv.Close(t, "lag -1", Leverage(x, -1), 2.0/4, 1e-15)
}

func TestMugshotMatchesItsDefinitionAndMirrorsInTime(t *testing.T) {
	x := noise(300)
	volatility := func(window []float64) float64 { return math.Sqrt(stats.Dot(window, window) / float64(len(window))) }
	var past, future []float64
	for i := 3; i+7 <= len(x); i++ {
		past, future = append(past, volatility(x[i-3:i])), append(future, volatility(x[i:i+7]))
	}
	want := stats.Correlation(past, future)
	for _, lengths := range [][2]int{{3, 7}, {7, 3}} {
		chi, err := Mugshot(t.Context(), x, lengths[0], []int{1, lengths[1]})
		if err != nil {
			t.Fatal(err)
		}
		testenv.Close(t, "chi", chi[1], want, 1e-9)
		slices.Reverse(x)
	}
}

func TestGaps(t *testing.T) {
	var sessions, days, allNight []market.Time
	for _, day := range []int{4, 5, 8, 10} { // Thursday, Friday, Monday, Wednesday
		midnight := market.Date(2024, time.January, day)
		days = append(days, midnight)
		sessions = append(sessions, midnight.Add(10*time.Hour), midnight.Add(11*time.Hour))
	}
	for hour := range 30 {
		allNight = append(allNight, days[0].Add(time.Duration(hour)*time.Hour))
	}
	want := []Gap{Open, Open, Night, Open, Weekend, Open, Holiday, Open}
	if got := Gaps(sessions); !slices.Equal(got, want) {
		t.Errorf("sessions: %q, want %q", got, want)
	}
	if got := Across([]float64{1, 2, 3, 4, 5, 6, 7, 8}, want, Weekend); !slices.Equal(got, []float64{5}) {
		t.Errorf("weekend returns: %v", got)
	}
	if got := Gaps(days); got != nil {
		t.Errorf("daily data: %q", got)
	}
	if got := Gaps(allNight); !slices.Equal(got, make([]Gap, 30)) {
		t.Errorf("a market that never closes: %q", got)
	}
}

// On a clock in Asia, the currency market's week ends on Saturday morning.
func TestAWeekendMayStartOnSaturday(t *testing.T) {
	saturday := market.Date(2024, time.January, 6).Add(6 * time.Hour)
	for _, closed := range []time.Duration{41 * time.Hour, 48 * time.Hour} {
		opens := saturday.Add(closed)
		times := []market.Time{saturday.Add(-time.Minute), saturday, opens, opens.Add(time.Minute)}
		if got := Gaps(times)[2]; got != Weekend {
			t.Errorf("a closure of %v is a %q", closed, got)
		}
	}
}
