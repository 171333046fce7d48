package garch

import (
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// convolution takes weighted sums over many lags, and their slopes, by Fourier transforms.
type convolution struct {
	fft             *fourier.FFT
	padded          []float64
	series, weights []complex128 // the transforms of the last call to weigh
	effects, mixed  []complex128
}

func newConvolution(length, lags int) *convolution {
	// The padding keeps the end of the series from wrapping round to its start.
	size := 4
	for size < length+lags {
		size *= 2
	}
	for _, smaller := range []int{size / 8 * 5, size / 4 * 3} {
		if smaller >= length+lags {
			size = min(size, smaller)
		}
	}
	spectrum := func() []complex128 { return make([]complex128, size/2+1) }
	return &convolution{
		fft: fourier.NewFFT(size), padded: make([]float64, size),
		series: spectrum(), weights: spectrum(), effects: spectrum(), mixed: spectrum(),
	}
}

// weigh writes sums[t] = Σ weights[i]·series[t-1-i], with zeros before the series.
func (c *convolution) weigh(sums, series, weights []float64) {
	c.transform(c.series, series, 1)
	c.transform(c.weights, weights, 0)
	for k, w := range c.weights {
		c.mixed[k] = c.series[k] * w
	}
	c.restore(sums, 0)
}

// slopes turns the slopes in the last sums into those in their series and their weights.
func (c *convolution) slopes(inSums, inSeries, inWeights []float64) {
	c.transform(c.effects, inSums, 0)
	for k, effect := range c.effects {
		c.mixed[k] = effect * cmplx.Conj(c.weights[k])
	}
	c.restore(inSeries, 1)
	for k, effect := range c.effects {
		c.mixed[k] = effect * cmplx.Conj(c.series[k])
	}
	c.restore(inWeights, 0)
}

// transform writes the spectrum of the values, delayed by so many steps.
func (c *convolution) transform(spectrum []complex128, values []float64, delay int) {
	clear(c.padded)
	copy(c.padded[delay:], values)
	c.fft.Coefficients(spectrum, c.padded)
}

// restore undoes transform on c.mixed.
func (c *convolution) restore(values []float64, delay int) {
	c.fft.Sequence(c.padded, c.mixed)
	scale := 1 / float64(len(c.padded))
	for i := range values {
		values[i] = c.padded[delay+i] * scale
	}
}
