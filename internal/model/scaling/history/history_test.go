package history

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

// awkward covers memories around the block, certain and rare restarts, and D above 1/2.
var awkward = []scaling.Model{
	oneMonth, threeMonths, null,
	{D: 0.3, Nu: 1, Alpha: 3, Beta: 1, Memory: 1},
	{D: 0.3, Nu: 0.5, Alpha: 4, Beta: 1, Memory: 4},
	{D: 0.3, Nu: 0.1, Alpha: 4, Beta: 1, Memory: 16},
	{D: 0.7, Nu: 0.2, Alpha: 8, Beta: 1, Memory: block, Leverage: -1},
	{D: 0.02, Nu: 1e-5, Alpha: 5, Beta: 1, Memory: 3*block + 5, Leverage: 0.5},
}

func read(s *Simulator, path, length int) (x []float64, ages []int) {
	s.Start(1, "test", path)
	x, ages = make([]float64, length), make([]int, length)
	s.ReadAges(x, ages)
	return x, ages
}

// plain is Eq. 12 and 21 as written, on the simulator's residuals and ages.
func plain(m scaling.Model, path int, ages []int) []float64 {
	s := New(m)
	s.Start(1, "test", path)
	var x, y []float64
	for t, age := range ages {
		if t%block == 0 {
			s.advance(s.x)
		}
		spread := m.Beta * m.Beta
		for _, past := range y[max(t-m.Memory, 0):] {
			spread += past * past
		}
		y = append(y, math.Sqrt(spread)*s.z[t%block])
		x = append(x, m.Factor(age)*y[t])
	}
	return x
}

// By Eq. 22 the residual at step t has α + min(t, M) degrees of freedom.
func TestResidualsHaveTheirDegreesOfFreedom(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, m := range []scaling.Model{
		{D: 0.2, Nu: 0.01, Alpha: 0.5, Beta: 1, Memory: 1}, // too few for a ziggurat
		{D: 0.2, Nu: 0.01, Alpha: 3, Beta: 1, Memory: 4},
		{D: 0.2, Nu: 0.01, Alpha: 3, Beta: 1, Memory: block + 200},
	} {
		s := New(m)
		var distance [4]stats.Moments // from the middle of the law, in each block
		for path := range 200 {
			s.Start(1, "test", path)
			for b := range distance {
				s.advance(s.x)
				for i, z := range s.z {
					n := m.Alpha + float64(min(b*block+i, m.Memory))
					distance[b].Add(math.Abs(distuv.StudentsT{Sigma: 1 / math.Sqrt(n), Nu: n}.CDF(z) - 0.5))
				}
			}
		}
		for b, d := range distance {
			testenv.Within(t, fmt.Sprint("block ", b, " with memory ", m.Memory), d.Mean(), 0.25, 3.5*d.SE())
		}
	}
}

func TestAgainstThePlainRecursion(t *testing.T) {
	length := 20_000
	if testing.Short() {
		length = 2500
	}
	for i, m := range awkward {
		got, ages := read(New(m), i, length)
		for step, want := range plain(m, i, ages) {
			if !(math.Abs(got[step]-want) <= 1e-11*math.Abs(want)) {
				t.Fatalf("model %d, step %d at age %d: got %v, want %v", i, step, ages[step], got[step], want)
			}
			if step > 0 && ages[step] != 1 && ages[step] != ages[step-1]+1 {
				t.Fatalf("model %d: age %d follows %d", i, ages[step], ages[step-1])
			}
		}
	}
}

func TestAHistoryDependsOnItsAddressAlone(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i, m := range awkward {
		s := New(m)
		want, wantAges := read(s, 7, 5000)
		for _, level := range simd.Available() {
			restore := simd.Use(level)
			other, _ := read(s, 8, 1+rng.IntN(3000))
			s.Start(1, "test", 7)
			got, ages, restarts := make([]float64, len(want)), make([]int, len(want)), 0
			for from := 0; from < len(got); {
				to := min(from+rng.IntN(3*block), len(got))
				s.ReadAges(got[from:to], ages[from:to])
				for ; from < to; from++ {
					restarts += max(2-ages[from], 0)
				}
				if s.Restarts() != restarts {
					t.Fatalf("model %d: counted %d restarts, the ages show %d", i, s.Restarts(), restarts)
				}
			}
			restore()
			if !slices.Equal(got, want) || !slices.Equal(ages, wantAges) || other[0] == want[0] {
				t.Errorf("model %d differs at level %v", i, level)
			}
		}
	}
}

func TestTimeAveragesMatchTheExactCurves(t *testing.T) {
	testenv.SkipIfShort(t)
	for i, m := range []scaling.Model{
		{D: 0.21, Nu: 0.03, Alpha: 10, Beta: 0.04, Memory: 21},
		{D: 0.25, Nu: 0.004, Alpha: 12, Beta: 0.14, Memory: 63},
		{D: 0.2, Nu: 0.001, Beta: 1, Constant: true, Memory: 21},
	} {
		s := New(m)
		var e, ratio, r, rate stats.Moments
		for path := range 40 {
			s.Start(1, "test", path)
			a, _ := s.Average(t.Context(), []int{500_000}, m.Memory+1)
			e.Add(a[0].AbsMoment)
			ratio.Add(a[0].M)
			r.Add(a[0].R)
			rate.Add(a[0].RestartRate)
		}
		want := m.Curves(1, m.Memory+1)
		testenv.Within(t, fmt.Sprint("e_1 of model ", i), e.Mean(), want.AbsMoment, 3.5*e.SE())
		testenv.Within(t, fmt.Sprint("m_1 of model ", i), ratio.Mean(), want.M[m.Memory], 3.5*ratio.SE())
		testenv.Within(t, fmt.Sprint("r_1 of model ", i), r.Mean(), want.R[m.Memory], 3.5*r.SE())
		testenv.Within(t, fmt.Sprint("restart rate of model ", i), rate.Mean(), m.Nu, 3.5*rate.SE())
	}
}

