// Package lanes turns one description of a kernel into AVX-512 assembly, AVX2
// assembly and portable Go that give the same bits.
//
// A kernel says what happens to one lane of eight. Every operation is exactly
// rounded, so it cannot matter whether eight, four or one are computed at a time.
// Only the payload of a NaN may differ. Lanes see each other only through
// [Float.Sum], [Float.Last] and the shifts, such as [Float.ShiftUp].
//
//	f := lanes.NewFile("internal/numeric/vec", "axpy")
//	k := f.Kernel("axpy", "adds a*x to the first n rows of y.")
//	y, x, a, n := k.Floats("y"), k.Floats("x"), k.Float("a"), k.Int("n")
//	k.For(lanes.At(0), n, func(i lanes.Index) {
//		y.Store(i, a.MulAdd(x.Load(i), y.Load(i)))
//	})
//
// gives
//
//	func axpy(level simd.Level, y []float64, x []float64, a float64, n int)
//
// A row is eight consecutive values. The function checks its bounds before it
// enters assembly. Registers are allocated here, and spilled when they run out.
package lanes

import (
	"fmt"
	"math"
	"slices"
)

// Width is the number of lanes, whatever the processor.
const Width = 8

// A Kernel is a function under construction. Its parameters come in the order
// in which they are declared.
type Kernel struct {
	name, doc string
	lanes     string // how many to compute, in Go
	together  int    // how many the portable code computes at a time
	params    []param
	bundle    *Bundle // that holds its slices, if any
	constants []step  // hoisted above the body
	body      []step
	values    int
	counters  int
}

type param struct{ name, goType string }

// A value is one register's worth of lanes.
type value struct {
	k      *Kernel
	id     int
	isMask bool
}

// A step is one operation of a kernel.
type step struct {
	op    *op
	dst   *value
	args  []*value
	imm   uint64 // a constant's bits, a shift count or a period
	place place  // of a load or a store
	index Index  // the counter of a loop
}

// A place is a position in a parameter.
type place struct {
	param  string
	index  Index
	stride int    // values between one index and the next
	field  string // of a record
	// In a slice of records, the one that holds the field. index counts rows.
	record *Index
	// In a kernel that takes whole rows, the lane that this step starts at.
	lane *int
	// In portable code that interleaves lanes, how many beyond the first this step is.
	beside int
}

// An Index is an integer that all lanes share: a constant, a parameter or a
// loop counter.
type Index struct {
	name          string // empty for a constant
	scale, offset int
	from, to      *Index // the range of a loop counter
}

// At is the constant index n.
func At(n int) Index { return Index{offset: n} }

// Plus is i+n.
func (i Index) Plus(n int) Index { i.offset += n; return i }

// Times is i*n, for a positive n.
func (i Index) Times(n int) Index { i.scale *= n; i.offset *= n; return i }

func (k *Kernel) declare(name, goType string) {
	p := param{name: name, goType: goType}
	k.params = append(k.params, p)
	k.bundle.include(p)
}

func (k *Kernel) define(s step) step {
	k.values++
	s.dst = &value{k: k, id: k.values, isMask: s.op.makesMask}
	return s
}

func (k *Kernel) emit(s step) *value {
	s = k.define(s)
	k.body = append(k.body, s)
	return s.dst
}

func (k *Kernel) constant(o *op, bits uint64) *value {
	i := slices.IndexFunc(k.constants, func(s step) bool { return s.op == o && s.imm == bits })
	if i < 0 {
		i = len(k.constants)
		k.constants = append(k.constants, k.define(step{op: o, imm: bits}))
	}
	return k.constants[i].dst
}

func (k *Kernel) steps() []step { return slices.Concat(k.constants, k.body) }

// Const is x in every lane.
func (k *Kernel) Const(x float64) Float { return Float{v: k.constant(opFloat, math.Float64bits(x))} }

// ConstUint is x in every lane.
func (k *Kernel) ConstUint(x uint64) Uint { return Uint{v: k.constant(opUint, x)} }

// Int declares an int parameter.
func (k *Kernel) Int(name string) Index {
	k.declare(name, "int")
	return Index{name: name, scale: 1}
}

