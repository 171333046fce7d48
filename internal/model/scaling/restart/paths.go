package restart

import (
	"math"
	"slices"
)

// Paths are continuations of a filter's series that advance together. They do
// not disturb the filter, and serve until it observes a return.
type Paths struct {
	filter  *Filter
	ahead   int // steps taken
	paths   []path
	squares []float64 // the last values of Y², a row for each step modulo the memory
}

type path struct {
	particle
	origin         int     // the particle that it continues
	chance, factor float64 // of a restart at the next step; a(age)
}

// Launch makes p into n paths from the present. The filter must have filled its
// memory, so that all their errors have the law that Forecast gives.
func (f *Filter) Launch(n int, p *Paths) {
	if len(f.cumulative) == 0 {
		total := 0.0
		for _, p := range f.particles {
			total += p.weight
			f.cumulative = append(f.cumulative, total)
		}
	}
	*p = Paths{filter: f, paths: slices.Grow(p.paths[:0], n)[:n], squares: p.squares[:0]}
}

// Next decides whether each path restarts, by its pick between 0 and 1, and
// writes the scale of its next return as in [Forecast].
func (p *Paths) Next(picks, scales []float64) {
	f := p.filter
	variance := f.residual(f.steps).variance
	for i := range p.paths {
		own, pick := &p.paths[i], picks[i]
		if p.ahead == 0 {
			*own, pick = f.start(pick)
		}
		own.age++
		if pick < own.chance {
			own.age = 1
		}
		own.factor = 1 / f.inverse.at(own.age)
		scales[i] = own.factor * math.Sqrt(own.spread*variance)
	}
}

// start returns a path from the particle whose share of the weights holds the
// pick, and where in that share it lies, which is a new pick.
func (f *Filter) start(pick float64) (path, float64) {
	at := pick * f.cumulative[len(f.cumulative)-1]
	i, _ := slices.BinarySearch(f.cumulative, at)
	p := f.particles[i]
	return path{particle: p, origin: i, chance: f.chance}, (f.cumulative[i] - at) / p.weight
}

// Observe moves each path past its return, from which it takes the mean.
func (p *Paths) Observe(returns []float64, mean float64) {
	f, n := p.filter, len(p.paths)
	if p.ahead < f.memory {
		p.squares = slices.Grow(p.squares, n)[:len(p.squares)+n]
	}
	for i := range p.paths {
		own := &p.paths[i]
		y := (returns[i] - mean) / own.factor
		own.chance = f.model.RestartAfter(y)
		if f.memory == 0 {
			continue
		}
		square := &p.squares[p.ahead%f.memory*n+i]
		leaving := *square
		if p.ahead < f.memory {
			leaving = f.forgotten(own, f.steps+p.ahead-f.memory)
		}
		*square = y * y
		own.spread = max(own.spread+*square-leaving, f.model.Beta*f.model.Beta)
	}
	p.ahead++
}

// forgotten returns Y² at an observed step that now leaves the path's memory.
func (f *Filter) forgotten(p *path, step int) float64 {
	p.oldAge++
	if word, mask := slot(step, len(f.marks)); f.marks[word][p.origin]&mask != 0 {
		p.oldAge = 1
	}
	y := f.recent[step%len(f.recent)] * f.inverse.at(p.oldAge)
	return y * y
}
