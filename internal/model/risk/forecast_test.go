package risk

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/model/scaledgarch"
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/history"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/lawtest"
)

var (
	levels = []float64{0.01, 0.1, 0.95}
	truths = map[string]Fitted{
		"garch": GARCHFit{Presample: 1, Model: garch.Model{
			Mu: 0.1, Omega: 0.05, Alpha: []float64{0.1}, Gamma: []float64{0}, Beta: []float64{0.85},
		}},
		"gjr": GARCHFit{Presample: 1, Model: garch.Model{
			Mu: 0.1, Omega: 0.04, Alpha: []float64{0.04}, Gamma: []float64{0.12}, Beta: []float64{0.86},
			Errors: law.StudentName, Shapes: []float64{5},
		}},
		"scaling_tgarch": ScaledGARCHFit{Presample: 1, Model: scaledgarch.Model{D: 0.15, Nu: 0.02, Leverage: 0.5, Ages: 16, Core: garch.Model{
			Recursion: garch.Threshold, Mu: 0.1, Omega: 0.03, Alpha: []float64{0.04}, Gamma: []float64{0.1}, Beta: []float64{0.9},
			Errors: law.SkewStudentName, Shapes: []float64{8, -0.2},
		}}},
		"fuzzy": FuzzyFit{Presample: 1, Model: garch.Fuzzy{Rules: []garch.Rule{
			{Centre: -1, Width: 1, Mu: -0.3, Omega: 0.3, Alpha: []float64{0.2}, Beta: []float64{0.7}},
			{Centre: 0.5, Width: 1.5, Mu: 0.2, Omega: 0.02, Alpha: []float64{0.05}, Beta: []float64{0.8}},
		}}},
		"scaling": ScalingFit{Mean: 0.1, Particles: 50, Model: scaling.Model{D: 0.2, Nu: 0.02, Alpha: 5, Beta: 5, Memory: 21, Leverage: 0.5}},
	}
)

func simulate(truth Fitted, n, seed int) []float64 {
	rng, y := random.New(1, "test", seed), make([]float64, n)
	switch f := truth.(type) {
	case GARCHFit:
		filter, errors := f.Model.Filter(f.Presample), f.Model.Law()
		for t := range y {
			y[t] = f.Model.Mu + math.Sqrt(filter.Variance())*errors.Draw(rng)
			filter.Observe(y[t])
		}
	case ScaledGARCHFit:
		filter, errors := f.Model.Filter(f.Presample), f.Model.Core.Law()
		for t := range y {
			age := int(distuv.NewCategorical(filter.Weights, rng).Rand())
			y[t] = filter.Mean + filter.Scale(age)*errors.Draw(rng)
			filter.Observe(y[t])
		}
	case FuzzyFit:
		filter := f.Model.Filter(f.Presample)
		for t := range y {
			y[t] = filter.Draw(rng)
			filter.Observe(y[t])
		}
	case ScalingFit:
		generator := history.New(f.Model)
		generator.Start(1, "test", seed)
		generator.Read(y)
		for t := range y {
			y[t] += f.Mean
		}
	}
	return y
}

func mustForecast(t *testing.T, f Fitted, y []float64, from, every int, q Question, seed uint64) []Forecast {
	t.Helper()
	forecasts, err := Fit{Fitted: f}.Forecasts(t.Context(), Returns{Values: y}, Origins(from, len(y)-q.Horizon, every), q, seed)
	if err != nil {
		t.Fatal(err)
	}
	return forecasts
}

func TestMixturesAgreeWithQuadrature(t *testing.T) {
	for seed, errors := range []law.Law{
		law.NewStudent(2.5), law.NewStudent(4), law.NewStudent(7.3), law.NewStudent(68.5), law.Normal{}, law.Normal{},
		lawtest.Lopsided.New([]float64{-1.5}),
	} {
		rng := random.New(2, "test", seed)
		parts := make([]part, 1+seed)
		for i := range parts {
			parts[i] = part{weight: 1 / float64(len(parts)), mean: rng.NormFloat64(), scale: math.Exp(rng.NormFloat64())}
		}
		density := func(x float64) (total float64) {
			for _, p := range parts {
				total += p.weight / p.scale * math.Exp(law.LogDensity(errors, (x-p.mean)/p.scale))
			}
			return total
		}
		levels := []float64{1e-5, 0.05, 0.5, 0.99}
		g, m := newGauge(errors, levels), &mixture{law: errors, parts: parts, single: len(parts) == 1}
		for i, level := range levels {
			tail, _ := g.tail(t.Context(), m, i, nil)
			mass, side := min(level, 1-level), math.Copysign(1, level-0.51)
			moment := func(power float64) float64 {
				return quad.Fixed(func(u float64) float64 {
					x := tail.VaR + side*math.Expm1(u)
					return math.Pow(x, power) * density(x) * math.Exp(u)
				}, 0, 30, 1000, nil, 0)
			}
			what := fmt.Sprint("law ", errors, ", level ", level)
			testenv.Close(t, what+": mass", moment(0), mass, 1e-7)
			testenv.Close(t, what+": shortfall", tail.ES, moment(1)/mass, 1e-7)
		}
		testenv.Close(t, "log score", m.logScore(0.7).value, math.Log(density(0.7)), 1e-12)
		if far := m.logScore(1e6).value; math.IsInf(far, 0) || math.IsNaN(far) {
			t.Errorf("log score far out: %g", far)
		}
	}
}

