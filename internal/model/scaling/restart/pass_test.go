package restart

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/testenv"
)

// Memories and lags on both sides of 64 cross the words of the ring of marks,
// and most numbers of particles leave a row partly empty.
func TestPassFollowsThePlainFilter(t *testing.T) {
	runs := 60
	if testing.Short() {
		runs = 10
	}
	for run := range runs {
		rng := random.New(1, "test", run)
		m := scaling.Model{
			D: 0.05 + 0.6*rng.Float64(), Nu: []float64{0.001, 0.03, 0.5, 1}[run%4], Alpha: 3 + 20*rng.Float64(), Beta: 0.1,
			Memory: []int{1, 21, 63, 64, 150}[run%5], Leverage: float64(run%3 - 1),
		}
		particles, lag := 1+rng.IntN(100), rng.IntN(140)
		x, _ := simulate(m, 400, run)
		x[200], x[300] = 0, 1e3
		plain := NewFilter(m, particles, lag, random.New(2, "test", run))
		fast := newPass(NewFilter(m, particles, lag, random.New(2, "test", run)))
		for step, v := range x {
			name, then := fmt.Sprint("run ", run, " at ", step), max(step-lag, 0)
			fast.advance(v)
			plain.advance(v)
			testenv.Within(t, "log-likelihood of "+name, fast.logLikelihood(), plain.logLikelihood(), 1e-6)
			testenv.Within(t, "probability of "+name, fast.probability(then), plain.probability(then), 1e-6)
			if t.Failed() {
				t.Fatalf("%+v with %d particles", m, particles)
			}
		}
	}
}

func TestAPassHasTheSameBitsAtEveryLevel(t *testing.T) {
	x, _ := simulate(threeMonths, 500, 0)
	x[300] = 1e6
	var portable []float64
	for _, level := range simd.Available() {
		restore := simd.Use(level)
		got, logLik, _ := Smooth(t.Context(), threeMonths, x, 50, 40, random.New(1, "test", 0))
		restore()
		if got = append(got, logLik); level == simd.Off {
			portable = got
		} else if !slices.Equal(got, portable) {
			t.Errorf("%v differs from the portable path", level)
		}
	}
}

func TestTrialsAbreastAreThoseAlone(t *testing.T) {
	x, _ := simulate(threeMonths, 500, 0)
	x[300] = 1e6
	constant, short := threeMonths, threeMonths
	constant.Constant, short.Memory = true, 5
	trials := []trial{{model: threeMonths, particles: 64}, {model: constant, particles: 20}, {model: short, particles: 30}}
	together, err := logLikelihoods(t.Context(), trials, x, streams(len(trials)))
	if err != nil {
		t.Fatal(err)
	}
	for i, rng := range streams(len(trials)) {
		if alone, _ := LogLikelihood(t.Context(), trials[i].model, x, trials[i].particles, rng); alone != together[i] {
			t.Errorf("trial %d gives %v alone, and %v with the others", i, alone, together[i])
		}
	}
}

func streams(n int) (rngs []*rand.Rand) {
	for i := range n {
		rngs = append(rngs, random.New(1, "test", i))
	}
	return rngs
}

// BenchmarkLikelihood is three trials of the default example's search.
func BenchmarkLikelihood(b *testing.B) {
	x, _ := simulate(threeMonths, 15_000, 0)
	trials := slices.Repeat([]trial{{model: threeMonths, particles: 64}}, 3)
	for _, level := range simd.Available() {
		b.Run(level.String(), func(b *testing.B) {
			defer simd.Use(level)()
			for b.Loop() {
				if _, err := logLikelihoods(b.Context(), trials, x, streams(len(trials))); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
