package risk

import (
	"math"
	"math/rand/v2"
	"sort"

	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// sample is the law that gives each of some values the same chance. Their mean
// and variance are only near 0 and 1.
type sample struct {
	sorted []float64
	sums   []float64 // of the first so many values
	mirror *sample
}

func newSample(sorted []float64) *sample {
	s := &sample{sorted: sorted, sums: make([]float64, len(sorted)+1)}
	for i, v := range sorted {
		s.sums[i+1] = s.sums[i] + v
	}
	return s
}

func (s *sample) below(z float64) int { return sort.SearchFloat64s(s.sorted, z) }

// Score gives the height of a histogram's bar. That serves to find quantiles and
// their errors, but a sample has no density to score.
func (s *sample) Score(e, h float64, _ []float64) (logDensity, pull float64) {
	const halfWidth = 0.05
	z := e / math.Sqrt(h)
	return math.Log((s.CDF(z+halfWidth) - s.CDF(z-halfWidth)) / (2 * halfWidth)), 0
}

func (s *sample) CDF(z float64) float64 { return float64(s.below(z)) / float64(len(s.sorted)) }

// Quantile interpolates, as R and NumPy do.
func (s *sample) Quantile(p float64) float64 { return stats.Quantile(s.sorted, p) }

func (s *sample) PartialMean(z float64) float64 { return s.sums[s.below(z)] / float64(len(s.sorted)) }

func (s *sample) FallShare() float64 {
	return meanSquare(s.sorted[:s.below(0)]) * s.CDF(0)
}

// shortfall returns the mean of the values up to and including z.
func (s *sample) shortfall(z float64) float64 {
	n := s.below(math.Nextafter(z, math.Inf(1)))
	return s.sums[n] / float64(n)
}

func (s *sample) Mirror() law.Law {
	if s.mirror == nil {
		negated := make([]float64, len(s.sorted))
		for i, v := range s.sorted {
			negated[len(negated)-1-i] = -v
		}
		s.mirror = newSample(negated)
		s.mirror.mirror = s
	}
	return s.mirror
}

func (s *sample) Draw(rng *rand.Rand) float64 { return s.pick(rng.Float64()) }

// pick returns the value whose share of the chances holds u.
func (s *sample) pick(u float64) float64 {
	return s.sorted[min(int(u*float64(len(s.sorted))), len(s.sorted)-1)]
}
