// Package lcp is the local change point test: at each moment it finds the
// longest recent window on which one EACD(1,1) model holds, and forecasts from
// that. Equation numbers are those of the paper on adaptive order flow forecasting.
package lcp

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/mem"
)

// Lengths are n_0 < … < n_K, the windows that may be chosen, and then n_{K+1},
// which only serves as the outer window of step K.
type Lengths []int

// Steps is K.
func (n Lengths) Steps() int { return len(n) - 2 }

// Outer is n_{K+1}, the number of values that a full test looks at.
func (n Lengths) Outer() int { return n[len(n)-1] }

// Check refuses lengths that would leave a part of some test too short to fit.
// Its message reads on from the parameter's name.
func (n Lengths) Check() error {
	if len(n) < 3 {
		return fmt.Errorf("needs at least 3 values, the last being the outer window; it has %d", len(n))
	}
	if n[0] < mem.MinLength {
		return fmt.Errorf("must start at %d or more, the shortest window that can be fitted", mem.MinLength)
	}
	for k := range len(n) - 1 {
		gap := mem.MinLength - 1
		if k == 0 {
			gap = 1
		}
		if n[k+1]-n[k] < gap {
			return fmt.Errorf("must rise by at least %d after %d, but goes on with %d", gap, n[k], n[k+1])
		}
	}
	return nil
}

// Work is the number of values in all the windows of one full test.
func (n Lengths) Work() (values int) {
	for k := 1; k <= n.Steps(); k++ {
		values += (n[k] - n[k-1] + 1) * n[k+1]
	}
	return values
}

// last is the window of the given length that ends at end.
func last(length, end int) mem.Window { return mem.Window{First: end - length, End: end} }

// A tester computes test statistics on one series. It fits no window twice:
// the older part of one test was the recent part of an earlier one.
type tester struct {
	lengths Lengths
	y       []float64
	fitter  mem.Fitter
	index   map[uint64]int32 // of a window's fit
	fits    []mem.Fit
	wanted  []mem.Window // not yet fitted; their fits will follow those above
}

func newTester(lengths Lengths, y []float64) *tester {
	return &tester{lengths: lengths, y: y, index: map[uint64]int32{}}
}

// forget is called when y has changed.
func (t *tester) forget() {
	clear(t.index)
	t.fits = t.fits[:0]
}

func key(w mem.Window) uint64 { return uint64(w.First)<<32 | uint64(w.End) }

func (t *tester) want(w mem.Window) {
	if _, known := t.index[key(w)]; !known {
		t.index[key(w)] = int32(len(t.fits) + len(t.wanted))
		t.wanted = append(t.wanted, w)
	}
}

// wantRecent asks for the parts B of step k, and for its outer window.
func (t *tester) wantRecent(k, end int) {
	for b := t.lengths[k-1]; b < t.lengths[k]; b++ {
		t.want(last(b, end))
	}
	t.want(last(t.lengths[k+1], end))
}

// wantOlder asks for the parts A of step k. They do not overlap the parts B,
// so it is faster to ask for many of one sort and then many of the other.
func (t *tester) wantOlder(k, end int) {
	for b := t.lengths[k-1]; b < t.lengths[k]; b++ {
		t.want(last(t.lengths[k+1]-b, end-b))
	}
}

// fitWanted fits all that has been asked for.
func (t *tester) fitWanted(ctx context.Context) error {
	const batchValues = 1 << 19 // between two looks at the context
	// The fixed windows of a forecast may be far longer than the test's own.
	longest := t.lengths.Outer()
	for _, w := range t.wanted {
		longest = max(longest, w.Len())
	}
	for batch := range slices.Chunk(t.wanted, max(batchValues/longest, 1)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		known := len(t.fits)
		t.fits = slices.Grow(t.fits, len(batch))[:known+len(batch)]
		t.fitter.Fit(t.y, batch, t.fits[known:])
	}
	t.wanted = t.wanted[:0]
	return nil
}

func (t *tester) fit(w mem.Window) *mem.Fit { return &t.fits[t.index[key(w)]] }

// statistic is T_k (Eq. 6), once its windows are fitted. A part that is all
// zero has a likelihood without bound, and makes it infinite.
func (t *tester) statistic(k, end int) float64 {
	outer, split := t.lengths[k+1], math.Inf(-1)
	for b := t.lengths[k-1]; b < t.lengths[k]; b++ {
		split = max(split, t.fit(last(outer-b, end-b)).LogLik+t.fit(last(b, end)).LogLik)
	}
	if math.IsNaN(split) {
		return math.Inf(1)
	}
	return split - t.fit(last(outer, end)).LogLik
}
