// Package dc reads prices as directional changes, and trades on them, after
// Almeida, Baştürk and Golan, "Intraday Value-at-Risk Estimation for
// Directional Change Events and Investment Strategies". Equation numbers are
// that paper's.
package dc

import "github.com/volsweep/volsweep/internal/numeric/stats"

// Event is a move of at least the threshold away from a running extreme. Its
// overshoot lasts from its confirmation to the next event's extreme.
type Event struct {
	Direction          int // 1 up, -1 down
	Extreme, Confirmed int // indices of prices
}

// Events returns the directional changes of positive prices (Eq. 15 and 16).
// They alternate, and the first goes whichever way is confirmed first.
func Events(prices []float64, threshold float64) []Event {
	var events []Event
	var trend, high, low int
	for t, p := range prices {
		switch {
		case trend <= 0 && p > prices[low] && p >= prices[low]*(1+threshold):
			events = append(events, Event{Direction: 1, Extreme: low, Confirmed: t})
			trend, high = 1, t
		case trend >= 0 && p < prices[high] && p <= prices[high]*(1-threshold):
			events = append(events, Event{Direction: -1, Extreme: high, Confirmed: t})
			trend, low = -1, t
		case p > prices[high]:
			high = t
		case p < prices[low]:
			low = t
		}
	}
	return events
}

// Summary holds the indicators of Table III. Lengths are in bars. The last
// overshoot has no known end, so it does not count.
type Summary struct {
	Up, Down          int
	Change, Overshoot float64 // mean lengths
	OvershootSize     float64 // mean relative move of the price
}

// Summarize describes the events of prices.
func Summarize(prices []float64, events []Event) Summary {
	var s Summary
	var change, overshoot, size stats.Moments
	for k, e := range events {
		if e.Direction > 0 {
			s.Up++
		}
		change.Add(float64(e.Confirmed - e.Extreme))
		if k+1 < len(events) {
			end := events[k+1].Extreme
			overshoot.Add(float64(end - e.Confirmed))
			size.Add(float64(e.Direction) * (prices[end]/prices[e.Confirmed] - 1))
		}
	}
	s.Down, s.Change, s.Overshoot, s.OvershootSize = len(events)-s.Up, change.Mean(), overshoot.Mean(), size.Mean()
	return s
}
