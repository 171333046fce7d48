// Package stats holds the descriptive statistics that the models share. Sums
// run in index order, so a result never depends on where a slice lies in
// memory, as those of gonum's assembly routines do.
package stats

import "math"

// Sum adds the values in order.
func Sum(x []float64) float64 {
	total := 0.0
	for _, v := range x {
		total += v
	}
	return total
}

// Mean returns the average, or NaN for no values.
func Mean(x []float64) float64 { return Sum(x) / float64(len(x)) }

// Demean returns a copy of x less its mean.
func Demean(x []float64) []float64 {
	mean, out := Mean(x), make([]float64, len(x))
	for i, v := range x {
		out[i] = v - mean
	}
	return out
}

// Moments accumulates a mean and a variance by Welford's method. Its zero
// value is empty. A statistic that needs more values than it has is NaN.
type Moments struct {
	n        int
	mean, m2 float64
}

// Of returns the moments of x.
func Of(x []float64) Moments {
	var m Moments
	for _, v := range x {
		m.Add(v)
	}
	return m
}

// Add includes one value.
func (m *Moments) Add(x float64) {
	m.n++
	delta := x - m.mean
	m.mean += delta / float64(m.n)
	m.m2 += delta * (x - m.mean)
}

// N returns the number of values.
func (m Moments) N() int { return m.n }

// Mean returns the average.
func (m Moments) Mean() float64 {
	if m.n == 0 {
		return math.NaN()
	}
	return m.mean
}

// Variance returns the sample variance, which divides by N - 1.
func (m Moments) Variance() float64 {
	if m.n < 2 {
		return math.NaN()
	}
	return m.m2 / float64(m.n-1)
}

// SD returns the sample standard deviation.
func (m Moments) SD() float64 { return math.Sqrt(m.Variance()) }

// SE returns the standard error of the mean of independent values.
func (m Moments) SE() float64 { return math.Sqrt(m.Variance() / float64(m.n)) }

// Line fits y = intercept + slope·x by least squares.
func Line(x, y []float64) (intercept, slope float64) {
	mx, my := Mean(x), Mean(y)
	var sxx, sxy float64
	for i := range x {
		sxx += (x[i] - mx) * (x[i] - mx)
		sxy += (x[i] - mx) * (y[i] - my)
	}
	slope = sxy / sxx
	return my - slope*mx, slope
}

// Correlation returns Pearson's correlation of x and y.
func Correlation(x, y []float64) float64 {
	_, slope := Line(x, y)
	var ofX, ofY Moments
	for i := range x { // in one loop, each waits less for its divisions
		ofX.Add(x[i])
		ofY.Add(y[i])
	}
	return slope * ofX.SD() / ofY.SD()
}
