package garch

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
)

var (
	plain = Model{Mu: 0.05, Omega: 0.05, Alpha: []float64{0.1}, Gamma: []float64{0}, Beta: []float64{0.85}}
	gjr   = Model{Mu: 0.03, Omega: 0.04, Alpha: []float64{0.04}, Gamma: []float64{0.12}, Beta: []float64{0.86}, Errors: law.StudentName, Shapes: []float64{7}}
	long  = Model{Omega: 0.1, Alpha: []float64{0.08, 0.12}, Gamma: []float64{0, 0}, Beta: []float64{0.2, 0.5}}

	firstOrder = Spec{P: 1, Q: 1}
)

func simulate(m Model, n, seed int) []float64 {
	rng, f, y := random.New(1, "test", seed), m.Filter(m.Level()), make([]float64, n)
	for t := range y {
		y[t] = f.Mean() + math.Sqrt(f.Variance())*m.Law().Draw(rng)
		f.Observe(y[t])
	}
	return y
}

func mustFit(t testing.TB, spec Spec, y []float64) Estimate {
	t.Helper()
	fit, err := spec.Fit(t.Context(), y)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func flatten(m Model) (values []float64) {
	for _, number := range m.numbers() {
		values = append(values, *number)
	}
	return values
}

func scaled(y []float64, factor float64) []float64 {
	out := slices.Clone(y)
	for i := range out {
		out[i] *= factor
	}
	return out
}

func marketReturns(t testing.TB, o marketdata.Options) []float64 {
	t.Helper()
	o.Path = testenv.MarketData(t, o.Path)
	series, _, err := marketdata.ReadSeries(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	return series.Returns().Values
}

func demGBP(t testing.TB) []float64 {
	return marketReturns(t, marketdata.Options{Path: "dem2gbp.csv.gz", Values: "returns"})
}

func TestFitMatchesThePublishedBenchmark(t *testing.T) {
	var reference struct {
		Dem2gbp struct {
			Mu, Omega, Alpha, Beta, Loglik float64
			Hessian                        []float64 `json:"se_hessian"`
			Sandwich                       []float64 `json:"se_sandwich"`
		}
	}
	testenv.Reference(t, "garch.json", &reference)
	want := reference.Dem2gbp
	fit := mustFit(t, firstOrder, demGBP(t))
	hessian, sandwich := fit.StandardErrors()
	compare := func(what string, got Model, want []float64) {
		for i, v := range []float64{got.Mu, got.Omega, got.Alpha[0], got.Beta[0]} {
			testenv.Close(t, fmt.Sprint(what, i), v, want[i], 1e-5)
		}
	}
	compare("estimate ", fit.Model, []float64{want.Mu, want.Omega, want.Alpha, want.Beta})
	compare("Hessian error ", hessian, want.Hessian)
	compare("sandwich error ", sandwich, want.Sandwich)
	testenv.Within(t, "log-likelihood", fit.LogLik, want.Loglik, 1e-6)
}

// checkGradient compares an objective's gradient with central differences.
func checkGradient(t *testing.T, what string, f solve.Objective, x []float64, box solve.Smooth) {
	t.Helper()
	const step = 1e-6
	gradient, spare := make([]float64, len(x)), make([]float64, len(x))
	f(x, gradient)
	checked := 0
	for i, v := range x {
		if !box.Inside(x, i) {
			continue
		}
		checked++
		x[i] = v + step
		above := f(x, spare)
		x[i] = v - step
		below := f(x, spare)
		x[i] = v
		testenv.Within(t, fmt.Sprintf("%s: slope %d", what, i), gradient[i], (above-below)/(2*step), 1e-6*(1+math.Abs(gradient[i])))
	}
	// Fixed parameters lie at their limits, and a random start may put one there.
	if 2*checked < len(x) {
		t.Errorf("%s: only %d of %d slopes could be checked", what, checked, len(x))
	}
}

func TestStepAgreesWithTheFilter(t *testing.T) {
	f := gjr.Filter(1)
	for _, y := range []float64{1, -2, 0.5} {
		want := gjr.Step(f.Variance(), y-gjr.Mu)
		f.Observe(y)
		testenv.Close(t, "variance", f.Variance(), want, 1e-14)
	}
	testenv.Close(t, "after a fall", gjr.Step(2, -3), 0.04+0.16*9+0.86*2, 1e-14)
}

func TestHigherOrdersAreRecovered(t *testing.T) {
	testenv.SkipIfShort(t)
	fit := mustFit(t, Spec{P: 2, Q: 2, ZeroMean: true}, simulate(long, 20000, 0))
	hessian, _ := fit.StandardErrors()
	for i := range 2 {
		testenv.Within(t, "α", fit.Alpha[i], long.Alpha[i], 3*hessian.Alpha[i])
		testenv.Within(t, "β", fit.Beta[i], long.Beta[i], 3*hessian.Beta[i])
	}
	if fit.Mu != 0 || !math.IsNaN(hessian.Mu) || fit.Status != solve.OK {
		t.Errorf("μ = %g ± %g, status %s", fit.Mu, hessian.Mu, fit.Status)
	}
}

func TestALargerModelNeverFitsWorse(t *testing.T) {
	testenv.SkipIfShort(t)
	for seed := range 40 {
		y := simulate(gjr, 150+20*seed, seed)
		small := mustFit(t, firstOrder, y)
		for _, spec := range []Spec{{P: 1, Q: 1, GJR: true}, {P: 2, Q: 1}, {P: 1, Q: 2}} {
			large := mustFit(t, spec, y)
			if !(large.LogLik >= small.LogLik-1e-6) || large.Status == solve.NotConverged {
				t.Errorf("seed %d, %+v: %s at %g, below %g", seed, spec, large.Status, large.LogLik, small.LogLik)
			}
		}
	}
}

func TestUnfitDataIsAStatus(t *testing.T) {
	for want, y := range map[solve.Status][]float64{solve.TooShort: simulate(plain, 13, 0), solve.Degenerate: newLags(200, 0.1)} {
		fit := mustFit(t, firstOrder, y)
		if se, _ := fit.StandardErrors(); fit.Status != want || !math.IsNaN(fit.Omega) || !math.IsNaN(se.Omega) {
			t.Errorf("got %+v, want %s", fit, want)
		}
	}
}

// BenchmarkDEMGBP is a GARCH(1,1) fit with both kinds of standard errors.
func BenchmarkDEMGBP(b *testing.B) {
	y := demGBP(b)
	for b.Loop() {
		mustFit(b, firstOrder, y).StandardErrors()
	}
}

func BenchmarkLongGJR(b *testing.B) {
	y := simulate(gjr, 150_000, 0)
	for b.Loop() {
		mustFit(b, Spec{P: 1, Q: 1, GJR: true, ZeroMean: true}, y)
	}
}
