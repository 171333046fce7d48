package restart

import (
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/vec"
)

// certain is a chance of 1.
const certain = 1 << point

// spareRow is the room beyond the last branch that culling may write to.
const spareRow = vec.Lanes

// cullPortable samples systematically. A branch's chance is its weight over the floor,
// and at most 1. Those at which position plus the running sum of chances passes a whole
// number become the particles, in order. It lists them in picks, and returns how many there are.
// A survivor's weight is its own or the floor, whichever is more, over the total.
func cullPortable(level simd.Level, a *passArrays, picks []uint32, floor, total float64, position uint64) int {
	survivalRows(level, a, floor, total, certain, len(a.chances)/vec.Lanes)
	count := systematic(picks, a.chances, position)
	gather(a.weights, a.spreads, a.branchWeights, a.branchSpreads, picks[:count])
	gather(a.ages, a.marks, a.branchAges, a.branchMarks, picks[:count])
	return count
}

func systematic(picks []uint32, chances []uint64, position uint64) int {
	for i := 0; i < len(chances)-3; i += 4 {
		four := chances[i : i+4 : i+4]
		picks[position>>point] = uint32(i)
		position += four[0]
		picks[position>>point] = uint32(i + 1)
		position += four[1]
		picks[position>>point] = uint32(i + 2)
		position += four[2]
		picks[position>>point] = uint32(i + 3)
		position += four[3]
	}
	return int(position >> point)
}

// gather copies the picks of two slices. Inlined, its loop would run out of registers.
//
//go:noinline
func gather[T any](toA, toB, a, b []T, picks []uint32) {
	toA, toB, b = toA[:len(picks)], toB[:len(picks)], b[:len(a)]
	for k, pick := range picks {
		toA[k], toB[k] = a[pick], b[pick]
	}
}
