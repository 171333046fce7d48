package facts

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Density returns the bins of a histogram that hold any value. They have the
// given width and are centred on its multiples, so histograms of equal width can
// be laid over each other. There are none if the width is not positive, or is
// less than a millionth of the values' range.
func Density(x []float64, width float64) []stats.Bin {
	if len(x) == 0 || !(slices.Max(x)-slices.Min(x) < 1e6*width) {
		return nil
	}
	first, last := math.Round(slices.Min(x)/width)-1, math.Round(slices.Max(x)/width)+1
	bins := stats.Histogram(x, (first-0.5)*width, (last+0.5)*width, int(last-first)+1)
	for i := range bins {
		bins[i].Centre = (first + float64(i)) * width
	}
	return slices.DeleteFunc(bins, func(b stats.Bin) bool { return b.Count == 0 })
}

// Shape returns the third and fourth standardised moments.
func Shape(x []float64) (skewness, kurtosis float64) {
	var second, third, fourth float64
	mean, n := stats.Mean(x), float64(len(x))
	for _, v := range x {
		square := (v - mean) * (v - mean)
		second, third, fourth = second+square, third+square*(v-mean), fourth+square*square
	}
	return third / second / math.Sqrt(second/n), n * fourth / (second * second)
}

// Rescaled returns every sum of t consecutive returns, divided by t^exponent.
// Under simple scaling their density is the same for all t (Eq. 1).
func Rescaled(x []float64, t int, exponent float64) []float64 {
	sums := sumWindows(slices.Clone(x), t)
	scale := math.Pow(float64(t), -exponent)
	for i := range sums {
		sums[i] *= scale
	}
	return sums
}

// sumWindows overwrites x with the sum of each run of t ≤ len(x) values. It takes
// differences of a running total, which are never negative when no value is.
func sumWindows(x []float64, t int) []float64 {
	for i := 1; i < len(x); i++ {
		x[i] += x[i-1]
	}
	sums, before := x[:len(x)-t+1], 0.0
	for i := range sums {
		sums[i], before = x[i+t-1]-before, x[i]
	}
	return sums
}
