package risk

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

// trueForecasts simulates a GARCH, and forecasts it with its own law times a scale.
func trueForecasts(errors law.Law, n int, levels []float64, scale float64, seed int) []Forecast {
	unit := make([]Tail, len(levels))
	for i, level := range levels {
		q := errors.Quantile(level)
		unit[i] = Tail{VaR: q, ES: errors.PartialMean(q) / level}
		if level > 0.5 {
			unit[i].ES = -errors.PartialMean(q) / (1 - level)
		}
	}
	rng, h := random.New(1, "true forecasts", seed), 1.0
	forecasts, tails := make([]Forecast, n), make([]Tail, 0, n*len(levels))
	for t := range forecasts {
		sd := math.Sqrt(h)
		y := sd * errors.Draw(rng)
		for _, tail := range unit {
			tails = append(tails, Tail{VaR: scale * sd * tail.VaR, ES: scale * sd * tail.ES})
		}
		forecasts[t] = Forecast{Origin: t, Realized: y, Tails: tails[t*len(levels):][:len(levels)]}
		h = 0.03 + 0.08*y*y + 0.89*h
	}
	return forecasts
}

// Table I of Almeida, Baştürk and Golan has open bounds for 1,685 forecasts.
// Its 170 at level 0.1 is a misprint: the mirror level gives 1685 - 1491.
func TestKupiecRegionMatchesThePaper(t *testing.T) {
	for level, want := range map[float64][2]int{
		0.99: {1659, 1676}, 0.95: {1582, 1618}, 0.9: {1491, 1541}, 0.1: {144, 194}, 0.05: {67, 103}, 0.01: {9, 26},
	} {
		if low, high := KupiecRegion(1685, level); low != want[0]+1 || high != want[1]-1 {
			t.Errorf("level %g: %d to %d, want between %v", level, low, high, want)
		}
	}
}

func TestKupiecRegionIsWhereTheTestPasses(t *testing.T) {
	for n := 1; n < 120; n++ {
		for _, level := range []float64{1e-6, 0.01, 0.1, 0.5, 0.95} {
			low, high := KupiecRegion(n, level)
			for hits := range n + 1 {
				c := Coverage{N: n, Hits: hits}
				c.test(level)
				if (c.Unconditional.P >= 0.05) != (low <= hits && hits <= high) {
					t.Fatalf("%d hits of %d at %g: p %g, region %d to %d", hits, n, level, c.Unconditional.P, low, high)
				}
			}
		}
	}
}

func TestZonesMatchBaselsTable(t *testing.T) {
	for breaches, want := range map[int]string{0: "green", 4: "green", 5: "yellow", 9: "yellow", 10: "red", 250: "red"} {
		if lower, upper := Zone(250, breaches, 0.01), Zone(250, 250-breaches, 0.99); lower != want || upper != want {
			t.Errorf("%d breaches: %s and %s, want %s", breaches, lower, upper, want)
		}
	}
	if zone := Zone(3, 0, 0.01); zone != "green" {
		t.Errorf("no breach in three days is %s", zone)
	}
}

func TestExactSizesAreThoseOfEverySequence(t *testing.T) {
	const n = 13
	for _, p := range []float64{0.05, 0.3, 0.5} {
		var want Sizes
		for bits := range 1 << n {
			hits := make([]bool, n)
			for t := range hits {
				hits[t] = bits>>t&1 == 1
			}
			c := Cover(hits, p)
			chance := math.Pow(p, float64(c.Hits)) * math.Pow(1-p, float64(n-c.Hits))
			add := func(size *float64, test Test) {
				if test.P < 0.05 {
					*size += chance
				}
			}
			add(&want.Unconditional, c.Unconditional)
			add(&want.Independence, c.Independence)
			add(&want.Conditional, c.Conditional)
		}
		got := exactSizes(n, p)
		testenv.Within(t, "Kupiec", got.Unconditional, want.Unconditional, 1e-6)
		testenv.Within(t, "independence", got.Independence, want.Independence, 1e-6)
		testenv.Within(t, "joint", got.Conditional, want.Conditional, 1e-6)
	}
}

