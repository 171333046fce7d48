//go:build !amd64

package restart

import "github.com/volsweep/volsweep/internal/numeric/simd"

func cull(_ simd.Level, survivors, branches *crowd, picks []uint32, chances []uint64, position uint64) int {
	return cullPortable(survivors, branches, picks, chances, position)
}
