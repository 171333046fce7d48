package mem

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/model/flow"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

var typical = EACD{Omega: 0.215, Alpha: 0.155, Beta: 0.645}

func simulated(m EACD, n int, errorVariance float64) []float64 {
	y := make([]float64, n)
	m.Simulate(y, errorVariance, random.New(1, "test", 0))
	return y
}

// rough is like the volume of a thin market: zeros, and outliers far above the mean.
func rough(n int) []float64 {
	y, rng := simulated(typical, n, 2), random.New(1, "rough", 0)
	for i := range y {
		y[i] = math.Floor(10*y[i]*math.Exp(rng.NormFloat64())) * 100
	}
	return y
}

func randomWindows(rng *rand.Rand, count, n, longest int) []Window {
	windows := make([]Window, count)
	for i := range windows {
		length := 9 + rng.IntN(longest-9)
		first := rng.IntN(n - length)
		windows[i] = Window{First: first, End: first + length}
	}
	return windows
}

func fitAll(y []float64, windows ...Window) []Fit {
	fits := make([]Fit, len(windows))
	new(Fitter).Fit(y, windows, fits)
	return fits
}

func TestFitsMatchTheReference(t *testing.T) {
	y := slices.Concat(testenv.ReferenceRows(t, "eacd_series.csv")...)
	rows := testenv.ReferenceRows(t, "eacd_fits.csv")
	var windows []Window
	for _, r := range rows {
		windows = append(windows, Window{First: int(r[0] - r[1]), End: int(r[0])})
	}
	matched, worst := 0, 0.0
	for i, fit := range fitAll(y, windows...) {
		shortfall := rows[i][5] - fit.LogLik
		worst = max(worst, shortfall)
		if shortfall <= 1e-3 {
			matched++
		}
	}
	t.Logf("%d of %d windows matched; the worst is %.3f short", matched, len(rows), worst)
	if float64(matched) < 0.97*float64(len(rows)) || !(worst < 0.3) {
		t.Fail()
	}
}

// plainFit is the kernels' reference: the scalar likelihood, climbed by a
// general optimiser from a grid of starts.
func plainFit(t *testing.T, y []float64) float64 {
	s := Spec{P: 1, Q: 1}
	l, best := newLikelihood(s, y), math.Inf(-1)
	for _, beta := range []float64{0, 0.5, 0.9, 0.98, 0.999} {
		for _, alpha := range []float64{0, 0.1, 0.4, 0.9} {
			m, err := s.box().Minimize(t.Context(), l.cost, []float64{max((1-alpha)*(1-beta), 0.01), alpha, beta})
			if err != nil {
				t.Fatal(err)
			}
			best = max(best, l.estimate(m).LogLik)
		}
	}
	return best
}

// compareWithPlainFit allows 2% of the fits to fall short. Only a constant
// window may have no fit, and 95% of the windows must be left to compare.
func compareWithPlainFit(t *testing.T, y []float64) {
	windows := randomWindows(random.New(1, "windows", 0), 200, len(y), 360)
	missed, degenerate, worst := 0, 0, 0.0
	for i, fit := range fitAll(y, windows...) {
		window := y[windows[i].First:windows[i].End]
		if fit.Status == solve.Degenerate {
			degenerate++
			if slices.Min(window) != slices.Max(window) {
				t.Errorf("window %v varies, but its fit is degenerate", windows[i])
			}
			continue
		}
		plain := plainFit(t, window)
		shortfall := plain - fit.LogLik
		if math.IsNaN(shortfall) || math.IsInf(shortfall, 0) {
			t.Errorf("window %v: log-likelihood %v, and %v by the plain fit", windows[i], fit.LogLik, plain)
		}
		if shortfall > 1e-3 {
			missed, worst = missed+1, max(worst, shortfall)
		}
	}
	t.Logf("of %d fits, %d were degenerate and %d fell short, by at most %.3f", len(windows), degenerate, missed, worst)
	if missed > (len(windows)-degenerate)/50 || degenerate > len(windows)/20 {
		t.Fail()
	}
}

func TestRoughWindowsReachThePlainFit(t *testing.T) {
	testenv.SkipIfShort(t)
	compareWithPlainFit(t, rough(5000))
}

