package garch

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

var recursions = []Recursion{Quadratic, Threshold, Exponential, Fractional}

// examples has a model of each recursion. Between them they have every mean and law.
var examples = map[string]Model{
	"garch": plain,
	"gjr":   gjr,
	"skewed gjr": {
		Mu: 0.03, AR: []float64{0.2}, Omega: 0.04, Alpha: []float64{0.05}, Gamma: []float64{0.12}, Beta: []float64{0.82},
		Errors: law.SkewStudentName, Shapes: []float64{8, -0.4},
	},
	"tgarch": {
		Recursion: Threshold, Mu: 0.03, Omega: 0.04, Alpha: []float64{0.06}, Gamma: []float64{0.12}, Beta: []float64{0.87},
		Errors: law.SkewStudentName, Shapes: []float64{8, -0.3},
	},
	"egarch": {
		Recursion: Exponential, Mu: 0.03, AR: []float64{-0.1}, Omega: 0.1, Alpha: []float64{0.25}, Gamma: []float64{-0.1}, Beta: []float64{0.93},
	},
	"figarch": {Recursion: Fractional, Mu: 0.05, Omega: 0.05, Phi: 0.15, D: 0.45, Beta: []float64{0.45}},
}

// eachExample visits them in the order of their names.
func eachExample(t *testing.T, test func(t *testing.T, m Model, spec Spec)) {
	for _, name := range slices.Sorted(maps.Keys(examples)) {
		m := examples[name]
		spec := Spec{Recursion: m.Recursion, P: 1, Q: 1, GJR: !allZero(m.Gamma), Errors: m.Errors, AR: len(m.AR) > 0}
		t.Run(name, func(t *testing.T) { test(t, m, spec) })
	}
}

// follow is the plain likelihood: it steps a Filter from the mean squared residual.
func follow(m Model, y []float64) (logLik float64, end *Filter) {
	skip, presample := len(m.AR), 0.0
	for t := skip; t < len(y); t++ {
		e := y[t] - m.Mu
		for _, ar := range m.AR {
			e -= ar * y[t-1]
		}
		presample += e * e / float64(len(y)-skip)
	}
	f, errors := m.Filter(presample), m.Law()
	f.Follow(y[:skip])
	for _, v := range y[skip:] {
		sd := math.Sqrt(f.Variance())
		logLik += law.LogDensity(errors, (v-f.Mean())/sd) - math.Log(sd)
		f.Observe(v)
	}
	return logLik, f
}

func TestLikelihoodAndGradientOfAnyModel(t *testing.T) {
	for seed := range 120 {
		rng := random.New(2, "test", seed)
		spec := Spec{P: 1, Q: 1, GJR: rng.IntN(2) == 0, ZeroMean: seed%5 == 0, AR: seed%5 > 2, Errors: law.Families[seed%3].Name}
		if seed%2 == 0 {
			spec.Recursion = recursions[seed/2%4]
		} else {
			spec.P, spec.Q = rng.IntN(3), 1+rng.IntN(2)
		}
		data, _ := standardise(simulate(gjr, 100+10*seed, seed), 0)
		s := newSearch(spec, data)
		x := s.start(s.recursion.starts(spec)[0])
		for i := range x {
			x[i] = min(max(x[i]*(0.5+0.4*rng.Float64())+0.05*rng.Float64(), s.box.Low[i]), s.box.High[i])
		}
		what := fmt.Sprintf("%+v", spec)
		checkGradient(t, what, s.cost, x, s.box)
		m, gradient := s.decode(x), s.blank()
		want, _ := follow(m, data.y)
		testenv.Close(t, what, s.logLik(&m, &gradient), want, 1e-12)
	}
}

func TestEstimatesScatterAsTheirStandardErrorsSay(t *testing.T) {
	testenv.SkipIfShort(t)
	const histories = 60
	eachExample(t, func(t *testing.T, m Model, spec Spec) {
		truth := flatten(m)
		z := make([]stats.Moments, 2*len(truth))
		for seed := range histories {
			// One climb is enough at this length, and quicker.
			data, _ := standardise(simulate(m, 6000, seed), 0)
			s := newSearch(spec, data)
			peak, _ := s.ascend(t.Context(), s.start(s.recursion.starts(spec)[0]))
			fit := s.estimate(peak)
			hessian, sandwich := fit.StandardErrors()
			for i, se := range append(flatten(hessian), flatten(sandwich)...) {
				if k := i % len(truth); !math.IsNaN(se) {
					z[i].Add((flatten(fit.Model)[k] - truth[k]) / se)
				}
			}
		}
		fitted := 0
		for i, m := range z {
			if m.N() == histories {
				fitted++
				testenv.Within(t, fmt.Sprint("mean z of ", i), m.Mean(), 0, 0.5)
				testenv.Within(t, fmt.Sprint("sd of z of ", i), m.SD(), 1, 0.3)
			}
		}
		if fitted != 2*spec.Parameters() {
			t.Errorf("%d standard errors for %d parameters", fitted, spec.Parameters())
		}
	})
}

