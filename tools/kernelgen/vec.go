package main

import (
	"math"

	"github.com/volsweep/volsweep/tools/kernelgen/lanes"
)

// groupRows is the number of rows that the kernels of package vec take at a
// time. A polynomial is one long chain of dependent operations, and the
// processor keeps busy only if several such chains are interleaved.
const groupRows = 4

// A group is a value in each of groupRows rows.
type group [groupRows]lanes.Float

func each(f func(r int) lanes.Float) (g group) {
	for r := range g {
		g[r] = f(r)
	}
	return g
}

func loadGroup(x lanes.Rows[lanes.Float], i lanes.Index) group {
	return each(func(r int) lanes.Float { return x.Load(i.Times(groupRows).Plus(r)) })
}

func (g group) store(dst lanes.Rows[lanes.Float], i lanes.Index) {
	for r, v := range g {
		dst.Store(i.Times(groupRows).Plus(r), v)
	}
}

func (g group) times(h group) group {
	return each(func(r int) lanes.Float { return g[r].Mul(h[r]) })
}

// series sums coefficient(j)·g^j over j < terms by Horner's rule.
func (g group) series(k *lanes.Kernel, terms int, coefficient func(j float64) float64) group {
	sum := each(func(int) lanes.Float { return k.Const(coefficient(float64(terms - 1))) })
	for j := terms - 2; j >= 0; j-- {
		sum = each(func(r int) lanes.Float { return sum[r].MulAdd(g[r], k.Const(coefficient(float64(j)))) })
	}
	return sum
}

func factorial(n float64) float64 {
	if n == 0 {
		return 1
	}
	return n * factorial(n-1)
}

// The lengths of the series of ln m and of e^rest − 1.
const logTerms, expTerms = 10, 13

// logCoefficient is that of s^(2j+1) in ln m = 2 artanh s.
func logCoefficient(j float64) float64 { return 2 / (2*j + 1) }

// reduceLog writes x as 2^twos·m with m near 1, and returns s = (m−1)/(m+1).
func reduceLog(k *lanes.Kernel, x lanes.Float) (twos, s lanes.Float) {
	one, rootHalf := k.Const(1), math.Float64bits(math.Sqrt2/2)
	bits := x.Bits().Add(k.ConstUint(math.Float64bits(1) - rootHalf))
	twos = bits.Shr(52).Or(k.ConstUint(math.Float64bits(1 << 52))).AsFloat().Sub(k.Const(1<<52 + 1023))
	m := bits.And(k.ConstUint(1<<52 - 1)).Add(k.ConstUint(rootHalf)).AsFloat()
	return twos, m.Sub(one).Div(m.Add(one))
}

func (g group) log(k *lanes.Kernel) group {
	var twos, s group
	for r := range g {
		twos[r], s[r] = reduceLog(k, g[r])
	}
	logM := s.times(s.times(s).series(k, logTerms, logCoefficient))
	return each(func(r int) lanes.Float { return twos[r].MulAdd(k.Const(math.Ln2), logM[r]) })
}

// Adding rounder rounds to a whole number, and leaves it, biased, in the low bits.
const rounder = 0x1.8p52 + 1023

// reduceExp writes e^x, for x from −709 to 710, as scale·e^rest with a small rest.
func reduceExp(k *lanes.Kernel, x lanes.Float) (scale, rest lanes.Float) {
	const ln2High = 0x1.62e42fefa39efp-1
	biased := x.MulAdd(k.Const(math.Log2E), k.Const(rounder))
	scale = biased.Bits().Shl(52).AsFloat()
	e := biased.Sub(k.Const(rounder))
	return scale, x.SubMul(e, k.Const(ln2High)).SubMul(e, k.Const(math.Ln2-ln2High))
}

// exp writes e^g as scale·(1+rest), where scale is a power of two, 0 or +Inf.
func (g group) exp(k *lanes.Kernel) (scale, rest group) {
	k.Const(rounder) // constants get their registers in the order of their first use
	var reduced group
	for r := range g {
		scale[r], reduced[r] = reduceExp(k, k.Const(710).Min(k.Const(-709).Max(g[r])))
	}
	return scale, reduced.times(reduced.series(k, expTerms, func(j float64) float64 { return 1 / factorial(j+1) }))
}

// sinPi is sin(πg) for |g| ≤ 1/2.
func (g group) sinPi(k *lanes.Kernel) group {
	return g.times(g.times(g).series(k, 10, func(j float64) float64 {
		return math.Pi * math.Pow(-math.Pi*math.Pi, j) / factorial(2*j+1)
	}))
}

