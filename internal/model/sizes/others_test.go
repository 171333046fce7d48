package sizes

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/model/lcp"
	"github.com/volsweep/volsweep/internal/model/league"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

// Four models are equally good, so the set should hold them all.
func TestConfidenceSet(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, d := range designs() {
		run(t, d.String(), sized(150, 1000), func(s *study, rng *rand.Rand) {
			sheet := equalModels(t, d, d.outcomes(rng), rng)
			addSet(t, s, "p_mcs by log_score", sheet, league.Log, rng)
			if d.n*d.overlap() >= 500 { // with fewer it always warns
				addSet(t, s, "p_mcs by fz_loss", sheet, league.FZ, rng)
			}
		})
	}
	// Five symbols are the same series, which is as closely as they can move together.
	d := design{n: sized(200, 1000), horizon: 1, every: 1}
	run(t, d.String(), sized(150, 1000), func(s *study, rng *rand.Rand) {
		var pool league.Pool
		sheet := equalModels(t, d, d.outcomes(rng), rng)
		for range 5 {
			pool.Add(sheet)
		}
		addSet(t, s, "p_mcs of overall", pool.Sheet(), league.Log, rng)
	})
}

func equalModels(t *testing.T, d design, outcomes []outcome, rng *rand.Rand) league.Sheet {
	entries := make([]league.Entry, 4)
	for m := range entries {
		entries[m] = league.Entry{Model: fmt.Sprint(m), Levels: levels, Forecasts: make([]league.Forecast, d.n)}
		for k, f := range forecast(outcomes, d.errors(), levels, erring(0.5, rng)) {
			day := league.Day{Origin: int64(k * d.every), Target: int64(k*d.every + d.horizon)}
			entries[m].Forecasts[k] = league.Forecast{Day: day, Realized: f.Realized, LogScore: f.LogScore, Tails: f.Tails}
		}
	}
	sheet, err := league.NewSheet(entries, d.horizon)
	if err != nil {
		t.Fatal(err)
	}
	return sheet
}

func addSet(t *testing.T, s *study, name string, sheet league.Sheet, loss league.Loss, rng *rand.Rand) {
	l, err := sheet.Rank(t.Context(), league.Rules{Loss: loss, Confidence: 0.95, Resamples: 200}, rng)
	if err != nil {
		t.Fatal(err)
	}
	least := 1.0
	for _, st := range l.Standings {
		least = min(least, st.Set.P)
	}
	s.add(name, least, l.Short || l.Doubted)
}

// Volumes have a wandering mean and exponential errors, and two methods miss that mean alike.
func TestAccuracyOfVolumeForecasts(t *testing.T) {
	for _, n := range sized([]int{25, 500}, []int{25, 250, 1000, 5000}) {
		for _, memory := range []float64{0.5, 0.98} {
			run(t, fmt.Sprintf("n=%d memory %g", n, memory), sized(300, 2000), func(s *study, rng *rand.Rand) {
				level, first, second := newDrift(0.95, rng), erring(memory, rng), erring(memory, rng)
				realized, methods := make([]float64, n), [][]float64{make([]float64, n), make([]float64, n)}
				for i := range realized {
					mean := math.Exp(0.4 * level.next(rng))
					realized[i], methods[0][i], methods[1][i] = mean*rng.ExpFloat64(), mean*first(), mean*second()
				}
				for _, h := range []int{1, 10} {
					if a := lcp.Compare(methods, realized, h)[1]; h < n {
						s.add(fmt.Sprint("lcp p at h=", h), a.Squared.P, a.Squared.Doubt != stats.NoDoubt)
						s.add(fmt.Sprint("lcp qlike_p at h=", h), a.QLIKE.P, a.QLIKE.Doubt != stats.NoDoubt)
					}
				}
			})
		}
	}
}

// The residuals are those of a fit of the true model.
func TestDiagnostics(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, n := range sized([]int{500}, []int{100, 500, 1000, 4000}) {
		for _, spec := range []garch.Spec{
			{P: 1, Q: 1, Errors: law.NormalName}, {P: 1, Q: 1, Errors: law.StudentName},
			{P: 1, Q: 1, Errors: law.NormalName, GJR: true}, {P: 1, Q: 1, Errors: law.StudentName, GJR: true},
		} {
			run(t, fmt.Sprintf("n=%d %s gjr=%v", n, spec.Errors, spec.GJR), sized(300, 2000), func(s *study, rng *rand.Rand) {
				z := fittedResiduals(t, spec, n, rng)
				tests := stats.Diagnose(z, 10, stats.Fitted{Leverage: spec.GJR})
				if spec.Errors != law.NormalName {
					tests = slices.DeleteFunc(tests, func(d stats.Diagnostic) bool { return d.Name == "jarque_bera" }) // its null is false
				}
				for _, d := range tests {
					s.add(d.Name, d.P, n < stats.FewResiduals)
				}
			})
		}
	}
}

func fittedResiduals(t *testing.T, spec garch.Spec, n int, rng *rand.Rand) []float64 {
	var errors law.Law = law.Normal{}
	if spec.Errors == law.StudentName {
		errors = law.NewStudent(5)
	}
	y, h := make([]float64, n), 1.0
	for i := range y {
		y[i] = math.Sqrt(h) * errors.Draw(rng)
		weight := 0.09
		if spec.GJR {
			weight -= math.Copysign(0.06, y[i])
		}
		h = 0.03 + weight*y[i]*y[i] + 0.88*h
	}
	fits, err := spec.FitWindows(t.Context(), y, []garch.Window{{To: n}})
	if err != nil {
		t.Fatal(err)
	}
	filter := fits[0].Filter(fits[0].Presample)
	for i, v := range y {
		y[i] = (v - filter.Mean()) / math.Sqrt(filter.Variance())
		filter.Observe(v)
	}
	return y
}
