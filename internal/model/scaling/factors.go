package scaling

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// YoungAges is the last age for which Factors is no faster than Factor.
const YoungAges = 4096

// Factors writes a(i) for consecutive ages from the given one.
func (m Model) Factors(dst []float64, age int) {
	for ; age <= YoungAges && len(dst) > 0; age++ {
		dst[0], dst = m.Factor(age), dst[1:]
	}
	if len(dst) == 0 {
		return
	}
	// Expanded about u = i − 1/2, Eq. 19 is a² = 2D u^(2D−1) (1 + (2D−1)(2D−2)/(24u²)),
	// and at these ages the next term is below the rounding error.
	d, first := m.D, float64(age)-0.5
	for i := range dst {
		dst[i] = first + float64(i)
	}
	vec.Log(dst, dst)
	offset, correction := math.Log(2*d)/2, (2*d-1)*(2*d-2)/48
	for i, logU := range dst {
		u := first + float64(i)
		dst[i] = offset + (d-0.5)*logU + correction/(u*u)
	}
	vec.Exp(dst, dst)
}
