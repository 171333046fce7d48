package summary

import (
	"slices"

	"github.com/volsweep/volsweep/internal/engine/output"
)

// Foremost returns at most n remarks, in their order. If some are about symbols
// the stages take turns, so that one with many does not hide the others.
func Foremost(remarks []output.Remark, n int) []output.Remark {
	if len(remarks) <= n || !slices.ContainsFunc(remarks, func(r output.Remark) bool { return len(r.Symbols) > 0 }) {
		return remarks[:min(len(remarks), n)]
	}
	turns, order, taken := make([]int, len(remarks)), make([]int, len(remarks)), map[string]int{}
	for i, r := range remarks {
		order[i], turns[i] = i, taken[r.Stage]
		taken[r.Stage]++
	}
	slices.SortStableFunc(order, func(a, b int) int { return turns[a] - turns[b] })
	var kept []output.Remark
	for _, i := range slices.Sorted(slices.Values(order[:n])) {
		kept = append(kept, remarks[i])
	}
	return kept
}
