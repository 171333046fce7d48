package flow

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Day is one day's bars, with the signal known at the end of each, or NaN.
type Day struct {
	Bars    []Bar
	Signals []float64
}

// Date returns the midnight that starts the day.
func (d Day) Date() market.Time { return d.Bars[0].Time.Midnight() }

// Split is where the calibration phase ends: after a share of the days or, if
// Share is 0, before a date.
type Split struct {
	Share float64
	Date  market.Time
}

func (s Split) String() string {
	if s.Share > 0 {
		return strconv.FormatFloat(s.Share, 'g', -1, 64)
	}
	return s.Date.String()
}

// MarshalText implements encoding.TextMarshaler.
func (s Split) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a share or a date.
func (s *Split) UnmarshalText(text []byte) error {
	*s = Split{}
	if share, err := strconv.ParseFloat(string(text), 64); err == nil && share > 0 && share < 1 {
		s.Share = share
		return nil
	}
	if s.Date.UnmarshalText(text) != nil || s.Date == market.NoTime {
		return fmt.Errorf("%q is neither a share between 0 and 1 nor a date such as 2013-01-04", text)
	}
	return nil
}

// Phases divides the days that have a signal.
func (s Split) Phases(bars []Bar, signals []float64) (calibration, evaluation []Day, err error) {
	var days []Day
	for from, to := 0, 0; from < len(bars); from = to {
		for to < len(bars) && bars[to].Time.Midnight() == bars[from].Time.Midnight() {
			to++
		}
		if slices.ContainsFunc(signals[from:to], func(x float64) bool { return !math.IsNaN(x) }) {
			days = append(days, Day{Bars: bars[from:to], Signals: signals[from:to]})
		}
	}
	if len(days) < 2 {
		return nil, nil, errors.New("calibration and evaluation need forecasts on at least 2 days; use more data, or fewer season_days")
	}
	n := slices.IndexFunc(days, func(d Day) bool { return d.Date() >= s.Date })
	if s.Share > 0 {
		n = int(math.Round(s.Share * float64(len(days))))
	}
	if n <= 0 || n == len(days) {
		return nil, nil, fmt.Errorf("split %v leaves a phase empty: there are forecasts on %d days, from %v to %v",
			s, len(days), days[0].Date(), days[len(days)-1].Date())
	}
	return days[:n], days[n:], nil
}
