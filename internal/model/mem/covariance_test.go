package mem

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

// plainTerms writes the log density of each value under ω, the α, the β and any shape.
func plainTerms(s Spec, y, terms, theta []float64) {
	mean := stats.Mean(y)
	past := func(x []float64, t int) float64 {
		if t < 0 {
			return mean
		}
		return x[t]
	}
	shape := 1.0
	if s.Weibull {
		shape = theta[len(theta)-1]
	}
	mu := slices.Repeat([]float64{mean}, len(y))
	for t := range y {
		if t > 0 {
			mu[t] = theta[0]
			for lag := 1; lag <= s.P; lag++ {
				mu[t] += theta[lag] * past(y, t-lag)
			}
			for lag := 1; lag <= s.Q; lag++ {
				mu[t] += theta[s.P+lag] * past(mu, t-lag)
			}
		}
		terms[t] = distuv.Weibull{K: shape, Lambda: mu[t] / math.Gamma(1+1/shape)}.LogProb(y[t])
	}
}

// flat lists ω, the α, the β and any shape, or their errors.
func flat(s Spec, omega float64, alpha, beta []float64, shape float64) []float64 {
	values := slices.Concat([]float64{omega}, alpha, beta)
	if s.Weibull {
		return append(values, shape)
	}
	return values
}

// secondOrder has two lags of each kind, and gamma errors that are neither exponential nor Weibull.
func secondOrder(n int) []float64 {
	errors := distuv.Gamma{Alpha: 2, Beta: 2, Src: random.New(1, "second order", 0)}
	y, mu := []float64{3, 3}, []float64{3, 3}
	for t := 2; t < n; t++ {
		mu = append(mu, 0.4+0.2*y[t-1]+0.2*y[t-2]+0.15*mu[t-1]+0.3*mu[t-2])
		y = append(y, mu[t]*errors.Rand())
	}
	return y
}

func TestErrorsMatchNumericalDerivatives(t *testing.T) {
	testenv.SkipIfShort(t)
	y := secondOrder(3000)
	for _, s := range []Spec{{P: 1, Q: 1}, {P: 2, Q: 0}, {P: 1, Q: 1, Weibull: true}, {P: 2, Q: 2, Weibull: true}} {
		e := fitWhole(t, s, y)
		if e.Status != solve.OK || e.Limits != "" {
			t.Fatalf("%+v: %+v", s, e)
		}
		theta := flat(s, e.Omega, e.Alpha, e.Beta, e.Shape)
		terms := make([]float64, len(y))
		cost := func(theta []float64) float64 {
			plainTerms(s, y, terms, theta)
			return -stats.Sum(terms)
		}
		testenv.Close(t, "AIC", e.AIC, 2*cost(theta)+2*float64(len(theta)), 1e-10)
		testenv.Close(t, "BIC", e.BIC, 2*cost(theta)+math.Log(3000)*float64(len(theta)), 1e-10)

		var hessian mat.SymDense
		fd.Hessian(&hessian, cost, theta, &fd.Settings{Formula: fd.Central, Step: 1e-4})
		scores := mat.NewDense(len(y), len(theta), nil)
		fd.Jacobian(scores, func(terms, theta []float64) { plainTerms(s, y, terms, theta) }, theta, &fd.JacobianSettings{Formula: fd.Central})
		var inverse, sandwich mat.Dense
		if err := inverse.Inverse(&hessian); err != nil {
			t.Fatal(err)
		}
		sandwich.Product(&inverse, scores.T(), scores, &inverse)

		check := func(name string, got Errors, want *mat.Dense) {
			for i, se := range flat(s, got.Omega, got.Alpha, got.Beta, got.Shape) {
				testenv.Close(t, fmt.Sprint(s, name, i), se, math.Sqrt(want.At(i, i)), 2e-3)
			}
			ofSum := func(from, to int) float64 { return math.Sqrt(mat.Sum(want.Slice(from, to, from, to))) }
			testenv.Close(t, name+" of all alpha", got.AlphaSum, ofSum(1, 1+s.P), 2e-3)
			testenv.Close(t, name+" of persistence", got.Persistence, ofSum(1, 1+s.P+s.Q), 2e-3)
		}
		check("Hessian error", e.SE, &inverse)
		check("sandwich error", e.RobustSE, &sandwich)
	}
}

