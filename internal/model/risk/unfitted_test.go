package risk

import (
	"fmt"
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

func mustFit(t *testing.T, m Model, y []float64) Fit {
	t.Helper()
	fits, err := FitWindows(t.Context(), m, y, []Window{{To: len(y)}}, 1)
	if err != nil || fits[0].Fitted == nil {
		t.Fatalf("%+v: %v", fits, err)
	}
	return fits[0]
}

func TestHistoricalIsTheWindowsOwnQuantiles(t *testing.T) {
	var y []float64
	for i := range 101 {
		y = append(y, float64(i*37%101-60)) // -60 to 40, shuffled
	}
	q := Question{Levels: []float64{0.025, 0.975}, Horizon: 1}
	// The returns after the window must not join it.
	for _, f := range testenv.NotEmpty(t, mustForecast(t, mustFit(t, Historical, y).Fitted, append(y, -500, 900, 0), 100, 1, q, 1)) {
		testenv.Close(t, "lower VaR", f.Tails[0].VaR, -57.5, 1e-12)
		testenv.Close(t, "lower shortfall", f.Tails[0].ES, -59, 1e-12)
		testenv.Close(t, "upper VaR", f.Tails[1].VaR, 37.5, 1e-12)
		testenv.Close(t, "upper shortfall", f.Tails[1].ES, 39, 1e-12)
		if !math.IsNaN(f.LogScore) || f.Simulated() {
			t.Errorf("%+v", f)
		}
	}
}

func TestHistoricalSumsAreThoseOfAllPairs(t *testing.T) {
	y := simulate(truths["gjr"], 302, 0)
	var sums []float64
	for _, a := range y[:300] {
		for _, b := range y[:300] {
			sums = append(sums, a+b)
		}
	}
	sums = stats.Sorted(sums)
	q := Question{Levels: []float64{0.01, 0.9}, Horizon: 2, Cumulative: true, Paths: 20_000}
	tails := mustForecast(t, mustFit(t, Historical, y[:300]).Fitted, y, 299, 1, q, 1)[0].Tails
	testenv.Close(t, "lower VaR", tails[0].VaR, stats.Quantile(sums, 0.01), 0.01)
	testenv.Close(t, "lower shortfall", tails[0].ES, stats.Mean(sums[:900]), 0.01)
	testenv.Close(t, "upper VaR", tails[1].VaR, stats.Quantile(sums, 0.9), 0.01)
	testenv.Close(t, "upper shortfall", tails[1].ES, stats.Mean(sums[81_000:]), 0.01)
}

func TestEmpiricalErrorsCoverWhatNormalOnesMiss(t *testing.T) {
	testenv.SkipIfShort(t)
	const train = 20_000
	y := simulate(firstOrder(0.04, 0.1, 0.88, "skew_student", 5, -0.3), 2*train, 0)
	normal := GARCH{Spec: garch.Spec{P: 1, Q: 1, GJR: true}}
	for _, q := range []Question{{Levels: levels, Horizon: 1}, {Levels: levels, Horizon: 4, Cumulative: true, Paths: 200}} {
		cover := func(m Model, i int) Coverage {
			return Cover(Hits(mustForecast(t, mustFit(t, m, y[:train]).Fitted, y, train-1, q.Horizon, q, 1), i), levels[i])
		}
		if c := cover(normal, 0); !(c.Unconditional.P < 0.001) {
			t.Errorf("normal errors, %+v: %+v", q, c)
		}
		for i, level := range levels {
			c := cover(Empirical{Model: normal}, i)
			// The window's quantile has a sampling error as large as that of the test.
			testenv.Within(t, fmt.Sprint("rate of ", q), float64(c.Hits)/float64(c.N), level, 3*math.Sqrt(2*level*(1-level)/float64(c.N)))
		}
	}
}

func TestEWMAIsRiskMetrics(t *testing.T) {
	y := simulate(truths["garch"], 120, 0)
	h := meanSquare(y[:100])
	for _, v := range y[:119] {
		h = 0.94*h + 0.06*v*v
	}
	fit := mustFit(t, EWMA{Decay: 0.94}, y[:100])
	if fit.Status != solve.OK {
		t.Errorf("status %s", fit.Status)
	}
	f := mustForecast(t, fit.Fitted, y, 118, 1, Question{Levels: []float64{0.01}, Horizon: 1}, 1)[0]
	testenv.Close(t, "VaR", f.Tails[0].VaR, -2.3263478740408408*math.Sqrt(h), 1e-12)

	outlooks, err := fit.Outlooks(t.Context(), Returns{Values: y[:119]}, []int{10}, levels, 100, 1)
	if err != nil {
		t.Fatal(err)
	}
	testenv.Close(t, "the root of time", outlooks[9].Volatility, math.Sqrt(10*h), 1e-12)
}

func TestEWMAFitsTheShapesOfItsErrors(t *testing.T) {
	rng, errors, h := random.New(1, "test", 0), law.NewSkewStudent(6, -0.2), 1.0
	y := make([]float64, 20_000)
	for i := range y {
		y[i] = math.Sqrt(h) * errors.Draw(rng)
		h = 0.99*h + 0.01*y[i]*y[i]
	}
	shapes := mustFit(t, EWMA{Decay: 0.99, Errors: "skew_student"}, y).Fitted.(EWMAFit).Shapes
	testenv.Within(t, "dof", shapes[0], 6, 0.6)
	testenv.Within(t, "skew", shapes[1], -0.2, 0.03)
}

func TestEmpiricalVolatilityIsThatOfTheResiduals(t *testing.T) {
	y := simulate(truths["gjr"], 300, 0)
	plain := mustFit(t, EWMA{Decay: 0.7}, y)
	volatility := func(f Fit) float64 {
		outlooks, err := f.Outlooks(t.Context(), Returns{Values: y}, []int{1}, levels, 0, 1)
		if err != nil {
			t.Fatal(err)
		}
		return outlooks[0].Volatility
	}
	spread := stats.Of(standardise(plain.Fitted.track(0, 0), y, nil)).SD() * math.Sqrt(299./300)
	testenv.Close(t, "volatility", volatility(mustFit(t, Empirical{Model: EWMA{Decay: 0.7}}, y)), spread*volatility(plain), 1e-12)
}
