package summary

import (
	"cmp"
	"regexp"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/output"
)

// figures matches the numbers in a text, with what lies between those of a list.
var figures = regexp.MustCompile(`\d(?:[\d.,:%– -]|to |and )*`)

// Foremost returns at most n remarks, in their order. One that only repeats an
// earlier one's words comes last, so that routine remarks do not hide a rare one.
// If some are about symbols the stages take turns, for the same reason.
func Foremost(remarks []output.Remark, n int) []output.Remark {
	if len(remarks) <= n {
		return remarks
	}
	type place struct{ index, repeats, turn int }
	takeTurns := slices.ContainsFunc(remarks, func(r output.Remark) bool { return len(r.Symbols) > 0 })
	places, said, taken := make([]place, len(remarks)), map[string]int{}, map[string]int{}
	for i, r := range remarks {
		words := figures.ReplaceAllString(r.Text, "#")
		places[i] = place{index: i, repeats: min(said[words], 1), turn: taken[r.Stage]}
		said[words]++
		if takeTurns {
			taken[r.Stage]++
		}
	}
	slices.SortStableFunc(places, func(a, b place) int { return cmp.Or(a.repeats-b.repeats, a.turn-b.turn) })
	slices.SortFunc(places[:n], func(a, b place) int { return a.index - b.index })
	var kept []output.Remark
	for _, p := range places[:n] {
		kept = append(kept, remarks[p.index])
	}
	return kept
}
