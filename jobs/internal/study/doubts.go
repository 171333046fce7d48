package study

import (
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
)

// WarnOfDoubts warns once for each reason why some of a cell's Diebold-Mariano
// tests may reject too often. Where names the columns that mark them.
func WarnOfDoubts(c *kind.Job, doubts []stats.Doubt, where string) {
	counts := map[stats.Doubt]int{}
	for _, doubt := range doubts {
		counts[doubt]++
	}
	for _, reason := range []struct {
		doubt stats.Doubt
		words string
	}{
		{doubt: stats.TooFew, words: "the forecasts are too few to estimate the variance"},
		{doubt: stats.Skewed, words: "the loss differences are skewed, and a few more large ones could undo the rejection"},
		{doubt: stats.Persistent, words: "the lead comes and goes in long spells, and a test that allows for them does not reject"},
	} {
		if n := counts[reason.doubt]; n > 0 {
			c.Warn("do not trust %d of the Diebold-Mariano tests, marked %s in %s: %s; test a longer period", n, reason.doubt, where, reason.words)
		}
	}
}
