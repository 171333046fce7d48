package mem

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
)

func fitWhole(t *testing.T, s Spec, y []float64) Estimate {
	t.Helper()
	estimates, err := s.Fit(t.Context(), y, []Window{{First: 0, End: len(y)}})
	if err != nil {
		t.Fatal(err)
	}
	return estimates[0]
}

func TestGradientMatchesDifferences(t *testing.T) {
	y := simulated(typical, 100, 1)
	for _, s := range []Spec{{P: 1, Q: 0, Weibull: false}, {P: 2, Q: 3, Weibull: false}, {P: 3, Q: 2, Weibull: true}} {
		l, x := newLikelihood(s, y), slices.Repeat([]float64{0.3}, len(s.box().Low))
		got := make([]float64, len(x))
		want := fd.Gradient(nil, func(x []float64) float64 { return l.cost(x, got) }, x, &fd.Settings{Formula: fd.Central})
		l.cost(x, got)
		for i := range got {
			testenv.Within(t, "slope", got[i], want[i], 1e-7)
		}
	}
}

func TestWeibullOfSecondOrderIsRecovered(t *testing.T) {
	errors := distuv.Weibull{K: 0.8, Lambda: 1 / math.Gamma(1+1/0.8), Src: random.New(1, "weibull", 0)}
	y, mu := []float64{2, 2}, 2.0
	for i := 2; i < 10000; i++ {
		mu = 0.3 + 0.1*y[i-1] + 0.15*y[i-2] + 0.6*mu
		y = append(y, mu*errors.Rand())
	}
	e := fitWhole(t, Spec{P: 2, Q: 1, Weibull: true}, y)
	testenv.Within(t, "shape", e.Shape, 0.8, 0.02)
	testenv.Within(t, "alpha 1", e.Alpha[0], 0.1, 0.035)
	testenv.Within(t, "alpha 2", e.Alpha[1], 0.15, 0.04)
	testenv.Within(t, "beta", e.Beta[0], 0.6, 0.06)
	testenv.Close(t, "error variance", e.ErrorVariance, errors.Variance(), 0.1)

	mean := newLikelihood(Spec{}, y).mean
	lagged, want := append([]float64{mean}, y...), 0.0
	mu = mean
	for i, v := range y {
		want += distuv.Weibull{K: e.Shape, Lambda: mu / math.Gamma(1+1/e.Shape)}.LogProb(v)
		mu = e.Omega + e.Alpha[0]*v + e.Alpha[1]*lagged[i] + e.Beta[0]*mu
	}
	testenv.Close(t, "log-likelihood", e.LogLik, want, 1e-10)
}

func TestLargerFormsNeverFitWorse(t *testing.T) {
	for y := range slices.Chunk(simulated(typical, 2000, 1.5), 200) {
		nested := fitWhole(t, Spec{P: 1, Q: 1, Weibull: false}, y).LogLik
		for _, s := range []Spec{{P: 2, Q: 1, Weibull: false}, {P: 1, Q: 2, Weibull: false}, {P: 1, Q: 1, Weibull: true}} {
			if e := fitWhole(t, s, y); !(e.LogLik >= nested-1e-8) || e.Status == solve.NotConverged {
				t.Errorf("%+v: %+v, but EACD(1,1) reaches %v", s, e, nested)
			}
		}
	}
}

func TestWeibullCannotFitAZero(t *testing.T) {
	if e := fitWhole(t, Spec{P: 1, Q: 1, Weibull: true}, []float64{1, 2, 0, 3, 1, 2}); e.Status != solve.Degenerate {
		t.Errorf("%+v", e)
	}
}

func TestQuartilesAreStationary(t *testing.T) {
	var s Sample
	for _, alpha := range []float64{0, 0.2, 0.4, 0.6, 0.8} {
		s.Add(EACD{Omega: 1, Alpha: alpha, Beta: 0.9 - alpha}, 1+alpha)
	}
	q := s.Quartiles()
	testenv.Close(t, "low persistence", q[0].Persistence(), 0.5, 1e-12)
	testenv.Close(t, "high persistence", q[2].Persistence(), 0.99, 1e-12)
	testenv.Close(t, "error variance", q[0].ErrorVariance, 1.4, 1e-12)
	if q[1].Capped || !q[2].Capped {
		t.Errorf("%+v", q)
	}
}
