package mixture

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

var (
	thesis       = Mixture{Rho: Rho{Form: InverseGamma, Alpha: 3.69, Scale: 0.0045}}
	thesisSkewed = Mixture{
		Rho:  Rho{Form: InverseGamma, Alpha: 3.7, Scale: 0.0045},
		Skew: Skew{Weight: 0.7, Shift: 4e-4, AlphaDown: 3.4, ScaleDown: 0.0049},
	}
	examples = []Mixture{
		thesis,
		{Rho: Rho{Form: Student, Alpha: 4.5, Scale: 0.03}},
		{Rho: Rho{Form: PowerLaw, Alpha: 3.5, Scale: 2, Lambda: 2}},
		{Rho: Rho{Form: Lognormal, Alpha: 0.5, Scale: 0.001}},
		thesisSkewed,
	}
	extremes = []Mixture{
		{Rho: Rho{Form: InverseGamma, Alpha: 150, Scale: 1}},
		{Rho: Rho{Form: Student, Alpha: 1.8, Scale: 1}},
		{Rho: Rho{Form: PowerLaw, Alpha: 30, Scale: 1, Lambda: 0.9}},
		{Rho: Rho{Form: Lognormal, Alpha: 0.03, Scale: 1}},
		{
			Rho:  Rho{Form: PowerLaw, Alpha: 3, Scale: 1, Lambda: 4},
			Skew: Skew{Weight: 0.4, Shift: 0.5, AlphaDown: 5, ScaleDown: 2},
		},
	}
)

func name(m Mixture) string {
	return fmt.Sprintf("%s,%g,skew=%v", m.Rho.Form, m.Rho.Alpha, m.Skewed())
}

// halfLine integrates over (0, ∞) by a fine midpoint rule in the logarithm.
func halfLine(f func(float64) float64, unit, step float64) float64 {
	total := 0.0
	for u := -24.0; u < 24; u += step {
		x := unit * math.Exp(u)
		total += f(x) * x * step
	}
	return total
}

func TestSamplerDensityQuantileAndMomentsAgree(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, m := range append(extremes, examples...) {
		t.Run(name(m), func(t *testing.T) {
			r, law := m.Rho, m.Law()
			for _, q := range []float64{0, 0.5, 0.8} {
				integral := halfLine(func(s float64) float64 { return math.Pow(s, q) * r.Density(s) }, r.Scale, 0.01)
				testenv.Close(t, fmt.Sprint("E σ^", q), r.Moment(q), integral, 1e-9)
				unit := law.Quantile(0.9)
				integral = halfLine(func(x float64) float64 { return math.Pow(x, q) * (m.Density(x) + m.Density(-x)) }, unit, 0.1)
				testenv.Close(t, fmt.Sprint("E|x|^", q), m.AbsMoment(q), integral, 1e-6)
			}

			const draws = 20000
			rng, x, roots := random.New(1, name(m), 0), make([]float64, draws), stats.Moments{}
			for i := range x {
				mu, sigma := m.Draw(rng)
				x[i] = mu + sigma*rng.NormFloat64()
				roots.Add(math.Sqrt(math.Abs(x[i])))
			}
			testenv.Within(t, "sampled E|x|^0.5", roots.Mean(), m.AbsMoment(0.5), 4*roots.SE())

			x = stats.Sorted(x)
			for _, p := range []float64{0.001, 0.05, 0.3, 0.5, 0.9, 0.999} {
				testenv.Within(t, "CDF of a sampled quantile", law.below(stats.Quantile(x, p)), p, 4*math.Sqrt(p*(1-p)/draws))
				testenv.Close(t, "CDF of a quantile", law.below(law.Quantile(p)), p, 1e-12)
			}
			low, high := law.Quantile(0.9), law.Quantile(0.99)
			testenv.Close(t, "mass between quantiles", quad.Fixed(m.Density, low, high, 60, nil, 0), 0.09, 1e-9)
		})
	}
}

func TestPowerLawIsEquation244(t *testing.T) {
	const nu, lambda, b = 7, 2.5, 0.01
	r := Rho{Form: PowerLaw, Alpha: nu - lambda - 1, Scale: b, Lambda: lambda}
	printed := func(s float64) float64 { return math.Pow(s, lambda) / (math.Pow(b, nu) + math.Pow(s, nu)) }
	testenv.Close(t, "ratio of densities", r.Density(0.03)/r.Density(0.004), printed(0.03)/printed(0.004), 1e-12)
}

