package solve

// Shares is the most that some coefficients, none negative, may sum to. A search
// sees a plain box instead: each coefficient is a share in [0, 1] of what the
// earlier ones have left.
type Shares float64

// Coefficients writes the coefficients that the shares stand for.
func (total Shares) Coefficients(coefficients, shares []float64) {
	left := float64(total)
	for i, share := range shares {
		coefficients[i] = left * share
		left -= coefficients[i]
	}
}

// Of is the inverse of Coefficients.
func (total Shares) Of(shares, coefficients []float64) {
	left := float64(total)
	for i, c := range coefficients {
		shares[i] = 0
		if left > 0 {
			shares[i] = min(c/left, 1)
		}
		left -= c
	}
}

// Chain turns a gradient in the coefficients into one in the shares, in place.
func (total Shares) Chain(gradient, shares []float64) {
	later := 0.0 // the slope of the later coefficients in what is left for them
	for i := len(shares) - 1; i >= 0; i-- {
		gradient[i] -= later
		later += shares[i] * gradient[i]
	}
	left := float64(total)
	for i, share := range shares {
		gradient[i] *= left
		left -= left * share
	}
}
