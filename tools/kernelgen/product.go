package main

import "github.com/volsweep/volsweep/tools/kernelgen/lanes"

// A product multiplies positive factors, so that one logarithm serves them all.
type product struct {
	k        *lanes.Kernel
	value    lanes.FloatVar
	exponent lanes.UintVar // what has been taken out of value, added to the bits of shifter
}

const (
	// An integer added to the bits of shifter is added to its value.
	shifter = 0x1.8p52
	// A product can take this many factors between 1e-19 and 1e19 before it must be normalized.
	productRun = 16
)

func newProduct(k *lanes.Kernel) product {
	return product{k: k, value: k.Const(1).Var(), exponent: k.Const(shifter).Bits().Var()}
}

// resumeProduct starts from value·2^twos.
func resumeProduct(k *lanes.Kernel, value, twos lanes.Float) product {
	return product{k: k, value: value.Var(), exponent: twos.Add(k.Const(shifter)).Bits().Var()}
}

func (p product) times(factor lanes.Float) { p.value.Set(p.value.Mul(factor)) }

// normalize brings value into [1, 2). That is exact, so it does not matter when it happens.
func (p product) normalize() {
	bits := p.value.Bits()
	p.exponent.Set(p.exponent.Add(bits.Shr(52)).Sub(p.k.ConstUint(1023)))
	p.value.Set(bits.And(p.k.ConstUint(1<<52 - 1)).Or(p.k.ConstUint(1023 << 52)).AsFloat())
}

// twos is the power of two that has been taken out of value.
func (p product) twos() lanes.Float { return p.exponent.AsFloat().Sub(p.k.Const(shifter)) }
