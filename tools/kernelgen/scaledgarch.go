package main

import (
	"math"

	"github.com/volsweep/volsweep/tools/kernelgen/lanes"
)

// scaledGARCH describes one day of the filter of scaling_tgarch, forwards and
// backwards. A lane is an age, and the kernels loop over rows of eight ages.
func scaledGARCH() *lanes.File {
	f := lanes.NewFile("internal/model/scaledgarch", "kernels")
	types := ageTypes{
		row: f.Struct("row", `is eight ages on one day: their weights and core deviations before the
return, and what it makes of each. density lacks the law's constant factor, and
tail is ln(1 + K·u²).`, "weight", "deviation", "density", "tail"),
		rule: f.Struct("rule", `is what a return of one sign does to eight ages. shrink is 1/a, and
last is 1 at the last age. chance is that of the move which leads to the age: r
for the first, 1 − r for the others, and 0 in lanes beyond the last.`, "shrink", "last", "chance"),
		shared: f.Struct("shared", `has the same value in every lane. A standardised residual z has the
density (1 + k·u²)^−power, where u is x = b·z + a times left or right, by the sign of x.
gain is 2·k·power. total receives the day's density.`, "omega", "beta", "a", "b", "left", "right", "k", "power", "gain", "total"),
		flow: f.Struct("flow", `is scratch for eight ages. Forwards, mass is weight·density and moment is
mass·g. Backwards, all four are slopes of the log-likelihood.`, "mass", "moment", "inWeight", "inDeviation"),
		sums: f.Struct("slopes", `are sums over days, from which the gradient follows.
tools/kernelgen/scaledgarch.go defines each.`,
			"omega", "beta", "response", "residual", "lagged", "shrink", "chance", "pull", "pullZ", "pullSize", "tail"),
	}
	types.day(f, "advanceNormal", advanceDoc, false).advance()
	types.day(f, "advanceStudent", advanceDoc, true).advance()
	types.day(f, "retreatNormal", retreatDoc, false).retreat()
	types.day(f, "retreatStudent", retreatDoc, true).retreat()
	return f
}

const (
	advanceDoc = `completes now with the residual e, and starts next, which may be now.
The core gains response·e/a. Normal densities are divided by exp(top).`
	retreatDoc = `turns the slopes in the weights and deviations of next, which flows
holds, into those of now, and adds the day's terms to sums. flows ends in a row of zeros.`
)

// leastMass is added to every mass, so that an age that is ruled out still has a deviation.
const leastMass = 1e-250

type ageTypes struct{ row, rule, shared, flow, sums *lanes.Struct }

// An ageDay holds the parameters that both directions have.
type ageDay struct {
	k       *lanes.Kernel
	types   ageTypes
	student bool

	now, next, rules, flows lanes.Records
	shared                  lanes.Record
	rows                    lanes.Index
	e, response             lanes.Float
}

func (t ageTypes) day(f *lanes.File, name, doc string, student bool) ageDay {
	k := f.Kernel(name, doc)
	return ageDay{
		k: k, types: t, student: student,
		now: k.Records("now", t.row), next: k.Records("next", t.row), rules: k.Records("rules", t.rule),
		flows: k.Records("flows", t.flow), shared: k.Record("c", t.shared), rows: k.Int("rows"),
		e: k.Float("e"), response: k.Float("response"),
	}
}

// mass is the posterior weight of each age, times the day's density.
func (d ageDay) mass(weight, density lanes.Float) lanes.Float {
	return weight.MulAdd(density, d.k.Const(leastMass))
}

// core is g, the next deviation of each age.
func (d ageDay) core(deviation, shrink lanes.Float) lanes.Float {
	news := d.response.Mul(d.e).MulAdd(shrink, d.shared.Load("omega"))
	return deviation.MulAdd(d.shared.Load("beta"), news)
}

