// Package vec computes elementary functions and random variates over whole
// slices, with the same bits at every vector level. Its kernels are described
// in vec.go and random.go of tools/kernelgen.
package vec

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/simd"
)

const (
	// Lanes is the number of values in a row of any generated kernel.
	Lanes = 8
	// Group is the number of values that a kernel takes at a time.
	Group = 4 * Lanes
)

// Log writes the natural logarithm of x[i] to dst[i], within three units in
// the last place. dst may be x. Every value must be positive, finite and not
// subnormal: nothing checks it.
func Log(dst, x []float64) {
	whole := len(x) / Group * Group
	logGroups(simd.Current(), dst, x, whole/Group)
	if whole < len(x) {
		var rest [Group]float64
		copy(rest[:], x[whole:])
		logGroups(simd.Current(), rest[:], rest[:], 1)
		copy(dst[whole:len(x)], rest[:])
	}
}

// Exp writes the exponential of x[i] to dst[i], within two units in the last
// place. dst may be x. It gives 0 below -708.8 and +Inf above 709.5.
func Exp(dst, x []float64) {
	whole := len(x) / Group * Group
	expGroups(simd.Current(), dst, x, whole/Group)
	if whole < len(x) {
		var rest [Group]float64
		copy(rest[:], x[whole:])
		expGroups(simd.Current(), rest[:], rest[:], 1)
		copy(dst[whole:len(x)], rest[:])
	}
}

// AbsPowers writes |x[i]|^q to dst[i], for q > 0. dst may be x. Small whole and
// half orders, which are the usual ones, need no logarithm.
func AbsPowers(dst, x []float64, q float64) {
	order, fraction := math.Modf(q)
	if q > 10 || fraction != 0 && fraction != 0.5 {
		for i, v := range x {
			dst[i] = math.Exp(q * math.Log(math.Abs(v)))
		}
		return
	}
	raise := func(dst, x []float64) {
		if fraction == 0 {
			powerGroups(simd.Current(), dst, x, int(order), len(x)/Group)
		} else {
			halfPowerGroups(simd.Current(), dst, x, int(order), len(x)/Group)
		}
	}
	raise(dst, x)
	if whole := len(x) / Group * Group; whole < len(x) {
		var rest [Group]float64
		copy(rest[:], x[whole:])
		raise(rest[:], rest[:])
		copy(dst[whole:len(x)], rest[:])
	}
}

// Dots returns the dot product of each lane of x with that lane of y, over the rows of x.
func Dots(x, y []float64) (sums [Lanes]float64) {
	rows := len(x) / Lanes
	dotRows(simd.Current(), sums[:], x, y, rows/4, rows)
	return sums
}
