package lanes

import "math"

// An op is an operation in its three spellings.
type op struct {
	goExpr       string // a format over the arguments, then the immediate
	avx2, avx512 string
	immediate    bool // the instruction takes step.imm
	commutes     bool
	makesMask    bool
}

// The conversions to float64 forbid the compiler to fuse a product into a
// later sum, as it otherwise does on arm64.
var (
	opAdd    = &op{goExpr: "%s + %s", avx2: "VADDPD", avx512: "VADDPD", commutes: true}
	opSub    = &op{goExpr: "%s - %s", avx2: "VSUBPD", avx512: "VSUBPD"}
	opMul    = &op{goExpr: "float64(%s * %s)", avx2: "VMULPD", avx512: "VMULPD", commutes: true}
	opDiv    = &op{goExpr: "float64(%s / %s)", avx2: "VDIVPD", avx512: "VDIVPD"}
	opSqrt   = &op{goExpr: "math.Sqrt(%s)", avx2: "VSQRTPD", avx512: "VSQRTPD"}
	opRound  = &op{goExpr: "math.RoundToEven(%[1]s)", avx2: "VROUNDPD", avx512: "VRNDSCALEPD", immediate: true}
	opFloor  = &op{goExpr: "math.Floor(%[1]s)", avx2: "VROUNDPD", avx512: "VRNDSCALEPD", immediate: true}
	opMulAdd = &op{goExpr: "math.FMA(%s, %s, %s)", avx2: "VFMADD", avx512: "VFMADD"}
	opMulOff = &op{goExpr: "math.FMA(-%s, %s, %s)", avx2: "VFNMADD", avx512: "VFNMADD"}
	opMin    = &op{avx2: "VMINPD", avx512: "VMINPD"}
	opMax    = &op{avx2: "VMAXPD", avx512: "VMAXPD"}

	opLess   = &op{goExpr: "%[1]s < %[2]s", avx2: "VCMPPD", avx512: "VCMPPD", immediate: true, makesMask: true}
	opLessEq = &op{goExpr: "%[1]s <= %[2]s", avx2: "VCMPPD", avx512: "VCMPPD", immediate: true, makesMask: true}
	opEqual  = &op{goExpr: "%[1]s == %[2]s", avx2: "VCMPPD", avx512: "VCMPPD", immediate: true, makesMask: true}
	opBoth   = &op{goExpr: "%s && %s", avx2: "VPAND", avx512: "KANDW", makesMask: true}
	opEither = &op{goExpr: "%s || %s", avx2: "VPOR", avx512: "KORW", makesMask: true}
	opUnless = &op{goExpr: "!%s && %s", avx2: "VPANDN", avx512: "KANDNW", makesMask: true}
	opSelect = &op{}

	opAddUint = &op{goExpr: "%s + %s", avx2: "VPADDQ", avx512: "VPADDQ", commutes: true}
	opSubUint = &op{goExpr: "%s - %s", avx2: "VPSUBQ", avx512: "VPSUBQ"}
	opAnd     = &op{goExpr: "%s & %s", avx2: "VPAND", avx512: "VPANDQ", commutes: true}
	opOr      = &op{goExpr: "%s | %s", avx2: "VPOR", avx512: "VPORQ", commutes: true}
	opXor     = &op{goExpr: "%s ^ %s", avx2: "VPXOR", avx512: "VPXORQ", commutes: true}
	opShl     = &op{goExpr: "%s << %d", avx2: "VPSLLQ", avx512: "VPSLLQ", immediate: true}
	opShr     = &op{goExpr: "%s >> %d", avx2: "VPSRLQ", avx512: "VPSRLQ", immediate: true}
	opRotate  = &op{goExpr: "%[1]s<<%[2]d | %[1]s>>(64-%[2]d)", avx512: "VPROLQ", immediate: true}

	opBits     = &op{goExpr: "math.Float64bits(%s)"}
	opFromBits = &op{goExpr: "math.Float64frombits(%s)"}
	opCopy     = &op{goExpr: "%s"}
	opSet      = &op{}

	opFloat, opUint, opParam     = &op{}, &op{}, &op{}
	opLoad, opBroadcast, opStore = &op{}, &op{}, &op{}
	opFor, opEvery, opEnd        = &op{}, &op{}, &op{}
)

// Immediates of VCMPPD and VROUNDPD.
const (
	equalOrdered, lessOrdered, lessEqOrdered = 0x00, 0x11, 0x12
	roundToEven, roundDown                   = 0x08, 0x09
)

func apply(o *op, args ...*value) *value { return applyWith(o, 0, args...) }

func applyWith(o *op, imm uint64, args ...*value) *value {
	return args[0].k.emit(step{op: o, args: args, imm: imm})
}

func assign(dst, src *value) {
	dst.k.body = append(dst.k.body, step{op: opSet, dst: dst, args: []*value{src}})
}

// A Float is a float64 in each lane.
type Float struct{ v *value }

// Add is a+b.
func (a Float) Add(b Float) Float { return Float{v: apply(opAdd, a.v, b.v)} }

// Sub is a-b.
func (a Float) Sub(b Float) Float { return Float{v: apply(opSub, a.v, b.v)} }

