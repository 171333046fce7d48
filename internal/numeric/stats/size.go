package stats

import "math"

// MeanAbs returns the mean absolute value, or NaN for no values.
func MeanAbs(x []float64) float64 {
	total := 0.0
	for _, v := range x {
		total += math.Abs(v)
	}
	return total / float64(len(x))
}
