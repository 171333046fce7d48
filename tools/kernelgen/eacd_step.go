package main

import "github.com/volsweep/volsweep/tools/kernelgen/lanes"

// limits are those of ω ≥ minOmega, α ≥ 0, β ≥ 0 and α + β ≤ maxPersistence.
type limits struct{ minOmega, maxPersistence lanes.Float }

// A quadratic is g·s + s·Hs/2, the change in cost expected of a step s.
type quadratic struct {
	g vector
	h [3]vector
}

func (q quadratic) times(s vector) vector {
	return perParameter(func(i int) lanes.Float { return q.h[i].dot(s) })
}

// advance accepts the trial point if it costs less than the best one and takes
// a Newton step from it. Otherwise it shortens the step that led there.
func advance(k *lanes.Kernel, c lanes.Record, cost lanes.Float, q quadratic, l limits) {
	best, gradient, bestCost := load(c, bestPoint), load(c, bestGradient), c.Load("cost")
	trial := load(c, trialPoint)
	step := trial.sub(best)

	q = q.corrected(k, step, q.g.sub(gradient))
	newton := q.minimum(k, trial, l)
	newtonGain := q.g.dot(newton.sub(trial)).Mul(k.Const(-0.5))

	// The parabola through both costs, with the slope at the best point, says how far to go.
	slope := gradient.dot(step)
	share := slope.Mul(k.Const(-0.5)).Div(cost.Sub(bestCost).Sub(slope)).Max(k.Const(0.1)).Min(k.Const(0.5))
	shorterGain := slope.Mul(share).Mul(k.Const(-0.5))

	better := cost.Less(bestCost)
	c.Store("cost", better.Select(cost, bestCost))
	c.Store("promise", better.Select(newtonGain, shorterGain))
	for i := range 3 {
		c.Store(bestPoint[i], better.Select(trial[i], best[i]))
		c.Store(bestGradient[i], better.Select(q.g[i], gradient[i]))
		c.Store(trialPoint[i], better.Select(newton[i], share.MulAdd(step[i], best[i])))
	}
}

// corrected gives the information matrix the curvature that was met along the
// last step, by one BFGS update with Powell's damping. Scoring alone converges
// slowly where the model fits badly; the exact Hessian costs half as much
// again and is often indefinite.
func (q quadratic) corrected(k *lanes.Kernel, step, change vector) quadratic {
	one, tiny := k.Const(1), k.Const(1e-100) // tiny makes a step of zero change nothing
	expected := q.times(step)
	assumed, met := step.dot(expected), step.dot(change)
	floor := assumed.Mul(k.Const(0.2))
	weight := met.Less(floor).Select(assumed.Sub(floor).Div(assumed.Sub(met)), one)
	damped := perParameter(func(i int) lanes.Float { return weight.MulAdd(change[i].Sub(expected[i]), expected[i]) })
	byAssumed := one.Div(assumed.Add(tiny))
	byMet := tiny.Less(assumed).Select(one.Div(met.Max(floor)), k.Const(0))
	return quadratic{g: q.g, h: symmetric(func(i, j int) lanes.Float {
		h := damped[i].Mul(byMet).MulAdd(damped[j], q.h[i][j].SubMul(expected[i].Mul(byAssumed), expected[j]))
		if i == j {
			// A constant μ leaves β unidentified, and the matrix singular.
			h = q.h[i][i].MulAdd(k.Const(1e-9), h).Add(k.Const(1e-12))
		}
		return h
	})}
}

