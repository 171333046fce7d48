package facts

import (
	"slices"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Gap says whether the market closed during a return, and for how long.
type Gap string

// The gaps.
const (
	Open    Gap = ""
	Night   Gap = "night"   // it reopened the next day
	Weekend Gap = "weekend" // it closed on Friday or Saturday and reopened on Sunday or Monday
	Holiday Gap = "holiday" // any other closure
)

// Gaps classifies the returns that end at the given times. It is nil unless
// they are intraday. A closure is a pause over midnight of more than an hour
// and more than two usual steps, so a market that never sleeps has no nights.
func Gaps(times []market.Time) []Gap {
	if len(times) < 2 {
		return nil
	}
	steps := make([]time.Duration, len(times)-1)
	for i := range steps {
		steps[i] = times[i+1].Sub(times[i])
	}
	slices.Sort(steps)
	usual := steps[(len(steps)-1)/2]
	if usual >= market.Day/2 {
		return nil
	}
	gaps := make([]Gap, len(times))
	for i := 1; i < len(times); i++ {
		before, after := times[i-1], times[i]
		days := after.Midnight().Sub(before.Midnight()) / market.Day
		switch {
		case days == 0 || after.Sub(before) <= max(time.Hour, 2*usual):
		case days <= 3 && before.Std().Weekday() >= time.Friday && after.Std().Weekday() <= time.Monday:
			gaps[i] = Weekend
		case days == 1:
			gaps[i] = Night
		default:
			gaps[i] = Holiday
		}
	}
	return gaps
}

// Across returns those of x that span the given kind of gap.
func Across(x []float64, gaps []Gap, gap Gap) []float64 {
	var chosen []float64
	for i, g := range gaps {
		if g == gap {
			chosen = append(chosen, x[i])
		}
	}
	return chosen
}
