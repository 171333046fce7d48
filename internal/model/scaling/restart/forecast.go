package restart

import (
	"math"
	"math/rand/v2"
	"slices"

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
// return. It and Draw need α above 2, or that return would have no variance.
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

// Draw fills path with one continuation of the series, drawn from the posterior.
// It takes its random numbers from rng alone, so it does not disturb the filter.
// It returns the scale of the last value given all else that was drawn, as in
// [Forecast].
func (f *Filter) Draw(rng *rand.Rand, path []float64) (scale float64) {
	i := f.drawParticle(rng)
	p, chance := f.particles[i], f.chance
	var short [64]float64
	squares := short[:0] // the values of Y² drawn so far
	for h := range path {
		step := f.steps + h
		p.age++
		if rng.Float64() < chance {
			p.age = 1
		}
		z, factor := f.residual(step), 1/f.inverse.at(p.age)
		sd := math.Sqrt(p.spread * z.variance)
		y := sd * z.law.Draw(rng)
		path[h], scale = factor*y, factor*sd
		chance = f.model.RestartAfter(y)
		if f.memory == 0 {
			continue
		}
		squares = append(squares, y*y)
		p.spread += y * y
		switch old := step - f.memory; {
		case old >= f.steps:
			p.spread -= squares[old-f.steps]
		case old >= 0:
			p.oldAge++
			if word, mask := f.slot(old); f.marks[word][i]&mask != 0 {
				p.oldAge = 1
			}
			leaving := f.recent[old%len(f.recent)] * f.inverse.at(p.oldAge)
			p.spread -= leaving * leaving
		}
		p.spread = max(p.spread, f.model.Beta*f.model.Beta)
	}
	return scale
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

func (f *Filter) drawParticle(rng *rand.Rand) int {
	if len(f.cumulative) == 0 {
		total := 0.0
		for _, p := range f.particles {
			total += p.weight
			f.cumulative = append(f.cumulative, total)
		}
	}
	i, _ := slices.BinarySearch(f.cumulative, rng.Float64()*f.cumulative[len(f.cumulative)-1])
	return i
}
