package history

import "github.com/volsweep/volsweep/internal/model/scaling"

// A factorTable gives a(i) of Eq. 19 at any age, in a fixed amount of memory.
type factorTable struct {
	model scaling.Model
	young []float64 // a(i) at i−1
	steps []float64 // of a block, with room for a copy to run over
}

func newFactorTable(d float64) factorTable {
	f := factorTable{model: scaling.Model{D: d}, young: make([]float64, scaling.YoungAges), steps: make([]float64, block+stride)}
	f.model.Factors(f.young, 1)
	return f
}

// stride is the least number of factors that are copied at a time. Copies of
// one size spare the processor a wrong guess at each restart.
const stride = 64

// along returns the factor of each step of a block, until it is called again.
func (f *factorTable) along(runs []run) *[block]float64 {
	for _, r := range runs {
		young := f.young[min(r.age-1, len(f.young)):]
		n := copy(f.steps[r.from:max(r.to, r.from+stride)], young)
		if r.from+n < r.to {
			f.model.Factors(f.steps[r.from+n:r.to], r.age+n)
		}
	}
	return (*[block]float64)(f.steps)
}
