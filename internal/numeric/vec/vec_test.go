package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/testenv"
)

// atEveryLevel returns what f computes, after checking that all levels agree.
func atEveryLevel(t *testing.T, f func() []float64) (first []float64) {
	t.Helper()
	for _, level := range simd.Available() {
		restore := simd.Use(level)
		got := f()
		restore()
		if level == simd.Off {
			first = got
		} else if !slices.Equal(got, first) {
			t.Errorf("%v differs from the portable path", level)
		}
	}
	return first
}

func TestAbsPowersAgreeWithPow(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, q := range []float64{0.25, 0.5, 1, 2, 3.5, 10, 12.5} {
		for _, length := range []int{0, 1, Group, 3*Group + 5} {
			x := make([]float64, length)
			for i := range x {
				x[i] = rng.NormFloat64() * []float64{1, 0, 1e-9, 40}[i%4]
			}
			got := atEveryLevel(t, func() []float64 {
				y := slices.Clone(x)
				AbsPowers(y, y, q)
				return y
			})
			for i, v := range x {
				if want := math.Pow(math.Abs(v), q); !(math.Abs(got[i]-want) <= 1e-13*want) {
					t.Errorf("|%g|^%g = %g, want %g", v, q, got[i], want)
				}
			}
		}
	}
}

func TestFunctionsAgainstTheStandardLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		name  string
		fast  func(dst, x []float64)
		plain func(float64) float64
		draw  func(width float64) float64
	}{
		{"Log", Log, math.Log, func(width float64) float64 { return math.Exp(width * (2*rng.Float64() - 1)) }},
		{"Exp", Exp, math.Exp, func(width float64) float64 { return width * (2*rng.Float64() - 1) }},
	} {
		for i, width := range []float64{1e-9, 0.5, 3, 700} {
			x := make([]float64, 20_000+9*i)
			for j := range x {
				x[j] = c.draw(width)
			}
			got := atEveryLevel(t, func() []float64 {
				y := slices.Clone(x)
				c.fast(y, y)
				return y
			})
			for j, v := range x {
				if want := c.plain(v); !(math.Abs(got[j]-want) <= 3*0x1p-52*math.Abs(want)) {
					t.Fatalf("%s(%v) = %v, want %v", c.name, v, got[j], want)
				}
			}
		}
	}
}

func TestExpAtItsLimits(t *testing.T) {
	x := []float64{math.Inf(-1), -1e9, -708.9, 0, 709.6, math.Inf(1), math.NaN()}
	Exp(x, x)
	if want := []float64{0, 0, 0, 1, math.Inf(1), math.Inf(1)}; !slices.Equal(x[:6], want) || !math.IsNaN(x[6]) {
		t.Errorf("got %v, want %v and NaN", x, want)
	}
}

// The first outputs of the reference xoshiro256++ from the state 1, 2, 3, 4.
func TestGeneratorKnownAnswers(t *testing.T) {
	want := []uint64{41943041, 58720359, 3588806011781223, 3591011842654386, 9228616714210784205, 9973669472204895162}
	got := atEveryLevel(t, func() []float64 {
		state, u := make([]uint64, 8*Lanes), make([]float64, 2*len(want)*Lanes)
		for i := range state {
			state[i] = uint64(1 + i/Lanes%4)
		}
		uniformRows(simd.Current(), u, u[len(u)/2:], state, len(want))
		return u
	})
	for i, u := range got {
		testenv.Within(t, "uniform number", u, (float64(want[i/Lanes%len(want)]>>12)+0.5)*0x1p-52, 0)
	}
}

// Sampling cannot reach the extreme tails, so the formulas are checked there
// directly, down to the smallest uniform number.
func TestFormulasOverTheWholeRangeOfUniforms(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	const n = 100 * Group
	logU, v, powers := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		logU[i], v[i] = -53*math.Ln2*math.Pow(1e-17, float64(i)/n), rng.Float64()
		powers[i] = StudentPower(math.Pow(1000, rng.Float64()))
	}
	got := atEveryLevel(t, func() []float64 {
		z := make([]float64, 2*n)
		studentGroups(simd.Current(), z, logU, v, powers, n/Group)
		normalGroups(simd.Current(), z[n:], logU, v, n/Group)
		return z
	})
	for i := range n {
		sine := math.Sin(math.Pi * (v[i] - 0.5))
		testenv.Close(t, "Student", got[i], math.Sqrt(math.Expm1(powers[i]*logU[i]))*sine, 1e-14)
		testenv.Close(t, "normal", got[n+i], math.Sqrt(-2*logU[i])*sine, 1e-14)
	}
}

func TestVariatesFollowTheirLawsFarIntoTheTails(t *testing.T) {
	testenv.SkipIfShort(t)
	const size, rounds = 32 * Group, 30_000
	tails := []float64{0.4, 0.25, 0.1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6}
	for _, degrees := range []float64{2.5, 5.5, 68.5, math.Inf(1)} {
		var s Generator
		s.Seed(rand.New(rand.NewPCG(5, math.Float64bits(degrees))))
		z, powers := make([]float64, size), slices.Repeat([]float64{StudentPower(degrees)}, size)
		draw, quantile := func() { s.Normal(z) }, distuv.UnitNormal.Quantile
		if !math.IsInf(degrees, 1) {
			draw, quantile = func() { s.Student(z, powers) }, distuv.StudentsT{Sigma: 1 / math.Sqrt(degrees), Nu: degrees}.Quantile
		}
		var edges []float64
		for _, p := range tails {
			edges = append(edges, -quantile(p))
		}
		var counts [2][8]float64 // by sign, then edge
		for round := range rounds {
			draw()
			// The centre needs far fewer draws than the tails.
			first := 3 * min(round/1000, 1)
			for _, v := range z {
				for e := first; e < len(edges) && math.Abs(v) > edges[e]; e++ {
					counts[math.Float64bits(v)>>63][e]++
				}
			}
		}
		for e, p := range tails {
			want := p * size * rounds
			if e < 3 {
				want = p * size * 1000
			}
			for _, side := range counts {
				testenv.Within(t, fmt.Sprint("count beyond ", p, " with ", degrees, " degrees"), side[e], want, 4*math.Sqrt(want*(1-p)))
			}
		}
	}
}

func BenchmarkFunctions(b *testing.B) {
	var s Generator
	s.Seed(rand.New(rand.NewPCG(1, 2)))
	x, y := slices.Repeat([]float64{0.3}, 256), make([]float64, 256)
	powers := slices.Repeat([]float64{StudentPower(60)}, 256)
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"Log", func() { Log(y, x) }},
		{"Exp", func() { Exp(y, x) }},
		{"Student", func() { s.Student(y, powers) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run()
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(y)), "ns/value")
		})
	}
}

func TestDotsAreThoseOfEachLane(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for rows := range 11 {
		x, y := make([]float64, rows*Lanes), make([]float64, (rows+1)*Lanes)
		var want [Lanes]float64
		for i := range x {
			x[i], y[i] = rng.Float64(), rng.Float64()
			want[i%Lanes] += x[i] * y[i]
		}
		got := atEveryLevel(t, func() []float64 {
			sums := Dots(x, y)
			return sums[:]
		})
		for lane := range want {
			testenv.Within(t, fmt.Sprint("lane ", lane, " of ", rows, " rows"), got[lane], want[lane], 1e-14)
		}
	}
}
