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

// Equity compounds a daily return from a capital of 1, to the end of each session.
func (r Record) Equity(daily func(Session) float64) []float64 {
	equity, capital := make([]float64, len(r)), 1.0
	for i, session := range r {
		capital *= 1 + daily(session)
		equity[i] = capital
	}
	return equity
}

// Growth compounds a daily return, and gives its yearly standard deviation.
func (r Record) Growth(daily func(Session) float64) (total, volatility float64) {
	if len(r) == 0 {
		return math.NaN(), math.NaN()
	}
	var returns stats.Moments
	for _, session := range r {
		returns.Add(daily(session))
	}
	return r.Equity(daily)[len(r)-1] - 1, returns.SD() * math.Sqrt(tradingDays)
}

// Signals averages the trades on one side: all, the true ones, which gained
// before costs, and the false ones.
func (r Record) Signals(side market.Side) (all, right, wrong Profit) {
	all = r.Profit(func(t Trade) bool { return t.Side == side })
	right = r.Profit(func(t Trade) bool { return t.Side == side && t.Return > 0 })
	wrong = r.Profit(func(t Trade) bool { return t.Side == side && t.Return <= 0 })
	return all, right, wrong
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
