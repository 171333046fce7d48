package risk

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// LongestHalt returns the longest run of returns that are exactly zero, the
// last of equals, as when a suspended stock's price is carried forward.
func LongestHalt(y []float64) (halt Window) {
	from := 0
	for t, v := range y {
		if v != 0 {
			from = t + 1
		} else if t+1-from >= halt.To-halt.From {
			halt = Window{From: from, To: t + 1}
		}
	}
	return halt
}

// Zeros returns the number of returns that are exactly zero.
func Zeros(y []float64) (count int) {
	for _, v := range y {
		if v == 0 {
			count++
		}
	}
	return count
}

// unlessCollapsed returns f, or a degenerate fit if it has closed in on stale
// returns of its window y. Package garch does the same for its plain models.
// The only error is the context's.
func (f Fit) unlessCollapsed(ctx context.Context, y []float64, seed uint64) (Fit, error) {
	if f.Fitted == nil || !garch.Stale(y) {
		return f, nil
	}
	bands := func(yield func(low, high float64) bool) {
		model := f.Fitted.track(seed, 0)
		var m mixture
		model.next(&m)
		g := newGauge(m.law, []float64{garch.BandLevel, 1 - garch.BandLevel})
		for t := 0; t < len(y) && ctx.Err() == nil; t++ {
			low, _ := g.tail(ctx, &m, 0, nil)
			high, _ := g.tail(ctx, &m, 1, nil)
			if !yield(low.VaR, high.VaR) {
				return
			}
			model.observe(y[t : t+1])
			model.next(&m)
		}
	}
	if garch.Collapsed(y, bands, true) {
		f = newFit(solve.Degenerate, math.NaN(), nil)
	}
	return f, ctx.Err()
}
