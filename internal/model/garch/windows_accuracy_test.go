package garch

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
)

var windowsEach = flag.Int("windows", defaultWindows(), "windows of each series on which FitWindows is compared with Fit")

// defaultWindows is larger in the long study, which judges each spec by itself
// and needs enough fits to tell half a percent of misses from one percent.
func defaultWindows() int {
	if testenv.Long() {
		return 100
	}
	return 10
}

// nextQuantile is the 1% quantile of the day after y.
func nextQuantile(e Estimate, y []float64) float64 {
	_, end := follow(e.Model, y)
	return end.Mean() + math.Sqrt(end.Variance())*e.Law().Quantile(0.01)
}

// checkEstimate requires a fit to keep the limits and to describe its returns.
func checkEstimate(t *testing.T, what string, e Estimate, y []float64) {
	t.Helper()
	inside := e.Alpha[0] >= 0 && e.Beta[0] >= 0
	switch e.Recursion {
	case Exponential:
		inside = inside && e.Beta[0] <= float64(Stationary) && max(e.Alpha[0], math.Abs(e.Gamma[0])) <= maxResponse
	case Threshold:
		inside = inside && e.Omega > 0 && e.Alpha[0]+e.Gamma[0] >= 0 && e.Persistence() < float64(Stationary)+1e-12
	default:
		inside = inside && e.Omega > 0 && e.Alpha[0]+e.Gamma[0] >= 0 && e.Alpha[0]+e.Gamma[0]/2+e.Beta[0] < float64(Stationary)+1e-12
	}
	for i, shape := range e.Errors.Family().Shapes {
		inside = inside && e.Shapes[i] >= shape.Low && e.Shapes[i] <= shape.High
	}
	if !inside {
		t.Errorf("%s: %+v is outside the limits", what, e.Model)
	}
	square := 0.0
	for _, v := range y {
		square += (v - e.Mu) * (v - e.Mu) / float64(len(y))
	}
	logLik, _ := follow(e.Model, y)
	testenv.Close(t, what+": presample", e.Presample, square, 1e-10)
	testenv.Within(t, what+": log-likelihood", e.LogLik, logLik, 1e-8*float64(len(y)))
}

// An agreement counts how fits compare with the plain fitter's. NaN counts against them.
type agreement struct {
	fits, lower, higher        int     // by more than 0.01 in log-likelihood
	otherKink                  int     // as high, but on the next small peak in μ
	otherStatus, otherQuantile int     // among the rest; the quantile by more than 0.1%
	worst                      float64 // shortfall in log-likelihood
}

// add compares the peaks before their review, which may put a constant variance
// in the place of the higher one.
func (a *agreement) add(t *testing.T, what string, spec Spec, y []float64, windows []Window) {
	t.Helper()
	peaks, err := spec.peaks(t.Context(), y, windows)
	if err != nil {
		t.Fatal(err)
	}
	for i, peak := range peaks {
		got, values := spec.estimate(peak).withLimits(), y[windows[i].From:windows[i].To]
		checkEstimate(t, fmt.Sprint(what, windows[i]), got, values)
		data, _ := standardise(values, 0)
		search := newSearch(spec, data)
		top, _ := search.climb(t.Context())
		want := search.estimate(top).withLimits()
		a.fits++
		a.worst = max(a.worst, want.LogLik-got.LogLik)
		if !(got.LogLik > want.LogLik-0.01) || got.Status == solve.NotConverged {
			a.lower++
			t.Logf("%s%v: %s, %.3f short", what, windows[i], got.Status, want.LogLik-got.LogLik)
			continue
		}
		if got.LogLik > want.LogLik+0.01 {
			a.higher++
			continue
		}
		if got.Status != want.Status {
			a.otherStatus++
		}
		if kinkBetween(spec, values, got.Mu, want.Mu) {
			a.otherKink++
			continue
		}
		if !(math.Abs(nextQuantile(got, values)/nextQuantile(want, values)-1) < 1e-3) {
			a.otherQuantile++
			t.Logf("%s%v: %v has another quantile than %v", what, windows[i], got.Model, want.Model)
		}
	}
}

// kinkBetween reports whether two means lie on either side of a kink in the
// likelihood. Each side can then have its own peak, a hair's breadth higher or lower.
func kinkBetween(spec Spec, y []float64, a, b float64) bool {
	return spec.Recursion != Quadratic && slices.ContainsFunc(y, func(v float64) bool { return (v-a)*(v-b) < 0 })
}

