package main

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/tools/kernelgen/lanes"
)

// passKernels are the steps of the fast particle filter that treat all particles alike.
func passKernels() *lanes.File {
	file := lanes.NewFile("internal/model/scaling/restart", "pass")
	arrays := file.Bundle("passArrays", "has a slice for each property of the particles, and of their branches.\n"+
		"Those hold the restart of every place and then its continuation, where the continued slices start.")
	kernel := func(name, doc string) *lanes.Kernel {
		k := file.Kernel(name, doc)
		k.Take(arrays)
		return k
	}
	spreadKernel(kernel)
	weightKernel(kernel)
	pastKernel(kernel)
	floorKernel(kernel)
	survivalKernel(kernel)
	return file
}

type newKernel func(name, doc string) *lanes.Kernel

// These lengths of series give a density to about one part in 1e10, so that
// a pass almost always resamples just as the plain filter does.
const ratioTerms, powerTerms = 6, 8

// economise returns the coefficients of a polynomial of so many terms that is
// close to a power series between low and high. It takes the series' higher
// terms away one by one, each with a Chebyshev polynomial, which stays small there.
func economise(coefficient func(j float64) float64, terms int, low, high float64) []float64 {
	series := make([]float64, 2*terms)
	chebyshev := [][]float64{{1}, {-(high + low) / (high - low), 2 / (high - low)}}
	for n := range series {
		series[n] = coefficient(float64(n))
		next := make([]float64, n+3)
		for j, c := range chebyshev[n+1] {
			next[j] += float64(2 * chebyshev[1][0] * c)
			next[j+1] += float64(2 * chebyshev[1][1] * c)
		}
		for j, c := range chebyshev[n] {
			next[j] -= c
		}
		chebyshev = append(chebyshev, next)
	}
	for n := len(series) - 1; n >= terms; n-- {
		multiple := series[n] / chebyshev[n][n]
		for j, c := range chebyshev[n] {
			series[j] -= float64(multiple * c)
		}
	}
	return series[:terms]
}

// polynomials evaluates one polynomial at each x, by Horner's rule, all in step.
func polynomials(k *lanes.Kernel, xs []lanes.Float, coefficients []float64) []lanes.Float {
	last := len(coefficients) - 1
	sums := slices.Repeat([]lanes.Float{k.Const(coefficients[last])}, len(xs))
	for _, c := range slices.Backward(coefficients[:last]) {
		for i, x := range xs {
			sums[i] = sums[i].MulAdd(x, k.Const(c))
		}
	}
	return sums
}

// log2Ratios is log₂(a/b) for each a ≥ b, with one division apiece.
func log2Ratios(k *lanes.Kernel, as, bs []lanes.Float) []lanes.Float {
	var twos, s, squares []lanes.Float
	for i, a := range as {
		// The difference of two numbers' bits is nearly the logarithm of their ratio.
		whole := a.Bits().Sub(bs[i].Bits()).Add(k.ConstUint(1 << 51)).Shr(52)
		near := bs[i].Bits().Add(whole.Shl(52)).AsFloat()
		twos = append(twos, whole.Or(k.Const(1<<52).Bits()).AsFloat().Sub(k.Const(1<<52)))
		s = append(s, a.Sub(near).Div(a.Add(near)))
		squares = append(squares, s[i].Mul(s[i]))
	}
	// ln(a/near) is 2 artanh s, and s lies within ±1/5.
	series := economise(func(j float64) float64 { return 2 * math.Log2E / (2*j + 1) }, ratioTerms, 0, 1.0/25)
	logs := polynomials(k, squares, series)
	for i := range logs {
		logs[i] = logs[i].MulAdd(s[i], twos[i])
	}
	return logs
}

