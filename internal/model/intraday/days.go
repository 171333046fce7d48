// Package intraday is chapter 4 of Camana's thesis: each trading day is one
// history of the process in package mixture. It builds the daily ensemble from
// prices, compares its correlators with the model's, and trades on forecast
// bands against a periodic GJR rival. Equation numbers are the thesis's.
package intraday

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Grid is the window of a day that makes a history: Steps returns from Start.
type Grid struct {
	Start market.TimeOfDay
	Step  time.Duration
	Steps int
}

// Clock returns the time of day t steps after the start. t may lie outside the window.
func (g Grid) Clock(t int) market.TimeOfDay {
	return g.Start + market.TimeOfDay(time.Duration(t)*g.Step)
}

// Time returns Clock(t) on a date.
func (g Grid) Time(date market.Time, t int) market.Time { return date.Add(time.Duration(g.Clock(t))) }

// Flaw is the reason why a day is left out of the ensemble.
type Flaw string

// The flaws. A day without one is complete.
const (
	Closed     Flaw = "no price in the window"
	LateOpen   Flaw = "opens late"
	EarlyClose Flaw = "closes early"
	Hole       Flaw = "hole in the window"
)

// Day holds the prices of one date on the grid, continued both ways over the
// whole day.
type Day struct {
	Date   market.Time
	First  int       // the step of Prices[0], negative before the window
	Prices []float64 // NaN where the last price known is a step old or more
	Close  float64   // the last price of the date
	Flaw   Flaw
}

// Price returns the price at step t, or NaN.
func (d Day) Price(t int) float64 {
	if i := t - d.First; i >= 0 && i < len(d.Prices) {
		return d.Prices[i]
	}
	return math.NaN()
}

// Days are all the dates of a series that have a price, in order.
type Days struct {
	Grid
	All      []Day
	Bar      time.Duration // the commonest length of a bar; 0 for ticks
	Multiply float64       // the factor on log returns
}

// Sample reads the last price known at each time of the grid. It fails unless
// some day is complete.
func Sample(prices market.Series, grid Grid) (Days, error) {
	dates := splitDates(prices.Times)
	if len(dates) == len(prices.Times) {
		return Days{}, errors.New("the intraday model needs bars or ticks with their times of day, and the data has at most one price a day")
	}
	days := grid.sampleDates(prices, dates)
	if days.Bar > grid.Step {
		return days, fmt.Errorf("the bars are %s long, so step must be at least that, not %s", Span(days.Bar), Span(grid.Step))
	}
	if len(days.Complete()) == 0 {
		return days, fmt.Errorf("%s; set start, step and steps to lie within the data's hours, or set its timezone", days.Describe())
	}
	return days, nil
}

// SampleYear returns the days of one year as Sample would, from the prices that YearPrices names.
func SampleYear(prices market.Series, grid Grid, year int) Days {
	return grid.sampleDates(prices, splitDates(prices.Times)).Between(year, year)
}

// YearPrices returns the range of the prices on which a year's days depend. The
// date before may supply a price at the first midnight. So may the date after
// at the last one, but only if it starts at that very time.
func YearPrices(times []market.Time, year int) (from, to int) {
	index := func(t market.Time) int {
		i, _ := slices.BinarySearch(times, t)
		return i
	}
	end := market.Date(year+1, 1, 1)
	from, to = index(market.Date(year, 1, 1)), index(end)
	if from > 0 {
		from = index(times[from-1].Midnight())
	}
	if to < len(times) && times[to] == end {
		to = index(end.Add(market.Day))
	}
	return from, to
}

func (g Grid) sampleDates(prices market.Series, dates [][]market.Time) Days {
	known, bar := knownTimes(dates, prices.StampEnd)
	days, end := Days{Grid: g, Bar: bar, Multiply: cmp.Or(prices.Multiply, 1)}, 0
	for _, stamps := range dates {
		end += len(stamps)
		day := g.sample(stamps[0].Midnight(), known, prices.Values)
		day.Close, day.Flaw = prices.Values[end-1], g.flaw(day)
		days.All = append(days.All, day)
	}
	return days
}

