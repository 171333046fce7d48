package scaledgarch

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

var usual = Spec{Ages: 16, Errors: law.SkewStudentName}

func sp500(t testing.TB, from, to string) []float64 {
	t.Helper()
	options := marketdata.Options{Path: testenv.MarketData(t, "sp500_daily.csv"), From: from, To: to, Multiply: 100}
	series, _, err := marketdata.ReadSeries(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	return series.Returns().Values
}

func mustFit(t testing.TB, s Spec, y []float64) Estimate {
	t.Helper()
	e, err := s.Fit(t.Context(), y)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func numbers(m Model) []float64 {
	c := m.Core
	return slices.Concat([]float64{c.Mu, c.Omega, m.D, m.Nu, m.Leverage}, c.AR, c.Alpha, c.Gamma, c.Beta, c.Shapes)
}

func TestTheFitMatchesAnIndependentImplementation(t *testing.T) {
	var reference struct {
		Fit struct {
			Parameters struct{ Mu, Omega, Alpha, Gamma, Beta, Dof, Skew, D, Nu, Leverage float64 }
			Loglik     float64
		} `json:"scaling_tgarch"`
	}
	testenv.Reference(t, "rivals.json", &reference)
	p, want := reference.Fit.Parameters, reference.Fit.Loglik
	m := Model{D: p.D, Nu: p.Nu, Leverage: p.Leverage, Ages: 16, Core: garch.Model{
		Recursion: garch.Threshold, Mu: p.Mu, Omega: p.Omega, Errors: law.SkewStudentName, Shapes: []float64{p.Dof, p.Skew},
		Alpha: []float64{p.Alpha}, Gamma: []float64{p.Gamma}, Beta: []float64{p.Beta},
	}}
	y := sp500(t, "1950-01-01", "2010-12-31")
	testenv.Within(t, "plain log-likelihood", plainLogLik(m, y), want, 1e-6)
	testenv.Within(t, "the kernels'", fastLogLik(m, y), want, 1e-6)
	if testing.Short() {
		return
	}
	fit := mustFit(t, usual, y)
	testenv.AtLeast(t, "the fit's", fit.LogLik, want-0.01)
	testenv.Within(t, "the fit's, by the plain filter", plainLogLik(fit.Model, y), fit.LogLik, 1e-6)
	if fit.Status != solve.OK {
		t.Errorf("the fit is %s: %s", fit.Status, fit.Limits)
	}
}

func TestParametersAreRecoveredWithinTheirErrors(t *testing.T) {
	testenv.SkipIfShort(t)
	fits := 8
	if testenv.Long() {
		fits = 200
	}
	for _, spec := range forms[:2] {
		truth := example(spec)
		want := numbers(truth)
		var squares, ratios, count float64
		for seed := range fits {
			fit := mustFit(t, spec, simulate(truth, 8000, seed))
			hessian, sandwich := fit.StandardErrors()
			for i, value := range numbers(fit.Model) {
				se := numbers(hessian)[i]
				if math.IsNaN(se) && math.Abs(value) == 1 {
					continue // the leverage is at its limit
				}
				testenv.Within(t, fmt.Sprint(spec, ", seed ", seed, ", number ", i), value, want[i], 5*se)
				miss := (value - want[i]) / se
				squares += miss * miss
				ratios += numbers(sandwich)[i] / se
				count++
			}
		}
		t.Logf("%v: errors of %.3f standard errors; sandwich over Hessian %.3f", spec, math.Sqrt(squares/count), ratios/count)
		testenv.Within(t, "root mean square of the errors, in standard errors", math.Sqrt(squares/count), 1, 0.25)
		testenv.Within(t, "sandwich over Hessian", ratios/count, 1, 0.1)
	}
}

func TestUnitsDoNotChangeTheFit(t *testing.T) {
	testenv.SkipIfShort(t)
	y := simulate(example(usual), 2000, 0)
	percent := mustFit(t, usual, y)
	for i := range y {
		y[i] /= 100
	}
	fractions := mustFit(t, usual, y)
	testenv.Within(t, "log-likelihood", fractions.LogLik-2000*math.Log(100), percent.LogLik, 1e-4)
	testenv.Close(t, "ω", 100*fractions.Core.Omega, percent.Core.Omega, 1e-3)
	testenv.Close(t, "presample", fractions.Presample, presampleOf(fractions.Model, y), 1e-12)
}

func TestTheFitIsNoWorseThanItsCore(t *testing.T) {
	testenv.SkipIfShort(t)
	for seed := range 24 {
		spec := forms[seed%len(forms)]
		truth := example(spec)
		truth.D = 0.5
		copy(truth.Core.Shapes, []float64{5})
		fit := mustFit(t, spec, simulate(truth, 1000, seed))
		testenv.AtLeast(t, fmt.Sprint(spec, ", seed ", seed), fit.LogLik, fit.Nested-1e-6)
		if fit.Status != solve.OK && fit.Status != solve.Boundary {
			t.Errorf("%v, seed %d: the fit is %s", spec, seed, fit.Status)
		}
	}
}

func TestNormalErrorsTakeDofToItsLimit(t *testing.T) {
	testenv.SkipIfShort(t)
	y := simulate(example(Spec{Ages: 16}), 5000, 0)
	fit := mustFit(t, Spec{Ages: 16, Errors: law.StudentName}, y)
	hessian, _ := fit.StandardErrors()
	if fit.Core.Shapes[0] != maxDof || fit.Status != solve.Boundary || fit.Limits != "dof" || !math.IsNaN(hessian.Core.Shapes[0]) {
		t.Errorf("dof is %g ± %g, and the fit %s: %s", fit.Core.Shapes[0], hessian.Core.Shapes[0], fit.Status, fit.Limits)
	}
}

func TestAFitCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := usual.Fit(ctx, simulate(example(usual), 500, 0)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkFit takes in turn ten windows of 3,800 days of the S&P 500. A fit
// includes that of its core, and both starts.
func BenchmarkFit(b *testing.B) {
	y := sp500(b, "1955-01-01", "2019-12-31")
	for _, level := range simd.Available() {
		b.Run(level.String(), func(b *testing.B) {
			defer simd.Use(level)()
			const windows, days = 10, 3800
			for b.Loop() {
				for i := range windows {
					mustFit(b, usual, y[i*(len(y)-days)/(windows-1):][:days])
				}
			}
			b.ReportMetric(b.Elapsed().Seconds()*1e3/float64(b.N*windows), "ms/fit")
		})
	}
}

func TestNoFitToWhiteNoiseDrifts(t *testing.T) {
	testenv.SkipIfShort(t)
	const train, later = 250, 3000
	for seed := range 40 {
		rng, y := random.New(1, "white noise", seed), make([]float64, train+later)
		for i := range y {
			y[i] = rng.NormFloat64()
		}
		e, err := Spec{Ages: 16}.Fit(t.Context(), y[:train])
		if err != nil {
			t.Fatal(err)
		}
		f := e.Filter(e.Presample)
		var variance stats.Moments
		for step, v := range y {
			if step > later/2 {
				variance.Add(f.Variance())
			}
			f.Observe(v)
		}
		testenv.Close(t, fmt.Sprint("late deviation of sample ", seed, ", status ", e.Status), math.Sqrt(variance.Mean()), math.Sqrt(e.Presample), 0.15)
	}
}
