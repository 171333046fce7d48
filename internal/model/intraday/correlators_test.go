package intraday

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

func exact(t *testing.T, list []Correlator, p mixture.Process) []float64 {
	t.Helper()
	values, err := Exact(t.Context(), list, p)
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func hypergeometric(a, b, c, z float64) float64 {
	sum, term := 1.0, 1.0
	for k := 0.0; k < 2000; k++ {
		term *= (a + k) * (b + k) / (c + k) * z / (k + 1)
		sum += term
	}
	return sum
}

func TestExactCorrelatorsMatchTheClosedForms(t *testing.T) {
	list, moment := Correlators(20, []float64{0.5, 1, 2}), thesis.Rho.Moment
	for i, got := range testenv.NotEmpty(t, exact(t, list, thesis)) {
		c, want := list[i], 0.0
		kappa := moment(c.A+c.B) / (moment(c.A) * moment(c.B)) // Eq. 4.11
		switch {
		case c.A+c.B > thesis.Rho.Alpha || c.Name == Ratio || c.Name == RatioReversed:
			if !math.IsNaN(got) {
				t.Errorf("%+v = %g, want it undefined", c, got)
			}
			continue
		case c.Name == Kappa:
			want = kappa
		case c.Name == Volatility: // Eq. 4.14
			b1, mean := 2/math.Pi, moment(1)
			want = b1 * thesis.Width(c.T2-1, c.T2) * (moment(2) - mean*mean) / (moment(2) - b1*mean*mean)
		case c.Name == Aggregate && c.T1 == c.T2:
			want = kappa * math.SqrtPi * math.Gamma((c.A+c.B+1)/2) / (math.Gamma((c.A+1)/2) * math.Gamma((c.B+1)/2))
		case c.Name == Aggregate: // Nabeya's absolute moments of a Gaussian pair
			want = kappa * hypergeometric(-c.A/2, -c.B/2, 0.5, math.Pow(float64(c.T1)/float64(c.T2), 2*thesis.D))
		}
		testenv.Within(t, fmt.Sprintf("%+v", c), got, want, 1e-7)
	}
}

func TestSkewedCorrelatorsMatchSimulation(t *testing.T) {
	testenv.SkipIfShort(t)
	const steps = 4
	list := Correlators(steps, []float64{0.5, 1})
	simulated := make([]stats.Moments, len(list))
	for path := range 50 {
		for i, v := range Simulated(list, skewed, 10000, steps, 1, path) {
			simulated[i].Add(v)
		}
	}
	if !slices.ContainsFunc(list, func(c Correlator) bool { return c.Name == Leverage }) {
		t.Fatal("no leverage among the correlators")
	}
	for i, want := range exact(t, list, skewed) {
		testenv.Within(t, fmt.Sprintf("%+v", list[i]), simulated[i].Mean(), want, 4*simulated[i].SE())
		if c := list[i]; c.Name == Leverage { // Eq. 2.71
			up, down := skewed.Rho, mixture.Rho{Form: mixture.InverseGamma, Alpha: 10, Scale: 0.016}
			printed := math.Pow(skewed.Width(c.T2-1, c.T2), 2) * skewed.Skew.Shift / 2 * (up.Moment(2) - down.Moment(2))
			testenv.Close(t, "leverage", want, printed/math.Pow(skewed.AbsMoment(2), 2), 1e-8)
		}
	}
}

func TestEmpiricalCorrelatorsByHand(t *testing.T) {
	e := mixture.Ensemble{{1, -2}, {-3, 4}}
	for c, want := range map[Correlator]float64{
		{Name: Linear, A: 1, B: 1, T1: 1, T2: 2}:           -7 / math.Sqrt(5*10),
		{Name: Kappa, A: 1, B: 2, T1: 1, T2: 2}:            26. / (2 * 10),
		{Name: Asymmetry, A: 1, B: 2, T1: 1, T2: 2}:        26./(2*10) - 19./(5*3),
		{Name: Volatility, A: 1, B: 1, T1: 1, T2: 2}:       (7. - 2*3) / (5 - 2*2),
		{Name: Aggregate, A: 2, B: 1, T1: 1, T2: 2}:        1,
		{Name: Leverage, A: 1, B: 2, T1: 1, T2: 2}:         -22. / 25,
		{Name: LeverageReversed, A: 2, B: 1, T1: 1, T2: 2}: 17. / 25,
		{Name: Ratio, A: 1, B: 1, T1: 1, T2: 2}:            -5. / -4,
		{Name: RatioReversed, A: 1, B: 1, T1: 1, T2: 2}:    5. / -4,
	} {
		testenv.Close(t, string(c.Name), Empirical([]Correlator{c}, e)[0], want, 1e-14)
	}
}

func BenchmarkSimulatedCorrelators(b *testing.B) {
	list := Correlators(20, []float64{0.5, 1, 2})
	for b.Loop() {
		Simulated(list, thesis, 1282, 20, 1, 0)
	}
}
