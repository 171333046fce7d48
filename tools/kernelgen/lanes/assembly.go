package lanes

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A target is a vector instruction set.
type target struct {
	name      string // as in package simd
	lanes     int
	registers int
	spec      reg.Spec
}

var (
	avx2   = target{name: "AVX2", lanes: 4, registers: 16, spec: reg.S256}
	avx512 = target{name: "AVX512", lanes: 8, registers: 32, spec: reg.S512}
)

const (
	scratch       = 2 // vector registers kept for operands that live on the stack
	maskRegisters = 7 // K0 cannot select
	cacheLine     = 64
)

// An assembler writes one kernel for one target.
type assembler struct {
	*build.Context
	target
	constants *pool
	homes     map[*value]operand.Op
	integers  map[string]reg.Register    // int parameters, counters and addresses
	rows      map[rowOffset]reg.Register // those computed since the last label
	lane      reg.Register
	closers   []func() // what ends each open block
	labels    int
}

// A rowOffset is bytes times an index, perhaps plus the lane. All slices share it.
type rowOffset struct {
	index    string
	bytes    int
	withLane bool
}

func assemble(ctx *build.Context, constants *pool, k *Kernel, t target) {
	a := &assembler{Context: ctx, target: t, constants: constants, integers: map[string]reg.Register{}}
	a.rows = map[rowOffset]reg.Register{}
	a.Function(k.name + t.name)
	a.Signature(k.signature())
	a.lane = a.Load(a.Param("lane"), a.GP64())
	var bundle reg.Register
	if k.bundle != nil {
		bundle = a.Load(a.Param(bundleParam), a.GP64())
	}
	for _, p := range k.params {
		switch offset, bundled := k.bundle.offset(p.name); {
		case bundled:
			a.integers[p.name] = a.GP64()
			a.MOVQ(operand.Mem{Base: bundle, Disp: offset}, a.integers[p.name])
		case strings.HasPrefix(p.goType, "[]"):
			a.integers[p.name] = a.Load(a.Param(p.name).Base(), a.GP64())
		case p.goType != "float64":
			a.integers[p.name] = a.Load(a.Param(p.name), a.GP64())
		}
	}
	steps := coalesce(k.stepsFor(t.lanes))
	a.allocate(steps)
	for _, s := range steps {
		a.step(s)
	}
	a.VZEROUPPER()
	a.RET()
}

func (a *assembler) vector(n int) operand.Op { return reg.Vector.Lookup(reg.Index(n), a.spec) }

func (a *assembler) allocate(steps []step) {
	var vectors, masks []*lifetime
	for _, l := range lifetimes(steps) {
		if l.v.isMask && a.target == avx512 {
			masks = append(masks, l)
		} else {
			vectors = append(vectors, l)
		}
	}
	a.homes = map[*value]operand.Op{}
	for v, h := range assignHomes(masks, maskRegisters) {
		if h >= maskRegisters {
			panic(v.k.name + " keeps too many masks alive at once")
		}
		a.homes[v] = reg.Opmask.Lookup(reg.Index(h+1), reg.S64)
	}
	free, slots, frame := a.registers-scratch, 0, a.GP64()
	for v, h := range assignHomes(vectors, free) {
		if h < free {
			a.homes[v] = a.vector(h + scratch)
			continue
		}
		a.homes[v] = operand.Mem{Base: frame, Disp: (h - free) * a.lanes * 8}
		slots = max(slots, h-free+1)
	}
	if slots > 0 {
		// Go aligns its stack to 8 bytes, and a slot across two cache lines is slow.
		a.LEAQ(a.AllocLocal(slots*a.lanes*8+cacheLine).Offset(cacheLine-1), frame)
		a.ANDQ(operand.I8(-cacheLine), frame)
	}
}

// call emits an instruction by name, through avo's check of its operands.
func (a *assembler) call(name string, operands ...operand.Op) {
	args := make([]reflect.Value, len(operands))
	for i, o := range operands {
		args[i] = reflect.ValueOf(o)
	}
	reflect.ValueOf(a.Context).MethodByName(name).Call(args)
}

func (a *assembler) move(from, to operand.Op) {
	if from != to {
		a.VMOVUPD(from, to)
	}
}

// inRegister is o, or scratch register n loaded with it.
func (a *assembler) inRegister(o operand.Op, n int) operand.Op {
	if !operand.IsMem(o) {
		return o
	}
	a.move(o, a.vector(n))
	return a.vector(n)
}

func (a *assembler) step(s step) {
	args := make([]operand.Op, len(s.args))
	for i, v := range s.args {
		args[i] = a.homes[v]
	}
	switch s.op {
	case opFor, opEvery:
		a.open(s)
	case opEnd:
		a.closers[len(a.closers)-1]()
		a.closers = a.closers[:len(a.closers)-1]
	case opStore:
		a.move(a.inRegister(args[0], 0), a.address(s.place))
	case opCopy, opSet, opBits, opFromBits:
		if home := a.homes[s.dst]; operand.IsMem(home) {
			a.move(a.inRegister(args[0], 0), home)
		} else {
			a.move(args[0], home)
		}
	default:
		home := a.homes[s.dst]
		dst := home
		if operand.IsMem(home) {
			dst = a.vector(0)
		}
		a.compute(s, args, dst)
		a.move(dst, home)
	}
}