func TestTradedVolumesReachThePlainFit(t *testing.T) {
	testenv.SkipIfShort(t)
	for file, rule := range map[string]flow.Rule{"ibm_trades.csv.gz": "quote", "dasheth_trades.csv.gz": "side"} {
		t.Run(file, func(t *testing.T) {
			bars := flow.NewBuilder(5*time.Minute, rule, flow.Session{})
			if _, err := marketdata.ReadTrades(t.Context(), marketdata.Options{Path: testenv.MarketData(t, file)}, bars.Add); err != nil {
				t.Fatal(err)
			}
			days, err := bars.Days()
			if err != nil {
				t.Fatal(err)
			}
			var y []float64
			for _, bar := range slices.Concat(days...) {
				y = append(y, bar.Buy)
			}
			compareWithPlainFit(t, y)
		})
	}
}

func TestAFitIsFeasibleAndHasItsLikelihood(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, y := range [][]float64{simulated(typical, 3000, 1), simulated(typical, 3000, 0.1), rough(3000)} {
		windows := randomWindows(random.New(2, "windows", 0), 500, len(y), 450)
		for i, fit := range fitAll(y, windows...) {
			window := y[windows[i].First:windows[i].End]
			testenv.Within(t, "log-likelihood", fit.LogLik, fit.EACD.LogLik(window), 1e-8)
			feasible := fit.Alpha >= 0 && fit.Beta >= 0 &&
				fit.Persistence() <= MaxPersistence+1e-15 && fit.Omega >= 0.999999*minOmega*stats.Mean(window)
			if fit.Status == solve.NotConverged || !feasible {
				t.Errorf("window %v: %+v", windows[i], fit)
			}
		}
	}
}

func TestAFitDependsOnItsWindowAlone(t *testing.T) {
	y := slices.Concat(simulated(typical, 500, 1), rough(500))
	windows := randomWindows(random.New(3, "windows", 0), 150, len(y), 300)
	for _, level := range simd.Available() {
		restore := simd.Use(level)
		together := fitAll(y, windows...)
		restore()
		for i, w := range windows {
			if alone := fitAll(slices.Clone(y[w.First:w.End]), Window{First: 0, End: w.Len()})[0]; alone != together[i] {
				t.Fatalf("%v, window %v: %+v alone, %+v among others", level, w, alone, together[i])
			}
		}
	}
}

func TestUnitsDoNotMatter(t *testing.T) {
	y := simulated(typical, 360, 1)
	want := fitAll(y, Window{First: 0, End: 360})[0]
	for _, unit := range []float64{1e-200, 1e-9, 1e12, 1e200} {
		scaled := slices.Clone(y)
		for i := range scaled {
			scaled[i] *= unit
		}
		got := fitAll(scaled, Window{First: 0, End: 360})[0]
		testenv.Close(t, "omega", got.Omega/unit, want.Omega, 1e-6)
		testenv.Close(t, "beta", got.Beta, want.Beta, 1e-6)
	}
}

func TestWindowsThatCannotBeFitted(t *testing.T) {
	fits := fitAll([]float64{0, 0, 0, 0, 0, .5, .5, .5, .5, .5}, Window{First: 0, End: 5}, Window{First: 5, End: 10}, Window{First: 4, End: 7})
	if f := fits[0]; f.Status != solve.Degenerate || f.EACD != (EACD{}) || !math.IsNaN(f.LogLik) {
		t.Errorf("zeros: %+v", f)
	}
	if f := fits[1]; f.Status != solve.Degenerate || f.EACD != (EACD{Omega: 0.5}) {
		t.Errorf("a constant: %+v", f)
	}
	if f := fits[2]; f.Status != solve.TooShort {
		t.Errorf("three values: %+v", f)
	}
}

func TestFittingDoesNotAllocate(t *testing.T) {
	y := simulated(typical, 450, 1)
	windows, fits := randomWindows(random.New(4, "windows", 0), 100, len(y), 400), make([]Fit, 100)
	var f Fitter
	if n := testing.AllocsPerRun(3, func() { f.Fit(y, windows, fits) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func BenchmarkRollingFit(b *testing.B) {
	y, windows, fits := simulated(typical, 720, 1), make([]Window, 360), make([]Fit, 360)
	for i := range windows {
		windows[i] = Window{First: i, End: i + 360}
	}
	for _, level := range simd.Available() {
		b.Run(fmt.Sprint(level), func(b *testing.B) {
			defer simd.Use(level)()
			var f Fitter
			for b.Loop() {
				f.Fit(y, windows, fits)
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*len(windows)), "µs/fit")
		})
	}
}
