package main

import "github.com/volsweep/volsweep/tools/kernelgen/lanes"

func historyKernels() *lanes.File {
	file := lanes.NewFile("internal/model/scaling/history", "kernels")
	composeKernel(file)
	scaleKernel(file)
	sumKernel(file)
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
