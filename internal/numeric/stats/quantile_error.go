package stats

import "math"

// QuantileSE returns the standard error of Quantile for independent values: half
// the distance between the quantiles one binomial deviation to either side of p.
func QuantileSE(sorted []float64, p float64) float64 {
	if len(sorted) < 2 {
		return math.NaN()
	}
	deviation := math.Sqrt(p * (1 - p) / float64(len(sorted)))
	low, high := max(p-deviation, 0), min(p+deviation, 1)
	return (Quantile(sorted, high) - Quantile(sorted, low)) / (high - low) * deviation
}
