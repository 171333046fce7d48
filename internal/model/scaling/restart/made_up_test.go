package restart

import (
	"fmt"
	"testing"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

// madeUp is a series and its exact posterior, from scripts/made-up-references.py.
// That sums forwards and backwards over every value of the last few ages, so
// it has no particles, and the tests need no market data.
type madeUp struct {
	Model   scaling.Model
	Returns []float64
	// Short is given the first few returns only.
	Short, Whole struct {
		LogLik      float64
		Probability []float64
	}
}

func loadMadeUp(t *testing.T) madeUp {
	var reference struct{ Restarts madeUp }
	testenv.Reference(t, "made_up.json", &reference)
	return reference.Restarts
}

// With room for every history, what is left is the stratified first age: each
// age's weight is right to one particle in 100,000.
func TestFilterWithoutResamplingMatchesTheExactSums(t *testing.T) {
	reference := loadMadeUp(t)
	want := reference.Short
	x := testenv.NotEmpty(t, reference.Returns[:len(want.Probability)])
	got, logLik, err := Smooth(t.Context(), reference.Model, x, 100_000, len(x), random.New(1, "test", 0))
	if err != nil {
		t.Fatal(err)
	}
	testenv.Within(t, "log-likelihood", logLik, want.LogLik, 1e-5)
	for step, p := range want.Probability {
		testenv.Within(t, fmt.Sprint("probability at ", step), got[step], p, 1e-5)
	}
}

func TestFilterWithResamplingAveragesToTheExactSums(t *testing.T) {
	testenv.SkipIfShort(t)
	reference := loadMadeUp(t)
	x, want := testenv.NotEmpty(t, reference.Returns), reference.Whole
	var logLiks stats.Moments
	probabilities := make([]stats.Moments, len(x))
	for run := range 400 {
		got, logLik, err := Smooth(t.Context(), reference.Model, x, 500, len(x), random.New(1, "test", run))
		if err != nil {
			t.Fatal(err)
		}
		logLiks.Add(logLik)
		for step, p := range got {
			probabilities[step].Add(p)
		}
	}
	// The tolerances are the passes' own errors, so those are bounded too.
	testenv.AtMost(t, "error of the log-likelihood", logLiks.SE(), 0.005)
	testenv.Within(t, "log-likelihood", logLiks.Mean(), want.LogLik, 4*logLiks.SE())
	for step, p := range probabilities {
		testenv.AtMost(t, fmt.Sprint("error at ", step), p.SE(), 0.005)
		testenv.Within(t, fmt.Sprint("probability at ", step), p.Mean(), want.Probability[step], 4*p.SE())
	}
}
