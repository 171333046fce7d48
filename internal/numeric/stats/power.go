package stats

import "math"

// Dot returns the sum of x[i]·y[i] over the length of x. It keeps four partial
// sums, by index, so that the additions overlap.
func Dot(x, y []float64) float64 {
	y = y[:len(x)]
	var a, b, c, d float64
	i := 0
	for ; i < len(x)-3; i += 4 {
		a += x[i] * y[i]
		b += x[i+1] * y[i+1]
		c += x[i+2] * y[i+2]
		d += x[i+3] * y[i+3]
	}
	for ; i < len(x); i++ {
		a += x[i] * y[i]
	}
	return (a + b) + (c + d)
}

// Raise replaces each value, none negative, by its power q > 0. Small whole and
// half orders, which are the usual ones, need no logarithm.
func Raise(x []float64, q float64) {
	whole, fraction := math.Modf(q)
	switch {
	case q == 1:
	case q == 0.5:
		for i, v := range x {
			x[i] = math.Sqrt(v)
		}
	case q == 2:
		for i, v := range x {
			x[i] = v * v
		}
	case q <= 10 && (fraction == 0 || fraction == 0.5):
		for i, v := range x {
			power := 1.0
			if fraction != 0 {
				power = math.Sqrt(v)
			}
			for range int(whole) {
				power *= v
			}
			x[i] = power
		}
	default:
		for i, v := range x {
			x[i] = math.Exp(q * math.Log(v))
		}
	}
}
