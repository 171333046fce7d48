package restart

import "github.com/volsweep/volsweep/internal/numeric/simd"

// cull is cullPortable. Each crowd's slices must be of one length.
func cull(level simd.Level, survivors, branches *crowd, picks []uint32, chances []uint64, position uint64) int {
	if level != simd.AVX512 {
		return cullPortable(survivors, branches, picks, chances, position)
	}
	last := len(chances) - 1
	_, _, _ = branches.weights[last], survivors.weights[last+spareRow], picks[last+spareRow]
	return cullAVX512(survivors, branches, picks, chances, position)
}

//go:noescape
func cullAVX512(survivors, branches *crowd, picks []uint32, chances []uint64, position uint64) int
