package stats

import (
	"math"
	"slices"
)

// Sorted returns a sorted copy of x.
func Sorted(x []float64) []float64 {
	out := slices.Clone(x)
	slices.Sort(out)
	return out
}

// Quantile interpolates the p-quantile of sorted values as R and NumPy do by
// default (Hyndman and Fan's type 7, which gonum lacks). It is NaN for no values.
func Quantile(sorted []float64, p float64) float64 {
	if len(sorted) == 0 {
		return math.NaN()
	}
	whole, part := math.Modf(p * float64(len(sorted)-1))
	i := int(whole)
	if part == 0 {
		return sorted[i]
	}
	return sorted[i] + part*(sorted[i+1]-sorted[i])
}

// Bin is one bar of a histogram.
type Bin struct {
	Centre  float64
	Count   int
	Density float64 // count per unit width, over all values, those outside the range included
}

// Histogram counts x in equal bins over [low, high).
func Histogram(x []float64, low, high float64, bins int) []Bin {
	out, width := make([]Bin, bins), (high-low)/float64(bins)
	for _, v := range x {
		if v >= low && v < high {
			out[min(int((v-low)/width), bins-1)].Count++
		}
	}
	for i := range out {
		out[i].Centre = low + (float64(i)+0.5)*width
		out[i].Density = float64(out[i].Count) / (width * float64(len(x)))
	}
	return out
}

// QuantileSE returns the standard error of Quantile for independent values: the
// slope between the quantiles one binomial deviation to either side of p, times
// that deviation. Near 0 and 1 the slope is taken over what is left of that range.
func QuantileSE(sorted []float64, p float64) float64 {
	if len(sorted) < 2 {
		return math.NaN()
	}
	deviation := math.Sqrt(p * (1 - p) / float64(len(sorted)))
	low, high := max(p-deviation, 0), min(p+deviation, 1)
	return (Quantile(sorted, high) - Quantile(sorted, low)) / (high - low) * deviation
}
