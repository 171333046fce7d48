package flow

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Strategy is one of the three of the paper's Section 5.1.
type Strategy string

// The strategies.
const (
	LongShort Strategy = "long_short" // (i) buy above the threshold, otherwise sell
	Long      Strategy = "long"       // (ii) only buy
	Short     Strategy = "short"      // (iii) only sell
)

// Thresholds says when a signal buys and when it sells. The paper has them equal.
type Thresholds struct {
	BuyAbove, SellUpTo float64
}

// Percentile returns the thresholds at the p-quantile of the days' signals.
// If symmetric, selling takes a signal as far into the lower tail.
func Percentile(days []Day, p float64, symmetric bool) Thresholds {
	var known []float64
	for _, day := range days {
		known = append(known, day.Signals...)
	}
	known = stats.Sorted(slices.DeleteFunc(known, math.IsNaN))
	upper := stats.Quantile(known, p)
	if symmetric {
		return Thresholds{BuyAbove: upper, SellUpTo: stats.Quantile(known, 1-p)}
	}
	return Thresholds{BuyAbove: upper, SellUpTo: upper}
}

func (s Strategy) side(signal float64, t Thresholds) market.Side {
	switch {
	case signal > t.BuyAbove && s != Short:
		return market.Buy
	case signal <= t.SellUpTo && s != Long:
		return market.Sell
	}
	return market.Unsigned
}

// Trader trades one contract on each signal.
type Trader struct {
	Strategy   Strategy
	Thresholds Thresholds
	Horizon    int     // a signal at bar i enters at the end of bar i+1 and leaves at the end of bar i+Horizon
	AtQuotes   bool    // buy at the ask and sell at the bid, instead of at the last price
	Multiplier float64 // money for each point of price
	Cost       float64 // share of the value traded, paid on entry and on exit
}

// RoundTrip is one position from entry to exit.
type RoundTrip struct {
	Origin      int // the bar of the day whose signal opened it
	Side        market.Side
	Entry, Exit float64
	Gross, Net  float64 // profit before and after Cost
}

// Trade returns a day's round trips. No position is held overnight, and none
// is opened before the day's first price.
func (t Trader) Trade(day Day) []RoundTrip {
	var trips []RoundTrip
	for i := 0; i+t.Horizon < len(day.Bars); i++ {
		side := t.Strategy.side(day.Signals[i], t.Thresholds)
		entry, exit := t.price(day.Bars[i+1], side), t.price(day.Bars[i+t.Horizon], -side)
		if side == market.Unsigned || math.IsNaN(entry) {
			continue
		}
		gross := float64(side) * (exit - entry) * t.Multiplier
		trips = append(trips, RoundTrip{
			Origin: i, Side: side, Entry: entry, Exit: exit, Gross: gross, Net: gross - t.Cost*(entry+exit)*t.Multiplier,
		})
	}
	return trips
}

func (t Trader) price(b Bar, side market.Side) float64 {
	switch {
	case !t.AtQuotes:
		return b.Price
	case math.IsNaN(b.Bid + b.Ask):
		return math.NaN()
	case side == market.Buy:
		return b.Ask
	}
	return b.Bid
}

// Account sums the round trips of consecutive days. Its zero value is empty.
type Account struct {
	Trades, Long         int
	Gross, Net           float64
	Drawdown             float64       // deepest fall of Net from an earlier peak
	Returns              stats.Moments // of each round trip, before costs, as a share of its entry price
	DailyGross, DailyNet stats.Moments // of each day's profit; round trips overlap, days do not
	peak                 float64
}

// AddDay books one day.
func (a *Account) AddDay(trips []RoundTrip) {
	gross, net := a.Gross, a.Net
	for _, trip := range trips {
		a.Trades++
		if trip.Side == market.Buy {
			a.Long++
		}
		a.Gross += trip.Gross
		a.Net += trip.Net
		a.peak = max(a.peak, a.Net)
		a.Drawdown = max(a.Drawdown, a.peak-a.Net)
		a.Returns.Add(float64(trip.Side) * (trip.Exit/trip.Entry - 1))
	}
	a.DailyGross.Add(a.Gross - gross)
	a.DailyNet.Add(a.Net - net)
}