func TestUnitsDoNotMatter(t *testing.T) {
	testenv.SkipIfShort(t)
	eachExample(t, func(t *testing.T, m Model, spec Spec) {
		y := simulate(m, 1500, 0)
		want := mustFit(t, spec, y)
		for _, factor := range []float64{1e-8, 1e6} {
			got := mustFit(t, spec, scaled(y, factor))
			logLik, _ := follow(got.Model, scaled(y, factor))
			testenv.Close(t, "log-likelihood", got.LogLik, logLik, 1e-10)
			got.Mu /= factor
			m.Recursion.rules().rescale(&got.Model, 1/factor)
			for i, v := range flatten(got.Model) {
				testenv.Close(t, fmt.Sprint("parameter ", i), v, flatten(want.Model)[i], 1e-6)
			}
		}
	})
}

func TestFollowHasTheBitsOfObserve(t *testing.T) {
	test := func(t *testing.T, m Model, _ Spec) {
		y, fast, plain := simulate(m, 60, 0), m.Filter(1), m.Filter(1)
		for n := range 11 {
			fast.Follow(y[:n])
			for _, v := range y[:n] {
				plain.Observe(v)
			}
			y = y[n:]
			if !slices.Equal(fast.Expected(3), plain.Expected(3)) || fast.Mean() != plain.Mean() {
				t.Fatalf("after %d more returns: %v and %v", n, fast.Expected(3), plain.Expected(3))
			}
		}
	}
	eachExample(t, test)
	test(t, long, Spec{})
}

func TestPathsMoveAsFiltersDo(t *testing.T) {
	test := func(t *testing.T, m Model, _ Spec) {
		origin, y := m.Filter(1), simulate(m, 1200, 0) // more steps than any model has lags
		for _, seen := range []int{3, 5} {             // the second launch reuses memory
			filters := []*Filter{m.Filter(1), m.Filter(1)}
			for _, f := range filters {
				f.Follow(y[:seen])
			}
			origin.Follow(y[seen/5*3 : seen])
			paths, means, sds := origin.Launch(2), make([]float64, 2), make([]float64, 2)
			for _, v := range y {
				paths.Next(means, sds)
				returns := []float64{v, -v / 2}
				for i, f := range filters {
					testenv.Close(t, "mean", means[i], f.Mean(), 1e-12)
					testenv.Close(t, "variance", sds[i]*sds[i], f.Variance(), 1e-11)
					f.Observe(returns[i])
				}
				paths.Observe(returns)
			}
		}
	}
	eachExample(t, test)
	test(t, long, Spec{})
}

func TestExpectedVariancesAreThoseOfSimulatedSums(t *testing.T) {
	testenv.SkipIfShort(t)
	const n, horizon = 200_000, 6
	test := func(t *testing.T, m Model, _ Spec) {
		origin, rng, errors := m.Filter(1), random.New(1, "test", 0), m.Law()
		origin.Follow([]float64{0.5, 1, -6})
		paths, expected := origin.Launch(n), origin.Expected(horizon)
		means, sds, sums, y := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
		for step := range horizon {
			paths.Next(means, sds)
			// The last step is left exact, which steadies the estimate.
			var centre, variance stats.Moments
			for i := range y {
				centre.Add(sums[i] + means[i])
			}
			for i := range y {
				variance.Add(sds[i]*sds[i] + math.Pow(sums[i]+means[i]-centre.Mean(), 2))
				y[i] = means[i] + sds[i]*errors.Draw(rng)
				sums[i] += y[i]
			}
			want := stats.Sum(expected[:step+1])
			testenv.Within(t, fmt.Sprint("step ", step+1), variance.Mean(), want, 4*variance.SE()+1e-10)
			paths.Observe(y)
		}
	}
	eachExample(t, test)
	m := long
	m.Gamma = []float64{0.1, 0.05}
	test(t, m, Spec{})
}

func TestPersistenceIsTheMeanShareThatCarriesOver(t *testing.T) {
	for _, name := range []string{"skewed gjr", "tgarch"} {
		m, rng := examples[name], random.New(1, "test", 0)
		var share stats.Moments
		for errors := m.Law(); share.N() < 400_000; {
			z := errors.Draw(rng)
			if m.Recursion == Quadratic {
				z *= math.Abs(z)
			}
			share.Add(m.Alpha[0]*math.Abs(z) - m.Gamma[0]*min(z, 0) + m.Beta[0])
		}
		testenv.Within(t, name, m.Persistence(), share.Mean(), 4*share.SE())
	}
}

func TestOnlyAnExponentialOfStudentTailsIsWild(t *testing.T) {
	m := examples["egarch"]
	if m.Wild() || examples["tgarch"].Wild() {
		t.Error("a model with a variance is wild")
	}
	m.Errors, m.Shapes = law.StudentName, []float64{8}
	if !m.Wild() || m.Filter(1).Expected(2) != nil {
		t.Error("an infinite variance has a value")
	}
}