// powersOfTwo is 2^x for each x. It is 0 from −1023 down, and stops growing at x = 1.
func powersOfTwo(k *lanes.Kernel, xs []lanes.Float) []lanes.Float {
	const biasedShifter = shifter + 1023
	var scales, rests []lanes.Float
	for _, x := range xs {
		x = x.Max(k.Const(-1023)).Min(k.Const(1))
		biased := x.Add(k.Const(biasedShifter))
		scales = append(scales, biased.Bits().Shl(52).AsFloat())
		rests = append(rests, x.Sub(biased.Sub(k.Const(biasedShifter))))
	}
	series := economise(func(j float64) float64 { return math.Pow(math.Ln2, j) / math.Gamma(j+1) }, powerTerms, -0.5, 0.5)
	powers := polynomials(k, rests, series)
	for i := range powers {
		powers[i] = powers[i].Mul(scales[i])
	}
	return powers
}

// branchRows are the two branches' slices of one property.
type branchRows [2]lanes.Rows[lanes.Float]

func declareBranches(k *lanes.Kernel, property string) branchRows {
	return branchRows{k.Floats("branch" + property), k.Floats("continued" + property)}
}

// The kernels take four rows of branches at a time. Entry j of such a list is
// branch j%2 of row j/2 in the i-th pair of rows of particles.
func (b branchRows) load(i lanes.Index, j int) lanes.Float {
	return b[j%2].Load(i.Times(2).Plus(j / 2))
}

func (b branchRows) store(i lanes.Index, values []lanes.Float) {
	for j, v := range values {
		b[j%2].Store(i.Times(2).Plus(j/2), v)
	}
}

func spreadKernel(kernel newKernel) {
	k := kernel("spreadRows", "takes the leaving return out of n pairs of rows of spreads S,\n"+
		"and gives both branches S+Y², with log₂(1+Y²/S) in place of their weights.")
	logs, branchSpreads := declareBranches(k, "Weights"), declareBranches(k, "Spreads")
	spreads, gains, leavingGains := k.Floats("spreads"), k.Floats("gains"), k.Floats("leavingGains")
	x, leaving, least, n := k.Float("x"), k.Float("leaving"), k.Float("least"), k.Int("n")
	k.For(lanes.At(0), n, func(i lanes.Index) {
		var before, after []lanes.Float
		for r := range 2 {
			row := i.Times(2).Plus(r)
			gone, y := leaving.Mul(leavingGains.Load(row)), x.Mul(gains.Load(row))
			// A square is rounded alike when it comes and when it goes.
			spread := spreads.Load(row).Sub(gone.Mul(gone)).Max(least)
			spreads.Store(row, spread)
			before = append(before, spread, spread)
			after = append(after, spread.Add(x.Mul(x)), spread.Add(y.Mul(y)))
		}
		branchSpreads.store(i, after)
		logs.store(i, log2Ratios(k, after, before))
	})
}

func weightKernel(kernel newKernel) {
	k := kernel("weightRows", "turns the logarithms of spreadRows into weights, and sums each lane's into row. A branch has\n"+
		"its particle's weight, times its chance, times gain·S^(−1/2)·(1+Y²/S)^(−power)/2^shift.")
	branches, totals := declareBranches(k, "Weights"), k.Floats("row")
	weights, spreads, gains := k.Floats("weights"), k.Floats("spreads"), k.Floats("gains")
	power, offset, chance, n := k.Float("power"), k.Float("shift").Neg(), k.Float("chance"), k.Int("n")
	rest, total := k.Const(1).Sub(chance), k.Const(0).Var()
	k.For(lanes.At(0), n, func(i lanes.Index) {
		var factors, exponents []lanes.Float
		for r := range 2 {
			row := i.Times(2).Plus(r)
			factor := weights.Load(row).Div(spreads.Load(row).Sqrt())
			factors = append(factors, factor.Mul(chance), factor.Mul(gains.Load(row).Mul(rest)))
		}
		for j := range factors {
			exponents = append(exponents, offset.SubMul(power, branches.load(i, j)))
		}
		w := powersOfTwo(k, exponents)
		for j := range w {
			w[j] = w[j].Mul(factors[j])
		}
		branches.store(i, w)
		total.Set(total.Add(w[0].Add(w[1]).Add(w[2].Add(w[3]))))
	})
	totals.Store(lanes.At(0), total.Float)
}

