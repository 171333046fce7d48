package main

import "github.com/volsweep/volsweep/tools/kernelgen/lanes"

// garch describes the passes over the returns that fit models of order (1,1).
// A pass is three kernels: a recursion writes a table with some rows for each
// return, a law of errors scores the table, and the last sums the information in
// it. So any recursion goes with any law, and no loop has more sums than the
// processor has registers.
//
// A pass can stop and resume anywhere, so its caller starts and ends each
// lane's window, and the loops need no masks.
func garch() *lanes.File {
	f := lanes.NewFile("internal/model/garch/batch", "kernels")
	filters := f.Struct("filters", `are eight runs of a recursion, with the sums that a likelihood
needs. tools/kernelgen/garch*.go define each field.`,
		"scale", "state",
		"precision", "precisions", "precisionsTwos", "excess", "pull",
		"k", "typical", "shares", "sharesTwos",
		"shift", "spread", "left", "right", "gain", "lean", "reach", "root")
	for _, name := range []string{"theta", "slope", "score", "level"} {
		filters.Array(name, garchParameters)
	}
	filters.Array("info", garchParameters, garchParameters)

	garchRecursions(f, filters)
	garchLaws(f, filters)
	informationKernel(f, filters, "informGARCH", withoutFall)
	informationKernel(f, filters, "informGJR", withFall)
	deviationsKernel(f)
	return f
}

// The rows of the table for one return. The first are u, the slopes of ln h in
// the parameters θ of the recursion, each divided by a constant that suits it.
const (
	atMu = iota
	atOmega
	atRise
	atFall
	atBeta
	atResidual  // e = scale·y − μ, where scale is 1 over the window's standard deviation
	atPrecision // 1/h
	tableRows

	garchParameters = atResidual
)

var (
	withFall    = []int{atMu, atOmega, atRise, atFall, atBeta}
	withoutFall = []int{atMu, atOmega, atRise, atBeta}
)

// A garchPass is a kernel that carries on from a lane's fields of filters.
type garchPass struct {
	*lanes.Kernel
	record lanes.Record
	table  lanes.Rows[lanes.Float]
	stores []func()
}

func newGARCHPass(f *lanes.File, filters *lanes.Struct, name, doc string) *garchPass {
	p := &garchPass{Kernel: f.Kernel(name, doc)}
	p.record = p.Record("f", filters)
	p.Wanted("wanted")
	p.table = p.Floats("table")
	return p
}

func (p *garchPass) read(t lanes.Index, row int) lanes.Float {
	return p.table.Load(t.Times(tableRows).Plus(row))
}

func (p *garchPass) write(t lanes.Index, row int, value lanes.Float) {
	p.table.Store(t.Times(tableRows).Plus(row), value)
}

// carry loads a field, and has it stored again after the loop.
func (p *garchPass) carry(field string, indices ...int) lanes.FloatVar {
	field = lanes.Element(field, indices...)
	v := lanes.FloatVar{Float: p.record.Load(field)}
	p.stores = append(p.stores, func() { p.record.Store(field, v.Float) })
	return v
}

func (p *garchPass) carryProduct(field string) product {
	v := resumeProduct(p.Kernel, p.record.Load(field), p.record.Load(field+"Twos"))
	p.stores = append(p.stores, func() {
		p.record.Store(field, v.value.Float)
		p.record.Store(field+"Twos", v.twos())
	})
	return v
}

func (p *garchPass) store() {
	for _, store := range p.stores {
		store()
	}
}

func informationKernel(f *lanes.File, filters *lanes.Struct, name string, parameters []int) {
	p := newGARCHPass(f, filters, name, "adds n values of u to level, and of u·u' to info, on and below its diagonal.")
	n := p.Int("n")
	var level [garchParameters]lanes.FloatVar
	var info [garchParameters][garchParameters]lanes.FloatVar
	for count, i := range parameters {
		level[i] = p.carry("level", i)
		for _, j := range parameters[:count+1] {
			info[i][j] = p.carry("info", i, j)
		}
	}
	p.For(lanes.At(0), n, func(t lanes.Index) {
		var u [garchParameters]lanes.Float
		for count, i := range parameters {
			u[i] = p.read(t, i)
			level[i].Set(level[i].Add(u[i]))
			for _, j := range parameters[:count+1] {
				info[i][j].Set(u[i].MulAdd(u[j], info[i][j].Float))
			}
		}
	})
	p.store()
}

func deviationsKernel(f *lanes.File) {
	totals := f.Struct("deviations", "are each lane's sums of x − centre, and its largest size.", "plain", "abs", "squares", "largest")
	k := f.Kernel("deviationRows", "sets sums to those over n rows of x.")
	sums, x, centre, n := k.Record("sums", totals), k.Floats("x"), k.Float("centre"), k.Int("n")
	plain, abs, squares, largest := k.Const(0).Var(), k.Const(0).Var(), k.Const(0).Var(), k.Const(0).Var()
	k.For(lanes.At(0), n, func(i lanes.Index) {
		v := x.Load(i).Sub(centre)
		size := v.Abs()
		plain.Set(plain.Add(v))
		abs.Set(abs.Add(size))
		largest.Set(largest.Max(size))
		squares.Set(v.MulAdd(v, squares.Float))
	})
	sums.Store("plain", plain.Float)
	sums.Store("abs", abs.Float)
	sums.Store("squares", squares.Float)
	sums.Store("largest", largest.Float)
}
