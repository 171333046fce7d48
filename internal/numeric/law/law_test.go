package law_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/lawtest"
)

// each runs a test on every family, at its start and at shapes to either side.
func each(t *testing.T, test func(t *testing.T, family law.Family, shapes []float64)) {
	for _, family := range append(slices.Clone(law.Families), lawtest.Lopsided) {
		for _, lean := range []float64{0, -0.7, 0.7}[:min(1+2*len(family.Shapes), 3)] {
			var shapes []float64
			for _, s := range family.Shapes {
				shapes = append(shapes, s.Start+min(lean, 0)*(s.Start-s.Low)+max(lean, 0)*(s.High-s.Start))
			}
			t.Run(fmt.Sprint(family.Name, shapes), func(t *testing.T) { test(t, family, shapes) })
		}
	}
}

// below integrates x^power·f(x) below z, in pieces short enough for a density with a kink.
func below(l law.Law, z float64, power int) (total float64) {
	for u := 0.0; u < 25; {
		piece := 0.001 * (1 + u*u)
		total += quad.Fixed(func(u float64) float64 {
			x := z - math.Expm1(u)
			return math.Pow(x, float64(power)) * math.Exp(law.LogDensity(l, x)+u)
		}, u, u+piece, 4, nil, 0)
		u += piece
	}
	return total
}

func TestBothTailsAgreeWithTheDensity(t *testing.T) {
	each(t, func(t *testing.T, family law.Family, shapes []float64) {
		own := family.New(shapes)
		for _, l := range []law.Law{own, own.Mirror()} {
			for _, p := range []float64{1e-6, 0.01, 0.3, 0.5, 0.9} {
				z := l.Quantile(p)
				testenv.Close(t, "distribution at the quantile", l.CDF(z), p, 1e-9)
				testenv.Close(t, "mass below it", below(l, z, 0), p, 1e-7)
				testenv.Close(t, "partial mean", l.PartialMean(z), below(l, z, 1), 1e-7)
				testenv.Close(t, "mirrored density", law.LogDensity(l.Mirror(), -z), law.LogDensity(l, z), 1e-12)
			}
			testenv.Close(t, "share of falls in the variance", l.FallShare(), below(l, 0, 2), 1e-7)
		}
		testenv.Within(t, "mean", below(own, 0, 1)-below(own.Mirror(), 0, 1), 0, 1e-7)
		testenv.Close(t, "variance", below(own, 0, 2)+below(own.Mirror(), 0, 2), 1, 1e-7)
	})
}

func TestScoresAreTheSlopesOfTheDensity(t *testing.T) {
	const h, step = 2.5, 1e-5
	each(t, func(t *testing.T, family law.Family, shapes []float64) {
		at := func(e float64, shapes []float64) float64 { return law.LogDensity(family.New(shapes), e/math.Sqrt(h)) }
		for _, e := range []float64{-7, -0.9, 0.3, 4} {
			slopes := make([]float64, len(shapes))
			logDensity, pull := family.New(shapes).Score(e, h, slopes)
			testenv.Close(t, "density", logDensity, at(e, shapes), 1e-13)
			testenv.Close(t, "pull", pull, (at(e-step, shapes)-at(e+step, shapes))/(2*step), 1e-7)
			for i := range shapes {
				step := step * max(1, shapes[i]) // or rounding would drown the slope in a large dof
				up, down := slices.Clone(shapes), slices.Clone(shapes)
				up[i], down[i] = up[i]+step, down[i]-step
				testenv.Within(t, "slope in a shape", slopes[i], (at(e, up)-at(e, down))/(2*step), 1e-7*(1+math.Abs(slopes[i])))
			}
		}
	})
}

func TestDrawsFallBelowEachQuantileAsOftenAsTheyShould(t *testing.T) {
	const n = 200_000
	each(t, func(t *testing.T, family law.Family, shapes []float64) {
		l, rng, draws := family.New(shapes), random.New(1, "test", 0), make([]float64, n)
		for i := range draws {
			draws[i] = l.Draw(rng)
		}
		slices.Sort(draws)
		for _, p := range []float64{0.001, 0.05, 0.5, 0.95, 0.999} {
			count, _ := slices.BinarySearch(draws, l.Quantile(p))
			testenv.Within(t, "share below", float64(count)/n, p, 4*math.Sqrt(p*(1-p)/n))
		}
	})
}

func TestStudentTailsMatchGonum(t *testing.T) {
	for _, dof := range []float64{2.05, 2.5, 3, 4.7, 8, 30, 500, 1e5} {
		l, plain := law.NewStudent(dof), distuv.StudentsT{Sigma: math.Sqrt(1 - 2/dof), Nu: dof}
		for _, p := range []float64{1e-12, 1e-6, 0.001, 0.01, 0.04, 0.05, 0.1, 0.3, 0.9} {
			z, what := l.Quantile(p), fmt.Sprint("dof ", dof, ", level ", p)
			testenv.Close(t, what+": quantile", plain.CDF(z), p, 1e-13*max(dof, 10))
			testenv.Close(t, what+": distribution", l.CDF(z), p, 1e-14*max(dof, 10))
		}
		// Beside the median gonum loses digits, but there the function is a line.
		const near = 0x1p-20
		testenv.Close(t, "beside the median", l.Quantile(0.5-near), -near/plain.Prob(0), 1e-9)
	}
}

func TestDensitiesMatchGonum(t *testing.T) {
	for _, z := range []float64{-30, -1, 0, 2.5} {
		testenv.Close(t, "normal", law.LogDensity(law.Normal{}, z), distuv.UnitNormal.LogProb(z), 1e-14)
		testenv.Close(t, "student", law.LogDensity(law.NewStudent(5), z), distuv.StudentsT{Sigma: math.Sqrt(0.6), Nu: 5}.LogProb(z), 1e-13)
	}
}

func TestWithoutSkewHansensLawIsStudents(t *testing.T) {
	skewed, plain := law.NewSkewStudent(5, 0), law.NewStudent(5)
	if skewed.Mirror() != law.Law(skewed) || law.NewSkewStudent(5, 0.2).Mirror() != law.Law(law.NewSkewStudent(5, -0.2)) {
		t.Error("the mirror image is not the law with the opposite skew")
	}
	for _, z := range []float64{-30, -1, 0, 2.5} {
		testenv.Close(t, "density", law.LogDensity(skewed, z), law.LogDensity(plain, z), 1e-15)
		testenv.Close(t, "distribution", skewed.CDF(z), plain.CDF(z), 1e-15)
	}
}
