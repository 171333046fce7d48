package vec

import (
	"math/rand/v2"

	"github.com/volsweep/volsweep/internal/numeric/simd"
)

// Generator draws variates from sixteen interleaved xoshiro256++ generators. Both
// of its laws come from two uniform numbers without rejection, so all lanes
// keep in step. A slice to fill must hold a multiple of Group values.
type Generator struct {
	state    [8 * Lanes]uint64
	uniforms []float64
}

// Seed starts the generators from the next numbers of rng.
func (s *Generator) Seed(rng *rand.Rand) {
	for i := range s.state {
		s.state[i] = rng.Uint64()
	}
}

// StudentPower returns what Student needs to know of the degrees of freedom.
func StudentPower(degrees float64) float64 { return -2 / degrees }

// Student fills dst with Student's t variates, each divided by the root of its
// degrees of freedom, by Bailey's polar formula. powers[i] is the StudentPower
// of dst[i].
func (s *Generator) Student(dst, powers []float64) {
	logU, v := s.Pairs(len(dst))
	studentGroups(simd.Current(), dst, logU, v, powers, len(dst)/Group)
}

// Normal fills dst with standard normal variates, by Box and Muller's formula.
func (s *Generator) Normal(dst []float64) {
	logU, v := s.Pairs(len(dst))
	normalGroups(simd.Current(), dst, logU, v, len(dst)/Group)
}

// Pairs returns the logarithms of n uniform numbers, and n more as they are.
// The generator's next draw overwrites them.
func (s *Generator) Pairs(n int) (logU, v []float64) {
	if n%Group != 0 {
		panic("vec: a slice to fill must hold a multiple of Group values")
	}
	if len(s.uniforms) < 2*n {
		s.uniforms = make([]float64, 2*n)
	}
	logU, v = s.uniforms[:n], s.uniforms[n:2*n]
	uniformRows(simd.Current(), logU, v, s.state[:], n/Lanes)
	Log(logU, logU)
	return logU, v
}
