// Package vec applies elementary functions to whole slices, with the same bits
// at every vector level. Results are within three units in the last place.
//
// Each function writes f(x[i]) to dst[i]. dst must be at least as long as x,
// and may be x itself.
package vec

// Log takes natural logarithms. Every value must be positive, finite and not
// subnormal: nothing checks it.
func Log(dst, x []float64) { apply(dst, x, log) }

// Exp takes exponentials. It gives 0 below -708.8 and +Inf above 709.4.
func Exp(dst, x []float64) { apply(dst, x, exp) }

func apply(dst, x []float64, f func(float64) float64) {
	for i, v := range x {
		dst[i] = f(v)
	}
}