func TestSizesAreTrustedWhereTheyAreNotComputed(t *testing.T) {
	for _, p := range []float64{0.01, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5} {
		first := max(100, int(manyPairs/(p*p)))
		for n := first; n < 3*first; n += 1 + n/20 {
			if s := exactSizes(n, p); !Trusted(s.Unconditional) || !Trusted(s.Independence) || !Trusted(s.Conditional) {
				t.Errorf("%d forecasts at %g: %+v", n, p, s)
			}
		}
	}
}

func TestDynamicQuantileIsThePlainRegression(t *testing.T) {
	levels := []float64{0.05, 0.3, 0.9}
	forecasts := trueForecasts(law.NewStudent(5), 300, levels, 0.8, 0)
	for _, end := range []int{0, 2, 298, 299} {
		forecasts[end].Realized = -100
	}
	for i, level := range levels {
		hit := func(t int) float64 {
			if forecasts[t].Hit(i) {
				return 1 - level
			}
			return -level
		}
		x, y := mat.NewDense(296, 6, nil), mat.NewVecDense(296, nil)
		for t := 4; t < 300; t++ {
			x.SetRow(t-4, []float64{1, hit(t - 1), hit(t - 2), hit(t - 3), hit(t - 4), forecasts[t].Tails[i].VaR})
			y.SetVec(t-4, hit(t))
		}
		var slopes, fitted mat.VecDense
		if err := slopes.SolveVec(x, y); err != nil {
			t.Fatal(err)
		}
		fitted.MulVec(x, &slopes)
		want := mat.Dot(&fitted, &fitted) / (level * (1 - level))
		got := dynamicQuantile(forecasts, levels, i, random.New(1, "test", 0))
		testenv.Close(t, fmt.Sprint("statistic at ", level), got.Statistic, want, 1e-10)
		if level == 0.3 {
			half := want / 2
			testenv.Close(t, "p", got.P, math.Exp(-half)*(1+half+half*half/2), 1e-9)
		}
	}
}

func TestTheNewTestsFindAWrongModel(t *testing.T) {
	trial := Trial{Levels: []float64{0.01, 0.05, 0.99}, Overlap: 1, Seed: 1}
	right := trueForecasts(law.NewStudent(4), 10_000, trial.Levels, 1, 0)
	flat, shallow := trueForecasts(law.NewStudent(4), 10_000, trial.Levels, 1, 0), trueForecasts(law.NewStudent(4), 10_000, trial.Levels, 1, 0)
	for k := range right {
		copy(flat[k].Tails, right[0].Tails)
		for i, tail := range right[k].Tails {
			shallow[k].Tails[i].ES = (tail.VaR + tail.ES) / 2
		}
	}
	for i := range trial.Levels {
		want := trial.Test(right, right, i)
		testenv.AtLeast(t, "p_dq of the truth", want.Dynamic.P, 0.01)
		testenv.AtLeast(t, "p_es of the truth", want.Shortfall.P, 0.01)
		testenv.AtMost(t, "p_dq of a constant VaR", trial.Test(flat, right, i).Dynamic.P, 0.01)
		got := trial.Test(shallow, right, i)
		testenv.AtMost(t, "p_es of a shallow ES", got.Shortfall.P, 0.01)
		testenv.AtLeast(t, "its FZ0 loss", got.FZLoss, want.FZLoss)
	}
}