// compute leaves the result of s in the register dst.
func (a *assembler) compute(s step, args []operand.Op, dst operand.Op) {
	name := s.op.avx2
	if a.target == avx512 {
		name = s.op.avx512
	}
	switch {
	case s.op == opFloat || s.op == opUint:
		a.VBROADCASTSD(a.constants.address(s.imm), dst)
	case s.op == opParam:
		p, _ := a.Param(s.place.param).Resolve() // a float64 always resolves
		a.VBROADCASTSD(p.Addr, dst)
	case s.op == opBroadcast:
		a.VBROADCASTSD(a.address(s.place), dst)
	case s.op == opLookup:
		a.lookup(a.integers[s.place.param], args[0], dst)
	case s.op == opLoad:
		a.move(a.address(s.place), dst)
	case s.op == opMulAdd || s.op == opMulOff:
		a.fused(name, args[0], args[1], args[2], dst)
	case s.op == opSelect && a.target == avx512:
		a.VBLENDMPD(args[1], a.inRegister(args[2], 1), args[0], dst)
	case s.op == opSelect:
		a.VBLENDVPD(a.inRegister(args[0], 0), args[1], a.inRegister(args[2], 1), dst)
	case s.op == opRotate && a.target == avx2:
		x := a.inRegister(args[0], 0)
		a.VPSLLQ(operand.U8(s.imm), x, a.vector(1))
		a.VPSRLQ(operand.U8(64-s.imm), x, dst)
		a.VPOR(a.vector(1), dst, dst)
	default:
		// Only the last source may be in memory, and Go writes the sources backwards.
		if s.op.commutes && operand.IsMem(args[0]) {
			slices.Reverse(args)
		}
		args[0] = a.inRegister(args[0], 1)
		if s.op.immediate {
			args = append(args, operand.U8(s.imm))
		}
		slices.Reverse(args)
		a.call(name, append(args, dst)...)
	}
}

// fused computes ±x*y+z. The instruction overwrites one of its three sources.
func (a *assembler) fused(name string, x, y, z, dst operand.Op) {
	if y == dst || (x != dst && operand.IsMem(x)) {
		x, y = y, x
	}
	switch {
	case x == dst && operand.IsMem(y):
		a.call(name+"132PD", y, a.inRegister(z, 1), dst)
	case x == dst:
		a.call(name+"213PD", z, y, dst)
	default:
		a.move(z, dst)
		a.call(name+"231PD", y, a.inRegister(x, 1), dst)
	}
}

func (a *assembler) address(p place) operand.Mem {
	m := operand.Mem{Base: a.integers[p.param], Scale: 8, Disp: p.index.offset * p.stride * 8}
	if p.lane != nil {
		m.Disp += *p.lane * 8
	} else if p.stride == Width {
		m.Index = a.lane
	}
	switch {
	case p.index.name == "":
	case p.stride*p.index.scale == 1:
		m.Index = a.integers[p.index.name]
	default:
		at := rowOffset{index: p.index.name, bytes: p.index.scale * p.stride * 8, withLane: m.Index != nil && a.lanes < Width}
		if a.rows[at] == nil {
			a.rows[at] = a.GP64()
			a.IMUL3Q(operand.U32(at.bytes), a.integers[at.index], a.rows[at])
			if at.withLane {
				a.LEAQ(operand.Mem{Base: a.rows[at], Index: a.lane, Scale: 8}, a.rows[at])
			}
		}
		m.Index, m.Scale = a.rows[at], 1
	}
	return m
}

// evaluate puts i in a new register.
func (a *assembler) evaluate(i Index) reg.Register {
	r := a.GP64()
	if i.name == "" {
		a.MOVQ(operand.I32(i.offset), r)
		return r
	}
	a.IMUL3Q(operand.U32(i.scale), a.integers[i.name], r)
	if i.offset != 0 {
		a.ADDQ(operand.I32(i.offset), r)
	}
	return r
}

func (a *assembler) open(s step) {
	a.labels++
	top, end := fmt.Sprint("loop", a.labels), fmt.Sprint("end", a.labels)
	if s.op == opEvery {
		a.TESTQ(operand.U32(s.imm-1), a.integers[s.index.name])
		a.JNZ(operand.LabelRef(end))
		a.closers = append(a.closers, func() { a.label(end) })
		return
	}
	i, to := a.evaluate(*s.index.from), a.evaluate(*s.index.to)
	a.integers[s.index.name] = i
	a.CMPQ(i, to)
	a.JGE(operand.LabelRef(end))
	a.label(top)
	a.closers = append(a.closers, func() {
		a.INCQ(i)
		a.CMPQ(i, to)
		a.JL(operand.LabelRef(top))
		a.label(end)
	})
}

// label marks a place. avo wants an instruction under each label, and Go's NOP
// assembles to nothing.
func (a *assembler) label(name string) {
	clear(a.rows) // a jump to here may have skipped one, or changed its index
	a.Label(name)
	a.NOP()
}

// A pool holds the constants of a file.
type pool struct {
	ctx  *build.Context
	base operand.Mem
	bits []uint64
}

func (p *pool) address(bits uint64) operand.Mem {
	if len(p.bits) == 0 {
		p.base = p.ctx.StaticGlobal("constants")
		p.ctx.DataAttributes(build.RODATA | build.NOPTR)
	}
	if !slices.Contains(p.bits, bits) {
		p.bits = append(p.bits, bits)
		p.ctx.AppendDatum(operand.U64(bits))
	}
	return p.base.Offset(8 * slices.Index(p.bits, bits))
}
