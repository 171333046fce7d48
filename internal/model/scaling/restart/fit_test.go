package restart

import (
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
)

func TestClimbFindsTheTopThroughNoise(t *testing.T) {
	testenv.SkipIfShort(t)
	for run := range 10 {
		rng := random.New(1, "test", run)
		// A narrow diagonal ridge, with the third axis pressed against its limit.
		height := func(p []float64) float64 {
			along, across := p[0]+p[1]-3, p[0]-p[1]-1
			return -10*along*along - 2000*across*across + 30*p[2] + p[3]
		}
		axes := []axis{
			{start: 0, low: -5, high: 5, step: 0.1}, {start: 0, low: -5, high: 5, step: 0.1},
			{start: 0, low: -1, high: 1, step: 0.2}, {start: 7, low: 7, high: 7, step: 1},
		}
		top, status, err := climb(t.Context(), axes, rng, new([]Move), func(points [][]float64) (values []float64, err error) {
			for _, p := range points {
				values = append(values, height(p)+rng.NormFloat64())
			}
			return values, nil
		})
		if err != nil || status != solve.Boundary {
			t.Fatalf("status %v, error %v", status, err)
		}
		testenv.Within(t, "height", height(top), 37, 0.5)
	}
}

func TestFitRecoversASimulatedModel(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, m := range []scaling.Model{
		{D: 0.2, Nu: 0.03, Alpha: 5, Beta: 0.04, Memory: 10, Leverage: 0.6},
		{D: 0.15, Nu: 0.04, Beta: 3, Constant: true},
	} {
		x, _ := simulate(m, 4000, 0)
		search := Search{Start: scaling.Model{Memory: m.Memory, Constant: m.Constant}, Leverage: m.Leverage != 0, Particles: 48}
		e, err := Fit(t.Context(), x, search)
		if err != nil || e.Status != solve.OK {
			t.Fatalf("status %v, error %v", e.Status, err)
		}
		// Twice the gain over the truth is χ² with a degree for each parameter.
		truth, _ := LogLikelihood(t.Context(), m, x, 500, random.New(1, "test", 0))
		gain := e.LogLik - truth
		if !(gain >= -1 && gain <= 9) {
			t.Errorf("%+v gains %.1f over the true model", e.Model, gain)
		}
		testenv.Within(t, "D", e.Model.D, m.D, 0.04)
		testenv.Within(t, "ln ν", math.Log(e.Model.Nu), math.Log(m.Nu), 0.4)
		testenv.Within(t, "leverage", e.Model.Leverage, m.Leverage, 0.3)
	}
}

func TestFitNamesWhatItCannotFit(t *testing.T) {
	x, _ := simulate(oneMonth, 249, 0)
	for want, x := range map[solve.Status][]float64{
		solve.TooShort:   x,
		solve.Degenerate: slices.Repeat([]float64{0.01}, 500),
	} {
		if e, err := Fit(t.Context(), x, Search{Start: oneMonth}); err != nil || e.Status != want || !math.IsNaN(e.Model.D) {
			t.Errorf("got %+v and %v, want status %v", e, err, want)
		}
	}
}

// BenchmarkFit fits fifteen years of days, leverage included.
func BenchmarkFit(b *testing.B) {
	x, _ := simulate(oneMonth, 3780, 0)
	for b.Loop() {
		if _, err := Fit(b.Context(), x, Search{Start: scaling.Model{Memory: 21}, Leverage: true}); err != nil {
			b.Fatal(err)
		}
	}
}