// unskewed returns the Student error u that z stands for, and the factor of its side.
func (d ageDay) unskewed(z lanes.Float) (u, side lanes.Float) {
	x := z.MulAdd(d.shared.Load("b"), d.shared.Load("a"))
	side = x.Less(d.k.Const(0)).Select(d.shared.Load("left"), d.shared.Load("right"))
	return x.Mul(side), side
}

// spread is 1 + K·u².
func (d ageDay) spread(u lanes.Float) lanes.Float {
	return u.Mul(d.shared.Load("k")).MulAdd(u, d.k.Const(1))
}

// older moves x up by one age, and lets the last age keep its own too. The
// first lane takes from below, which is then set for the next row.
func older(x, last lanes.Float, below lanes.FloatVar) lanes.Float {
	moved := last.MulAdd(x, x.ShiftUp(below.Float))
	below.Set(x)
	return moved
}

func (d ageDay) advance() {
	k := d.k
	var top lanes.Float
	if !d.student {
		top = k.Float("top")
	}
	masses, moments := k.Const(0).Var(), k.Const(0).Var()
	k.For(lanes.At(0), d.rows, func(j lanes.Index) {
		now := d.now.At(j)
		deviation, shrink := now.Load("deviation"), d.rules.At(j).Load("shrink")
		inverse := shrink.Div(deviation)
		z := d.e.Mul(inverse)
		var exponent lanes.Float
		if d.student {
			u, _ := d.unskewed(z)
			tail := promptLog(k, d.spread(u))
			now.Store("tail", tail)
			exponent = tail.Mul(d.shared.Load("power").Neg())
		} else {
			// Only an age of next to no weight can lie above top.
			exponent = k.Const(200).Min(z.Mul(k.Const(-0.5)).MulAdd(z, top.Neg()))
		}
		density := promptExp(k, exponent, inverse)
		mass := d.mass(now.Load("weight"), density)
		moment := mass.Mul(d.core(deviation, shrink))
		now.Store("density", density)
		d.flows.At(j).Store("mass", mass)
		d.flows.At(j).Store("moment", moment)
		masses.Set(masses.Add(mass))
		moments.Set(moments.Add(moment))
	})

	// Every age may restart, so the first one takes from the sums.
	total := masses.Sum()
	massBelow, momentBelow := total.Var(), moments.Sum().Var()
	d.shared.Store("total", total)
	perTotal := k.Const(1).Div(total)
	k.For(lanes.At(0), d.rows, func(j lanes.Index) {
		last := d.rules.At(j).Load("last")
		mass := older(d.flows.At(j).Load("mass"), last, massBelow)
		moment := older(d.flows.At(j).Load("moment"), last, momentBelow)
		d.next.At(j).Store("deviation", moment.Div(mass))
		d.next.At(j).Store("weight", mass.Mul(d.rules.At(j).Load("chance")).Mul(perTotal))
	})
}