func TestTheFormulaForManyBreachesIsNearTheBootstrap(t *testing.T) {
	levels := []float64{0.1}
	for sample := range 8 {
		forecasts, rng := trueForecasts(law.NewStudent(12), 2000, levels, 0.97, sample), random.New(1, "test", sample)
		var residuals []float64
		for _, f := range forecasts {
			if tail := f.Tails[0]; f.Hit(0) {
				residuals = append(residuals, (tail.ES-f.Realized)/(tail.VaR-tail.ES))
			}
		}
		got := testShortfall(forecasts, levels, 0, rng)
		var drawn stats.Moments
		for range 20 {
			drawn.Add(bootstrapMean(residuals, got.Statistic, rng).P)
		}
		testenv.Within(t, "p", got.P, drawn.Mean(), 0.002+4*drawn.SE())
	}
}

func TestFZ0(t *testing.T) {
	// -(v - y)/(αe) + v/e + ln(-e) - 1, by hand.
	testenv.Close(t, "breach", FZ0(0.05, -3, -2, -2.5), 8+0.8+math.Log(2.5)-1, 1e-14)
	testenv.Close(t, "none", FZ0(0.05, 1, -2, -2.5), 0.8+math.Log(2.5)-1, 1e-14)
	testenv.Close(t, "upper tail", FZ0(0.95, 3, 2, 2.5), FZ0(0.05, -3, -2, -2.5), 1e-14)
	if loss := FZ0(0.4, 0, 1, 0.5); !math.IsNaN(loss) {
		t.Errorf("a shortfall that is a gain has loss %g", loss)
	}
}

func TestWithoutShortfallsOnlyTheirTestsAreUndefined(t *testing.T) {
	trial := Trial{Levels: []float64{0.1}, Overlap: 1}
	forecasts := trueForecasts(law.Normal{}, 500, trial.Levels, 1, 0)
	for _, f := range forecasts {
		f.Tails[0].ES = math.NaN()
	}
	if v := trial.Test(forecasts, nil, 0); !math.IsNaN(v.Shortfall.P) || !math.IsNaN(v.FZLoss) || math.IsNaN(v.Dynamic.P+v.Quantile.Mean) {
		t.Errorf("%+v", v)
	}
	if v := trial.Test(nil, nil, 0); !math.IsNaN(v.Dynamic.P) || !math.IsNaN(v.Shortfall.P) || v.Zone != "" {
		t.Errorf("no forecasts: %+v", v)
	}
}

func TestSimulatedPValuesStateTheirError(t *testing.T) {
	testenv.SkipIfShort(t)
	trial := Trial{Levels: []float64{0.01}, Overlap: 1}
	for sample := range 3 {
		forecasts := trueForecasts(law.NewStudent(5), 1500, trial.Levels, 0.9, sample)
		var p, variance [2]stats.Moments
		for trial.Seed = range 200 {
			v := trial.Test(forecasts, nil, 0)
			for k, chance := range []stats.Chance{v.Dynamic.Chance, v.Shortfall.Chance} {
				p[k].Add(chance.P)
				variance[k].Add(chance.SE * chance.SE)
			}
		}
		testenv.Close(t, fmt.Sprint("error of p_dq ", p[0].Mean()), math.Sqrt(variance[0].Mean()), p[0].SD(), 0.2)
		testenv.Close(t, fmt.Sprint("error of p_es ", p[1].Mean()), math.Sqrt(variance[1].Mean()), p[1].SD(), 0.2)
	}
}

// BenchmarkLevelTests reports the time for a day at the six default levels.
func BenchmarkLevelTests(b *testing.B) {
	trial := Trial{Levels: []float64{0.01, 0.05, 0.1, 0.9, 0.95, 0.99}, Overlap: 1}
	for _, n := range []int{250, 1000, 6000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			var samples [][]Forecast
			for seed := range 20 {
				samples = append(samples, trueForecasts(law.NewStudent(6), n, trial.Levels, 1-0.01*float64(seed%10), seed))
			}
			for k := 0; b.Loop(); k++ {
				for i, level := range trial.Levels {
					trial.Test(samples[k%20], samples[(k+1)%20], i)
					DoubtfulSizes(n, level)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/day")
		})
	}
}
