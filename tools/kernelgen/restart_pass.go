package main

import (
	"math"

	"github.com/volsweep/volsweep/tools/kernelgen/lanes"
)

// passKernels are the steps of the fast particle filter that treat all particles alike.
func passKernels() *lanes.File {
	file := lanes.NewFile("internal/model/scaling/restart", "pass")
	particles := file.Struct("particleRow", "holds eight particles. Its spread still has the return that leaves the memory.",
		"weight", "spread", "gain", "leavingGain")
	branchKernel(file, particles)
	floorKernel(file)
	survivalKernel(file)
	return file
}

// These lengths of series give a density to about one part in 1e11, so that
// a pass almost always resamples just as the plain filter does.
const ratioTerms, powerTerms = 8, 10

// polynomials sums coefficient(j)·x^j over j < terms, an even number, for each x.
// The even and the odd terms of all are interleaved, to keep the processor busy.
func polynomials(k *lanes.Kernel, xs []lanes.Float, terms int, coefficient func(j float64) float64) []lanes.Float {
	c := func(j int) lanes.Float { return k.Const(coefficient(float64(j))) }
	var squares, even, odd []lanes.Float
	for _, x := range xs {
		squares, even, odd = append(squares, x.Mul(x)), append(even, c(terms-2)), append(odd, c(terms-1))
	}
	for j := terms - 4; j >= 0; j -= 2 {
		for i, square := range squares {
			even[i], odd[i] = even[i].MulAdd(square, c(j)), odd[i].MulAdd(square, c(j+1))
		}
	}
	for i, x := range xs {
		even[i] = odd[i].MulAdd(x, even[i])
	}
	return even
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
	logs := polynomials(k, squares, ratioTerms, func(j float64) float64 { return 2 * math.Log2E / (2*j + 1) })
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
	powers := polynomials(k, rests, powerTerms, func(j float64) float64 { return math.Pow(math.Ln2, j) / math.Gamma(j+1) })
	for i := range powers {
		powers[i] = powers[i].Mul(scales[i])
	}
	return powers
}

func branchKernel(file *lanes.File, row *lanes.Struct) {
	k := file.Kernel("branchRows", "gives the weights and spreads of both branches of n pairs of rows, and each lane's total weight.\n"+
		"A weight is the particle's, times the branch's chance, times gain·S^(−1/2)·(1+Y²/S)^(−power)/2^shift.")
	weights := [2]lanes.Rows[lanes.Float]{k.Floats("restarted"), k.Floats("continued")}
	spreads := [2]lanes.Rows[lanes.Float]{k.Floats("restartedSpreads"), k.Floats("continuedSpreads")}
	totals, particles := k.Floats("totals"), k.Records("particles", row)
	x, leaving, least, power := k.Float("x"), k.Float("leaving"), k.Float("least"), k.Float("power")
	offset, chance := k.Float("shift").Neg(), k.Float("chance")
	rest := k.Const(1).Sub(chance)
	n, total := k.Int("n"), k.Const(0).Var()
	k.For(lanes.At(0), n, func(i lanes.Index) {
		// Entry j of these is branch j%2 of row j/2 of the pair.
		var before, after, factors []lanes.Float
		for r := range 2 {
			p := particles.At(i.Times(2).Plus(r))
			gone, gain := leaving.Mul(p.Load("leavingGain")), p.Load("gain")
			spread, y := p.Load("spread").SubMul(gone, gone).Max(least), x.Mul(gain)
			before = append(before, spread, spread)
			after = append(after, x.MulAdd(x, spread), y.MulAdd(y, spread))
		}
		exponents := log2Ratios(k, after, before)
		for j, spread := range after {
			spreads[j%2].Store(i.Times(2).Plus(j/2), spread)
			exponents[j] = offset.SubMul(power, exponents[j])
		}
		for r := range 2 {
			p := particles.At(i.Times(2).Plus(r))
			factor := p.Load("weight").Div(before[2*r].Sqrt())
			factors = append(factors, factor.Mul(chance), factor.Mul(p.Load("gain").Mul(rest)))
		}
		for j, density := range powersOfTwo(k, exponents) {
			weight := density.Mul(factors[j])
			weights[j%2].Store(i.Times(2).Plus(j/2), weight)
			total.Set(total.Add(weight))
		}
	})
	totals.Store(lanes.At(0), total.Float)
}

func floorKernel(file *lanes.File) {
	k := file.Kernel("floorRows", "takes a step of Newton's method from c towards the floor of n fours of rows of weights.\n"+
		"It fills a row with the new floor, which is at most ceiling.")
	floor, weights := k.Floats("floor"), k.Floats("weights")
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

func survivalKernel(file *lanes.File) {
	k := file.Kernel("survivalRows", "gives n rows of branches their chance to survive, in whole units of 1/certain,\n"+
		"and the share of the total weight that they have if they do.")
	chances, weights := k.Uints("chances"), k.Floats("weights")
	floor, total, certain, n := k.Float("floor"), k.Float("total"), k.Float("certain"), k.Int("n")
	scale, norm, whole := certain.Div(floor), k.Const(1).Div(total), k.Const(1<<52)
	k.For(lanes.At(0), n, func(i lanes.Index) {
		w := weights.Load(i)
		chances.Store(i, w.Min(floor).Mul(scale).Add(whole).Bits().Sub(whole.Bits()))
		weights.Store(i, w.Max(floor).Mul(norm))
	})
}
