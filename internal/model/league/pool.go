package league

import (
	"cmp"
	"slices"
)

// Pool makes one Sheet of many series by adding up their losses on each day.
// A bootstrap of days then keeps whatever ties the series together, where one
// of single forecasts would count the same crash once for each of them. Its
// zero value is empty, and its memory does not grow with the series.
type Pool struct {
	sum    Sheet
	index  map[int64]int // of a day in sum, by its target
	series int
}

// Add includes a series. It must have the models of the first, in their order.
func (p *Pool) Add(s Sheet) {
	if p.series == 0 {
		p.index = map[int64]int{}
		p.sum = Sheet{Levels: s.Levels, Horizon: s.Horizon, Records: make([]Record, len(s.Records))}
	}
	p.series++
	p.sum.N += s.N
	places := make([]int, len(s.Days))
	for t, day := range s.Days {
		at, known := p.index[day.Target]
		if !known {
			at, p.sum.Days = len(p.sum.Days), append(p.sum.Days, day)
			p.index[day.Target] = at
		}
		places[t] = at
	}
	add := func(sums, values []float64) []float64 {
		sums = append(sums, make([]float64, len(p.sum.Days)-len(sums))...)
		for t, v := range values {
			sums[places[t]] += v
		}
		return sums
	}
	for m, r := range s.Records {
		sum := &p.sum.Records[m]
		sum.Model = r.Model
		sum.TailWeight += r.TailWeight
		for loss := range losses {
			sum.Losses[loss] = add(sum.Losses[loss], r.Losses[loss])
			// Series may share their random numbers, so their errors add up too.
			sum.Noise[loss] = add(sum.Noise[loss], r.Noise[loss])
		}
	}
}

// Series returns how many have been added.
func (p *Pool) Series() int { return p.series }

// Sheet returns the days in order. A model's mean over them is that over all its forecasts.
func (p *Pool) Sheet() Sheet {
	s := p.sum
	s.Days, s.Records = slices.Clone(s.Days), slices.Clone(s.Records)
	slices.SortFunc(s.Days, func(a, b Day) int { return cmp.Compare(a.Target, b.Target) })
	inOrder := func(sums []float64) []float64 {
		values := make([]float64, len(sums))
		for t, day := range s.Days {
			values[t] = sums[p.index[day.Target]] * float64(len(s.Days)) / float64(s.N)
		}
		return values
	}
	for m := range s.Records {
		r := &s.Records[m]
		r.TailWeight /= float64(p.series)
		for loss := range losses {
			r.Losses[loss], r.Noise[loss] = inOrder(r.Losses[loss]), inOrder(r.Noise[loss])
		}
	}
	return s
}
