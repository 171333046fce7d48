package restart

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/history"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

// The paper's calibrations of the S&P 500.
var (
	oneMonth    = scaling.Model{D: 0.21, Nu: 0.03, Alpha: 4, Beta: 0.04, Memory: 21}
	threeMonths = scaling.Model{D: 0.16, Nu: 0.004, Alpha: 5.5, Beta: 0.14, Memory: 63}
)

// small holds models whose restarts are few enough to enumerate.
var small = []scaling.Model{
	{D: 0.2, Nu: 0.3, Alpha: 4, Beta: 0.05, Memory: 3},
	{D: 0.1, Nu: 0.35, Alpha: 6, Beta: 2, Memory: 6, Leverage: 0.7},
	{D: 0.3, Nu: 0.4, Alpha: 3, Beta: 1, Memory: 1, Leverage: 1},
	{D: 0.15, Nu: 0.3, Beta: 0.01, Constant: true, Leverage: -0.5},
}

func simulate(m scaling.Model, length, path int) (x []float64, ages []int) {
	s := history.New(m)
	s.Start(1, "test", path)
	x, ages = make([]float64, length), make([]int, length)
	s.ReadAges(x, ages)
	return x, ages
}

// logDensity is that of the returns x at the given ages, straight from Eq. 21 and 22.
func logDensity(m scaling.Model, x []float64, ages []int) float64 {
	total := 0.0
	for t, v := range x {
		a := m.Factor(ages[t])
		if m.Constant {
			total += distuv.Normal{Sigma: a * m.Beta}.LogProb(v)
			continue
		}
		spread, degrees := m.Beta*m.Beta, m.Alpha
		for s := max(t-m.Memory, 0); s < t; s++ {
			spread, degrees = spread+x[s]*x[s]/m.FactorSquared(ages[s]), degrees+1
		}
		total += distuv.StudentsT{Sigma: a * math.Sqrt(spread/degrees), Nu: degrees}.LogProb(v)
	}
	return total
}

// enumerate sums Eq. 23 over every history of restarts.
func enumerate(m scaling.Model, x []float64) (logLik float64, probability []float64) {
	probability = make([]float64, len(x))
	ages, total := make([]int, len(x)), 0.0
	for first := 1; first <= 45; first++ {
		for pattern := range 1 << (len(x) - 1) {
			ages[0] = first
			prior := m.Nu * math.Pow(1-m.Nu, float64(first-1))
			for t := 1; t < len(x); t++ {
				chance := m.Nu * (1 - m.Leverage*math.Copysign(1, x[t-1]))
				ages[t] = 1
				if pattern>>(t-1)&1 == 0 {
					ages[t], chance = ages[t-1]+1, 1-chance
				}
				prior *= chance
			}
			joint := prior * math.Exp(logDensity(m, x, ages))
			total += joint
			for t, age := range ages {
				if age == 1 {
					probability[t] += joint
				}
			}
		}
	}
	for t := range probability {
		probability[t] /= total
	}
	return math.Log(total), probability
}

func TestFilterWithRoomForEveryHistoryIsExact(t *testing.T) {
	testenv.SkipIfShort(t)
	for i, m := range small {
		x, _ := simulate(m, 7, i)
		wantLogLik, want := enumerate(m, x)
		got, logLik, err := Smooth(t.Context(), m, x, 100_000, len(x), random.New(1, "test", i))
		if err != nil {
			t.Fatal(err)
		}
		testenv.Within(t, fmt.Sprint("log-likelihood of model ", i), logLik, wantLogLik, 1e-4)
		if m.Constant {
			// Merged particles keep one past at random, so only an average is exact.
			checkAverageProbability(t, m, x, want)
			continue
		}
		for step := range x {
			testenv.Within(t, fmt.Sprint("probability of model ", i, " at ", step), got[step], want[step], 1e-4)
		}
	}
}

func checkAverageProbability(t *testing.T, m scaling.Model, x, want []float64) {
	got := make([]stats.Moments, len(x))
	for run := range 2000 {
		probability, _, _ := Smooth(t.Context(), m, x, 200, len(x), random.New(1, "test", run))
		for step, p := range probability {
			got[step].Add(p)
		}
	}
	for step, p := range got {
		binomialSE := math.Sqrt(want[step] * (1 - want[step]) / float64(p.N()))
		testenv.Within(t, fmt.Sprint("mean probability at ", step), p.Mean(), want[step], 3*binomialSE)
	}
}

func TestFewParticlesGiveAnUnbiasedLikelihood(t *testing.T) {
	testenv.SkipIfShort(t)
	for i, m := range small {
		x, _ := simulate(m, 7, i)
		want, _ := enumerate(m, x)
		var ratio stats.Moments
		for run := range 4000 {
			got, _ := LogLikelihood(t.Context(), m, x, 3, random.New(1, "test", run))
			ratio.Add(math.Exp(got - want))
		}
		testenv.Within(t, fmt.Sprint("likelihood ratio of model ", i), ratio.Mean(), 1, 4*ratio.SE())
	}
}

