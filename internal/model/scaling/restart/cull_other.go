//go:build !amd64

package restart

import "github.com/volsweep/volsweep/internal/numeric/simd"

func cull(level simd.Level, a *passArrays, picks []uint32, floor, total float64, position uint64) int {
	return cullPortable(level, a, picks, floor, total, position)
}
