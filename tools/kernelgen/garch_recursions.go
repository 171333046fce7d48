package main

import (
	"math"

	"github.com/volsweep/volsweep/tools/kernelgen/lanes"
)

func garchRecursions(f *lanes.File, filters *lanes.Struct) {
	recursionKernel(f, filters, "recurGARCH", withoutFall, (*recursion).garch)
	recursionKernel(f, filters, "recurGJR", withFall, (*recursion).gjr)
	recursionKernel(f, filters, "recurTGARCH", withFall, (*recursion).tgarch)
	recursionKernel(f, filters, "recurEGARCH", withFall, (*recursion).egarch)
}

// A recursion follows a state, which is h, σ or ln h, and its slopes.
type recursion struct {
	*garchPass
	parameters []int
	theta      [garchParameters]lanes.Float
	state      lanes.FloatVar
	slope      [garchParameters]lanes.FloatVar // of the state in θ
}

// recursionKernel takes a step that writes u and 1/h for the return at t, and
// then moves past its residual e.
func recursionKernel(f *lanes.File, filters *lanes.Struct, name string, parameters []int, step func(r *recursion, t lanes.Index, e lanes.Float)) {
	r := &recursion{parameters: parameters}
	r.garchPass = newGARCHPass(f, filters, name, "runs the wanted filters over y[:n], and writes the table.")
	y, n := r.Floats("y"), r.Int("n")
	r.state = r.carry("state")
	for _, i := range parameters {
		r.theta[i] = r.record.Load(lanes.Element("theta", i))
		r.slope[i] = r.carry("slope", i)
	}
	scale, minusMu := r.record.Load("scale"), r.theta[atMu].Neg()
	r.For(lanes.At(0), n, func(t lanes.Index) {
		e := y.Broadcast(t).MulAdd(scale, minusMu)
		r.write(t, atResidual, e)
		step(r, t, e)
	})
	r.store()
}

// garch is h' = ω + rise·e² + β·h. Its slope in μ is divided by −2.
func (r *recursion) garch(t lanes.Index, e lanes.Float) {
	r.write(t, atPrecision, r.writeRelativeSlopes(t))
	r.decay(atRise, e.Mul(e))
	r.respond(e.Mul(r.theta[atRise]), e)
}

// gjr is h' = ω + 2·rise·e² + β·h, with fall for rise if e < 0. Its slopes are
// divided by −2 in μ, and by 2 in rise and fall.
func (r *recursion) gjr(t lanes.Index, e lanes.Float) {
	r.write(t, atPrecision, r.writeRelativeSlopes(t))
	r.respond(r.bySign(e, e.Mul(e)).Mul(e), e)
}

// tgarch is σ' = ω + 2·rise·|e| + β·σ, with fall for rise if e < 0. Its u are the
// slopes of ln σ, divided by −1 in μ, and by 2 in rise and fall.
func (r *recursion) tgarch(t lanes.Index, e lanes.Float) {
	inverse := r.writeRelativeSlopes(t)
	r.write(t, atPrecision, inverse.Mul(inverse))
	response := r.bySign(e, e.Abs())
	r.respond(e.Less(r.Const(0)).Select(response.Neg(), response), e)
}

// bySign gives news to the slope in rise or in fall, as the sign of e says, and
// returns twice that parameter.
func (r *recursion) bySign(e, news lanes.Float) lanes.Float {
	fell := e.Less(r.Const(0))
	bad := fell.Select(news, r.Const(0))
	r.decay(atRise, news.Sub(bad))
	r.decay(atFall, bad)
	half := fell.Select(r.theta[atFall], r.theta[atRise])
	return half.Add(half)
}

// writeRelativeSlopes writes the slopes of the logarithm of the state, and
// returns 1 over the state.
func (r *recursion) writeRelativeSlopes(t lanes.Index) lanes.Float {
	inverse := r.Const(1).Div(r.state.Float)
	for _, i := range r.parameters {
		r.write(t, i, r.slope[i].Mul(inverse))
	}
	return inverse
}

// decay sets a slope to news + β·slope.
func (r *recursion) decay(i int, news lanes.Float) {
	r.slope[i].Set(r.theta[atBeta].MulAdd(r.slope[i].Float, news))
}

// respond sets the state to ω + response·e + β·state, and moves its slopes in μ, ω and β.
func (r *recursion) respond(response, e lanes.Float) {
	r.decay(atMu, response)
	r.decay(atOmega, r.Const(1))
	r.decay(atBeta, r.state.Float)
	r.state.Set(r.theta[atBeta].MulAdd(r.state.Float, response.MulAdd(e, r.theta[atOmega])))
}

// logVarianceRange keeps 1/h among the factors that a product takes, when a
// trial point makes ln h run away.
const logVarianceRange = 30

// egarch is ln h' = ω + rise·(|z| − √(2/π)) + fall·z + β·ln h, with z = e/σ. Its
// slope in μ is negated.
func (r *recursion) egarch(t lanes.Index, e lanes.Float) {
	alpha, gamma, beta := r.theta[atRise], r.theta[atFall], r.theta[atBeta]
	meanSize := r.Const(math.Sqrt(2 / math.Pi))
	response := e.Less(r.Const(0)).Select(gamma.Sub(alpha), gamma.Add(alpha))
	rest := beta.MulAdd(r.state.Float, r.theta[atOmega].SubMul(alpha, meanSize))

	inverse := r.inverseDeviation()
	z := e.Mul(inverse)
	r.write(t, atPrecision, inverse.Mul(inverse))

	// A higher ln h also shrinks z, so more than β decides what is remembered.
	memory := beta.SubMul(response.Mul(r.Const(0.5)), z)
	news := [garchParameters]lanes.Float{
		atMu:    response.Mul(inverse),
		atOmega: r.Const(1),
		atRise:  z.Abs().Sub(meanSize),
		atFall:  z,
		atBeta:  r.state.Float,
	}
	for _, i := range r.parameters {
		r.write(t, i, r.slope[i].Float)
		r.slope[i].Set(memory.MulAdd(r.slope[i].Float, news[i]))
	}
	next := response.Mul(e).MulAdd(inverse, rest)
	r.state.Set(next.Min(r.Const(logVarianceRange)).Max(r.Const(-logVarianceRange)))
}

// inverseDeviation is exp(−state/2). The next state waits for it, so its series
// is summed in pairs, by Estrin's scheme, where Horner's would be one long chain.
func (r *recursion) inverseDeviation() lanes.Float {
	// Adding this rounds to a whole number, and leaves it, biased, in the low bits.
	rounder := r.Const(shifter + 1023)
	biased := r.state.MulAdd(r.Const(-math.Log2E/2), rounder)
	power := biased.Sub(rounder).MulAdd(r.Const(2*math.Ln2), r.state.Float)
	terms := make([]lanes.Float, 12)
	for j := range terms {
		terms[j] = r.Const(math.Pow(-0.5, float64(j)) / factorial(float64(j)))
	}
	for {
		var pairs []lanes.Float
		for ; len(terms) > 1; terms = terms[2:] {
			pairs = append(pairs, terms[1].MulAdd(power, terms[0]))
		}
		terms = append(pairs, terms...)
		if len(terms) == 1 {
			return terms[0].Mul(biased.Bits().Shl(52).AsFloat())
		}
		power = power.Mul(power)
	}
}