func TestEachModelCoversItsOwnData(t *testing.T) {
	testenv.SkipIfShort(t)
	for name, truth := range truths {
		y := simulate(truth, 20_000, 0)
		for _, q := range []Question{
			{Levels: levels, Horizon: 1, Cumulative: false, Paths: 0},
			{Levels: levels, Horizon: 5, Cumulative: false, Paths: 100},
			{Levels: levels, Horizon: 5, Cumulative: true, Paths: 100},
		} {
			forecasts := mustForecast(t, truth, y, 100, q.Horizon, q, 1)
			for i, level := range levels {
				what := fmt.Sprintf("%s, %+v, level %g", name, q, level)
				c := Cover(Hits(forecasts, i), level)
				if !(c.Conditional.P >= 0.001) {
					t.Errorf("%s: %+v", what, c)
				}
				if realized, expected := Beyond(forecasts, levels, i); level != 0.01 {
					testenv.Close(t, what+": shortfall", realized, expected, 0.1)
				}
			}
		}
	}
}

func TestLaterReturnsMoveNoForecast(t *testing.T) {
	testenv.SkipIfShort(t)
	const cut = 150
	for name, truth := range truths {
		y := simulate(truth, 200, 0)
		changed := slices.Concat(y[:cut], simulate(truth, 50, 1))
		for _, q := range []Question{
			{Levels: levels, Horizon: 1, Cumulative: false, Paths: 0}, {Levels: levels, Horizon: 3, Cumulative: true, Paths: 20},
		} {
			after := mustForecast(t, truth, changed, 100, 1, q, 1)
			for k, f := range testenv.NotEmpty(t, mustForecast(t, truth, y, 100, 1, q, 1)) {
				if slices.ContainsFunc(slices.Concat(f.Tails, after[k].Tails), func(x Tail) bool { return math.IsNaN(x.VaR + x.ES) }) {
					t.Fatalf("%s, %+v: at origin %d, %v became %v", name, q, f.Origin, f.Tails, after[k].Tails)
				}
				same := fmt.Sprint(f.Tails) == fmt.Sprint(after[k].Tails)
				if same != (f.Origin < cut) {
					t.Fatalf("%s, %+v: at origin %d, unchanged is %v", name, q, f.Origin, same)
				}
			}
		}
	}
}

func TestLeverageIsFittedBesideTheMoments(t *testing.T) {
	testenv.SkipIfShort(t)
	truth := ScalingFit{Mean: 0.1, Model: scaling.Model{D: 0.15, Nu: 0.03, Alpha: 6, Beta: 5, Memory: 21, Leverage: 0.8}}
	fit, err := Scaling{Memory: 21, Leverage: true, Particles: 100}.Fit(t.Context(), simulate(truth, 10_000, 0), 1)
	if err != nil {
		t.Fatal(err)
	}
	testenv.Within(t, "λ", fit.Fitted.(ScalingFit).Model.Leverage, 0.8, 0.25)
}

func TestAFlatWindowIsAStatusWithoutForecasts(t *testing.T) {
	flat := make([]float64, 1000)
	for _, spec := range []Model{
		GARCH{Spec: garch.Spec{P: 1, Q: 1}}, Fuzzy{FuzzySpec: garch.FuzzySpec{Rules: 2, P: 1, Q: 1}},
		Scaling{Memory: 21}, Scaling{Memory: 21, Likelihood: true}, ScaledGARCH{Spec: scaledgarch.Spec{Ages: 16}},
	} {
		for status, y := range map[solve.Status][]float64{solve.Degenerate: flat, solve.TooShort: flat[:spec.MinLength()-1]} {
			fit, err := spec.Fit(t.Context(), y, 1)
			if err != nil || fit.Status != status || mustForecast(t, fit.Fitted, flat, 0, 1, Question{
				Levels: levels, Horizon: 1, Cumulative: false, Paths: 0,
			}, 1) != nil {
				t.Errorf("%+v, error %v; want %s", fit, err, status)
			}
		}
	}
}

// countdown is a context that ends after it has been asked a number of times.
type countdown struct {
	context.Context
	left *int
}

func (c countdown) Err() error {
	*c.left--
	if *c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestTheSearchForAQuantileCanBeCancelled(t *testing.T) {
	q := Question{Levels: levels, Horizon: 2, Paths: 10}
	afterThePaths := countdown{Context: t.Context(), left: new(1 + pathGroups)}
	if _, err := (Fit{Fitted: truths["gjr"]}).Forecasts(afterThePaths, Returns{Values: []float64{1, -1, 1}}, []int{0}, q, 1); err == nil {
		t.Error("the forecast went on")
	}
}

func TestPackedForecastsComeBackWhole(t *testing.T) {
	all := mustForecast(t, truths["gjr"], simulate(truths["gjr"], 20, 0), 10, 2, Question{Levels: levels, Horizon: 2, Paths: 10}, 1)
	for n := range len(all) + 1 {
		var back Packed
		data, err := Packed(all[:n]).MarshalBinary()
		if err := errors.Join(err, back.UnmarshalBinary(data)); err != nil || len(all) != 4 || fmt.Sprint(back) != fmt.Sprint(all[:n]) {
			t.Errorf("%v came back as %v: %v", all[:n], back, err)
		}
	}
}
