package stats

import "math"

// Ratio returns Σ totals / Σ counts: the mean of values that come in independent
// groups, each with its total and its count. The standard error is the delta
// method's, and is NaN unless two groups hold a value.
func Ratio(totals, counts []float64) (mean, se float64) {
	n := Sum(counts)
	mean = Sum(totals) / n
	var residuals Moments
	occupied := 0
	for i, count := range counts {
		residuals.Add(totals[i] - mean*count)
		if count > 0 {
			occupied++
		}
	}
	if occupied < 2 {
		return mean, math.NaN()
	}
	return mean, residuals.SE() * float64(len(counts)) / n
}
