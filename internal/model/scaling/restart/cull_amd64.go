package restart

import "github.com/volsweep/volsweep/internal/numeric/simd"

// cull is cullPortable. The arrays must be those of newPassArrays.
func cull(level simd.Level, a *passArrays, picks []uint32, floor, total float64, position uint64) int {
	if level != simd.AVX512 {
		return cullPortable(level, a, picks, floor, total, position)
	}
	_ = picks[len(a.chances)+spareRow-1]
	return cullAVX512(a, picks, position, floor, certain/floor, 1/total)
}

//go:noescape
func cullAVX512(a *passArrays, picks []uint32, position uint64, floor, scale, norm float64) int
