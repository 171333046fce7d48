package vec

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/testenv"
)

type exactLaw interface {
	CDF(x float64) float64
	Prob(x float64) float64
	Quantile(p float64) float64
}

// zigguratOf takes infinite degrees for the normal law.
func zigguratOf(degrees float64) (*Ziggurat, exactLaw) {
	if math.IsInf(degrees, 1) {
		return NormalZiggurat(), distuv.UnitNormal
	}
	return StudentZiggurat(degrees), distuv.StudentsT{Sigma: 1 / math.Sqrt(degrees), Nu: degrees}
}

var zigguratDegrees = []float64{LeastDegrees, 5.5, 68.5, 110_000, math.Inf(1)}

// These properties make the method exact, which no sample could show so closely.
func TestLayersAreEqualAndCoverTheDensity(t *testing.T) {
	for _, degrees := range zigguratDegrees {
		z, law := zigguratOf(degrees)
		height := func(x float64) float64 { return law.Prob(x) / law.Prob(0) }
		area, top := 0.0, 0.0
		for i, l := range z.layers {
			half, _ := across(l.span, 0)
			half = -half
			core := math.Float64frombits(l.span << 32)
			if i == 0 {
				area = half * l.thickness
			}
			testenv.Close(t, "area", half*l.thickness, area, 1e-14)
			testenv.Within(t, "floor", l.floor, top, 0)
			top += l.thickness
			const margin = 1e-9 // for the rounding of the reference
			if height(core) < min(top, 1)*(1-margin) || top > 1 && core > 0 {
				t.Fatalf("%v degrees: the core of layer %d rises above the density", degrees, i)
			}
			if i == 0 {
				continue
			}
			if height(half) > l.floor*(1+margin) {
				t.Fatalf("%v degrees: the density reaches beyond layer %d", degrees, i)
			}
			for j := range 9 {
				x := core + (half-core)*float64(j)/8
				if math.Abs(height(x)-l.intercept-l.slope*x) > l.slack {
					t.Fatalf("%v degrees: the density strays from the chord of layer %d", degrees, i)
				}
			}
		}
		if top < 1 || len(z.layers) < layerCount-8 {
			t.Errorf("%v degrees: %d layers reach %v", degrees, len(z.layers), top)
		}
	}
}

func TestABatchIsThePlainMethodAtEveryLevel(t *testing.T) {
	for _, degrees := range zigguratDegrees {
		z, _ := zigguratOf(degrees)
		atEveryLevel(t, func() (all []float64) {
			var source Generator
			source.Seed(rand.New(rand.NewPCG(1, 2)))
			twin := source
			rng, twinRNG := rand.New(rand.NewPCG(3, 4)), rand.New(rand.NewPCG(3, 4))
			var got [Batch]float64
			var uniforms [2][Batch / 2]float64
			for range 20 {
				z.Fill(&got, &source, rng)
				all = append(all, got[:]...)
				uniformRows(simd.Current(), uniforms[0][:], uniforms[1][:], twin.state[:], Batch/2/Lanes)
				// The order in which Fill settles its points.
				for lane := range Lanes {
					for row := Batch/Lanes - 1; row >= 0; row-- {
						draw := z.draws[row*Lanes+lane]
						testenv.Within(t, "draw", (float64(draw>>12)+0.5)*0x1p-52, uniforms[row%2][row/2*Lanes+lane], 0)
						testenv.Within(t, "variate", got[row*Lanes+lane], z.settle(draw, twinRNG), 0)
					}
				}
			}
			return all
		})
	}
}

func TestZigguratsFollowTheirLaws(t *testing.T) {
	testenv.SkipIfShort(t)
	const batches, binned, bins = 60_000, 1000, 500
	tails := []float64{1e-2, 1e-3, 1e-4, 1e-5, 1e-6}
	for _, degrees := range zigguratDegrees {
		z, law := zigguratOf(degrees)
		rng := rand.New(rand.NewPCG(6, math.Float64bits(degrees)))
		var source Generator
		source.Seed(rng)
		var edges []float64
		for _, p := range tails {
			edges = append(edges, -law.Quantile(p))
		}
		var x [Batch]float64
		var body [bins]float64
		var beyond [2][5]float64 // by sign, then edge
		for batch := range batches {
			z.Fill(&x, &source, rng)
			for _, v := range x {
				if batch < binned {
					body[int(law.CDF(v)*bins)]++
				}
				for e := 0; e < len(edges) && math.Abs(v) > edges[e]; e++ {
					beyond[math.Float64bits(v)>>63][e]++
				}
			}
		}
		chiSquare := 0.0
		for _, count := range body {
			const want = float64(binned*Batch) / bins
			chiSquare += (count - want) * (count - want) / want
		}
		testenv.Within(t, fmt.Sprint("chi-square with ", degrees, " degrees"), chiSquare, bins-1, 4*math.Sqrt(2*bins))
		for e, p := range tails {
			want := p * Batch * batches
			for _, side := range beyond {
				testenv.Within(t, fmt.Sprint("count beyond ", p, " with ", degrees, " degrees"), side[e], want, 4*math.Sqrt(want))
			}
		}
	}
}

// Few draws reach the tail, so these all start in the lowest layer.
func TestTheLowestLayerHoldsTheExactTail(t *testing.T) {
	testenv.SkipIfShort(t)
	const draws = 1_000_000
	for _, degrees := range zigguratDegrees {
		z, law := zigguratOf(degrees)
		rng := rand.New(rand.NewPCG(7, math.Float64bits(degrees)))
		corner, _ := across(z.spans[0], 0)
		mass := -corner * z.layers[0].thickness * law.Prob(0) // of the layer, on one side
		for _, times := range []float64{1, 1.05, 1.25} {
			edge, count := times*z.edge, 0.0
			for range draws {
				if math.Abs(z.settle(rng.Uint64()&^(layerCount-1), rng)) > edge {
					count++
				}
			}
			want := draws * law.CDF(-edge) / mass
			testenv.Within(t, fmt.Sprint("count beyond ", times, " edges with ", degrees, " degrees"), count, want, 4*math.Sqrt(want))
		}
	}
}
