package scaledgarch

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/testenv"
)

// example has restarts that are frequent and violent enough to show in a short series.
func example(s Spec) Model {
	core := garch.Model{
		Recursion: garch.Threshold, Errors: s.Errors, Shapes: []float64{8, -0.2}[:len(s.Errors.Family().Shapes)],
		Omega: 0.03, Alpha: []float64{0.04}, Gamma: []float64{0.1}, Beta: []float64{0.9},
	}
	if !s.ZeroMean {
		core.Mu = 0.05
	}
	if s.AR {
		core.AR = []float64{0.2}
	}
	return Model{Core: core, D: 0.15, Nu: 0.02, Leverage: 0.5, Ages: s.Ages}
}

// forms has every law and mean, and last ages at either end of a row and within one.
var forms = []Spec{
	{Ages: 16, Errors: law.SkewStudentName},
	{Ages: 16, Errors: law.NormalName, AR: true},
	{Ages: 2, Errors: law.StudentName, ZeroMean: true},
	{Ages: 9, Errors: law.SkewStudentName, AR: true},
	{Ages: 8, Errors: law.StudentName},
	{Ages: 29, Errors: law.NormalName},
}

// simulate draws from the plain filter's mixture and feeds the draw back.
func simulate(m Model, n, seed int) []float64 {
	rng, f, y := random.New(1, "test", seed), m.Filter(1), make([]float64, n)
	for t := range y {
		y[t] = f.Mean + f.Scale(pick(f, rng.Float64()))*f.errors.Draw(rng)
		f.Observe(y[t])
	}
	return y
}

func pick(f *Filter, u float64) int {
	for i, weight := range f.Weights {
		u -= weight
		if u < 0 {
			return i
		}
	}
	return len(f.Weights) - 1
}

func presampleOf(m Model, y []float64) float64 {
	squares, first := 0.0, len(m.Core.AR)
	for t := first; t < len(y); t++ {
		e := y[t] - m.meanAfter(y[t-first])
		squares += e * e
	}
	return squares / float64(len(y)-first)
}

// plainLogLik is the reference for the kernels.
func plainLogLik(m Model, y []float64) (total float64) {
	f := m.Filter(presampleOf(m, y))
	for _, v := range y {
		total += f.Observe(v)
	}
	return total
}

func fastLogLik(m Model, y []float64) float64 {
	l := newLikelihood(y, len(m.Core.AR) > 0, m.Ages)
	l.orient(&m)
	return l.forward(&m)
}

func TestKernelsAgreeWithThePlainFilter(t *testing.T) {
	for _, spec := range forms {
		m := example(spec)
		y := simulate(m, 500, 0)
		testenv.Close(t, fmt.Sprint(spec), fastLogLik(m, y), plainLogLik(m, y), 1e-13)
		// A crash whose normal density rounds to 0, and restarts that a rise rules out.
		y[299], y[300], y[400], m.Leverage = 1, -80, 25, 1
		testenv.Close(t, fmt.Sprint(spec, " with a crash"), fastLogLik(m, y), plainLogLik(m, y), 1e-12)
	}
}

func TestAHalfIsTheThresholdGARCH(t *testing.T) {
	for _, spec := range forms {
		m := example(spec)
		m.D = 0.5
		y, want := simulate(m, 500, 0), 0.0
		core, unscored := m.Core.Filter(presampleOf(m, y)), len(m.Core.AR)
		core.Follow(y[:unscored])
		for _, v := range y[unscored:] {
			sd := math.Sqrt(core.Variance())
			want += law.LogDensity(m.Core.Law(), (v-core.Mean())/sd) - math.Log(sd)
			core.Observe(v)
		}
		testenv.Close(t, fmt.Sprint(spec), fastLogLik(m, y), want, 1e-13)
	}
}

func TestGradientsMatchDifferencesAtEveryLevel(t *testing.T) {
	for _, spec := range forms {
		// At a leverage of 1 the first age has no weight after a rise, and only one side has a difference.
		for _, leverage := range []float64{-0.4, 1} {
			m := example(spec)
			s := newSearch(spec, simulate(m, 300, 1))
			x := append(s.core.Locate(m.Core), 0.2, math.Log(0.03), leverage)
			s.orient(x)
			gradient, other := make([]float64, len(x)), make([]float64, len(x))
			cost := s.cost(x, gradient)
			for i := range x {
				const step = 4e-7
				below := func(steps float64) float64 {
					moved := slices.Clone(x)
					moved[i] -= steps * step
					return -plainLogLik(*s.decode(moved), s.core.Y) / float64(len(s.likelihood.y))
				}
				want := (25*below(0) - 48*below(1) + 36*below(2) - 16*below(3) + 3*below(4)) / (12 * step)
				testenv.Within(t, fmt.Sprint(spec, ", coordinate ", i), gradient[i], want, 1e-7*max(1, math.Abs(want)))
			}
			for _, level := range simd.Available() {
				restore := simd.Use(level)
				if s.cost(x, other) != cost || !slices.Equal(other, gradient) {
					t.Errorf("%v at level %v: gradient %v, want %v", spec, level, other, gradient)
				}
				restore()
			}
		}
	}
}

