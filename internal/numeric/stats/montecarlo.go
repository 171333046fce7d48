package stats

import "math"

// A Chance is a p-value with the standard error that simulating it left, which
// is zero if it was not simulated.
type Chance struct{ P, SE float64 }

// UndefinedChance is that of a test which cannot be made.
func UndefinedChance() Chance { return Chance{P: math.NaN(), SE: math.NaN()} }

// Share returns the chance of what happened so many times in some draws.
func Share(times, draws int) Chance {
	p := float64(times) / float64(draws)
	return Chance{P: p, SE: math.Sqrt(p * (1 - p) / float64(draws))}
}

// Near reports whether another seed could well put the p-value on the other side of a level.
func (c Chance) Near(level float64) bool { return math.Abs(c.P-level) < 2*c.SE }

// SimulateP returns the chance that a draw under the null is as extreme as the
// data. A pilot decides how many draws that deserves: most where the verdict is
// close. It is then discarded, since stopping on the draws that are reported
// would bias them and their error.
func SimulateP(extreme func() bool) Chance {
	count := func(draws int) (times int) {
		for range draws {
			if extreme() {
				times++
			}
		}
		return times
	}
	draws := 200
	if pilot := count(50); pilot < 12 {
		draws = 1000
		if share := float64(pilot+count(250)) / 300; share > 0.015 && share < 0.09 {
			draws = 3000
		}
	}
	// The data is one of the draws, so the p-value is never zero.
	return Share(1+count(draws-1), draws)
}
