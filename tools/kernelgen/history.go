package main

import "github.com/volsweep/volsweep/tools/kernelgen/lanes"

func historyKernels() *lanes.File {
	file := lanes.NewFile("internal/model/scaling/history", "kernels")

	k := file.Kernel("compose", "sets n rows of x to factor·sqrt(max(spread, least))·z.")
	x, factor, spread, z := k.Floats("x"), k.Floats("factor"), k.Floats("spread"), k.Floats("z")
	least, n := k.Float("least"), k.Int("n")
	k.For(lanes.At(0), n, func(i lanes.Index) {
		x.Store(i, spread.Load(i).Max(least).Sqrt().Mul(z.Load(i).Mul(factor.Load(i))))
	})
	return file
}