// With errors of variance 2, the Hessian's errors are too small by √2 and the sandwich's are right.
func TestSandwichIsTheSpreadOverSeries(t *testing.T) {
	testenv.SkipIfShort(t)
	var alpha, persistence, alphaSE, persistenceSE, plainSE stats.Moments
	y := make([]float64, 4000)
	for i := range 400 {
		EACD{Omega: 0.2, Alpha: 0.2, Beta: 0.6}.Simulate(y, 2, random.New(1, "spread", i))
		e := fitWhole(t, Spec{P: 1, Q: 1}, y)
		alpha.Add(e.Alpha[0])
		persistence.Add(e.Alpha[0] + e.Beta[0])
		alphaSE.Add(e.RobustSE.AlphaSum)
		persistenceSE.Add(e.RobustSE.Persistence)
		plainSE.Add(e.SE.AlphaSum)
	}
	testenv.Close(t, "sandwich error of alpha", alphaSE.Mean(), alpha.SD(), 0.1)
	testenv.Close(t, "sandwich error of persistence", persistenceSE.Mean(), persistence.SD(), 0.1)
	testenv.Close(t, "Hessian error of alpha", plainSE.Mean(), alpha.SD()/math.Sqrt2, 0.1)
}

func TestCriteriaDifferAlikeInAnyUnit(t *testing.T) {
	y := secondOrder(500)
	thousands := slices.Clone(y)
	for i := range thousands {
		thousands[i] *= 1000
	}
	for _, s := range []Spec{{P: 3, Q: 0}, {P: 2, Q: 2}, {P: 1, Q: 1, Weibull: true}} {
		gap := func(y []float64) float64 { return fitWhole(t, s, y).BIC - fitWhole(t, Spec{P: 1, Q: 1}, y).BIC }
		testenv.Within(t, fmt.Sprint(s), gap(thousands), gap(y), 1e-5)
	}
}

// Short windows meet every limit.
func TestOnlyWhatIsFreeHasAnError(t *testing.T) {
	seen := map[string]bool{}
	for y := range slices.Chunk(simulated(typical, 60000, 1), 30) {
		e := fitWhole(t, Spec{P: 1, Q: 1}, y)
		if (e.Status == solve.Constant) != (e.Alpha[0] == 0) || (e.Status == solve.OK) != (e.Limits == "") {
			t.Fatalf("%+v", e)
		}
		errors := map[string]float64{"omega": e.SE.Omega, "beta": e.SE.BetaSum, "persistence": e.SE.Persistence}
		for name, se := range errors {
			atLimit := strings.Contains(e.Limits, name)
			seen[name] = seen[name] || atLimit
			if (atLimit || e.Status == solve.Constant) && !math.IsNaN(se) || e.Status == solve.OK && !(se > 0) {
				t.Fatalf("%s has the error %g in %+v", name, se, e)
			}
		}
	}
	if !seen["omega"] || !seen["beta"] || !seen["persistence"] {
		t.Errorf("the limits met are %v", seen)
	}
}

func TestAFitThatLivesOnZerosIsDegenerate(t *testing.T) {
	halted, thin := simulated(typical, 200, 1), simulated(typical, 200, 1)
	clear(halted[120:])
	for i := 0; i < len(thin); i += 3 {
		thin[i] = 0
	}
	for _, s := range []Spec{{P: 1, Q: 1}, {P: 2, Q: 1}} {
		if e := fitWhole(t, s, halted); e.Status != solve.Degenerate || !math.IsNaN(e.AIC) || !math.IsNaN(e.SE.AlphaSum) {
			t.Errorf("after a halt: %+v", e)
		}
		if e := fitWhole(t, s, thin); e.Status == solve.Degenerate || math.IsNaN(e.AIC) {
			t.Errorf("with scattered zeros: %+v", e)
		}
	}
}
