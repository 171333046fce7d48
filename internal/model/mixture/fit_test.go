package mixture

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

func simulate(p Process, histories, steps, index int) Ensemble {
	e, draw, rng := NewEnsemble(histories, steps), p.Sampler(steps), random.New(3, "ensemble", index)
	for _, x := range e {
		draw(rng, x)
	}
	return e
}

func fit(t testing.TB, s Spec, e Ensemble) Estimate {
	t.Helper()
	estimate, err := s.Fit(t.Context(), e)
	if err != nil {
		t.Fatal(err)
	}
	return estimate
}

func TestExponentsAreUnbiasedAndTheErrorIsTheirSpread(t *testing.T) {
	p := Process{D: 0.36, Mixture: Mixture{Rho: Rho{Form: InverseGamma, Alpha: 8, Scale: 0.01}}}
	var moments, variances, claimed stats.Moments
	for i := range 100 {
		e := simulate(p, 500, 10, i)
		d, se := e.Exponent()
		moments.Add(d)
		claimed.Add(se)
		variances.Add(e.VarianceExponent())
	}
	testenv.Within(t, "D from moments", moments.Mean(), p.D, 3*moments.SE())
	testenv.Within(t, "D from variances", variances.Mean(), p.D, 3*variances.SE())
	testenv.Close(t, "standard error", claimed.Mean(), moments.SD(), 0.2)
}

func TestInterpolatedLossesMatchThePlainSums(t *testing.T) {
	for _, m := range examples {
		p := Process{D: 0.36, Mixture: m}
		e := simulate(p, 100, 20, 0)
		pooled := slices.Concat(e.Collapsed(p.D)...)
		var collapse, joint stats.Moments
		for _, x := range pooled {
			collapse.Add(-math.Log(m.Density(x)))
		}
		for _, x := range e {
			logDensity, _ := m.update(p.factors(20).evidence(x))
			for i := range x {
				logDensity -= math.Log(p.Width(i, i+1))
			}
			joint.Add(-logDensity / 20)
		}
		unit := typicalSize(pooled)
		testenv.Within(t, name(m)+" collapse", collapseLoss(pooled, unit, m.Skewed())(m), collapse.Mean(), 1e-6)
		testenv.Within(t, name(m)+" joint", jointLoss(e, p.D, unit)(m), joint.Mean(), 1e-6)
	}
}

func TestEveryMethodRecoversEveryForm(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, m := range examples[:4] {
		e := simulate(Process{D: 0.36, Mixture: m}, 5000, 20, 1)
		for method, tolerance := range map[Method]float64{Collapse: 0.15, Chi2: 0.15, Joint: 0.06} {
			t.Run(name(m)+","+string(method), func(t *testing.T) {
				got := fit(t, Spec{Form: m.Rho.Form, Method: method}, e)
				if got.Status != solve.OK {
					t.Errorf("status %s", got.Status)
				}
				testenv.Within(t, "D", got.D, 0.36, 0.015)
				testenv.Close(t, "alpha", got.Rho.Alpha, m.Rho.Alpha, tolerance)
				testenv.Close(t, "scale", got.Rho.Scale, m.Rho.Scale, tolerance)
			})
		}
	}
}

func TestSkewIsRecovered(t *testing.T) {
	testenv.SkipIfShort(t)
	m := Mixture{
		Rho:  Rho{Form: InverseGamma, Alpha: 6, Scale: 0.006},
		Skew: Skew{Weight: 0.6, Shift: 6e-4, AlphaDown: 4, ScaleDown: 0.007},
	}
	e := simulate(Process{D: 0.36, Mixture: m}, 4000, 10, 2)
	got := fit(t, Spec{Form: InverseGamma, Skew: true, Method: Joint}, e)
	testenv.Within(t, "weight", got.Skew.Weight, 0.6, 0.06)
	testenv.Close(t, "shift", got.Skew.Shift, 6e-4, 0.1)
	testenv.Close(t, "alpha", got.Rho.Alpha, 6, 0.15)
	testenv.Close(t, "alpha of the falling side", got.Skew.AlphaDown, 4, 0.15)

	// The pooled values identify g, but hardly its six parameters.
	for _, method := range []Method{Collapse, Chi2} {
		law := fit(t, Spec{Form: InverseGamma, Skew: true, Method: method}, e).Law()
		for _, p := range []float64{0.05, 0.5, 0.95} {
			testenv.Within(t, string(method), law.below(m.Law().Quantile(p)), p, 3*math.Sqrt(p*(1-p)/4000))
		}
	}
}

func TestUnitsDoNotChangeTheFit(t *testing.T) {
	e, spec := simulate(Process{D: 0.36, Mixture: thesis}, 500, 20, 3), Spec{Form: InverseGamma, Method: Collapse}
	before := fit(t, spec, e)
	for _, x := range e {
		for i := range x {
			x[i] *= 100
		}
	}
	after := fit(t, spec, e)
	testenv.Close(t, "alpha", after.Rho.Alpha, before.Rho.Alpha, 1e-5)
	testenv.Close(t, "scale", after.Rho.Scale, 100*before.Rho.Scale, 1e-5)
}

func TestFitsThatFailHaveAStatus(t *testing.T) {
	gaussian := simulate(Process{D: 0.5, Mixture: Mixture{Rho: Rho{Form: Lognormal, Alpha: 1e-6, Scale: 1}}}, 300, 20, 4)
	for want, e := range map[solve.Status]Ensemble{
		solve.TooShort:   gaussian[:MinHistories-1],
		solve.Degenerate: NewEnsemble(50, 20),
		solve.Boundary:   gaussian,
	} {
		if got := fit(t, Spec{Form: Student, Method: Joint}, e).Status; got != want {
			t.Errorf("status %s, want %s", got, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (Spec{Form: Student, Skew: true}).Fit(ctx, gaussian); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled fit returned %v", err)
	}
}

// BenchmarkFit fits fifteen years of days: 75,000 pooled values.
func BenchmarkFit(b *testing.B) {
	e := simulate(Process{D: 0.36, Mixture: thesis}, 3750, 20, 0)
	for _, method := range []Method{Collapse, Chi2, Joint} {
		b.Run(string(method), func(b *testing.B) {
			for b.Loop() {
				fit(b, Spec{Form: InverseGamma, Method: method}, e)
			}
		})
	}
}

func TestAFitThatLivesOnZerosIsDegenerate(t *testing.T) {
	testenv.SkipIfShort(t)
	rng, e := random.New(1, "stale", 0), NewEnsemble(1000, 1)
	for _, x := range e {
		if rng.Float64() > 0.45 {
			x[0] = rng.NormFloat64()
		}
	}
	for _, form := range []Form{InverseGamma, Lognormal, PowerLaw} {
		got, err := Spec{Form: form, Method: Collapse, D: 0.5}.Fit(t.Context(), e)
		if err != nil || got.Status != solve.Degenerate || got.Usable() {
			t.Errorf("%s: %+v, %v", form, got, err)
		}
	}
}
