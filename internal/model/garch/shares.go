package garch

// maxPersistence keeps every fit stationary.
const maxPersistence = 0.99999

// The coefficients of a variance recursion are not negative and sum to at most
// maxPersistence. The search sees a plain box instead: each coefficient is a
// share in [0, 1] of what the earlier ones have left.

// fromShares writes the coefficients that the shares stand for.
func fromShares(coefficients, shares []float64) {
	left := maxPersistence
	for i, share := range shares {
		coefficients[i] = left * share
		left -= coefficients[i]
	}
}

// toShares is the inverse of fromShares.
func toShares(shares, coefficients []float64) {
	left := maxPersistence
	for i, c := range coefficients {
		shares[i] = c / left
		left -= c
	}
}

// chainShares turns a gradient in the coefficients into one in the shares, in place.
func chainShares(gradient, shares []float64) {
	later := 0.0 // the slope of the later coefficients in what is left for them
	for i := len(shares) - 1; i >= 0; i-- {
		gradient[i] -= later
		later += shares[i] * gradient[i]
	}
	left := maxPersistence
	for i, share := range shares {
		gradient[i] *= left
		left -= left * share
	}
}
