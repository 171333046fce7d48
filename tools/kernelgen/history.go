package main

import "github.com/volsweep/volsweep/tools/kernelgen/lanes"

func historyKernels() *lanes.File {
	file := lanes.NewFile("internal/model/scaling/history", "kernels")
	composeKernel(file)
	archKernel(file)
	scaleKernel(file)
	sumKernel(file)
	momentKernel(file)
	windowKernel(file)
	return file
}

func composeKernel(file *lanes.File) {
	k := file.Kernel("composeRows", "sets n rows of x to factor·sqrt(max(spread, least))·z.")
	x, factor, spread, z := k.Floats("x"), k.Floats("factor"), k.Floats("spread"), k.Floats("z")
	least, n := k.Float("least"), k.Int("n")
	k.For(lanes.At(0), n, func(i lanes.Index) {
		x.Store(i, spread.Load(i).Max(least).Sqrt().Mul(z.Load(i).Mul(factor.Load(i))))
	})
}

// archKernel takes eight steps at once. A step is the affine map S' = S·gain + shift,
// and three rounds of doubling give each lane the map of all steps up to its own.
func archKernel(file *lanes.File) {
	k := file.Kernel("archRows", "is singly and then composeRows, over n rows, for a memory of at least a row.\n"+
		"The spread starts at start, and ends in every lane of end.")
	x, factor, z := k.Floats("x"), k.Floats("factor"), k.Floats("z")
	leaving, entering, end := k.Floats("leaving"), k.Floats("entering"), k.Floats("end")
	first, least, n := k.Float("start").Var(), k.Float("least"), k.Int("n")
	k.For(lanes.At(0), n, func(i lanes.Index) {
		residual := z.Load(i)
		square := residual.Mul(residual)
		gain, shift := square.Add(k.Const(1)), k.Const(0).Sub(leaving.Load(i))
		for by := uint64(1); by < lanes.Width; by *= 2 {
			shift = shift.ShiftUpBy(by, k.Const(0)).MulAdd(gain, shift)
			gain = gain.ShiftUpBy(by, k.Const(1)).Mul(gain)
		}
		after := first.MulAdd(gain, shift)
		spread := after.ShiftUp(first.Float)
		first.Set(after.Last())
		entering.Store(i, spread.Mul(square))
		x.Store(i, spread.Max(least).Sqrt().Mul(residual.Mul(factor.Load(i))))
	})
	end.Store(lanes.At(0), first.Float)
}

func scaleKernel(file *lanes.File) {
	k := file.Kernel("scaleRows", "sets n rows of x to factor·sigma·z.")
	x, factor, z, sigma, n := k.Floats("x"), k.Floats("factor"), k.Floats("z"), k.Float("sigma"), k.Int("n")
	k.For(lanes.At(0), n, func(i lanes.Index) { x.Store(i, sigma.Mul(z.Load(i).Mul(factor.Load(i)))) })
}

func sumKernel(file *lanes.File) {
	totals := file.Struct("laneSums", "are sums over each lane's values.", "plain", "abs", "squares")
	k := file.Kernel("sumRows", "adds n rows of x to the sums.")
	sums, x, n := k.Record("sums", totals), k.Floats("x"), k.Int("n")
	plain, abs, squares := k.Const(0).Var(), k.Const(0).Var(), k.Const(0).Var()
	k.For(lanes.At(0), n, func(i lanes.Index) {
		v := x.Load(i)
		plain.Set(plain.Add(v))
		abs.Set(abs.Add(v.Abs()))
		squares.Set(v.MulAdd(v, squares.Float))
	})
	sums.Store("plain", sums.Load("plain").Add(plain.Float))
	sums.Store("abs", sums.Load("abs").Add(abs.Float))
	sums.Store("squares", sums.Load("squares").Add(squares.Float))
}

func momentKernel(file *lanes.File) {
	totals := file.Struct("laneMoments", "are sums over each lane's values.", "abs", "squares", "products")
	k := file.Kernel("momentRows", "sums |x|, x² and |x·earlier| over n rows.")
	sums, x, earlier, n := k.Record("sums", totals), k.Floats("x"), k.Floats("earlier"), k.Int("n")
	abs, squares, products := k.Const(0).Var(), k.Const(0).Var(), k.Const(0).Var()
	k.For(lanes.At(0), n, func(i lanes.Index) {
		v := x.Load(i).Abs()
		abs.Set(abs.Add(v))
		squares.Set(squares.Add(v.Mul(v)))
		products.Set(products.Add(v.Mul(earlier.Load(i).Abs())))
	})
	sums.Store("abs", abs.Float)
	sums.Store("squares", squares.Float)
	sums.Store("products", products.Float)
}

func windowKernel(file *lanes.File) {
	k := file.Kernel("windowRows", "sums, in each lane, the absolute totals of the windows that run from n rows of oldest to x.\n"+
		"before is the total of the first window without its last value.")
	sums, x, oldest := k.Floats("sums"), k.Floats("x"), k.Floats("oldest")
	before, n := k.Float("before").Var(), k.Int("n")
	total := k.Const(0).Var()
	k.For(lanes.At(0), n, func(i lanes.Index) {
		old := oldest.Load(i)
		change := x.Load(i).Sub(old)
		for by := uint64(1); by < lanes.Width; by *= 2 {
			change = change.Add(change.ShiftUpBy(by, k.Const(0)))
		}
		total.Set(total.Add(before.Add(change).Add(old).Abs()))
		before.Set(before.Add(change.Last()))
	})
	sums.Store(lanes.At(0), total.Float)
}
