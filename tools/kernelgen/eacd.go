package main

import (
	"math"

	"github.com/volsweep/volsweep/tools/kernelgen/lanes"
)

// eacd describes one round of the EACD(1,1) fit: a pass over the data at each
// lane's trial point, and the choice of its next trial point. Everything is in
// units of the lane's window mean, and the cost is the negative log-likelihood.
func eacd() *lanes.File {
	f := lanes.NewFile("internal/model/mem", "climb")
	climbers := f.Struct("climbers", `are eight searches for a peak of the likelihood.
Each has a window [first, end) and the inverse of its mean; the best point so
far, with its cost and gradient; the trial point; and the gain that it promises.`,
		"first", "end", "scale",
		"omega", "alpha", "beta", "cost", "byOmega", "byAlpha", "byBeta",
		"nextOmega", "nextAlpha", "nextBeta", "promise")
	k := f.Kernel("climb", `advances c by one round. All windows lie within y[from:to],
and each has y[innerFrom:innerTo] after its first value. fromTime and innerToTime
repeat from and innerTo as floats.`)
	k.Interleave()
	c, y := k.Record("c", climbers), k.Floats("y")
	from, innerFrom, innerTo, to := k.Int("from"), k.Int("innerFrom"), k.Int("innerTo"), k.Int("to")
	fromTime, innerToTime := k.Float("fromTime"), k.Float("innerToTime")
	limits := limits{minOmega: k.Float("minOmega"), maxPersistence: k.Float("maxPersistence")}

	p := newPass(k, c)
	p.ragged(y, from, innerFrom, fromTime)
	k.For(innerFrom, innerTo, func(i lanes.Index) { p.observe(i, y.Broadcast(i).Mul(p.scale)) })
	p.ragged(y, innerTo, to, innerToTime)
	cost, model := p.result()
	advance(k, c, cost, model, limits)
	return f
}

// A vector has an entry for each of ω, α and β.
type vector [3]lanes.Float

var (
	bestPoint    = [3]string{"omega", "alpha", "beta"}
	bestGradient = [3]string{"byOmega", "byAlpha", "byBeta"}
	trialPoint   = [3]string{"nextOmega", "nextAlpha", "nextBeta"}
)

func perParameter(entry func(i int) lanes.Float) vector { return vector{entry(0), entry(1), entry(2)} }

func load(c lanes.Record, fields [3]string) vector {
	return perParameter(func(i int) lanes.Float { return c.Load(fields[i]) })
}

func (a vector) sub(b vector) vector {
	return perParameter(func(i int) lanes.Float { return a[i].Sub(b[i]) })
}

func (a vector) dot(b vector) lanes.Float {
	return a[2].MulAdd(b[2], a[1].MulAdd(b[1], a[0].Mul(b[0])))
}

func symmetric(entry func(i, j int) lanes.Float) (m [3]vector) {
	for i := range 3 {
		for j := range i + 1 {
			m[i][j] = entry(i, j)
			m[j][i] = m[i][j]
		}
	}
	return m
}

// A pass sums ln μ + y/μ over a window, with its gradient and information matrix.
type pass struct {
	k     *lanes.Kernel
	c     lanes.Record
	scale lanes.Float
	theta vector

	mu    lanes.FloatVar
	slope [3]lanes.FloatVar // of μ in θ

	product  product        // of the μ
	excess   lanes.FloatVar // Σ (y/μ − 1)
	gradient [3]lanes.FloatVar
	info     [3]vector
}

func newPass(k *lanes.Kernel, c lanes.Record) *pass {
	zero, one := k.Const(0), k.Const(1)
	p := &pass{
		k: k, c: c, scale: c.Load("scale"), theta: load(c, trialPoint),
		mu: one.Var(), product: newProduct(k), excess: zero.Var(),
		info: symmetric(func(_, _ int) lanes.Float { return zero.Var().Float }),
	}
	for i := range 3 {
		p.slope[i], p.gradient[i] = zero.Var(), zero.Var()
	}
	return p
}

// observe takes in y, the value at i, and moves μ on to the next one (Eq. 2 and 3).
func (p *pass) observe(i lanes.Index, y lanes.Float) {
	one := p.k.Const(1)
	inverse := one.Div(p.mu.Float)
	p.product.times(p.mu.Float)
	shortfall := one.SubMul(y, inverse)
	p.excess.Set(p.excess.Sub(shortfall))
	u := perParameter(func(i int) lanes.Float { return p.slope[i].Mul(inverse) })
	for i := range 3 {
		p.gradient[i].Set(shortfall.MulAdd(u[i], p.gradient[i].Float))
		for j := range i + 1 {
			lanes.FloatVar{Float: p.info[i][j]}.Set(u[i].MulAdd(u[j], p.info[i][j]))
		}
	}
	omega, alpha, beta := p.theta[0], p.theta[1], p.theta[2]
	for i, regressor := range (vector{one, y, p.mu.Float}) {
		p.slope[i].Set(beta.MulAdd(p.slope[i].Float, regressor))
	}
	p.mu.Set(beta.MulAdd(p.mu.Float, alpha.MulAdd(y, omega)))
	p.k.Every(i, productRun, p.product.normalize)
}

// ragged observes values that only some lanes want. The others rest at y = μ = 1
// with no slope, which changes none of their sums by a single bit.
func (p *pass) ragged(y lanes.Rows[lanes.Float], from, to lanes.Index, fromTime lanes.Float) {
	zero, one := p.k.Const(0), p.k.Const(1)
	first, end, t := p.c.Load("first"), p.c.Load("end"), fromTime.Var()
	p.k.For(from, to, func(i lanes.Index) {
		open := t.Less(end)
		running := first.Less(t.Float).And(open)
		p.mu.Set(running.Select(p.mu.Float, one))
		for _, s := range p.slope {
			s.Set(running.Select(s.Float, zero))
		}
		value := first.LessEq(t.Float).And(open).Select(y.Broadcast(i).Mul(p.scale), one)
		t.Set(t.Add(one))
		p.observe(i, value)
	})
}

// result is the cost, less the length of the window, and its quadratic model.
func (p *pass) result() (lanes.Float, quadratic) {
	k := p.k
	p.product.normalize()
	// ln m = ln √2 + 2 atanh s, where s = (m − √2)/(m + √2).
	s := p.product.value.Sub(k.Const(math.Sqrt2)).Div(p.product.value.Add(k.Const(math.Sqrt2)))
	square, series := s.Mul(s), k.Const(2.0/17)
	for n := 15.0; n > 0; n -= 2 {
		series = series.MulAdd(square, k.Const(2/n))
	}
	twos := p.product.twos().Add(k.Const(0.5))
	cost := s.MulAdd(series, twos.MulAdd(k.Const(math.Ln2), p.excess.Float))
	return cost, quadratic{g: perParameter(func(i int) lanes.Float { return p.gradient[i].Float }), h: p.info}
}
