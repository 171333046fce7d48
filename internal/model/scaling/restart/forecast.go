package restart

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/law"
)

// Forecast is the law of the next return: with probability Weights[i] it is
// Scales[i] times an error of the Law.
type Forecast struct {
	Law     law.Law // Student's, or the normal one in the constant variant
	Weights []float64
	Scales  []float64
}

// Forecast overwrites into, whose slices it reuses, with the law of the next
// return. It and Launch need α above 2, or that return would have no variance.
func (f *Filter) Forecast(into *Forecast) {
	z := f.residual(f.steps)
	into.Law = z.law
	into.Weights, into.Scales = into.Weights[:0], into.Scales[:0]
	total := 0.0
	for _, p := range f.particles {
		total += p.weight
	}
	add := func(weight, scale float64) {
		if weight > 0 {
			into.Weights, into.Scales = append(into.Weights, weight/total), append(into.Scales, scale)
		}
	}
	for _, p := range f.particles {
		scale := math.Sqrt(p.spread * z.variance)
		add(p.weight*f.chance, scale)
		add(p.weight*(1-f.chance), scale/f.inverse.at(p.age+1))
	}
}

// residual is Z of Eq. 22: a t variate over the root of its degrees of freedom.
type residual struct {
	law               law.Law
	degrees, variance float64
}

// residual returns Z after so many steps. It stays the same once the memory is full.
func (f *Filter) residual(steps int) residual {
	switch degrees := f.degrees(steps); {
	case f.model.Constant:
		return residual{law: law.Normal{}, variance: 1}
	case degrees != f.lastResidual.degrees:
		f.lastResidual = residual{law: law.NewStudent(degrees), degrees: degrees, variance: 1 / (degrees - 2)}
	}
	return f.lastResidual
}