// retreat is advance in reverse. A name that begins with "in" is the slope of
// the log-likelihood in that value.
func (d ageDay) retreat() {
	k := d.k
	sums, total, lag := k.Records("sums", d.types.sums), k.Float("total"), k.Float("lag")
	add := func(j lanes.Index, field string, x, y lanes.Float) {
		sums.At(j).Store(field, x.MulAdd(y, sums.At(j).Load(field)))
	}
	one, massBelow := k.Const(1), total.Var()
	perTotal := one.Div(total)
	k.For(lanes.At(0), d.rows, func(j lanes.Index) {
		now, rule, flow := d.now.At(j), d.rules.At(j), d.flows.At(j)
		mass := older(d.mass(now.Load("weight"), now.Load("density")), rule.Load("last"), massBelow)
		inShare := flow.Load("inWeight").Mul(perTotal)
		inMoment := flow.Load("inDeviation").Mul(one.Div(mass))
		add(j, "chance", inShare, mass)
		flow.Store("moment", inMoment)
		flow.Store("mass", inShare.Mul(rule.Load("chance")).SubMul(inMoment, d.next.At(j).Load("deviation")))
	})

	// The total also enters as ln(total), and divides the next weights. Those two
	// slopes cancel, because the likelihood of later days is proportional to the weights.
	first := d.flows.At(lanes.At(0))
	inTotal, inMoments := first.First("mass"), first.First("moment")
	k.For(lanes.At(0), d.rows, func(j lanes.Index) {
		now, rule, flow := d.now.At(j), d.rules.At(j), d.flows.At(j)
		younger := func(field string, inSum lanes.Float) lanes.Float {
			x := flow.Load(field)
			return rule.Load("last").MulAdd(x, x.ShiftDown(d.flows.At(j.Plus(1)).Load(field))).Add(inSum)
		}
		weight, deviation, density, shrink := now.Load("weight"), now.Load("deviation"), now.Load("density"), rule.Load("shrink")
		inMoment := younger("moment", inMoments)
		inWeight := inMoment.MulAdd(d.core(deviation, shrink), younger("mass", inTotal)).Mul(density)
		flow.Store("inWeight", inWeight)
		inLogDensity := inWeight.Mul(weight)
		inCore := inMoment.Mul(d.mass(weight, density))
		add(j, "omega", inCore, one)
		add(j, "beta", inCore, deviation)

		precision := one.Div(deviation)
		inverse := shrink.Mul(precision)
		z := d.e.Mul(inverse)
		var pull lanes.Float // minus the slope in z
		if d.student {
			u, side := d.unskewed(z)
			pullX := inLogDensity.Mul(u.Mul(side).Mul(d.shared.Load("gain")).Div(d.spread(u)))
			add(j, "pull", pullX, one)
			add(j, "pullZ", pullX, z)
			add(j, "pullSize", pullX, u.Abs())
			add(j, "tail", inLogDensity, now.Load("tail"))
			pull = pullX.Mul(d.shared.Load("b"))
		} else {
			pull = inLogDensity.Mul(z)
		}
		inLogInverse := inLogDensity.SubMul(pull, z)
		flow.Store("inDeviation", inCore.Mul(d.shared.Load("beta")).SubMul(inLogInverse, precision))

		inNews := inCore.Mul(shrink)
		inResidual := inNews.Mul(d.response).SubMul(pull, inverse)
		add(j, "response", inNews, d.e)
		add(j, "residual", inResidual, one)
		add(j, "lagged", inResidual, lag)
		add(j, "shrink", inNews.MulAdd(d.response.Mul(d.e), inLogInverse), one) // in its logarithm
	})
}

// Each day waits for the one before, so here a function's delay counts, and not
// its number of operations as in vec.go.

// estrin sums coefficient(j)·x^j over j < terms as a tree, whose depth is the
// logarithm of the length of Horner's chain.
func estrin(k *lanes.Kernel, x lanes.Float, terms int, coefficient func(j float64) float64) lanes.Float {
	var level []lanes.Float
	for j := range terms {
		level = append(level, k.Const(coefficient(float64(j))))
	}
	for {
		var pairs []lanes.Float
		for ; len(level) > 1; level = level[2:] {
			pairs = append(pairs, level[1].MulAdd(x, level[0]))
		}
		level = append(pairs, level...)
		if len(level) == 1 {
			return level[0]
		}
		x = x.Mul(x)
	}
}

// promptLog is ln x.
func promptLog(k *lanes.Kernel, x lanes.Float) lanes.Float {
	twos, s := reduceLog(k, x)
	return s.MulAdd(estrin(k, s.Mul(s), logTerms, logCoefficient), twos.Mul(k.Const(math.Ln2)))
}

// promptExp is factor·e^x, for x below 700.
func promptExp(k *lanes.Kernel, x, factor lanes.Float) lanes.Float {
	scale, rest := reduceExp(k, k.Const(-709).Max(x))
	return estrin(k, rest, expTerms+1, func(j float64) float64 { return 1 / factorial(j) }).Mul(scale.Mul(factor))
}
