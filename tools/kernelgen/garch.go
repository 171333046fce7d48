package main

import "github.com/volsweep/volsweep/tools/kernelgen/lanes"

// garch describes the passes over the returns that fit GARCH and GJR of order
// (1,1). A pass can stop and resume anywhere, so its caller starts and ends each
// lane's window, and the loop needs no masks.
func garch() *lanes.File {
	f := lanes.NewFile("internal/model/garch/batch", "kernels")
	filters := f.Struct("filters", `are eight runs of the variance recursion, with the sums that a
likelihood needs. tools/kernelgen/garch.go defines each field.`,
		"scale", "k", "typical", "variance", "excess", "pull", "precision",
		"variances", "variancesTwos", "shares", "sharesTwos")
	for _, name := range []string{"theta", "slope", "score", "level"} {
		filters.Array(name, garchParameters)
	}
	filters.Array("info", garchParameters, garchParameters)

	garchModel{}.kernel(f, filters, "normalGARCH")
	garchModel{gjr: true}.kernel(f, filters, "normalGJR")
	garchModel{student: true}.kernel(f, filters, "studentGARCH")
	garchModel{gjr: true, student: true}.kernel(f, filters, "studentGJR")
	garchModel{}.informationKernel(f, filters, "informGARCH")
	garchModel{gjr: true}.informationKernel(f, filters, "informGJR")
	deviationsKernel(f)
	return f
}

// The parameters θ of the recursion. With e = scale·y − μ, it is
//
//	GARCH: h' = ω + rise·e² + β·h
//	GJR:   h' = ω + rise·(e + |e|)·e + fall·(e − |e|)·e + β·h.
const (
	atMu = iota
	atOmega
	atRise
	atFall
	atBeta
	garchParameters
)

type garchModel struct{ gjr, student bool }

func (m garchModel) parameters() []int {
	if m.gjr {
		return []int{atMu, atOmega, atRise, atFall, atBeta}
	}
	return []int{atMu, atOmega, atRise, atBeta}
}

// A garchPass holds a lane's fields of filters. Below, u is slope/h, the slope of ln h.
type garchPass struct {
	garchModel
	kernel *lanes.Kernel
	record lanes.Record
	stores []func()

	scale   lanes.Float                  // 1 over the window's standard deviation
	theta   [garchParameters]lanes.Float // with μ negated
	k       lanes.Float                  // Student: 1/(ν−2)
	typical lanes.Float                  // Student: ν/(ν+1), the mean of the share h/(h + k·e²)

	variance lanes.FloatVar                  // h
	slope    [garchParameters]lanes.FloatVar // of h in θ; that in μ is divided by −2

	variances product        // of h
	shares    product        // Student: of the shares
	excess    lanes.FloatVar // Σ (e²/h − 1), or for Student Σ (typical − share)
	pull      lanes.FloatVar // Σ e/h, or for Student Σ e/(h + k·e²)
	precision lanes.FloatVar // Σ 1/h

	score [garchParameters]lanes.FloatVar // Σ u times the term of excess
}

func (m garchModel) kernel(f *lanes.File, filters *lanes.Struct, name string) {
	k := f.Kernel(name, "runs the wanted filters over y[:n], and writes u for each value.")
	p := &garchPass{garchModel: m, kernel: k, record: k.Record("f", filters)}
	k.Wanted("wanted")
	u, y, n := k.Floats("u"), k.Floats("y"), k.Int("n")
	p.load()
	k.For(lanes.At(0), n, func(t lanes.Index) {
		p.observe(y.Broadcast(t), u, t)
		k.Every(t, productRun, p.normalize)
	})
	p.store()
}

// informationKernel is a loop of its own because one loop would have more sums
// than the processor has registers.
func (m garchModel) informationKernel(f *lanes.File, filters *lanes.Struct, name string) {
	k := f.Kernel(name, "adds n values of u to level, and of u·u' to info, on and below its diagonal.")
	p := &garchPass{garchModel: m, kernel: k, record: k.Record("f", filters)}
	k.Wanted("wanted")
	rows, n := k.Floats("u"), k.Int("n")
	var level [garchParameters]lanes.FloatVar
	var info [garchParameters][garchParameters]lanes.FloatVar
	for count, i := range m.parameters() {
		level[i] = p.carry("level", i)
		for _, j := range m.parameters()[:count+1] {
			info[i][j] = p.carry("info", i, j)
		}
	}
	k.For(lanes.At(0), n, func(t lanes.Index) {
		var u [garchParameters]lanes.Float
		for count, i := range m.parameters() {
			u[i] = rows.Load(t.Times(garchParameters).Plus(i))
			level[i].Set(level[i].Add(u[i]))
			for _, j := range m.parameters()[:count+1] {
				info[i][j].Set(u[i].MulAdd(u[j], info[i][j].Float))
			}
		}
	})
	p.store()
}

