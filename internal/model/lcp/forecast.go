package lcp

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/mem"
)

// A Curve is the critical values of steps 1 to K under one persistence.
type Curve struct {
	Persistence float64
	Critical    []float64
}

// A Forecaster chooses a window at each moment and forecasts from it.
type Forecaster struct {
	Lengths Lengths
	Curves  []Curve
	Horizon int
	Fixed   []int // lengths of the windows that the choice is compared with
	Trace   bool  // compute the statistics after the first rejection too
	Train   int   // values that went into the critical values, and must precede any forecast
}

// FirstEnd is the number of values that the first forecast needs.
func (f Forecaster) FirstEnd() int { return max(f.Reach(), f.Train) }

// Reach is the number of values before an origin on which it depends.
func (f Forecaster) Reach() int { return slices.Max(append([]int{f.Lengths.Outer()}, f.Fixed...)) }

// An Origin is all that is decided once the values y[:End] are known.
type Origin struct {
	End        int
	Curve      int       // the one used
	Statistics []float64 // from step 1 on
	Length     int       // of the interval of homogeneity
	Fit        mem.Fit   // on it
	// Forecasts are those of the horizons 1, 2, … by the chosen window, by each
	// fixed one, and by the last value, in that order.
	Forecasts [][]float64
}

// Run forecasts from every end in [from, to). An origin depends on the values
// before its end and on nothing else, the range included.
func (f Forecaster) Run(ctx context.Context, y []float64, from, to int) ([]Origin, error) {
	t, origins := newTester(f.Lengths, y), make([]Origin, to-from)
	longest := f.Lengths[f.Lengths.Steps()]
	for _, length := range append([]int{longest}, f.Fixed...) {
		for end := from; end < to; end++ {
			t.want(last(length, end))
		}
	}
	if err := t.fitWanted(ctx); err != nil {
		return nil, err
	}
	for i := range origins {
		end := from + i
		origins[i] = Origin{End: end, Curve: f.nearest(t.fit(last(longest, end)).Persistence()), Length: f.Lengths[0]}
	}
	if err := f.search(ctx, t, origins); err != nil {
		return nil, err
	}
	for i := range origins {
		t.want(last(origins[i].Length, origins[i].End))
	}
	if err := t.fitWanted(ctx); err != nil {
		return nil, err
	}
	for i := range origins {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		o := &origins[i]
		o.Fit = *t.fit(last(o.Length, o.End))
		for _, length := range append([]int{o.Length}, f.Fixed...) {
			o.Forecasts = append(o.Forecasts, t.fit(last(length, o.End)).Forecast(y[o.End-length:o.End], f.Horizon))
		}
		o.Forecasts = append(o.Forecasts, slices.Repeat(y[o.End-1:o.End], f.Horizon))
	}
	return origins, nil
}

// nearest is the first curve whose persistence is nearest the given one.
func (f Forecaster) nearest(persistence float64) int {
	best := 0
	for i, c := range f.Curves {
		if math.Abs(c.Persistence-persistence) < math.Abs(f.Curves[best].Persistence-persistence) {
			best = i
		}
	}
	return best
}

// search lengthens each origin's window until a step rejects (Table 1). All
// take a step together, so that their fits fill the vector lanes.
func (f Forecaster) search(ctx context.Context, t *tester, origins []Origin) error {
	open := make([]*Origin, len(origins))
	for i := range origins {
		open[i] = &origins[i]
	}
	for k := 1; k <= f.Lengths.Steps(); k++ {
		for _, o := range open {
			t.wantRecent(k, o.End)
		}
		for _, o := range open {
			t.wantOlder(k, o.End)
		}
		if err := t.fitWanted(ctx); err != nil {
			return err
		}
		for _, o := range open {
			statistic := t.statistic(k, o.End)
			o.Statistics = append(o.Statistics, statistic)
			if o.Length == f.Lengths[k-1] && statistic <= f.Curves[o.Curve].Critical[k-1] {
				o.Length = f.Lengths[k]
			}
		}
		if !f.Trace {
			open = slices.DeleteFunc(open, func(o *Origin) bool { return o.Length < f.Lengths[k] })
		}
	}
	return nil
}
