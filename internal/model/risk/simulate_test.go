package risk

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/lawtest"
)

// plainTargets is the plain reference for the simulator: every step is drawn from its own law.
func plainTargets(model tracker, q Question, n int) []float64 {
	var first mixture
	model.next(&first)
	rng, block := random.New(1, "plain", 0), model.launch(n)
	picks, means, y, sums := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for range q.Horizon {
		for i := range picks {
			picks[i] = rng.Float64()
		}
		block.next(picks, means, y)
		for i := range y {
			y[i] = means[i] + y[i]*first.law.Draw(rng)
			sums[i] += y[i]
		}
		block.observe(y)
	}
	if q.Cumulative {
		return sums
	}
	return y
}

func TestTailsAgreeWithPlainPaths(t *testing.T) {
	testenv.SkipIfShort(t)
	const n, past = 100_000, 100
	for name, truth := range truths {
		for _, cumulative := range []bool{false, true} {
			q := Question{Levels: levels, Horizon: 5, Cumulative: cumulative, Paths: 20_000}
			y := simulate(truth, past+q.Horizon, 0)
			model := truth.track(1, 0)
			model.observe(y[:past])
			targets, spread := plainTargets(model, q, n), 1.0
			if _, ok := model.(randomTracker); ok {
				spread = math.Sqrt(filterRuns) // the plain paths follow one run, which errs more than the pool of them
			}
			for i, tail := range mustForecast(t, truth, y, past-1, 1, q, 1)[0].Tails {
				what, side := fmt.Sprint(name, ", cumulative ", cumulative, ", level ", levels[i]), math.Copysign(1, 0.5-levels[i])
				sorted, mass := stats.Sorted(targets), min(levels[i], 1-levels[i])
				testenv.Within(t, what+": VaR", tail.VaR, stats.Quantile(sorted, levels[i]),
					4*math.Hypot(spread*tail.VaRSE, stats.QuantileSE(sorted, levels[i])))
				var beyond stats.Moments
				for _, x := range targets {
					beyond.Add(max(side*(tail.VaR-x), 0) / mass)
				}
				if w, ok := model.(wildTracker); !ok || !w.wild() {
					testenv.Within(t, what+": shortfall", tail.ES, tail.VaR-side*beyond.Mean(), 4*math.Hypot(spread*tail.ESSE, beyond.SE()))
				}
			}
		}
	}
}

// A path that is fed the real returns must forecast as the tracker does.
func TestPathsFollowTheTracker(t *testing.T) {
	for name, truth := range truths {
		model, y := truth.track(1, 0), simulate(truth, 130, 0)
		if _, ok := model.(randomTracker); ok {
			continue // its own package tests that
		}
		twin := truth.track(1, 0)
		model.observe(y[:100])
		twin.observe(y[:100])
		block, mean, scale := twin.launch(1), []float64{0}, []float64{0}
		for step := 100; step < len(y); step++ {
			var m mixture
			model.next(&m)
			block.next([]float64{m.parts[0].weight / 2}, mean, scale)
			testenv.Within(t, fmt.Sprint(name, ": mean at ", step), mean[0], m.parts[0].mean, 1e-10)
			testenv.Close(t, fmt.Sprint(name, ": scale at ", step), scale[0], m.parts[0].scale, 1e-10)
			model.observe(y[step:][:1])
			block.observe(y[step:][:1])
		}
	}
}

// scatter compares the errors that a figure reports with its spread over seeds.
type scatter struct{ values, errors stats.Moments }

func (s *scatter) add(value, se float64) {
	s.values.Add(value)
	s.errors.Add(se)
}

func (s *scatter) check(t *testing.T, what string) {
	t.Helper()
	testenv.Close(t, "error of "+what, s.errors.Mean(), s.values.SD(), 0.15)
}

func TestStandardErrorsMatchTheScatterOverSeeds(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, c := range []struct {
		model   string
		horizon int
	}{{"gjr", 10}, {"fuzzy", 3}, {"scaling", 1}, {"scaling", 3}} {
		y, q := simulate(truths[c.model], 40+c.horizon, 0), Question{Levels: levels[:1], Horizon: c.horizon, Cumulative: true, Paths: 1000}
		var vars, shortfalls, scores scatter
		for seed := range uint64(300) {
			f := mustForecast(t, truths[c.model], y, 39, 1, q, seed)[0]
			vars.add(f.Tails[0].VaR, f.Tails[0].VaRSE)
			shortfalls.add(f.Tails[0].ES, f.Tails[0].ESSE)
			scores.add(f.LogScore, f.LogScoreSE())
		}
		vars.check(t, fmt.Sprint("the VaR of ", c))
		shortfalls.check(t, fmt.Sprint("the shortfall of ", c))
		scores.check(t, fmt.Sprint("the log score of ", c))
	}
}

