package garch

import (
	"fmt"
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

var whiteNoise = Model{Omega: 1, Alpha: []float64{0}, Gamma: []float64{0}}

func TestNoFitToWhiteNoiseDrifts(t *testing.T) {
	testenv.SkipIfShort(t)
	const train, later = 250, 3000
	windows := rollingWindows(150, train, train)
	y := simulate(whiteNoise, len(windows)*train+later, 0)
	for _, spec := range []Spec{
		firstOrder, {P: 1, Q: 1, GJR: true, Errors: law.StudentName},
		{Recursion: Threshold, P: 1, Q: 1}, {Recursion: Exponential, P: 1, Q: 1},
	} {
		worst := 0.0
		for i, fit := range mustFitWindows(t, spec, y, windows...) {
			f := fit.Filter(fit.Presample)
			var sd stats.Moments
			for step, v := range y[windows[i].From:][:train+later] {
				if step > later/2 {
					sd.Add(math.Sqrt(f.Variance() / fit.Presample))
				}
				f.Observe(v)
			}
			worst = max(worst, math.Abs(math.Log(sd.Mean())))
		}
		testenv.AtMost(t, fmt.Sprintf("%+v: drift of the deviation", spec), worst, 0.15)
	}
}

func TestTheConstantFitIsTheSampleVariance(t *testing.T) {
	for _, spec := range []Spec{
		{P: 2, Q: 2}, {Q: 1}, {Recursion: Threshold, P: 1, Q: 1}, {Recursion: Exponential, P: 1, Q: 1}, {Recursion: Fractional, P: 1, Q: 1},
	} {
		y := scaled(simulate(whiteNoise, 300, 0), 0.01)
		near := spec.blank()
		fit, _ := spec.constant(t.Context(), y, &near)
		moments, n := stats.Of(y), float64(len(y))
		variance, what := moments.Variance()*(n-1)/n, fmt.Sprintf("%+v: ", spec)
		logLik, end := follow(fit.Model, y)
		hessian, _ := fit.StandardErrors()
		testenv.Close(t, what+"variance", end.Variance(), variance, 1e-9)
		testenv.Close(t, what+"log-likelihood", fit.LogLik, logLik, 1e-12)
		testenv.Close(t, what+"error of the mean", hessian.Mu, math.Sqrt(variance/n), 1e-2)
		if !fit.Steady() || fit.Status != solve.Constant {
			t.Errorf("%s%+v", what, fit)
		}
	}
}

func TestRepeatsOfAnyValueCollapseAsZerosDo(t *testing.T) {
	y := simulate(gjr, 1000, 0)
	copy(y[400:], newLags(100, -0.02))
	if fit := mustFit(t, Spec{P: 1, Q: 1, GJR: true, Errors: law.StudentName}, y); fit.Status != solve.Degenerate {
		t.Errorf("%+v", fit)
	}
}

func TestBothRefittersFindTheSameConstant(t *testing.T) {
	y := simulate(whiteNoise, 500, 3)
	for i := range 20 {
		y[25*i] *= 3 // tails for the shapes to fit
	}
	for _, recursion := range []Recursion{Quadratic, Threshold, Exponential} {
		for _, family := range law.Families {
			spec := Spec{Recursion: recursion, P: 1, Q: 1, GJR: true, Errors: family.Name}
			near := mustFit(t, spec, y).Model
			want, plainErr := spec.constant(t.Context(), y, &near)
			got, kernelErr := byKernels{spec: spec}.constant(t.Context(), y, nil)
			if plainErr != nil || kernelErr != nil || !got.Steady() {
				t.Fatalf("%+v: %+v, %v, %v", spec, got.Model, plainErr, kernelErr)
			}
			testenv.Within(t, fmt.Sprint(spec, ": log-likelihood"), got.LogLik, want.LogLik, 1e-3)
			testenv.Close(t, fmt.Sprint(spec, ": quantile"), nextQuantile(got, y), nextQuantile(want, y), 1e-3)
		}
	}
}

func TestAnExponentialFitThatWouldWanderIsHeld(t *testing.T) {
	const train, later = 250, 250
	y := marketReturns(t, marketdata.Options{Path: "stocks_daily.csv.gz", Column: "WMT"})
	windows, held := rollingWindows((len(y)-train-later)/50, train, 50), 0
	for i, fit := range mustFitWindows(t, Spec{Recursion: Exponential, P: 1, Q: 1}, y, windows...) {
		if fit.Beta[0] == 1-float64(leastTurnover)/train {
			held++
		}
		f := fit.Filter(fit.Presample)
		f.Follow(y[windows[i].From:][:train+later])
		testenv.Within(t, fmt.Sprint("ln h a year after ", windows[i]), math.Log(f.Variance()/fit.Presample), 0, 4)
	}
	testenv.AtLeast(t, "fits that were held", float64(held), 1)
}
