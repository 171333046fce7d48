package risk

import (
	"slices"

	"github.com/volsweep/volsweep/jobs/kind"
)

// This file warns of what a model, or its simulation, cannot forecast.

func (choice modelChoice) hasDensity() bool {
	return choice.Name != "historical" && choice.Options.Errors != empiricalErrors
}

// warnOfFewResiduals warns of levels that lie beyond the worst of n training returns.
func (choice modelChoice) warnOfFewResiduals(c *kind.Job, levels []float64, n int) {
	beyond := levelsBeyond(levels, 1/float64(n))
	if !choice.hasDensity() && len(beyond) > 0 {
		c.Warn("%d training returns hold too little of the tail at %s, so the risk there is understated; raise train, or use a fitted law of errors",
			n, listLevels(beyond))
	}
}

func warnOfInfiniteMoments(c *kind.Job) {
	c.Warn("beyond one step, egarch with Student tails has an infinite volatility and expected shortfall, so they are null; " +
		"its value-at-risk exists, and normal or empirical errors give all three")
}

// warnOfFewPaths warns of levels so far out that one path can decide the figures, and hide their error.
func warnOfFewPaths(c *kind.Job, levels []float64, paths int) {
	const enough = 5
	if beyond := levelsBeyond(levels, enough/float64(paths)); len(beyond) > 0 {
		c.Warn("%d paths are too few for %s: var and es there may be further off than their standard errors say; raise paths",
			paths, listLevels(beyond))
	}
}

// levelsBeyond returns the levels whose tails hold less than a chance.
func levelsBeyond(levels []float64, chance float64) []float64 {
	const rounding = 1e-9
	return slices.DeleteFunc(slices.Clone(levels), func(level float64) bool { return min(level, 1-level) > chance-rounding })
}
