package stats

// Autocorrelations returns those of x at the lags from 1 to lags, which must be fewer than its values.
func Autocorrelations(x []float64, lags int) []float64 {
	centred, r := Demean(x), make([]float64, lags)
	variance := laggedProducts(centred, 0)
	for i := range r {
		r[i] = laggedProducts(centred, i+1) / variance
	}
	return r
}
