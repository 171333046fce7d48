package scaling

import (
	"fmt"
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/testenv"
)

// parameters is a model in the reference file, where the constant variant has no alpha.
type parameters struct{ D, Nu, Alpha, Beta, Loss float64 }

type reference struct {
	Curves []struct {
		parameters
		Q         float64
		M, R      []float64
		AbsMoment float64 `json:"abs_moment"`
	}
	Empirical   facts.Curves
	Calibration []struct {
		Memory  int
		Variant string
		Minima  []parameters
	}
}

func loadReference(t testing.TB) (ref reference) {
	testenv.Reference(t, "scaling.json", &ref)
	return ref
}

func closeCurves(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for i := range testenv.NotEmpty(t, want) {
		testenv.Close(t, fmt.Sprintf("%s(%d)", what, i+1), got[i], want[i], tolerance)
	}
}

func TestCurvesMatchReference(t *testing.T) {
	for _, want := range testenv.NotEmpty(t, loadReference(t).Curves) {
		m := Model{D: want.D, Nu: want.Nu, Alpha: want.Alpha, Beta: want.Beta, Constant: want.Alpha == 0}
		got := m.Curves(want.Q, len(want.M))
		closeCurves(t, "m", got.M, want.M, 1e-5)
		closeCurves(t, "r", got.R, want.R, 1e-5)
		testenv.Close(t, "e", got.AbsMoment, want.AbsMoment, 1e-5)
	}
}

// enumerate returns m_q(t) by visiting every first age and pattern of restarts.
func enumerate(m Model, q float64, steps int) []float64 {
	moments := make([]float64, steps)
	var visit func(k, age int, sum, chance float64)
	visit = func(k, age int, sum, chance float64) {
		sum += m.FactorSquared(age)
		moments[k] += chance * math.Pow(sum, q/2)
		if k+1 < steps {
			visit(k+1, 1, sum, chance*m.Nu)
			visit(k+1, age+1, sum, chance*(1-m.Nu))
		}
	}
	for age, chance := 1, m.Nu; chance > 1e-16; age, chance = age+1, chance*(1-m.Nu) {
		visit(0, age, 0, chance)
	}
	for k := steps - 1; k >= 0; k-- {
		moments[k] /= moments[0]
	}
	return moments
}

func TestMomentsOfAnyOrderMatchEnumeration(t *testing.T) {
	rng := random.New(1, "enumeration", 0)
	for _, q := range []float64{0.01, 0.25, 1, 1.5, 1.999, 2, 2.001, 3, 3.7, 4, 5, 8} {
		for range 3 {
			m := Model{D: 0.01 + 0.99*rng.Float64(), Nu: math.Pow(10, -2*rng.Float64()), Constant: true}
			closeCurves(t, fmt.Sprintf("%+v m_%g", m, q), m.Curves(q, 6).M, enumerate(m, q, 6), 1e-5)
		}
	}
}

func TestAgeRuleMatchesThePlainSum(t *testing.T) {
	for _, m := range []Model{{D: 0.01, Nu: 1e-4}, {D: 0.2, Nu: 0.003}, {D: 0.9, Nu: 0.05}, {D: 0.3, Nu: 0.95}} {
		m.Constant, m.Beta = true, 1
		var want float64
		for age, chance := 1, m.Nu; chance > 1e-16; age, chance = age+1, chance*(1-m.Nu) {
			want += chance * m.Factor(age)
		}
		testenv.Close(t, "E a", m.AbsMoment(1)/normalMoment(1), want, 1e-7)
	}
}

func TestExponentialsAddUpToThePower(t *testing.T) {
	for _, f := range []float64{1e-6, 0.125, 0.5, 0.9, 1 - 1e-9} {
		for _, largest := range []float64{1, 21, 1000, 1e7} {
			terms := powerAsExponentials(f, largest)
			for x := 1.0; x <= largest; x *= 1.3 {
				var sum float64
				for _, e := range terms {
					sum += e.weight * math.Exp(-e.rate*x)
				}
				// Rounding grows with the range, and shows only at its small end.
				testenv.Within(t, fmt.Sprintf("%g^%g", x, f), sum, math.Pow(x, f), 1e-6*math.Pow(x, f)+1e-8*math.Pow(largest, f))
			}
		}
	}
}

func TestScalingIsNormalWithoutAgeing(t *testing.T) {
	for _, m := range []Model{{D: 0.5, Nu: 0.01, Alpha: 12}, {D: 0.2, Nu: 1, Alpha: 12}} {
		for _, q := range []float64{0.5, 1, 3, 5} {
			testenv.Close(t, "H", facts.Hurst(m.Curves(q, 200).M, q), 0.5, 1e-6)
		}
	}
}

func TestMultiscalingStartsNearThePapersOrder(t *testing.T) {
	m := Model{D: 0.2, Nu: 1e-5, Constant: true} // 2/(1−2D) = 3.3
	testenv.Within(t, "H_1", facts.Hurst(m.Curves(1, 31).M, 1), 0.5, 0.002)
	testenv.Within(t, "H_2", facts.Hurst(m.Curves(2, 31).M, 2), 0.5, 1e-6)
	testenv.AtMost(t, "H_5", facts.Hurst(m.Curves(5, 31).M, 5), 0.45)
}

func TestMomentsThatDoNotExistAreNaN(t *testing.T) {
	c := Model{D: 0.2, Nu: 0.01, Alpha: 3, Beta: 1}.Curves(3, 4)
	if !math.IsNaN(c.AbsMoment) || !math.IsNaN(c.R[0]) || !math.IsNaN(c.R[3]) || !(c.M[3] > 1) {
		t.Errorf("curves = %+v, want only m defined", c)
	}
}

func TestDensityHasTheExactMoments(t *testing.T) {
	const step = 0.05
	var x []float64
	for u := -25.0; u < 6; u += step {
		x = append(x, math.Exp(u))
	}
	for _, m := range []Model{{D: 0.21, Nu: 0.03, Alpha: 4, Beta: 0.04}, {D: 0.05, Nu: 1e-4, Beta: 1, Constant: true}} {
		var mass, variance float64
		for i, density := range m.Density(x) {
			mass += 2 * step * x[i] * density
			variance += 2 * step * x[i] * density * x[i] * x[i]
		}
		testenv.Close(t, "mass", mass, 1, 1e-6)
		testenv.Close(t, "variance", variance, m.AbsMoment(2), 1e-6)
	}
}

func BenchmarkCurves(b *testing.B) {
	m := Model{D: 0.16, Nu: 0.004, Alpha: 5.5, Beta: 0.14}
	for b.Loop() {
		m.Curves(1, 63)
	}
}