// Wanted declares an int parameter that says how many lanes, from the first, the
// caller will read. A narrow processor then skips the others.
func (k *Kernel) Wanted(name string) {
	k.declare(name, "int")
	k.lanes = fmt.Sprintf("min(%s, %d)", name, Width)
}

// Float declares a float64 parameter, which every lane receives.
func (k *Kernel) Float(name string) Float {
	k.declare(name, "float64")
	return Float{v: k.emit(step{op: opParam, place: place{param: name}})}
}

// For runs body for each index from from up to, but not including, to. A value
// made inside is not visible after it: carry it out in a variable.
func (k *Kernel) For(from, to Index, body func(i Index)) {
	k.counters++
	i := Index{name: fmt.Sprint("i", k.counters), scale: 1, from: &from, to: &to}
	k.block(step{op: opFor, index: i}, func() { body(i) })
}

// Every runs body when the loop counter i is a multiple of period, a power of two.
func (k *Kernel) Every(i Index, period uint64, body func()) {
	k.block(step{op: opEvery, index: i, imm: period}, body)
}

func (k *Kernel) block(head step, body func()) {
	k.body = append(k.body, head)
	body()
	k.body = append(k.body, step{op: opEnd})
}

// Rows is a slice parameter, seen as rows of Width values.
type Rows[T Float | Uint] struct {
	k    *Kernel
	name string
}

// Floats declares a []float64 parameter.
func (k *Kernel) Floats(name string) Rows[Float] {
	k.declare(name, "[]float64")
	return Rows[Float]{k: k, name: name}
}

// Uints declares a []uint64 parameter.
func (k *Kernel) Uints(name string) Rows[Uint] {
	k.declare(name, "[]uint64")
	return Rows[Uint]{k: k, name: name}
}

// Load reads row i.
func (r Rows[T]) Load(i Index) T {
	return T(Float{v: r.k.emit(step{op: opLoad, place: place{param: r.name, index: i, stride: Width}})})
}

// Store writes row i.
func (r Rows[T]) Store(i Index, x T) {
	r.k.store(place{param: r.name, index: i, stride: Width}, Float(x).v)
}

// Broadcast reads value i, not row i, into every lane.
func (r Rows[T]) Broadcast(i Index) T {
	return T(Float{v: r.k.emit(step{op: opBroadcast, place: place{param: r.name, index: i, stride: 1}})})
}

func (k *Kernel) store(p place, v *value) {
	k.body = append(k.body, step{op: opStore, place: p, args: []*value{v}})
}

// A Record is a parameter that points to a struct whose fields are rows.
type Record struct {
	k    *Kernel
	name string
	of   *Struct
	at   *Index // in a slice of records
}

// Record declares a parameter that points to an s.
func (k *Kernel) Record(name string, s *Struct) Record {
	k.declare(name, "*"+s.name)
	return Record{k: k, name: name, of: s}
}

func (r Record) place(field string) place {
	i := slices.Index(r.of.fields, field)
	if i < 0 {
		panic(fmt.Sprintf("%s has no field %s", r.of.name, field))
	}
	p := place{param: r.name, index: At(i), stride: Width, field: field, record: r.at}
	if r.at != nil {
		p.index = r.at.Times(len(r.of.fields)).Plus(i)
	}
	return p
}

// Load reads a field.
func (r Record) Load(field string) Float {
	return Float{v: r.k.emit(step{op: opLoad, place: r.place(field)})}
}

// First reads the first lane of a field into every lane.
func (r Record) First(field string) Float {
	return Float{v: r.k.emit(step{op: opBroadcast, place: r.place(field).from(0)})}
}

// Store writes a field.
func (r Record) Store(field string, x Float) { r.k.store(r.place(field), x.v) }

// Records is a parameter that is a slice of structs whose fields are rows.
type Records struct{ record Record }

// Records declares a parameter that is a slice of s.
func (k *Kernel) Records(name string, s *Struct) Records {
	k.declare(name, "[]"+s.name)
	return Records{record: Record{k: k, name: name, of: s}}
}

// At is element i.
func (r Records) At(i Index) Record {
	r.record.at = &i
	return r.record
}