func (a *agreement) check(t *testing.T) {
	t.Helper()
	t.Logf("%+v", *a)
	if 100*a.lower > a.fits || 50*a.otherStatus > a.fits || 50*a.otherQuantile > a.fits || 10*a.otherKink > a.fits {
		t.Error("more than 1% of the fits are lower, 2% differ in status or quantile, or 10% lie across a kink")
	}
}

// draw adds count windows of one length from every series.
func (a *agreement) draw(t *testing.T, spec Spec, series [][]float64, count, length int) {
	t.Helper()
	for i, y := range series {
		n := min(length, len(y)) // the youngest stock has under 1,000 returns
		rng, windows := random.New(uint64(length), "test", i), make([]Window, count)
		for j := range windows {
			from := rng.IntN(len(y) - n + 1)
			windows[j] = Window{From: from, To: from + n}
		}
		a.add(t, fmt.Sprint(specName(spec), ", series ", i, " "), spec, y, windows)
	}
}

// skimped reports whether a spec gets a tenth of the work, as most do unless the
// tests are long, since the plain fitter takes its time.
func skimped(spec Spec) bool {
	return !testenv.Long() && (spec.Recursion != Quadratic || spec.Errors == law.SkewStudentName || spec.ZeroMean)
}

// compareOnWindows judges each spec at each length, and the skimped ones together.
func compareOnWindows(t *testing.T, series [][]float64, count int, lengths ...int) {
	t.Helper()
	var others agreement
	for _, spec := range kernelSpecs {
		for _, length := range lengths {
			if skimped(spec) {
				others.draw(t, spec, series, max(count/10, 1), length)
				continue
			}
			t.Run(fmt.Sprint(specName(spec), "/", length), func(t *testing.T) {
				var a agreement
				a.draw(t, spec, series, count, length)
				a.check(t)
			})
		}
	}
	others.check(t)
}

func TestWindowsOfMarketsFitAsWellAsPlainly(t *testing.T) {
	testenv.SkipIfShort(t)
	series := [][]float64{
		marketReturns(t, marketdata.Options{Path: "sp500_daily.csv"}),
		marketReturns(t, marketdata.Options{Path: "djia_daily.csv"}),
	}
	for stock := range strings.FieldsSeq("GOOG AAPL FB BABA AMZN GE AMD WMT BAC GM T UAA SHLD XOM RRC BBY MA PFE JPM SBUX") {
		series = append(series, marketReturns(t, marketdata.Options{Path: "stocks_daily.csv.gz", Column: stock}))
	}
	compareOnWindows(t, series, *windowsEach, 250, 500, 1000)
}

func TestSimulatedWindowsFitAsWellAsPlainly(t *testing.T) {
	testenv.SkipIfShort(t)
	weak := Model{Omega: 0.3, Alpha: []float64{0.03}, Gamma: []float64{0}, Beta: []float64{0.6}, Errors: law.StudentName, Shapes: []float64{4}}
	persistent := Model{Omega: 0.002, Alpha: []float64{0}, Gamma: []float64{0.12}, Beta: []float64{0.938}}
	var series [][]float64
	for seed, m := range []Model{plain, gjr, long, weak, persistent} {
		y, crashes, ticks := simulate(m, 50_000, seed), simulate(m, 50_000, 10+seed), simulate(m, 50_000, 20+seed)
		for i := range y {
			ticks[i] = math.Round(2*ticks[i]) / 2 // a fifth or more are zero
			if i%1500 == 700 {
				crashes[i] -= 12
			}
		}
		series = append(series, y, crashes, ticks)
	}
	compareOnWindows(t, series, *windowsEach*3, 250, 1000) // misses are nearer to 1% here, which takes more windows to tell
}

func TestWindowsOfAnyLengthFitAsWellAsPlainly(t *testing.T) {
	testenv.SkipIfShort(t)
	y := simulate(gjr, 200_000, 0)
	var a agreement
	for _, spec := range kernelSpecs {
		longest := len(y)
		if skimped(spec) {
			longest /= 10
		}
		windows := []Window{{To: max(60, spec.MinLength())}, {To: 129}, {To: 5000}, {To: 5001}, {To: 5002}, {To: longest}}
		a.add(t, specName(spec), spec, y, windows)
	}
	a.check(t)
}
