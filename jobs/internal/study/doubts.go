package study

import (
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
)

// WarnOfDoubts warns once for each reason why some of a cell's Diebold-Mariano
// tests may reject too often. Where names the tables that mark them.
func WarnOfDoubts(c *kind.Job, doubts []stats.Doubt, where string) {
	for _, reason := range []struct {
		doubt stats.Doubt
		words string
	}{
		{doubt: stats.TooFew, words: "the forecasts are too few to estimate a variance; test a longer period"},
		{doubt: stats.Skewed, words: "the loss differences are skewed, and a few more large ones could undo the rejection"},
		{doubt: stats.Persistent, words: "the lead comes and goes in long spells, and a test that allows for them does not reject"},
	} {
		if slices.Contains(doubts, reason.doubt) {
			c.Warn("do not trust the Diebold-Mariano tests marked %s in %s: %s", reason.doubt, where, reason.words)
		}
	}
}
