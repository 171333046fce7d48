package restart

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Forecast is the law of the next return: with probability Weights[i] it is
// Scales[i] times a standard Student's t variate.
type Forecast struct {
	Degrees float64 // of freedom; +Inf for the constant variant, whose components are normal
	Weights []float64
	Scales  []float64
}

// Forecast overwrites into, whose slices it reuses, with the law of the next return.
func (f *Filter) Forecast(into *Forecast) {
	into.Degrees = f.degrees(f.steps)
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
		scale := studentScale(p.spread, into.Degrees)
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
		degrees, factor := f.degrees(step), 1/f.inverse.at(p.age)
		y := math.Sqrt(p.spread) * residual(rng, degrees)
		path[h], scale = factor*y, factor*studentScale(p.spread, degrees)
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

// studentScale returns the factor of a standard t variate in Y: Z of Eq. 22 is
// such a variate over the root of its degrees of freedom.
func studentScale(spread, degrees float64) float64 {
	if math.IsInf(degrees, 1) {
		return math.Sqrt(spread)
	}
	return math.Sqrt(spread / degrees)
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

// residual draws Z of Eq. 22 by Bailey's polar formula, or a standard normal
// variate for infinite degrees of freedom.
func residual(rng *rand.Rand, degrees float64) float64 {
	if math.IsInf(degrees, 1) {
		return rng.NormFloat64()
	}
	return math.Sqrt(math.Expm1(2*rng.ExpFloat64()/degrees)) * math.Cos(math.Pi*rng.Float64())
}
