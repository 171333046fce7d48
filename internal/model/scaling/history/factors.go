package history

import "github.com/volsweep/volsweep/internal/model/scaling"

// A factorTable gives a(i) of Eq. 19 at any age, in a fixed amount of memory.
type factorTable struct {
	model scaling.Model
	young []float64 // a(i) at i−1
}

func newFactorTable(d float64) factorTable {
	f := factorTable{model: scaling.Model{D: d}, young: make([]float64, scaling.YoungAges)}
	f.model.Factors(f.young, 1)
	return f
}

// along writes the factor of each step of a block.
func (f *factorTable) along(runs []run, dst *[block]float64) {
	for _, r := range runs {
		n := copy(dst[r.from:r.to], f.young[min(r.age-1, len(f.young)):])
		if r.from+n < r.to {
			f.model.Factors(dst[r.from+n:r.to], r.age+n)
		}
	}
}
