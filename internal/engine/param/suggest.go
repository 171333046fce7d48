package param

import (
	"fmt"
	"strings"
)

// Unknown words the complaint about a name that is not among the valid ones,
// with the nearest that is.
func Unknown(what, name string, valid []string) string {
	complaint := fmt.Sprintf("unknown %s %.60q", what, name)
	if len(valid) == 0 {
		return complaint + "; there is none"
	}
	nearest, least := "", len(name)/3+2
	for _, candidate := range valid {
		given := strings.ToLower(name[:min(len(name), 60)])
		d := distance(given, strings.ToLower(candidate))
		if len(given) > 3 && strings.Contains(candidate, given) {
			d = min(d, 2) // "leverage" for "fit_leverage", "calibrate" for "scaling.calibrate"
		}
		if d < least {
			nearest, least = candidate, d
		}
	}
	if nearest != "" {
		return fmt.Sprintf("%s; did you mean %q?", complaint, nearest)
	}
	return complaint + "; use " + OneOf(valid)
}

// OneOf joins alternatives: "a, b or c".
func OneOf(words []string) string {
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " or " + words[last]
	}
	return strings.Join(words, "")
}

// distance is Levenshtein's.
func distance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
