package risk

import (
	"slices"

	"github.com/volsweep/volsweep/jobs/kind"
)

// This file says what a model cannot forecast.

func (choice modelChoice) hasDensity() bool {
	return choice.Name != "historical" && choice.Options.Errors != empiricalErrors
}

// warnOfFewResiduals warns of levels that lie beyond the worst of n training returns.
func (choice modelChoice) warnOfFewResiduals(c *kind.Job, levels []float64, n int) {
	beyond := slices.DeleteFunc(slices.Clone(levels), func(level float64) bool { return min(level, 1-level)*float64(n) > 0.999 })
	if !choice.hasDensity() && len(beyond) > 0 {
		c.Warn("%d training returns hold too little of the tail at %s, so the risk there is understated; raise train, or use a fitted law of errors",
			n, listLevels(beyond))
	}
}

func warnOfInfiniteMoments(c *kind.Job) {
	c.Warn("beyond one step, egarch with Student tails has an infinite volatility and expected shortfall, so they are null; " +
		"its value-at-risk exists, and normal or empirical errors give all three")
}
