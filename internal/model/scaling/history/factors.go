package history

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/vec"
)

// A factorTable gives a(i) of Eq. 19 at any age, in a fixed amount of memory.
type factorTable struct {
	d     float64
	young []float64 // a(i) at i−1
}

const youngAges = 4096

func newFactorTable(d float64) factorTable {
	f := factorTable{d, make([]float64, youngAges)}
	for i := range f.young {
		f.young[i] = scaling.Model{D: d}.Factor(i + 1)
	}
	return f
}

// along writes the factor of each step of a block.
func (f factorTable) along(runs []run, dst *[block]float64) {
	for _, r := range runs {
		f.fill(dst[r.from:r.to], r.age)
	}
}

// fill writes the factors of consecutive ages.
func (f factorTable) fill(dst []float64, age int) {
	if age <= youngAges {
		n := copy(dst, f.young[age-1:])
		dst, age = dst[n:], age+n
	}
	if len(dst) == 0 {
		return
	}
	// Expanded about u = i − 1/2, Eq. 19 is a² = 2D u^(2D−1) (1 + (2D−1)(2D−2)/(24u²)),
	// and at these ages the next term is below the rounding error.
	d, first := f.d, float64(age)-0.5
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
