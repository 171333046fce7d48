package vec

import "math"

// The functions of one value define the bits: the kernels repeat them operation
// for operation. A product is wrapped in float64() where the compiler could
// otherwise fuse it with a sum.

// Taylor coefficients, highest power first. The kernels read them too.
var (
	logSeries = [...]float64{2. / 19, 2. / 17, 2. / 15, 2. / 13, 2. / 11, 2. / 9, 2. / 7, 2. / 5, 2. / 3, 2}
	expSeries = [...]float64{
		1. / 6227020800, 1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320,
		1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1,
	}
)

const (
	oneBits      = 0x3ff0000000000000
	rootHalfBits = 0x3fe6a09e667f3bcd
	fractionMask = 1<<52 - 1

	ln2High = 0x1.62e42fefa39efp-1
	ln2Low  = math.Ln2 - ln2High
	// Adding rounder leaves a whole number's biased exponent in the low bits.
	rounder = 0x1.8p52 + 1023
)

func horner(x float64, series []float64) float64 {
	sum := series[0]
	for _, c := range series[1:] {
		sum = math.FMA(sum, x, c)
	}
	return sum
}

// log writes x as 2^k m with m near 1, and ln m as 2 artanh((m−1)/(m+1)).
func log(x float64) float64 {
	bits := math.Float64bits(x) + (oneBits - rootHalfBits)
	k := float64(int(bits>>52) - 1023)
	m := math.Float64frombits(bits&fractionMask + rootHalfBits)
	s := (m - 1) / (m + 1)
	return math.FMA(k, math.Ln2, s*horner(s*s, logSeries[:]))
}

// reduce writes e^x as scale·(1+rest), where scale is a power of two.
func reduce(x float64) (scale, rest float64) {
	x = min(max(x, -709), 710)
	biased := math.FMA(x, math.Log2E, rounder)
	k := biased - rounder
	r := math.FMA(k, -ln2Low, math.FMA(k, -ln2High, x))
	return math.Float64frombits(math.Float64bits(biased) << 52), float64(r * horner(r, expSeries[:]))
}

func exp(x float64) float64 {
	scale, rest := reduce(x)
	return scale * (1 + rest)
}
