package intraday

import (
	"cmp"
	"slices"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// splitDates cuts rising times at each midnight.
func splitDates(times []market.Time) [][]market.Time {
	var dates [][]market.Time
	for len(times) > 0 {
		end, _ := slices.BinarySearch(times, times[0].Midnight().Add(market.Day))
		dates, times = append(dates, times[:end]), times[end:]
	}
	return dates
}

// knownTimes returns when each price became known, which for a bar is its end,
// and the length of bar that most prices have. Each date has its own length,
// so a file may change its spacing, and no date is read in the light of a later one.
func knownTimes(dates [][]market.Time, stampEnd bool) (known []market.Time, bar time.Duration) {
	var gaps []time.Duration
	prices := map[time.Duration]int{}
	for _, stamps := range dates {
		gaps = gaps[:0]
		for i, t := range stamps[1:] {
			gaps = append(gaps, t.Sub(stamps[i]))
		}
		length := barLength(gaps)
		prices[length] += len(stamps)
		if prices[length] > prices[bar] {
			bar = length
		}
		if stampEnd {
			length = 0
		}
		for _, t := range stamps {
			known = append(known, t.Add(length))
		}
	}
	// The few prices of a thin date may pass for bars that last into the next.
	for i := len(known) - 2; i >= 0; i-- {
		known[i] = min(known[i], known[i+1])
	}
	return known, bar
}

// barLength returns the length of which nearly all gaps between stamps are
// multiples, or 0 for ticks. It reorders the gaps.
func barLength(gaps []time.Duration) time.Duration {
	slices.Sort(gaps)
	var commonest, divisor time.Duration
	most, run := 0, 0
	for i, gap := range gaps {
		run++
		if i+1 < len(gaps) && gaps[i+1] == gap {
			continue
		}
		if gap > 0 && run > most {
			commonest, most = gap, run
		}
		divisor, run = gcd(divisor, gap), 0
	}
	strays := 0
	for _, gap := range gaps {
		if gap%cmp.Or(commonest, 1) != 0 {
			strays++
		}
	}
	length := commonest
	if 10*strays > len(gaps) {
		length = divisor
	}
	// Ticks are stamped to the second or finer, so bars that short must be nearly all there.
	if length <= time.Second && 10*most < 9*len(gaps) {
		return 0
	}
	return length
}

func gcd(a, b time.Duration) time.Duration {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
