package garch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/testenv"
)

// kernelSpecs are every recursion with every law, and three with a zero mean.
var kernelSpecs = func() (specs []Spec) {
	for _, form := range []Spec{{}, {GJR: true}, {Recursion: Threshold}, {Recursion: Exponential}} {
		for _, errors := range []law.Name{law.NormalName, law.StudentName, law.SkewStudentName} {
			specs = append(specs, Spec{Recursion: form.Recursion, GJR: form.GJR, P: 1, Q: 1, Errors: errors})
		}
	}
	return append(specs,
		Spec{GJR: true, P: 1, Q: 1, Errors: law.NormalName, ZeroMean: true},
		Spec{Recursion: Threshold, P: 1, Q: 1, Errors: law.SkewStudentName, ZeroMean: true},
		Spec{Recursion: Exponential, P: 1, Q: 1, Errors: law.StudentName, ZeroMean: true},
	)
}()

func specName(s Spec) string {
	model := cmp.Or(string(s.Recursion), "garch")
	if s.GJR {
		model = "gjr"
	}
	if s.ZeroMean {
		model += "_zero_mean"
	}
	return string(s.Errors) + "_" + model
}

func mustFitWindows(t testing.TB, spec Spec, y []float64, windows ...Window) []Estimate {
	t.Helper()
	fits, err := spec.FitWindows(t.Context(), y, windows)
	if err != nil {
		t.Fatal(err)
	}
	return fits
}

// exactly spells out every bit of an estimate, but for the payload of a NaN.
func exactly(e Estimate) string {
	return fmt.Sprintf("%x %x %x %s %s", flatten(e.Model), e.Presample, e.LogLik, e.Errors, e.Status)
}

func rollingWindows(count, length, step int) []Window {
	windows := make([]Window, count)
	for i := range windows {
		windows[i] = Window{From: i * step, To: i*step + length}
	}
	return windows
}

// mixedReturns has stretches with clustering, without it, and with no movement.
func mixedReturns(seed int) []float64 {
	calm := gjr
	calm.Alpha, calm.Gamma = []float64{0}, []float64{0}
	return slices.Concat(simulate(gjr, 700, seed), make([]float64, 70), simulate(calm, 400, seed))
}

func TestAFitDependsOnItsWindowAlone(t *testing.T) {
	testenv.SkipIfShort(t)
	poisons := []float64{math.NaN(), math.Inf(1), math.Inf(-1), 1e300, 5e-324, 0}
	for seed := range kernelSpecs {
		rng, spec, y := random.New(3, "test", seed), kernelSpecs[seed], mixedReturns(seed)
		y[rng.IntN(len(y))] = poisons[seed%len(poisons)]
		windows := rollingWindows(rng.IntN(150), 50+rng.IntN(400), 1+rng.IntN(4))
		for range 40 {
			from := rng.IntN(len(y))
			windows = append(windows, Window{From: from, To: from + rng.IntN(len(y)-from+1)})
		}
		if seed%3 == 0 {
			rng.Shuffle(len(windows), func(i, j int) { windows[i], windows[j] = windows[j], windows[i] })
		}
		for i, got := range mustFitWindows(t, spec, y, windows...) {
			values := y[windows[i].From:windows[i].To]
			margin := newLags(rng.IntN(40), poisons[rng.IntN(len(poisons))])
			moved := Window{From: len(margin), To: len(margin) + len(values)}
			want := mustFitWindows(t, spec, slices.Concat(margin, values, margin), moved)[0]
			if exactly(got) != exactly(want) {
				t.Fatalf("seed %d, window %v:\n%s among others,\n%s alone", seed, windows[i], exactly(got), exactly(want))
			}
		}
	}
}

func TestWindowsHaveTheSameBitsAtEveryLevel(t *testing.T) {
	testenv.SkipIfShort(t)
	y, windows := mixedReturns(0), rollingWindows(27, 301, 31)
	for _, spec := range kernelSpecs {
		want := mustFitWindows(t, spec, y, windows...)
		for _, level := range simd.Available() {
			restore := simd.Use(level)
			fits := mustFitWindows(t, spec, y, windows...)
			restore()
			for i, got := range fits {
				if exactly(got) != exactly(want[i]) {
					t.Errorf("%s, %v, window %d:\n%s, want\n%s", specName(spec), level, i, exactly(got), exactly(want[i]))
				}
			}
		}
	}
}

func TestUnitsOfWindowsDoNotMatter(t *testing.T) {
	y, all := simulate(gjr, 1000, 0), Window{To: 1000}
	for _, spec := range kernelSpecs {
		want := mustFitWindows(t, spec, y, all)[0]
		for _, factor := range []float64{1e-100, 0.01, 1e6, 1e100} {
			got := mustFitWindows(t, spec, scaled(y, factor), all)[0]
			got.Mu /= factor
			got.Recursion.rules().rescale(&got.Model, 1/factor)
			for i, v := range flatten(got.Model) {
				testenv.Close(t, fmt.Sprint("parameter ", i), v, flatten(want.Model)[i], 1e-8)
			}
			testenv.Within(t, "log-likelihood", got.LogLik+1000*math.Log(factor), want.LogLik, 1e-7)
		}
	}
}

func TestUnfitWindowsHaveThePlainStatus(t *testing.T) {
	y := simulate(gjr, 100, 0)
	for _, spec := range kernelSpecs {
		for _, values := range [][]float64{
			nil, y[:spec.MinLength()-1], newLags(200, 0.1), newLags(77, 0), scaled(y, 1e200), scaled(y, 1e-200),
			slices.Concat(y, []float64{math.NaN()}), slices.Concat([]float64{math.Inf(-1)}, y),
		} {
			got, want := mustFitWindows(t, spec, values, Window{To: len(values)})[0], mustFit(t, spec, values)
			if exactly(got) != exactly(want) {
				t.Errorf("got %s, want %s", exactly(got), exactly(want))
			}
		}
	}
}

func TestOtherSpecsFallBackOnThePlainFitter(t *testing.T) {
	y := simulate(gjr, 400, 0)
	for _, spec := range []Spec{{P: 2, Q: 1}, {Q: 1}, {P: 1, Q: 1, AR: true}} {
		got, want := mustFitWindows(t, spec, y, Window{From: 30, To: 330})[0], mustFit(t, spec, y[30:330])
		if exactly(got) != exactly(want) {
			t.Errorf("%+v: got %s, want %s", spec, exactly(got), exactly(want))
		}
	}
}

func TestFitWindowsWatchesTheContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, spec := range []Spec{firstOrder, {P: 2, Q: 1}} {
		_, err := spec.FitWindows(ctx, simulate(gjr, 400, 0), rollingWindows(3, 300, 1))
		if !errors.Is(err, context.Canceled) {
			t.Errorf("%+v: got %v", spec, err)
		}
	}
}

// BenchmarkDailyRefits refits each day on the last 1,000 returns of the S&P 500.
func BenchmarkDailyRefits(b *testing.B) {
	y := marketReturns(b, marketdata.Options{Path: "sp500_daily.csv", Multiply: 100})
	y, windows := y[len(y)-3000:len(y)-1900], rollingWindows(100, 1000, 1)
	for _, level := range simd.Available() {
		for _, spec := range kernelSpecs {
			b.Run(fmt.Sprint(level, "/", specName(spec)), func(b *testing.B) {
				defer simd.Use(level)()
				for b.Loop() {
					mustFitWindows(b, spec, y, windows...)
				}
				b.ReportMetric(b.Elapsed().Seconds()*1e6/float64(b.N*len(windows)), "µs/fit")
			})
		}
	}
}
