package main

import (
	"math"

	"github.com/volsweep/volsweep/tools/kernelgen/lanes"
)

// xoshiro is Blackman and Vigna's xoshiro256++, one generator a lane.
type xoshiro [4]lanes.UintVar

func (s *xoshiro) next() lanes.Uint {
	bits := s[0].Add(s[3].Uint).RotateLeft(23).Add(s[0].Uint)
	shifted := s[1].Shl(17)
	s[2].Set(s[2].Xor(s[0].Uint))
	s[3].Set(s[3].Xor(s[1].Uint))
	s[1].Set(s[1].Xor(s[2].Uint))
	s[0].Set(s[0].Xor(s[3].Uint))
	s[2].Set(s[2].Xor(shifted))
	s[3].Set(s[3].RotateLeft(45))
	return bits
}

// fromOneToTwo makes the upper 52 bits a number in [1, 2).
func fromOneToTwo(k *lanes.Kernel, bits lanes.Uint) lanes.Float {
	return bits.Shr(12).Or(k.ConstUint(math.Float64bits(1))).AsFloat()
}

// uniform makes them an odd multiple of 2^-53 in (0, 1).
func uniform(k *lanes.Kernel, bits lanes.Uint) lanes.Float {
	return fromOneToTwo(k, bits).Sub(k.Const(1 - 0x1p-53))
}

// drawRows declares the parameters state and n, and runs draw n times on the
// two generators that state holds.
func drawRows(k *lanes.Kernel, draw func(i lanes.Index, first, second *xoshiro)) {
	state, n := k.Uints("state"), k.Int("n")
	var generators [2]xoshiro
	for j := range 8 {
		generators[j/4][j%4] = state.Load(lanes.At(j)).Var()
	}
	k.For(lanes.At(0), n, func(i lanes.Index) { draw(i, &generators[0], &generators[1]) })
	for j := range 8 {
		state.Store(lanes.At(j), generators[j/4][j%4].Uint)
	}
}

func uniformKernel(file *lanes.File) {
	k := file.Kernel("uniformRows", "draws n rows of u from the first four rows of state, and n of v from the next four.")
	u, v := k.Floats("u"), k.Floats("v")
	drawRows(k, func(i lanes.Index, first, second *xoshiro) {
		u.Store(i, uniform(k, first.next()))
		v.Store(i, uniform(k, second.next()))
	})
}

// layerCount is that of package vec.
const layerCount = 2048

func zigguratKernel(file *lanes.File) {
	k := file.Kernel("zigguratRows", "makes 2n rows of draws, from the first four rows of state and the next four in turn,\n"+
		"and sets x to the points that they give across the spans that they choose.\n"+
		"Bit 2n−1−i of a lane of doubtful says that its point in row i lies outside the core.")
	x, draws, doubtful, spans := k.Floats("x"), k.Uints("draws"), k.Uints("doubtful"), k.Uints("spans")
	flags := k.ConstUint(0).Var()
	drawRows(k, func(i lanes.Index, first, second *xoshiro) {
		for j, generator := range []*xoshiro{first, second} {
			row, draw := i.Times(2).Plus(j), generator.next()
			draws.Store(row, draw)
			span := spans.Lookup(draw, layerCount)
			width, core := span.And(k.ConstUint(math.MaxUint32<<32)).AsFloat(), span.Shl(32).AsFloat()
			point := fromOneToTwo(k, draw).Sub(k.Const(1.5)).Mul(width)
			x.Store(row, point)
			outside := core.Sub(point.Abs()).Bits().Shr(63)
			flags.Set(flags.Shl(1).Or(outside))
		}
	})
	doubtful.Store(lanes.At(0), flags.Uint)
}
