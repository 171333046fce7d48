package garch

import (
	"context"
	"iter"
	"math"
	"slices"
)

// Stale reports whether the price stands still often enough to mislead a fit:
// for a quarter of the returns, or ten in a row. A return that repeats the last
// counts like a zero, since it is one if a constant was subtracted.
func Stale(y []float64) bool {
	count, run, last := 0, 0, 0.0
	for _, v := range y {
		if v == 0 || v == last {
			count++
			run++
			if run == 10 {
				return true
			}
		} else {
			run = 0
		}
		last = v
	}
	return 4*count >= len(y)
}

// BandLevel is the chance beyond each end of the bands that Collapsed reads.
const BandLevel = 0.01

// Collapsed reports whether a fit to Stale returns has closed in on them. A
// density can grow without bound on equal values, and the fit then gives up the
// other returns. It reads each return's band of quantiles, given those before it.
//
// A halt makes some band far narrower than a usual move. Scattered zeros mislead
// only a law with a shape to fit, whose bands then miss far too many returns.
func Collapsed(y []float64, bands iter.Seq2[float64, float64], shaped bool) bool {
	var moves []float64
	for t, v := range y[1:] {
		if v != 0 && v != y[t] {
			moves = append(moves, math.Abs(v))
		}
	}
	if len(moves) == 0 {
		return true
	}
	slices.Sort(moves)
	usual, misses, t := moves[len(moves)/2], 0, 0
	for low, high := range bands {
		if !(high-low > usual/2) {
			return true
		}
		if y[t] < low || y[t] > high {
			misses++
		}
		t++
	}
	return shaped && float64(misses) > 3*2*BandLevel*float64(len(y))
}

func (e Estimate) collapsed(y []float64) bool {
	bands := func(yield func(low, high float64) bool) {
		f, errors := e.Filter(e.Presample), e.Law()
		low, high := errors.Quantile(BandLevel), errors.Quantile(1-BandLevel)
		for _, v := range y {
			sd := math.Sqrt(f.Variance())
			if !yield(f.Mean()+low*sd, f.Mean()+high*sd) {
				return
			}
			f.Observe(v)
		}
	}
	return Collapsed(y, bands, len(e.Shapes) > 0)
}

// headsForCollapse takes about as many steps as a sound fit to y needs. A
// likelihood without a peak would take the whole search thousands more.
func (s *search) headsForCollapse(ctx context.Context, y []float64) bool {
	box := s.box
	box.Iterations = 60
	sofar, err := box.Minimize(ctx, s.cost, s.start(s.recursion.starts(s.Spec)[0]))
	return err != nil || s.estimate(sofar).collapsed(y)
}