func firstOrder(alpha, gamma, beta float64, errors law.Name, shapes ...float64) GARCHFit {
	return GARCHFit{Presample: 1, Model: garch.Model{
		Omega: 1 - alpha - gamma/2 - beta, Alpha: []float64{alpha}, Gamma: []float64{gamma}, Beta: []float64{beta}, Errors: errors, Shapes: shapes,
	}}
}

// forecastOf returns the forecast of a sum of returns that comes out at x.
func forecastOf(t *testing.T, f Fitted, horizon int, x float64) Forecast {
	t.Helper()
	y := make([]float64, 1+horizon)
	y[0], y[1] = 1, x
	return mustForecast(t, f, y, 0, 1, Question{Levels: levels, Horizon: horizon, Cumulative: true, Paths: 5000}, 1)[0]
}

func TestASumOfIndependentNormalReturnsIsExact(t *testing.T) {
	f, sum := forecastOf(t, firstOrder(0, 0, 0, law.NormalName), 10, -40), distuv.Normal{Sigma: math.Sqrt(10)}
	testenv.Close(t, "log score", f.LogScore, sum.LogProb(-40), 1e-12)
	testenv.Close(t, "VaR", f.Tails[0].VaR, sum.Quantile(levels[0]), 1e-12)
	if f.Simulated() {
		t.Error("it was simulated")
	}
}

func TestLogScoresAreRightFarOut(t *testing.T) {
	testenv.SkipIfShort(t)
	// A trace of α hides from the forecast that the sum is normal.
	for _, x := range []float64{0, -8, 12, -16, -25, 35} {
		f := forecastOf(t, firstOrder(1e-12, 0, 0, law.NormalName), 10, x)
		testenv.Within(t, fmt.Sprint("normal sum at ", x), f.LogScore, distuv.Normal{Sigma: math.Sqrt(10)}.LogProb(x), min(4*f.LogScoreSE(), 0.5))
	}
	// Three steps are a double integral. Under Student's law any of them can be the one that jumps.
	for _, fit := range []GARCHFit{firstOrder(0.05, 0.1, 0.88, law.NormalName), firstOrder(0.02, 0, 0.9, law.StudentName, 6)} {
		for _, x := range []float64{1, -7, -30, 25} {
			m, errors := fit.Model, fit.Model.Law()
			var density func(h, left float64, steps int) float64
			density = func(h, left float64, steps int) float64 {
				at := func(e float64) float64 { return math.Exp(law.LogDensity(errors, e/math.Sqrt(h))) / math.Sqrt(h) }
				if steps == 1 {
					return at(left)
				}
				return quad.Fixed(func(e float64) float64 { return at(e) * density(m.Step(h, e), left-e, steps-1) }, -50, 50, 400, nil, 0)
			}
			f := forecastOf(t, fit, 3, x)
			testenv.Within(t, fmt.Sprint(m.Errors, " at ", x), f.LogScore, math.Log(density(m.Step(1, 1), x, 3)), min(4*f.LogScoreSE(), 0.5))
		}
	}
}

func TestALogScoreBeyondReachIsNaN(t *testing.T) {
	testenv.SkipIfShort(t)
	f := forecastOf(t, firstOrder(1e-12, 0, 0, law.NormalName), 2, -1000)
	if !math.IsNaN(f.LogScore) || !math.IsNaN(f.LogScoreSE()) || !(f.Tails[0].VaR < 0) {
		t.Errorf("%+v", f)
	}
}

func TestErrorsAreMappedFromNormalNumbers(t *testing.T) {
	normals := []float64{-11, -7.93, -3.3, -0.51, 0.07, 2.2, 7.99, 9}
	for _, l := range []law.Law{law.NewStudent(3), law.NewStudent(30), lawtest.Lopsided.New([]float64{-1.2})} {
		if _, bell := l.(law.Bell); !bell {
			normals = normals[1:7] // the toy law's quantile has a short reach
		}
		errors := slices.Clone(normals)
		newErrorMap(l).apply(errors, normals)
		for i, g := range normals {
			below := l.CDF(errors[i])
			if g > 0 {
				below = l.Mirror().CDF(-errors[i])
			}
			testenv.Close(t, fmt.Sprint(l, " at ", g), below, distuv.UnitNormal.CDF(-math.Abs(g)), 2e-4)
		}
	}
}
