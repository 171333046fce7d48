package main

import "github.com/volsweep/volsweep/tools/kernelgen/lanes"

func historyKernels() *lanes.File {
	file := lanes.NewFile("internal/model/scaling/history", "kernels")
	composeKernel(file)
	scaleKernel(file)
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