// minimum is the point within the limits that q, centred on x, likes best. As q
// is convex, either ω is free there, or it is on its limit.
func (q quadratic) minimum(k *lanes.Kernel, x vector, l limits) vector {
	g, h := q.g, q.h
	inverse := k.Const(1).Div(h[0][0])
	byAlpha, byBeta := h[0][1].Mul(inverse), h[0][2].Mul(inverse)
	free := plane{
		k: k, alpha: x[1], beta: x[2],
		ga: g[1].SubMul(byAlpha, g[0]), gb: g[2].SubMul(byBeta, g[0]),
		haa: h[1][1].SubMul(byAlpha, h[0][1]), hab: h[1][2].SubMul(byAlpha, h[0][2]), hbb: h[2][2].SubMul(byBeta, h[0][2]),
	}.minimum(l.maxPersistence)
	omega := x[0].SubMul(inverse, g[0]).SubMul(byAlpha, free.alpha.Sub(x[1])).SubMul(byBeta, free.beta.Sub(x[2]))

	drop := l.minOmega.Sub(x[0])
	held := plane{
		k: k, alpha: x[1], beta: x[2],
		ga: h[0][1].MulAdd(drop, g[1]), gb: h[0][2].MulAdd(drop, g[2]),
		haa: h[1][1], hab: h[1][2], hbb: h[2][2],
	}.minimum(l.maxPersistence)

	inside := l.minOmega.Less(omega)
	return vector{omega.Max(l.minOmega), inside.Select(free.alpha, held.alpha), inside.Select(free.beta, held.beta)}
}

// A plane is a quadratic in α and β alone, centred on (alpha, beta).
type plane struct {
	k                     *lanes.Kernel
	alpha, beta           lanes.Float
	ga, gb, haa, hab, hbb lanes.Float
}

type point struct{ alpha, beta lanes.Float }

func choose(m lanes.Mask, yes, no point) point {
	return point{alpha: m.Select(yes.alpha, no.alpha), beta: m.Select(yes.beta, no.beta)}
}

// gradient is that of p at x.
func (p plane) gradient(x point) (byAlpha, byBeta lanes.Float) {
	a, b := x.alpha.Sub(p.alpha), x.beta.Sub(p.beta)
	return p.haa.MulAdd(a, p.hab.MulAdd(b, p.ga)), p.hab.MulAdd(a, p.hbb.MulAdd(b, p.gb))
}

// twice is twice the value of p at x.
func (p plane) twice(x point) lanes.Float {
	byAlpha, byBeta := p.gradient(x)
	return x.alpha.Sub(p.alpha).MulAdd(byAlpha.Add(p.ga), x.beta.Sub(p.beta).Mul(byBeta.Add(p.gb)))
}

// minimum is the lowest point of the triangle α, β ≥ 0, α + β ≤ side: the free
// minimum if that is inside, or else the best of the three edges.
func (p plane) minimum(side lanes.Float) point {
	zero := p.k.Const(0)
	along := func(descent, curvature lanes.Float) lanes.Float { return descent.Div(curvature).Max(zero).Min(side) }
	ga, gb := p.gradient(point{alpha: zero, beta: zero})
	noBeta, noAlpha := point{alpha: along(ga.Neg(), p.haa), beta: zero}, point{alpha: zero, beta: along(gb.Neg(), p.hbb)}
	ga, gb = p.gradient(point{alpha: zero, beta: side})
	alpha := along(gb.Sub(ga), p.haa.Sub(p.hab).Add(p.hbb.Sub(p.hab)))
	persistent := point{alpha: alpha, beta: side.Sub(alpha)}

	first, second := p.twice(noBeta), p.twice(noAlpha)
	edge := choose(first.LessEq(second), noBeta, noAlpha)
	edge = choose(p.twice(persistent).Less(first.Min(second)), persistent, edge)

	inverse := p.k.Const(1).Div(p.haa.Mul(p.hbb).SubMul(p.hab, p.hab))
	free := point{
		alpha: p.alpha.SubMul(inverse, p.hbb.Mul(p.ga).SubMul(p.hab, p.gb)),
		beta:  p.beta.SubMul(inverse, p.haa.Mul(p.gb).SubMul(p.hab, p.ga)),
	}
	inside := zero.Less(free.alpha).And(zero.Less(free.beta)).And(free.alpha.Add(free.beta).Less(side))
	return choose(inside, free, edge)
}
