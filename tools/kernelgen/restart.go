package main

import "github.com/volsweep/volsweep/tools/kernelgen/lanes"

func restartKernels() *lanes.File {
	file := lanes.NewFile("internal/model/scaling/restart", "kernels")
	splitKernel(file)
	largestKernel(file)
	return file
}

func splitKernel(file *lanes.File) {
	k := file.Kernel("splitRows", "sums the values up to c in n rows of x, and counts those above it.")
	sums, counts, x, c, n := k.Floats("sums"), k.Floats("counts"), k.Floats("x"), k.Float("c"), k.Int("n")
	zero := k.Const(0)
	sum, count := zero.Var(), zero.Var()
	k.For(lanes.At(0), n, func(i lanes.Index) {
		v := x.Load(i)
		above := c.Less(v)
		sum.Set(sum.Add(above.Select(zero, v)))
		count.Set(count.Add(above.Select(k.Const(1), zero)))
	})
	sums.Store(lanes.At(0), sum.Float)
	counts.Store(lanes.At(0), count.Float)
}

func largestKernel(file *lanes.File) {
	k := file.Kernel("largestRows", "finds each lane's largest value in n rows of x, or least.")
	tops, x, least, n := k.Floats("tops"), k.Floats("x"), k.Float("least"), k.Int("n")
	top := least.Var()
	k.For(lanes.At(0), n, func(i lanes.Index) { top.Set(top.Max(x.Load(i))) })
	tops.Store(lanes.At(0), top.Float)
}
