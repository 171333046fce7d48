package lanes

import (
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

var opLookup = &op{}

// Lookup reads value i modulo size, a power of two, with another i in each lane.
func (r Rows[T]) Lookup(i Uint, size int) T {
	i = i.And(r.k.ConstUint(uint64(size - 1)))                   //nolint:gosec // a size is positive
	last := place{param: r.name, index: At(size - 1), stride: 1} // for the check of bounds
	return T(Float{v: r.k.emit(step{op: opLookup, args: []*value{i.v}, place: last})})
}

// lookup loads the lanes one by one. The gather instructions are slower on AMD's
// processors, and on Intel's since the microcode against Downfall.
func (a *assembler) lookup(table reg.Register, indices, dst operand.Op) {
	stored := a.GP64()
	a.LEAQ(a.AllocLocal(2*cacheLine).Offset(cacheLine-1), stored)
	a.ANDQ(operand.I8(-cacheLine), stored)
	a.move(a.inRegister(indices, 1), operand.Mem{Base: stored})
	entry := func(lane int) operand.Mem {
		i := a.GP64()
		a.MOVQ(operand.Mem{Base: stored, Disp: 8 * lane}, i)
		return operand.Mem{Base: table, Index: i, Scale: 8}
	}
	for lane := 0; lane < a.lanes; lane += 2 {
		a.VMOVSD(entry(lane), reg.X1) // the low quarter or half of a scratch register
		a.VMOVHPD(entry(lane+1), reg.X1, reg.X1)
		switch {
		case lane == 0:
			a.move(a.vector(1), dst)
		case a.target == avx512:
			a.VINSERTF64X2(operand.U8(lane/2), reg.X1, dst, dst)
		default:
			a.VINSERTF128(operand.U8(1), reg.X1, dst, dst)
		}
	}
}