func pastKernel(kernel newKernel) {
	k := kernel("pastRows", "gives both branches of n rows their ages and marks. shared holds what a step\n"+
		"adds to the ages, the bit of the return that leaves the memory, and that of the present one.")
	restartedAges, continuedAges := k.Uints("branchAges"), k.Uints("continuedAges")
	restartedMarks, continuedMarks := k.Uints("branchMarks"), k.Uints("continuedMarks")
	ages, marks, shared, n := k.Uints("ages"), k.Uints("marks"), k.Uints("shared"), k.Int("n")
	ageing, leavingBit, bit := shared.Broadcast(lanes.At(0)), shared.Broadcast(lanes.At(1)), shared.Broadcast(lanes.At(2))
	k.For(lanes.At(0), n, func(i lanes.Index) {
		both, own := ages.Load(i), marks.Load(i)
		// keep has ones in its high half, unless the leaving return was a restart.
		marked := k.ConstUint(0).Sub(own.And(leavingBit)).Shr(63)
		keep := marked.Sub(k.ConstUint(1)).Shl(32)
		restarted := both.And(keep).Add(ageing)
		restartedAges.Store(i, restarted)
		continuedAges.Store(i, restarted.Add(both.And(k.ConstUint(1<<32-1))))
		restartedMarks.Store(i, own.Or(bit))
		continuedMarks.Store(i, own.Or(bit).Xor(bit))
	})
}

func floorKernel(kernel newKernel) {
	k := kernel("floorRows", "takes a step of Newton's method from c towards the floor of n fours of rows of weights.\n"+
		"It fills row with the new floor, which is at most ceiling.")
	floor, weights := k.Floats("row"), k.Floats("branchWeights")
	c, ceiling, size, n := k.Float("c"), k.Float("ceiling"), k.Float("size"), k.Int("n")
	zero := k.Const(0)
	sum, count := zero.Var(), zero.Var()
	k.For(lanes.At(0), n, func(i lanes.Index) {
		var sums, counts [4]lanes.Float
		for r := range 4 {
			w := weights.Load(i.Times(4).Plus(r))
			above := c.Less(w)
			sums[r], counts[r] = above.Select(zero, w), above.Select(k.Const(1), zero)
		}
		sum.Set(sum.Add(sums[0].Add(sums[1]).Add(sums[2].Add(sums[3]))))
		count.Set(count.Add(counts[0].Add(counts[1]).Add(counts[2].Add(counts[3]))))
	})
	room := size.Sub(count.Sum())
	// Fewer than size weights may be positive, and then the root is 0.
	next := sum.Sum().Div(room).Max(k.Const(1e-280)).Min(ceiling)
	floor.Store(lanes.At(0), zero.Less(room).Select(next, ceiling))
}

func survivalKernel(kernel newKernel) {
	k := kernel("survivalRows", "gives n rows of branches their chance to survive, in whole units of 1/certain,\n"+
		"and the share of the total weight that they have if they do.")
	chances, weights := k.Uints("chances"), k.Floats("branchWeights")
	floor, total, certain, n := k.Float("floor"), k.Float("total"), k.Float("certain"), k.Int("n")
	scale, norm, whole := certain.Div(floor), k.Const(1).Div(total), k.Const(1<<52)
	k.For(lanes.At(0), n, func(i lanes.Index) {
		w := weights.Load(i)
		chances.Store(i, w.Min(floor).Mul(scale).Add(whole).Bits().Sub(whole.Bits()))
		weights.Store(i, w.Max(floor).Mul(norm))
	})
}