// sample takes the prices of one date, given the rising times at which all of them became known.
func (g Grid) sample(date market.Time, known []market.Time, prices []float64) Day {
	day := Day{Date: date}
	t := -int(time.Duration(g.Start) / g.Step)
	next, _ := slices.BinarySearch(known, g.Time(date, t))
	for ; g.Clock(t) <= market.TimeOfDay(market.Day); t++ {
		now := g.Time(date, t)
		for next < len(known) && known[next] <= now {
			next++
		}
		if next == 0 || now.Sub(known[next-1]) >= g.Step {
			continue
		}
		if len(day.Prices) == 0 {
			day.First = t
		}
		for len(day.Prices) < t-day.First {
			day.Prices = append(day.Prices, math.NaN())
		}
		day.Prices = append(day.Prices, prices[next-1])
	}
	return day
}

func (g Grid) flaw(day Day) Flaw {
	missing := 0
	for t := range g.Steps + 1 {
		if math.IsNaN(day.Price(t)) {
			missing++
		}
	}
	switch {
	case missing == 0:
		return ""
	case missing > g.Steps:
		return Closed
	case day.First > 0:
		return LateOpen
	case day.First+len(day.Prices) <= g.Steps:
		return EarlyClose
	}
	return Hole
}

// Complete returns the days that have every price of the window.
func (d Days) Complete() []Day {
	return slices.DeleteFunc(slices.Clone(d.All), func(day Day) bool { return day.Flaw != "" })
}

// Between returns the days of the years from first to last.
func (d Days) Between(first, last int) Days {
	d.All = d.All[d.index(first):d.index(last+1)]
	return d
}

// index returns the position of the first day of a year or after it.
func (d Days) index(year int) int {
	i, _ := slices.BinarySearchFunc(d.All, year, func(day Day, year int) int { return cmp.Compare(day.Date.Year(), year) })
	return i
}

// Years returns the years that have a complete day.
func (d Days) Years() []int {
	var years []int
	for _, day := range d.Complete() {
		years = append(years, day.Date.Year())
	}
	return slices.Compact(years)
}

// Ensemble returns the histories of the complete days, each step less its mean.
func (d Days) Ensemble() mixture.Ensemble {
	complete := d.Complete()
	if len(complete) == 0 {
		return nil
	}
	e := mixture.NewEnsemble(len(complete), d.Steps)
	for i, day := range complete {
		for t := range e[i] {
			e[i][t] = d.change(day, t+1)
		}
	}
	return e.Demeaned()
}

// Proxies returns each complete day's mean absolute return (Eq. 2.48).
func (d Days) Proxies() []float64 {
	var proxies []float64
	for _, day := range d.Complete() {
		sum := 0.0
		for t := 1; t <= d.Steps; t++ {
			sum += math.Abs(d.change(day, t))
		}
		proxies = append(proxies, sum/float64(d.Steps))
	}
	return proxies
}

// Unchanged returns the share of the complete days' returns that are exactly
// zero. The Ensemble hides them, since it removes the means.
func (d Days) Unchanged() float64 {
	complete, zeros := d.Complete(), 0
	for _, day := range complete {
		for t := range d.Steps {
			if day.Price(t+1) == day.Price(t) {
				zeros++
			}
		}
	}
	return float64(zeros) / float64(len(complete)*d.Steps)
}

// change returns the return that ends at step t, or NaN.
func (d Days) change(day Day, t int) float64 {
	return d.Multiply * math.Log(day.Price(t)/day.Price(t-1))
}

// Describe says what was read, and how many days were dropped and why.
func (d Days) Describe() string {
	source := "ticks"
	if d.Bar > 0 {
		source = Span(d.Bar) + " bars"
	}
	text := fmt.Sprintf("%d of %d days of %s have a price every %s from %s to %s",
		len(d.Complete()), len(d.All), source, Span(d.Step), d.Start, d.Clock(d.Steps))
	var reasons []string
	for _, flaw := range []Flaw{Closed, LateOpen, EarlyClose, Hole} {
		count := 0
		for _, day := range d.All {
			if day.Flaw == flaw {
				count++
			}
		}
		if count > 0 {
			reasons = append(reasons, fmt.Sprintf("%d (%s)", count, flaw))
		}
	}
	if len(reasons) > 0 {
		text += "; dropped: " + strings.Join(reasons, ", ")
	}
	return text
}

// Span writes a duration as a spec does: 10m, not 10m0s.
func Span(d time.Duration) string {
	return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(d.String())
}
