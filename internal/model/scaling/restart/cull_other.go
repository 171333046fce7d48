//go:build !amd64

package restart

import "github.com/volsweep/volsweep/internal/numeric/simd"

func cull(_ simd.Level, a *passArrays, picks []uint32, position uint64) int {
	return cullPortable(a, picks, position)
}
