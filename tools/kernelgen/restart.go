package main

import "github.com/volsweep/volsweep/tools/kernelgen/lanes"

func restartKernels() *lanes.File {
	file := lanes.NewFile("internal/model/scaling/restart", "kernels")
	splitKernel(file)
	largestKernel(file)
	markedKernel(file)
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

func markedKernel(file *lanes.File) {
	k := file.Kernel("markedRows", "sums each lane's weights in n rows: all of them, and those whose marks have the bit.")
	totals, marked, weights := k.Floats("totals"), k.Floats("marked"), k.Floats("weights")
	marks, bit, n := k.Uints("marks"), k.Uints("bit").Broadcast(lanes.At(0)), k.Int("n")
	none := k.ConstUint(0)
	total, part := k.Const(0).Var(), k.Const(0).Var()
	k.For(lanes.At(0), n, func(i lanes.Index) {
		w, isMarked := weights.Load(i), none.Sub(marks.Load(i).And(bit)).Shr(63)
		total.Set(total.Add(w))
		part.Set(part.Add(w.Bits().And(none.Sub(isMarked)).AsFloat()))
	})
	totals.Store(lanes.At(0), total.Float)
	marked.Store(lanes.At(0), part.Float)
}