// elementwise declares a kernel that applies f to n groups of x.
func elementwise(file *lanes.File, name, doc string, f func(k *lanes.Kernel, x group) group) {
	k := file.Kernel(name, doc)
	dst, x, n := k.Floats("dst"), k.Floats("x"), k.Int("n")
	k.For(lanes.At(0), n, func(i lanes.Index) { f(k, loadGroup(x, i)).store(dst, i) })
}

func vecKernels() *lanes.File {
	file := lanes.NewFile("internal/numeric/vec", "kernels")
	elementwise(file, "logGroups", "takes the logarithms of n groups.", func(k *lanes.Kernel, x group) group {
		return x.log(k)
	})
	elementwise(file, "expGroups", "takes the exponentials of n groups.", func(k *lanes.Kernel, x group) group {
		scale, rest := x.exp(k)
		return scale.times(each(func(r int) lanes.Float { return rest[r].Add(k.Const(1)) }))
	})
	powerKernel(file, "powerGroups", "|x|^whole", func(k *lanes.Kernel, _ lanes.Float) lanes.Float { return k.Const(1) })
	powerKernel(file, "halfPowerGroups", "|x|^(whole+1/2)", func(_ *lanes.Kernel, size lanes.Float) lanes.Float { return size.Sqrt() })
	uniformKernel(file)
	studentKernel(file)
	normalKernel(file)
	zigguratKernel(file)
	dotKernel(file)
	return file
}

// powerKernel multiplies a first factor by |x|, a whole number of times.
func powerKernel(file *lanes.File, name, power string, first func(k *lanes.Kernel, size lanes.Float) lanes.Float) {
	k := file.Kernel(name, "sets n groups of dst to "+power+".")
	dst, x, whole, n := k.Floats("dst"), k.Floats("x"), k.Int("whole"), k.Int("n")
	k.For(lanes.At(0), n, func(i lanes.Index) {
		sizes := loadGroup(x, i)
		var products [groupRows]lanes.FloatVar
		for r := range products {
			sizes[r] = sizes[r].Abs()
			products[r] = first(k, sizes[r]).Var()
		}
		k.For(lanes.At(0), whole, func(lanes.Index) {
			for r, product := range products {
				product.Set(product.Mul(sizes[r]))
			}
		})
		each(func(r int) lanes.Float { return products[r].Float }).store(dst, i)
	})
}

// polar is one coordinate of a point at a squared radius and the angle π(v − 1/2).
func polar(k *lanes.Kernel, squared, v group) group {
	radius := each(func(r int) lanes.Float { return squared[r].Sqrt() })
	return radius.times(each(func(r int) lanes.Float { return v[r].Sub(k.Const(0.5)) }).sinPi(k))
}

func studentKernel(file *lanes.File) {
	k := file.Kernel("studentGroups", "sets n groups of dst to sqrt(exp(power·logU) − 1)·sin(π(v − 1/2)).")
	dst, logU, v, power, n := k.Floats("dst"), k.Floats("logU"), k.Floats("v"), k.Floats("power"), k.Int("n")
	k.For(lanes.At(0), n, func(i lanes.Index) {
		scale, rest := loadGroup(logU, i).times(loadGroup(power, i)).exp(k)
		squared := each(func(r int) lanes.Float { return scale[r].MulAdd(rest[r], scale[r].Sub(k.Const(1))) })
		polar(k, squared, loadGroup(v, i)).store(dst, i)
	})
}

func normalKernel(file *lanes.File) {
	k := file.Kernel("normalGroups", "sets n groups of dst to sqrt(−2·logU)·sin(π(v − 1/2)).")
	dst, logU, v, n := k.Floats("dst"), k.Floats("logU"), k.Floats("v"), k.Int("n")
	k.For(lanes.At(0), n, func(i lanes.Index) {
		squared := loadGroup(logU, i).times(each(func(int) lanes.Float { return k.Const(-2) }))
		polar(k, squared, loadGroup(v, i)).store(dst, i)
	})
}

func dotKernel(file *lanes.File) {
	k := file.Kernel("dotRows", "sums the products of x and y in each lane: so many fours of rows into\n"+
		"four partial sums, and the rest of the n rows into the first.")
	sums, x, y, fours, n := k.Floats("sums"), k.Floats("x"), k.Floats("y"), k.Int("fours"), k.Int("n")
	var parts [4]lanes.FloatVar
	for r := range parts {
		parts[r] = k.Const(0).Var()
	}
	add := func(part lanes.FloatVar, row lanes.Index) { part.Set(part.Add(x.Load(row).Mul(y.Load(row)))) }
	k.For(lanes.At(0), fours, func(i lanes.Index) {
		for r, part := range parts {
			add(part, i.Times(4).Plus(r))
		}
	})
	k.For(fours.Times(4), n, func(i lanes.Index) { add(parts[0], i) })
	sums.Store(lanes.At(0), parts[0].Add(parts[1].Float).Add(parts[2].Add(parts[3].Float)))
}