func TestPathsFollowThePlainFilter(t *testing.T) {
	const n = 5
	for _, spec := range forms {
		m, rng := example(spec), random.New(1, "test", 0)
		past, filters := simulate(m, 30, 0), make([]*Filter, n+1)
		for i := range filters {
			filters[i] = m.Filter(1)
			for _, v := range past {
				filters[i].Observe(v)
			}
		}
		filters[n].Launch(2).Observe([]float64{3, -3}) // must leave no trace
		paths := filters[n].Launch(n)
		picks, means, scales, y := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
		for step := range 40 {
			for i := range picks {
				picks[i], y[i] = rng.Float64()*rng.Float64(), rng.NormFloat64()
			}
			paths.Next(picks, means, scales)
			if step == 20 {
				y[0] = -1e10
			}
			for i, f := range filters[:n] {
				testenv.Within(t, "mean", means[i], f.Mean, 0)
				testenv.Close(t, fmt.Sprint(spec, ": scale at step ", step), scales[i], f.Scale(pick(f, picks[i])), 1e-11)
				f.Observe(y[i])
			}
			paths.Observe(y)
		}
	}
}

// Whether rounding loses every density depends on the outlier's last bits, so many are tried.
func TestAFarOutlierGoesToTheWidestAge(t *testing.T) {
	m, rng := example(Spec{Ages: 16, Errors: law.NormalName}), random.New(1, "test", 0)
	past := simulate(m, 30, 0)
	for range 50 {
		f := m.Filter(1)
		for _, v := range past {
			f.Observe(v)
		}
		paths, outlier := f.Launch(1), -math.Pow(10, 7+6*rng.Float64())
		paths.Observe([]float64{outlier})
		f.Observe(outlier)
		means, scales := make([]float64, 1), make([]float64, 1)
		paths.Next([]float64{0.5}, means, scales)
		testenv.Close(t, fmt.Sprint("scale after ", outlier), scales[0], f.Scale(pick(f, 0.5)), 1e-11)
	}
}

func TestRestartsAgreeWithASumOverAllHistories(t *testing.T) {
	y := []float64{0.3, -0.5, -4, 2, 0.1, -0.2, 3, -1, 0.4}
	for _, ages := range []int{2, 4} {
		m := example(Spec{Ages: ages, Errors: law.SkewStudentName})
		m.Nu = 0.2
		f, densities := m.Filter(1), make([][]float64, len(y))
		for day, v := range y {
			for i := range ages {
				densities[day] = append(densities[day], math.Exp(law.LogDensity(f.errors, (v-f.Mean)/f.Scale(i)))/f.Scale(i))
			}
			f.Observe(v)
		}
		// joint is the density of the first n returns, with a restart on the given day unless that is -1.
		var joint func(day, age, n, restart int) float64
		joint = func(day, age, n, restart int) float64 {
			switch {
			case day == restart && age > 0:
				return 0
			case day == n:
				return 1
			}
			chance := m.Nu * (1 - math.Copysign(1, y[day]-m.Core.Mu)*m.Leverage)
			return densities[day][age] * (chance*joint(day+1, 0, n, restart) + (1-chance)*joint(day+1, min(age+1, ages-1), n, restart))
		}
		given := func(n, restart int) float64 {
			var with, all float64
			for age, weight := range m.firstWeights() {
				with += weight * joint(0, age, n, restart)
				all += weight * joint(0, age, n, -1)
			}
			return with / all
		}
		for day, r := range testenv.NotEmpty(t, m.Restarts(y, 1)) {
			testenv.Close(t, "prior", r.Prior, given(day, day), 1e-12)
			testenv.Close(t, "filtered", r.Filtered, given(day+1, day), 1e-12)
			testenv.Close(t, "smoothed", r.Smoothed, given(len(y), day), 1e-12)
		}
	}
}