// Mul is a*b.
func (a Float) Mul(b Float) Float { return Float{v: apply(opMul, a.v, b.v)} }

// Div is a/b.
func (a Float) Div(b Float) Float { return Float{v: apply(opDiv, a.v, b.v)} }

// MulAdd is a*b+c, rounded once.
func (a Float) MulAdd(b, c Float) Float { return Float{v: apply(opMulAdd, a.v, b.v, c.v)} }

// SubMul is a-b*c, rounded once.
func (a Float) SubMul(b, c Float) Float { return Float{v: apply(opMulOff, b.v, c.v, a.v)} }

// Sqrt is the square root of a.
func (a Float) Sqrt() Float { return Float{v: apply(opSqrt, a.v)} }

// Round is the integer nearest a, ties to even.
func (a Float) Round() Float { return Float{v: applyWith(opRound, roundToEven, a.v)} }

// Floor is the greatest integer not above a.
func (a Float) Floor() Float { return Float{v: applyWith(opFloor, roundDown, a.v)} }

// Min is a if a < b, and otherwise b, so b if either is NaN.
func (a Float) Min(b Float) Float { return Float{v: apply(opMin, a.v, b.v)} }

// Max is a if a > b, and otherwise b, so b if either is NaN.
func (a Float) Max(b Float) Float { return Float{v: apply(opMax, a.v, b.v)} }

// Abs is |a|.
func (a Float) Abs() Float { return a.Bits().And(a.v.k.ConstUint(math.MaxInt64)).AsFloat() }

// Neg is -a.
func (a Float) Neg() Float { return a.Bits().Xor(a.v.k.ConstUint(1 << 63)).AsFloat() }

// Less is a < b.
func (a Float) Less(b Float) Mask { return Mask{v: applyWith(opLess, lessOrdered, a.v, b.v)} }

// LessEq is a <= b.
func (a Float) LessEq(b Float) Mask { return Mask{v: applyWith(opLessEq, lessEqOrdered, a.v, b.v)} }

// Equal is a == b.
func (a Float) Equal(b Float) Mask { return Mask{v: applyWith(opEqual, equalOrdered, a.v, b.v)} }

// Bits is the IEEE 754 representation of a.
func (a Float) Bits() Uint { return Uint{v: apply(opBits, a.v)} }

// Var is a new variable that starts as a.
func (a Float) Var() FloatVar { return FloatVar{Float: Float{v: apply(opCopy, a.v)}} }

// A FloatVar can be changed, which is how a loop carries its state. An
// operation reads what it holds at that point of the kernel.
type FloatVar struct{ Float }

// Set makes v hold x.
func (v FloatVar) Set(x Float) { assign(v.v, x.v) }

// A Uint is a uint64 in each lane.
type Uint struct{ v *value }

// Add is a+b, modulo 2^64.
func (a Uint) Add(b Uint) Uint { return Uint{v: apply(opAddUint, a.v, b.v)} }

// Sub is a-b, modulo 2^64.
func (a Uint) Sub(b Uint) Uint { return Uint{v: apply(opSubUint, a.v, b.v)} }

// And is a&b.
func (a Uint) And(b Uint) Uint { return Uint{v: apply(opAnd, a.v, b.v)} }

// Or is a|b.
func (a Uint) Or(b Uint) Uint { return Uint{v: apply(opOr, a.v, b.v)} }

// Xor is a^b.
func (a Uint) Xor(b Uint) Uint { return Uint{v: apply(opXor, a.v, b.v)} }

// Shl is a<<n.
func (a Uint) Shl(n uint64) Uint { return Uint{v: applyWith(opShl, n, a.v)} }

// Shr is a>>n.
func (a Uint) Shr(n uint64) Uint { return Uint{v: applyWith(opShr, n, a.v)} }

// RotateLeft rotates a by n bits, 0 < n < 64.
func (a Uint) RotateLeft(n uint64) Uint { return Uint{v: applyWith(opRotate, n, a.v)} }

// AsFloat is the float64 whose IEEE 754 representation is a.
func (a Uint) AsFloat() Float { return Float{v: apply(opFromBits, a.v)} }

// Var is a new variable that starts as a.
func (a Uint) Var() UintVar { return UintVar{Uint: Uint{v: apply(opCopy, a.v)}} }

// A UintVar is the FloatVar of integers.
type UintVar struct{ Uint }

// Set makes v hold x.
func (v UintVar) Set(x Uint) { assign(v.v, x.v) }

// A Mask is a bool in each lane. At most seven can be alive at once.
type Mask struct{ v *value }

// And is m && n.
func (m Mask) And(n Mask) Mask { return Mask{v: apply(opBoth, m.v, n.v)} }

// Or is m || n.
func (m Mask) Or(n Mask) Mask { return Mask{v: apply(opEither, m.v, n.v)} }

// AndNot is m && !n.
func (m Mask) AndNot(n Mask) Mask { return Mask{v: apply(opUnless, n.v, m.v)} }

// Select is yes where m holds and no elsewhere.
func (m Mask) Select(yes, no Float) Float { return Float{v: apply(opSelect, m.v, yes.v, no.v)} }