func TestHistoriesAreStationaryFromTheFirstStep(t *testing.T) {
	testenv.SkipIfShort(t)
	m := oneMonth
	m.Leverage = 0.8
	s, steps := New(m), []int{0, 1, 20, 21, 22, 60}
	abs, restarted := make([]stats.Moments, len(steps)), make([]stats.Moments, len(steps))
	for path := range 100_000 {
		x, ages := read(s, path, 61)
		for i, step := range steps {
			abs[i].Add(math.Abs(x[step]))
			restarted[i].Add(float64(max(2-ages[step], 0)))
		}
	}
	for i, step := range steps {
		testenv.Within(t, fmt.Sprint("E|X| at ", step), abs[i].Mean(), m.AbsMoment(1), 3.5*abs[i].SE())
		testenv.Within(t, fmt.Sprint("restart rate at ", step), restarted[i].Mean(), m.Nu, 3.5*restarted[i].SE())
	}
}

func TestLeverageTiltsRestartsBySign(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, leverage := range []float64{0, 0.6, 1, -0.4} {
		m := oneMonth
		m.Leverage = leverage
		x, ages := read(New(m), 0, 1_000_000)
		var afterFall, afterRise stats.Moments
		for step, age := range ages[1:] {
			after := &afterRise
			if x[step] < 0 {
				after = &afterFall
			}
			after.Add(float64(max(2-age, 0)))
		}
		testenv.Within(t, "restarts after a fall", afterFall.Mean(), m.Nu*(1+leverage), 3.5*afterFall.SE())
		testenv.Within(t, "restarts after a rise", afterRise.Mean(), m.Nu*(1-leverage), 3.5*afterRise.SE())
	}
}

func TestRedrawnKeepsEachDrawUntilTheNextRestart(t *testing.T) {
	m := scaling.Model{D: 0.2, Nu: 0.02}
	var sigmas []float64
	x, ages := read(NewRedrawn(m, func(rng *rand.Rand) (mu, sigma float64) {
		sigma = math.Exp(2 * rng.NormFloat64())
		sigmas = append(sigmas, sigma)
		return 5 * sigma, sigma
	}), 0, 200_000)
	var uniform stats.Moments
	for step, age := range ages {
		if age == 1 {
			sigmas = sigmas[1:]
		}
		drift := 5 * (math.Pow(float64(age), m.D) - math.Pow(float64(age-1), m.D))
		uniform.Add(distuv.UnitNormal.CDF((x[step]/sigmas[0] - drift) / m.Factor(age)))
	}
	testenv.Close(t, "variance of the transformed returns", uniform.Variance(), 1./12, 0.008)
}

func TestStreamedStatisticsMatchThoseOfTheWholeSeries(t *testing.T) {
	s, lengths := New(oneMonth), []int{200, 1023, 5000}
	x, ages := read(s, 0, 5000)
	for _, horizon := range []int{2, 21, 200} {
		s.Start(1, "test", 0)
		got, _ := s.Average(t.Context(), lengths, horizon)
		for i, length := range lengths {
			want, _ := facts.Measure(t.Context(), x[:length], 1, horizon)
			testenv.Close(t, "e_1", got[i].AbsMoment, want.AbsMoment, 1e-11)
			testenv.Close(t, "m_1", got[i].M, want.M[horizon-1], 1e-11)
			testenv.Close(t, "r_1", got[i].R, want.R[horizon-1], 1e-10)
		}
	}
	s.Start(1, "test", 0)
	got, _ := s.Summarize(t.Context(), len(x))
	want, _ := facts.Measure(t.Context(), x, 1, 1)
	testenv.Close(t, "mean absolute return", got.MeanAbs, want.AbsMoment, 1e-12)
	testenv.Close(t, "variance", got.Variance, stats.Of(x).Variance(), 1e-12)
	if restarts := len(slices.DeleteFunc(ages, func(age int) bool { return age != 1 })); got.Restarts != restarts {
		t.Errorf("counted %d restarts, want %d", got.Restarts, restarts)
	}
}

// Tails this heavy put values many orders of magnitude apart through the running sum.
func TestALongHistoryNeitherDriftsNorAllocates(t *testing.T) {
	testenv.SkipIfShort(t)
	for _, memory := range []int{21, 63} {
		s := New(scaling.Model{D: 0.2, Nu: 1e-4, Alpha: 1.5, Beta: 1, Memory: memory})
		s.Start(1, "test", 0)
		if n := testing.AllocsPerRun(1, func() { _, _ = s.Summarize(t.Context(), 20_000_000) }); n > 1 {
			t.Errorf("%v allocations", n)
		}
		a := s.arch
		if a.next == memory { // just summed afresh, which would prove nothing
			s.advance(s.x)
		}
		testenv.Close(t, "running sum", a.spread, 1+stats.Sum(a.squares[a.next-memory:a.next]), 1e-11)
	}
}

func TestAveragesAreTheSameAtEveryLevel(t *testing.T) {
	s := New(threeMonths)
	var want []Averages
	for _, level := range simd.Available() {
		restore := simd.Use(level)
		s.Start(1, "test", 0)
		got, _ := s.Average(t.Context(), []int{100, 3001}, 63)
		restore()
		if level == simd.Off {
			want = got
		}
		if !slices.Equal(got, want) {
			t.Errorf("%v gives %v, want %v", level, got, want)
		}
	}
}
