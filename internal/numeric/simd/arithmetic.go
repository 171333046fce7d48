package simd

import (
	"runtime"

	"golang.org/x/sys/cpu"
)

// Arithmetic names the class of machines and builds whose results have the same
// bits as this one's. The kernels agree everywhere, but ordinary Go does not:
// on some targets the compiler fuses x*y+z, and on x86-64 math.Exp takes FMA
// instructions if the processor has them.
func Arithmetic() string {
	const nearOne = 1 + 0x1p-30
	switch {
	case runtime.GOARCH != "amd64":
		return runtime.GOARCH
	case squareLess(nearOne, 1+0x1p-29) != 0: // built with GOAMD64=v3 or above
		return "amd64-fused"
	case !cpu.X86.HasAVX || !cpu.X86.HasFMA:
		return "amd64-nofma"
	}
	return "amd64"
}

//go:noinline
func squareLess(x, y float64) float64 { return x*x - y }