// carry loads a field, and has it stored again after the loop.
func (p *garchPass) carry(field string, indices ...int) lanes.FloatVar {
	field = lanes.Element(field, indices...)
	v := lanes.FloatVar{Float: p.record.Load(field)}
	p.stores = append(p.stores, func() { p.record.Store(field, v.Float) })
	return v
}

func (p *garchPass) carryProduct(field string) product {
	v := resumeProduct(p.kernel, p.record.Load(field), p.record.Load(field+"Twos"))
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

func (p *garchPass) load() {
	p.scale, p.variance, p.variances = p.record.Load("scale"), p.carry("variance"), p.carryProduct("variances")
	p.excess, p.pull, p.precision = p.carry("excess"), p.carry("pull"), p.carry("precision")
	if p.student {
		p.k, p.typical, p.shares = p.record.Load("k"), p.record.Load("typical"), p.carryProduct("shares")
	}
	for _, i := range p.parameters() {
		p.theta[i], p.slope[i], p.score[i] = p.record.Load(lanes.Element("theta", i)), p.carry("slope", i), p.carry("score", i)
	}
	p.theta[atMu] = p.theta[atMu].Neg()
}

// observe takes in y, the value at t, and writes its u to rows.
func (p *garchPass) observe(y lanes.Float, rows lanes.Rows[lanes.Float], t lanes.Index) {
	e := y.MulAdd(p.scale, p.theta[atMu])
	inverse := p.kernel.Const(1).Div(p.variance.Float)
	excess := p.weigh(e, inverse)
	p.variances.times(p.variance.Float)
	p.excess.Set(p.excess.Add(excess))
	p.precision.Set(p.precision.Add(inverse))
	for _, i := range p.parameters() {
		u := p.slope[i].Mul(inverse)
		p.score[i].Set(excess.MulAdd(u, p.score[i].Float))
		rows.Store(t.Times(garchParameters).Plus(i), u)
	}
	p.step(e)
}

// weigh adds to the sums that depend on the law, and returns the term of excess.
func (p *garchPass) weigh(e, inverse lanes.Float) lanes.Float {
	if !p.student {
		pull := e.Mul(inverse)
		p.pull.Set(p.pull.Add(pull))
		return pull.MulAdd(e, p.kernel.Const(-1))
	}
	damped := p.kernel.Const(1).Div(e.Mul(p.k).MulAdd(e, p.variance.Float))
	share := p.variance.Mul(damped)
	p.pull.Set(e.MulAdd(damped, p.pull.Float))
	p.shares.times(share)
	return p.typical.Sub(share)
}

// step moves the variance and its slopes past the residual e.
func (p *garchPass) step(e lanes.Float) {
	beta := p.theta[atBeta]
	decay := func(i int, news lanes.Float) { p.slope[i].Set(beta.MulAdd(p.slope[i].Float, news)) }
	var response lanes.Float // the variance gains response·e
	if p.gjr {
		size := e.Abs()
		up, down := e.Add(size), e.Sub(size)
		response = down.MulAdd(p.theta[atFall], up.Mul(p.theta[atRise]))
		decay(atRise, up.Mul(e))
		decay(atFall, down.Mul(e))
	} else {
		response = e.Mul(p.theta[atRise])
		decay(atRise, e.Mul(e))
	}
	decay(atMu, response)
	decay(atOmega, p.kernel.Const(1))
	decay(atBeta, p.variance.Float)
	p.variance.Set(beta.MulAdd(p.variance.Float, response.MulAdd(e, p.theta[atOmega])))
}

func (p *garchPass) normalize() {
	p.variances.normalize()
	if p.student {
		p.shares.normalize()
	}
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
