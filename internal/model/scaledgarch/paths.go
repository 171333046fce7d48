package scaledgarch

import "slices"

// Paths are futures of one Filter that advance together.
type Paths struct {
	model   *Model
	factors []float64
	stepper *stepper
	ages    []row // of one path after another
	means   []float64
}

// Launch returns n paths in the state of f. They serve until its next call.
func (f *Filter) Launch(n int) *Paths {
	if f.paths == nil {
		f.paths = &Paths{model: f.model, factors: f.factors, stepper: newStepper(f.model)}
	}
	p := f.paths
	first := make([]row, p.stepper.rows)
	load(first, f)
	p.ages, p.means = slices.Grow(p.ages[:0], n*len(first)), p.means[:0]
	for range n {
		p.ages, p.means = append(p.ages, first...), append(p.means, f.Mean)
	}
	return p
}

func (p *Paths) path(i int) []row { return p.ages[i*p.stepper.rows:][:p.stepper.rows] }

// Next writes the mean and the scale of each path's next return. Its pick, from
// 0 to 1, chooses the age. The search starts at the oldest, which is the likeliest.
func (p *Paths) Next(picks, means, scales []float64) {
	copy(means, p.means)
	for i := range p.means {
		ages, left := p.path(i), 1-picks[i]
		for age, factor := range slices.Backward(p.factors) {
			j, lane := at(age)
			left -= ages[j].weight[lane]
			if left < 0 || age == 0 {
				scales[i] = factor * ages[j].deviation[lane]
				break
			}
		}
	}
}

// Observe moves each path past its return.
func (p *Paths) Observe(y []float64) {
	for i, v := range y {
		ages, e := p.path(i), v-p.means[i]
		p.stepper.advance(ages, ages, e, directionOf(e))
		p.means[i] = p.model.meanAfter(v)
	}
}