// A lone particle follows one history, whose density is known. Memories on both
// sides of 64 cross the words of the ring of marks.
func TestParticleRemembersItsHistory(t *testing.T) {
	for _, memory := range []int{1, 63, 64, 150} {
		m := scaling.Model{D: 0.2, Nu: 0.1, Alpha: 4, Beta: 0.05, Memory: memory}
		x, _ := simulate(m, 700, memory)
		f := NewFilter(m, 1, 0, random.New(1, "test", memory))
		var squares []float64
		for _, v := range x {
			f.Observe(v)
			squares = append(squares, v*v/m.FactorSquared(f.particles[0].age))
			want := m.Beta*m.Beta + stats.Sum(squares[max(len(squares)-memory, 0):])
			testenv.Close(t, fmt.Sprint("spread with memory ", memory), f.particles[0].spread, want, 1e-10)
		}
	}
}

func (f Forecast) at(x float64) (density, below float64) {
	for i, scale := range f.Scales {
		density += f.Weights[i] * math.Exp(law.LogDensity(f.Law, x/scale)) / scale
		below += f.Weights[i] * f.Law.CDF(x/scale)
	}
	return density, below
}

func TestForecastIsTheDensityThatObserveScores(t *testing.T) {
	for i, m := range append(slices.Clone(small), threeMonths) {
		x, _ := simulate(m, 100, i)
		f := NewFilter(m, 50, 0, random.New(1, "test", i))
		var forecast Forecast
		for _, v := range x {
			f.Forecast(&forecast)
			density, _ := forecast.at(v)
			testenv.Within(t, "log density", f.Observe(v), math.Log(density), 1e-9)
		}
	}
}

// Paths must follow the forecasts at every horizon: filtering a continuation
// turns each of its returns into a uniform number.
func TestPathsFollowTheForecasts(t *testing.T) {
	testenv.SkipIfShort(t)
	const horizon, draws = 8, 400
	for i, m := range small {
		past, _ := simulate(m, m.Memory+2, i)
		filtered := func() *Filter {
			f := NewFilter(m, 40, 0, random.New(1, "test", i))
			for _, v := range past {
				f.Observe(v)
			}
			return f
		}
		var paths Paths
		var forecast Forecast
		origin, rng := filtered(), random.New(2, "test", i)
		origin.Forecast(&forecast)
		errors := forecast.Law
		origin.Launch(draws, &paths)
		var followers []*Filter
		for range draws {
			followers = append(followers, filtered())
		}
		picks, y := make([]float64, draws), make([]float64, draws)
		for h := range horizon {
			for k := range picks {
				picks[k] = rng.Float64()
			}
			paths.Next(picks, y)
			var distance stats.Moments
			for k, f := range followers {
				y[k] *= errors.Draw(rng)
				f.Forecast(&forecast)
				_, below := forecast.at(y[k])
				distance.Add(math.Abs(below - 0.5))
				f.Observe(y[k])
			}
			paths.Observe(y, 0)
			testenv.Within(t, fmt.Sprint("model ", i, " at horizon ", h+1), distance.Mean(), 0.25, 4*distance.SE())
		}
	}
}

func TestFilterSurvivesAbsurdReturns(t *testing.T) {
	for i, m := range small {
		x, _ := simulate(m, 50, i)
		x[10], x[11], x[20], x[21] = 1e9*m.Beta, 1e8*m.Beta, 0, -1e12*m.Beta
		probability, logLik, _ := Smooth(t.Context(), m, x, 20, 5, random.New(1, "test", i))
		if math.IsInf(logLik, 0) || math.IsNaN(logLik) || !(slices.Min(probability) >= 0 && slices.Max(probability) <= 1) {
			t.Errorf("model %d: log-likelihood %v, probabilities %v", i, logLik, probability)
		}
	}
}

func TestSmoothSeesOnlyItsLagAndGivesTheSameBitsAtEveryLevel(t *testing.T) {
	const lag, cut = 10, 300
	x, _ := simulate(oneMonth, 400, 0)
	want, _, _ := Smooth(t.Context(), oneMonth, x, 100, lag, random.New(1, "test", 0))
	x[cut] = 0.2
	for _, level := range simd.Available() {
		restore := simd.Use(level)
		got, _, _ := Smooth(t.Context(), oneMonth, x, 100, lag, random.New(1, "test", 0))
		restore()
		if !slices.Equal(got[:cut-lag], want[:cut-lag]) || slices.Equal(got[:cut], want[:cut]) {
			t.Errorf("%v: a return must change probabilities up to %d steps before it, and none earlier", level, lag)
		}
	}
}

func TestLongLoopsStopWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	x, _ := simulate(oneMonth, 400, 0)
	_, _, smoothErr := Smooth(ctx, oneMonth, x, 10, 5, random.New(1, "test", 0))
	_, windowErr := Window(ctx, oneMonth, x, 2)
	_, fitErr := Fit(ctx, x, Search{Start: oneMonth})
	for _, err := range []error{smoothErr, windowErr, fitErr} {
		if !errors.Is(err, context.Canceled) {
			t.Errorf("got %v, want the context's error", err)
		}
	}
}

// BenchmarkFilterPass smooths 15,000 days with 500 particles.
func BenchmarkFilterPass(b *testing.B) {
	x, _ := simulate(threeMonths, 15_000, 0)
	for _, level := range simd.Available() {
		b.Run(level.String(), func(b *testing.B) {
			defer simd.Use(level)()
			for b.Loop() {
				if _, _, err := Smooth(b.Context(), threeMonths, x, 500, 40, random.New(1, "benchmark", 0)); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
