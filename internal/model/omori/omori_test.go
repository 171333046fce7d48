package omori

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

var process = mixture.Process{D: 0.25, Mixture: mixture.Mixture{Rho: mixture.Rho{Form: mixture.Student, Alpha: 5, Scale: 0.05}}}

func TestOnlyTheLastShockOfAClusterCounts(t *testing.T) {
	rule := Rule{Shock: 5, Aftershock: 2, Window: 3}
	// Overtaken, kept, kept at once after it, only equal to the threshold, cut short.
	x := []float64{9, 0, -8, 3, 2, 7, 0, -5, 5, 0, 0, 9, 0}
	starts, periods := rule.Periods(x)
	if !slices.Equal(starts, []int{2, 5}) {
		t.Fatalf("starts = %v", starts)
	}
	if a, b := rule.Counts(periods[0]), rule.Counts(periods[1]); !slices.Equal(a, []int{0, 1, 1}) || !slices.Equal(b, []int{0, 0, 1}) {
		t.Errorf("counts = %v and %v", a, b)
	}
}

func TestStreamedTallyMatchesTheDefinition(t *testing.T) {
	for trial := range 20 {
		rng := random.New(1, "tally", trial)
		rule := Rule{Shock: 2 + rng.Float64(), Aftershock: 1, Window: 2 + rng.IntN(60)}
		x := make([]float64, 1+rng.IntN(9000))
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		large := func(v float64) bool { return math.Abs(v) > rule.Shock }
		want := Tally{Totals: make([]int, rule.Window)}
		for i := 0; i+rule.Window <= len(x); i++ {
			if large(x[i]) && !slices.ContainsFunc(x[i+1:i+rule.Window], large) {
				want.Shocks++
				rule.addCounts(want.Totals, x[i:i+rule.Window])
			}
		}
		got, err := rule.Tally(t.Context(), len(x), func(piece []float64) { x = x[copy(piece, x):] })
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%+v: got %v, %v; want %v", rule, got, err, want)
		}
	}
}

func TestSummaryWeighsHistoriesAndShocks(t *testing.T) {
	s := Summarise([]int{1, 0, 3}, []int{4, 0, 6})
	if s.Mean != 3 || s.Pooled != 2.5 {
		t.Errorf("summary = %+v", s)
	}
	testenv.Close(t, "se", s.SE, 1, 1e-12)
	testenv.Close(t, "q05", s.Q05, 2.1, 1e-12)
	testenv.Close(t, "pooled se", s.PooledSE, 1.5/math.Sqrt(3)*3/4, 1e-12)
	if s := Summarise([]int{0, 0}, []int{0, 0}); !math.IsNaN(s.Mean) || !math.IsNaN(s.Pooled) {
		t.Errorf("without shocks: %+v", s)
	}
}

func TestLawIsEq33(t *testing.T) {
	testenv.Close(t, "p = 0.71", Law{K: 1.62, Tau: 7.73, P: 0.71}.Count(40), 1.62*(math.Pow(46.73, 0.29)-math.Pow(7.73, 0.29))/0.29, 1e-12)
	for _, p := range []float64{1, 1 - 1e-13} {
		testenv.Close(t, "p = 1", Law{K: 2, Tau: 3, P: p}.Count(40), 2*math.Log(14), 1e-12)
	}
}

func TestLawIsRecoveredFromItsCounts(t *testing.T) {
	for _, want := range []Law{
		{K: 1.62, Tau: 7.73, P: 0.71}, {K: 0.63, Tau: 1, P: 0.51}, {K: 2, Tau: 4, P: 1}, {K: 9, Tau: 5, P: 1.5},
	} {
		counts := make([]float64, 40)
		for i := range counts {
			counts[i] = want.Count(i + 1)
		}
		for _, tau := range []*float64{nil, &want.Tau} {
			got, err := FitLaw(t.Context(), counts, tau)
			if err != nil || got.Status != solve.OK {
				t.Fatalf("%+v gave %+v, %v", want, got, err)
			}
			testenv.Close(t, "k", got.K, want.K, 1e-3)
			testenv.Close(t, "tau", got.Tau, want.Tau, 1e-3)
			testenv.Close(t, "p", got.P, want.P, 1e-3)
		}
	}
	if got, _ := FitLaw(t.Context(), make([]float64, 40), nil); got.Status != solve.Degenerate {
		t.Errorf("no aftershocks gave %+v", got)
	}
}

// After one return, a Student mixture's next is Student's with one more degree of freedom.
func TestPredictionMatchesStudentsClosedForm(t *testing.T) {
	rule, shocks := Rule{Shock: 0.04, Aftershock: 0.02, Window: 30}, mixture.Ensemble{{0.05}, {-0.2}}
	got, err := rule.Predict(t.Context(), process, shocks)
	if err != nil {
		t.Fatal(err)
	}
	want := 0.0
	for i := 1; i < rule.Window; i++ {
		for _, shock := range shocks {
			scale := process.Width(i, i+1) * math.Hypot(0.05, shock[0]) / math.Sqrt(6)
			want += distuv.StudentsT{Sigma: scale, Nu: 6}.Survival(rule.Aftershock) // two tails, two shocks
		}
		testenv.Close(t, "count", got[i], want, 1e-8)
	}
}

func TestTruncatedMomentMatchesTheIncompleteBetaFunction(t *testing.T) {
	for _, shock := range []float64{0.01, 0.05, 1} {
		for _, q := range []float64{0.25, 1, 2} {
			a := process.Width(6, 7)
			z := shock / (a * 0.05)
			want := math.Pow(a, q) * process.AbsMoment(q) * mathext.RegIncBeta((q+1)/2, (5-q)/2, z*z/(1+z*z))
			testenv.Close(t, "moment", Rule{Shock: shock}.Moment(process, q, 7), want, 1e-7)
		}
	}
}

func TestCollapseRecoversTheProcessWhateverTheShocks(t *testing.T) {
	periods, draw := mixture.NewEnsemble(3000, 20), process.Sampler(20)
	rng := random.New(1, "periods", 0)
	for _, period := range periods {
		draw(rng, period)
		period[0] = 1
	}
	d, status := Exponent(periods)
	if status != solve.OK {
		t.Fatal(status)
	}
	testenv.Within(t, "d", d, process.D, 0.02)
	sizes := Collapse(periods, process.D).AbsMoments(1)
	testenv.Close(t, "mean size", stats.Mean(sizes), process.AbsMoment(1), 0.03)
	if _, status := Exponent(mixture.NewEnsemble(5, 20)); status != solve.Degenerate {
		t.Errorf("flat periods gave %s", status)
	}
}
