package restart

import (
	"math"
	"math/bits"
	"slices"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// inverseFactors remembers 1/a(i) for the ages met so far.
type inverseFactors struct {
	model scaling.Model
	table []float64 // its capacity is a power of two, as lookUp needs
}

// oldestTabled bounds the table at 16 MB; older ages are computed each time.
const oldestTabled = 1 << 21

func (f *inverseFactors) at(age int) float64 {
	if age < len(f.table) {
		return f.table[age]
	}
	return f.extend(age)
}

func (f *inverseFactors) extend(age int) float64 {
	if age > oldestTabled {
		return 1 / f.model.Factor(age)
	}
	first := max(len(f.table), 1)
	length := age + 256
	if length > cap(f.table) {
		f.table = append(make([]float64, 0, 1<<bits.Len(uint(length))), f.table...)
	}
	f.table = f.table[:length]
	added := f.table[first:]
	f.model.Factors(added, first)
	for i, factor := range added {
		added[i] = 1 / factor
	}
	return f.table[age]
}

// exponentiate replaces logarithms by their exponentials. If all are far from 0
// it first subtracts the largest, and returns what it subtracted.
func exponentiate(logs []float64) float64 {
	var tops [vec.Lanes]float64
	rows := len(logs) / vec.Lanes
	largestRows(simd.Current(), tops[:], logs, logs[0], rows)
	top := slices.Max(tops[:])
	for _, v := range logs[rows*vec.Lanes:] {
		top = max(top, v)
	}
	if math.Abs(top) < 50 {
		top = 0
	} else {
		for i := range logs {
			logs[i] -= top
		}
	}
	vec.Exp(logs, logs)
	return top
}

func logGamma(x float64) float64 {
	value, _ := math.Lgamma(x)
	return value
}