// With σ² inverse gamma, g and every posterior are Student's t in closed form.
func TestStudentFormIsConjugate(t *testing.T) {
	for i := range 200 {
		rng := random.New(2, "conjugate", i)
		alpha, beta := math.Exp(5*rng.Float64()-0.5), math.Exp(-6*rng.Float64())
		p := Process{D: 0.1 + 0.5*rng.Float64(), Mixture: Mixture{Rho: Rho{Form: Student, Alpha: alpha, Scale: beta}}}
		seen, squares := make([]float64, rng.IntN(40)), beta*beta
		size := beta * math.Exp(3*rng.NormFloat64())
		for j := range seen {
			y := size * rng.NormFloat64()
			seen[j], squares = y*p.Width(j, j+1), squares+y*y
		}
		dof := alpha + float64(len(seen))
		want := distuv.StudentsT{Nu: dof, Sigma: math.Sqrt(squares / dof)}
		for _, z := range []float64{-0.3, -1.5, -4} {
			testenv.Close(t, "posterior CDF", p.Given(seen...).below(z*want.Sigma), want.CDF(z*want.Sigma), 1e-9)
		}
		g := distuv.StudentsT{Nu: alpha, Sigma: beta / math.Sqrt(alpha)}
		for _, z := range []float64{0, 1, 30} {
			testenv.Close(t, "g", p.Density(z*g.Sigma), g.Prob(z*g.Sigma), 1e-9)
		}
	}
}

func TestPosteriorMatchesBruteForce(t *testing.T) {
	for _, m := range append(extremes, examples...) {
		p, unit := Process{D: 0.3, Mixture: m}, m.Law().Quantile(0.8)
		seen, x := []float64{5 * unit, -unit, 0.2 * unit}, 2*unit
		var evidence, above float64
		for _, s := range m.sides() {
			joint := func(sigma float64) float64 {
				density := s.weight * s.Density(sigma)
				for i, v := range seen {
					density *= distuv.Normal{Mu: p.Drift(i, i+1) * s.mu, Sigma: p.Width(i, i+1) * sigma}.Prob(v)
				}
				return density
			}
			evidence += halfLine(joint, unit, 0.01)
			above += halfLine(func(sigma float64) float64 {
				return joint(sigma) * distuv.Normal{Mu: p.Drift(3, 9) * s.mu, Sigma: p.Width(3, 9) * sigma}.Survival(x)
			}, unit, 0.01)
		}
		testenv.Close(t, name(m), p.Sum(p.Given(seen...), 3, 9).above(x), above/evidence, 1e-9)
	}
}

func TestUnchangedPricesLeaveAPosterior(t *testing.T) {
	for _, m := range examples {
		if x := (Process{D: 0.4, Mixture: m}).Given(make([]float64, 9)...).Quantile(0.9); !(x > 0 && x < m.Law().Quantile(0.9)) {
			t.Errorf("%s: quantile after nine zeros = %g", name(m), x)
		}
	}
}

func TestNormalAbsMoment(t *testing.T) {
	for _, mean := range []float64{0, -0.4, 3, 8.9, 9, -40} {
		m2 := mean * mean
		testenv.Close(t, "order 4", NormalAbsMoment(4, mean), m2*m2+6*m2+3, 1e-13)
		folded := math.Sqrt(2/math.Pi)*math.Exp(-m2/2) + mean*math.Erf(mean/math.Sqrt2)
		testenv.Close(t, "order 1", NormalAbsMoment(1, mean), folded, 1e-13)
	}
}

func TestDivergentMomentIsUndefined(t *testing.T) {
	if got := thesisSkewed.AbsMoment(3.5); !math.IsNaN(got) {
		t.Errorf("moment beyond the falling side's tail index = %g", got)
	}
}

func BenchmarkConditionalQuantile(b *testing.B) {
	p := Process{D: 0.36, Mixture: thesis}
	for b.Loop() {
		p.Given(0.001, -0.002, 0.0005).Quantile(0.1)
	}
}
