package garch

import (
	"context"
	"fmt"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
)

var (
	twoRules = Fuzzy{Rules: []Rule{
		{Centre: -1, Width: 1, Mu: -0.3, Omega: 0.3, Alpha: []float64{0.2}, Beta: []float64{0.7}},
		{Centre: 0.5, Width: 1.5, Mu: 0.2, Omega: 0.02, Alpha: []float64{0.05}, Beta: []float64{0.8}},
	}}
	paperSpec = FuzzySpec{Rules: 2, P: 1, Q: 1, Starts: 4}
)

func simulateFuzzy(m Fuzzy, n, seed int) []float64 {
	rng, f, y := random.New(1, "test", seed), m.Filter(1), make([]float64, n)
	for t := range y {
		y[t] = f.Draw(rng)
		f.Observe(y[t])
	}
	return y
}

// plainLogLik is Eq. 10 as it is written.
func plainLogLik(m Fuzzy, presample float64, y []float64, horizon int) float64 {
	f, total := m.Filter(presample), 0.0
	for t, target := range y[horizon:] {
		f.Observe(y[t])
		density := 0.0
		for l, r := range m.Rules {
			density += f.Weights[l] * distuv.Normal{Mu: r.Mu, Sigma: math.Sqrt(f.Variances[l])}.Prob(target)
		}
		total += math.Log(density)
	}
	return total
}

func mustFitFuzzy(t testing.TB, spec FuzzySpec, y []float64) FuzzyEstimate {
	t.Helper()
	fit, err := spec.Fit(t.Context(), y, 1)
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func TestFuzzyLikelihoodAndGradientOfAnyModel(t *testing.T) {
	for seed := range 60 {
		rng := random.New(3, "test", seed)
		spec := FuzzySpec{Rules: 1 + rng.IntN(4), P: rng.IntN(3), Q: 1 + rng.IntN(3), Blend: seed%2 == 0, Horizon: 1 + rng.IntN(3), Starts: 1}
		data, _ := standardise(simulate(gjr, 100+seed, seed), 0)
		x := spec.starts(data, spec.ruleStart(0, 1, 0.1, 0.8), uint64(seed))[1]
		what, cost := fmt.Sprintf("%+v", spec), newFuzzyLikelihood(spec, data.y).cost
		checkGradient(t, what, cost, x, spec.box())
		got := -cost(x, make([]float64, len(x))) * float64(len(data.y)-spec.Horizon)
		testenv.Close(t, what, got, plainLogLik(spec.decode(x, 1), 1, data.y, spec.Horizon), 1e-11)
	}
}

func TestFuzzyFitRecoversItsModel(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, blend := range []bool{false, true} {
		truth, spec := twoRules, paperSpec
		truth.Blend, spec.Blend = blend, blend
		y := simulateFuzzy(truth, 8000, 0)
		fit := mustFitFuzzy(t, spec, y)
		// Twice the gain over the truth is χ² with 11 degrees of freedom.
		gain := fit.LogLik - plainLogLik(truth, fit.Presample, y, 1)
		if !(gain >= 0 && gain <= 16) {
			t.Errorf("blend %v: the fit gains %g over the truth", blend, gain)
		}
		testenv.Close(t, "log-likelihood of the rules", plainLogLik(fit.Fuzzy, fit.Presample, y, 1), fit.LogLik, 1e-10)
		if !(fit.Rules[0].Centre <= fit.Rules[1].Centre) {
			t.Errorf("rules out of order: %+v", fit.Rules)
		}
	}
}

func TestFuzzyFitIsNeverBelowTheNestedGARCH(t *testing.T) {
	testenv.SkipIfShort(t)
	for seed := range 20 {
		y := simulate(plain, 200+10*seed, seed)
		spec := FuzzySpec{Rules: 2 + seed%2, P: 1, Q: 1, Blend: seed%3 == 0, Starts: seed % 2}
		fit := mustFitFuzzy(t, spec, y)
		one := mustFitFuzzy(t, FuzzySpec{Rules: 1, P: 1, Q: 1}, y)
		testenv.Close(t, "nested log-likelihood", fit.Nested, one.LogLik, 1e-9)
		if !(fit.LogLik >= fit.Nested-1e-9) {
			t.Errorf("seed %d: %g is below %g", seed, fit.LogLik, fit.Nested)
		}
	}
}

func TestFuzzyFitIsRepeatableAndFreeOfUnits(t *testing.T) {
	testenv.SkipIfShort(t)
	y := simulateFuzzy(twoRules, 1500, 1)
	fit := mustFitFuzzy(t, paperSpec, y)
	if again := mustFitFuzzy(t, paperSpec, y); !reflect.DeepEqual(fit, again) {
		t.Errorf("%+v and then %+v", fit, again)
	}
	small := mustFitFuzzy(t, paperSpec, scaled(y, 0.01))
	testenv.Within(t, "log-likelihood", small.LogLik-1499*math.Log(100), fit.LogLik, 1e-5)
}

func TestEqualReturnsCannotMakeTheLikelihoodInfinite(t *testing.T) {
	y := simulate(plain, 600, 0)
	for i := range len(y) / 2 {
		y[2*i] = 0
	}
	fit := mustFitFuzzy(t, paperSpec, y)
	for _, r := range testenv.NotEmpty(t, fit.Rules) {
		if !(r.Omega >= 0.999*minRuleOmega*fit.Presample && r.Width >= 0.999*minWidth*math.Sqrt(fit.Presample)) {
			t.Errorf("rule beyond the limits: %+v", r)
		}
	}
	if fit.Status != solve.Boundary || math.IsInf(fit.LogLik, 0) || math.IsNaN(fit.LogLik) {
		t.Errorf("status %s, log-likelihood %g", fit.Status, fit.LogLik)
	}
}

func TestWeightsSurviveAReturnFarFromEveryCentre(t *testing.T) {
	f := twoRules.Filter(1)
	f.Observe(-500)
	if f.Weights[0] != 0 || f.Weights[1] != 1 {
		t.Errorf("weights %v; the wider rule should take all", f.Weights)
	}
}

// BenchmarkFuzzy is the paper's fit, two rules on 5,500 returns, with the default number of starts.
// ended is a context that has ended, and counts how often it is asked.
type ended struct {
	context.Context
	asked int
}

func (c *ended) Err() error {
	c.asked++
	return context.Canceled
}

func TestACancelledFitTriesNoFurtherStart(t *testing.T) {
	ctx, spec := &ended{Context: t.Context()}, FuzzySpec{Rules: 2, P: 1, Q: 1, Starts: 1000}
	if _, err := spec.Fit(ctx, simulateFuzzy(twoRules, 200, 0), 1); err == nil || ctx.asked > 20 {
		t.Errorf("error %v after %d looks at the context", err, ctx.asked)
	}
}

func BenchmarkFuzzy(b *testing.B) {
	y := marketReturns(b, marketdata.Options{Path: "jpm_5min.csv.gz", Hours: "09:30-16:00", Multiply: 100})[:5500]
	var fit FuzzyEstimate
	for b.Loop() {
		fit = mustFitFuzzy(b, FuzzySpec{Rules: 2, P: 1, Q: 1, Starts: 32}, y)
	}
	b.ReportMetric(fit.LogLik, "loglik")
}
