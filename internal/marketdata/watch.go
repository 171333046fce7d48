package marketdata

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// listed is how many gaps and jumps a summary names.
const listed = 5

// watch follows the values that are kept, for their range, gaps and jumps.
type watch struct {
	values  market.Values
	spacing time.Duration // 0 for ticks and undated rows

	seen             bool
	earliest, latest market.Time // of all rows, kept or not

	kept        int
	first, last market.Time
	value       float64
	gapCount    int
	gaps        []Gap
	jumps       []Jump // the largest moves, suspicious or not
	moves       int
	moved       float64
}

func (w *watch) see(t market.Time) {
	if !w.seen {
		w.seen, w.earliest = true, t
	}
	w.latest = t
}

func (w *watch) keep(t market.Time, value float64) {
	w.kept++
	if w.kept == 1 {
		w.first, w.last, w.value = t, t, value
	}
	if w.isGap(w.last, t) {
		w.gapCount++
		w.gaps = largest(w.gaps, Gap{From: w.last, To: t}, func(g Gap) float64 { return float64(g.To - g.From) })
	}
	jump := Jump{Time: t, Row: w.kept, From: w.value, To: value}
	if w.values == market.Returns {
		jump.From, jump.size = 0, math.Abs(value)
	} else if w.values == market.Prices && value > 0 && w.value > 0 {
		jump.size = min(max(value, w.value)/min(value, w.value)-1, 1e6)
	}
	if jump.size > 0 {
		w.moves, w.moved = w.moves+1, w.moved+jump.size
		if len(w.jumps) < listed || jump.size > w.jumps[listed-1].size {
			w.jumps = largest(w.jumps, jump, func(j Jump) float64 { return j.size })
		}
	}
	w.last, w.value = t, value
}

// isGap passes over nights, weekends and a holiday beside one.
func (w *watch) isGap(from, to market.Time) bool {
	const longWeekend = 4 * market.Day
	step, usual := elapsed(from, to), cmp.Or(w.spacing, time.Hour)
	return step > usual+usual/2 && (step > longWeekend || from.Midnight() == to.Midnight())
}

// largest adds an item to a list of the few largest, in falling order.
func largest[T any](list []T, item T, size func(T) float64) []T {
	at := len(list)
	for at > 0 && size(list[at-1]) < size(item) {
		at--
	}
	list = slices.Insert(list, at, item)
	return list[:min(len(list), listed)]
}

func (w *watch) report(s *Summary) {
	s.Kept, s.First, s.Last, s.GapCount, s.Gaps = w.kept, w.first, w.last, w.gapCount, w.gaps
	switch {
	case w.first == market.NoTime:
		s.Spacing = "undated"
	case w.spacing == 0:
		s.Spacing = "irregular"
	default:
		s.Spacing = spacingName(w.spacing)
	}
	// A move is suspicious at 50 times the mean of the others, or if it could be a split.
	rest, others := w.moved, w.moves-len(w.jumps)
	for _, j := range w.jumps {
		rest -= j.size
	}
	for _, j := range w.jumps {
		if others >= 2*listed && j.size > 50*rest/float64(others) && j.size > 0.02 || w.values == market.Prices && j.size > 0.45 {
			s.Jumps = append(s.Jumps, j)
		}
	}
}

func spacingName(step time.Duration) string {
	switch days := int(step / market.Day); {
	case step == market.Day:
		return "daily"
	case days == 7:
		return "weekly"
	case days >= 28 && days <= 31:
		return "monthly"
	case step%market.Day == 0:
		return fmt.Sprintf("every %d days", days)
	case step%time.Hour == 0:
		return fmt.Sprintf("every %d h", step/time.Hour)
	case step%time.Minute == 0:
		return fmt.Sprintf("every %d min", step/time.Minute)
	}
	return fmt.Sprintf("every %g s", step.Seconds())
}
