package intraday

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

const (
	invested    = 0.9 // the share of the capital in a position
	tradingDays = 252 // in a year
)

// Record is a run of sessions.
type Record []Session

// Profit is the mean return of some trades, before costs.
type Profit struct {
	Trades int
	Mean   float64
	SE     float64 // with days as the independent units, since a day's trades are not
}

// Profit averages the trades that keep accepts.
func (r Record) Profit(keep func(Trade) bool) Profit {
	counts, sums := make([]float64, len(r)), make([]float64, len(r))
	for i, session := range r {
		for _, trade := range session.Trades {
			if keep(trade) {
				counts[i]++
				sums[i] += trade.Return
			}
		}
	}
	mean, se := stats.Ratio(sums, counts)
	return Profit{Trades: int(stats.Sum(counts)), Mean: mean, SE: se}
}

// Return returns the day's return on the capital, after a cost on each trade.
func (s Session) Return(cost float64) float64 {
	capital := 1.0
	for _, trade := range s.Trades {
		capital *= max(1+invested*(trade.Return-cost), 0)
	}
	return capital - 1
}

// Growth compounds a daily return, and gives its yearly standard deviation.
func (r Record) Growth(daily func(Session) float64) (total, volatility float64) {
	if len(r) == 0 {
		return math.NaN(), math.NaN()
	}
	var returns stats.Moments
	capital := 1.0
	for _, session := range r {
		x := daily(session)
		returns.Add(x)
		capital *= 1 + x
	}
	return capital - 1, returns.SD() * math.Sqrt(tradingDays)
}

// Beyond returns, over days, the share of the Signals[from:to] that are on one side of the band.
func (r Record) Beyond(side market.Side, from, to int) stats.Moments {
	var shares stats.Moments
	for _, session := range r {
		count := 0
		for _, signal := range session.Signals[from:to] {
			if signal == side {
				count++
			}
		}
		shares.Add(float64(count) / float64(to-from))
	}
	return shares
}
