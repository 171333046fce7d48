package flow

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func simulate(t *testing.T, m Market) ([][]Bar, []Regime) {
	var trades []market.Trade
	regimes, err := m.Simulate(t.Context(), 1, func(trade market.Trade) { trades = append(trades, trade) })
	if err != nil {
		t.Fatal(err)
	}
	if !slices.IsSortedFunc(trades, func(a, b market.Trade) int { return int(a.Time - b.Time) }) {
		t.Error("trades are out of order")
	}
	days, err := build(NewBuilder(time.Minute, Quote, Session{}), trades...)
	if err != nil || len(days) != m.Days || len(days[0]) != m.Minutes {
		t.Fatalf("got %d days, %v", len(days), err)
	}
	return days, regimes
}

func TestSimulatedVolumeIsTheStatedProcess(t *testing.T) {
	m := Market{Days: 300, Minutes: 200, Alpha: 0.15, Beta: 0.65, RegimeMinutes: 100, RegimeSize: 0.5, Volatility: 1e-3, Spread: 1e-4}
	days, regimes := simulate(t, m)
	testenv.Close(t, "regimes", float64(len(regimes)), 600, 0.15)

	var y, returns []float64
	for _, day := range days {
		for i, bar := range day {
			for len(regimes) > 1 && regimes[1].Start <= bar.Time {
				regimes = regimes[1:]
			}
			y = append(y, bar.Buy/(meanVolume*regimes[0].Buy*uShape((float64(i)+0.5)/200)))
			if i > 0 {
				returns = append(returns, math.Log(bar.Bid/day[i-1].Bid))
			}
		}
	}
	a, b := m.Alpha, m.Beta
	testenv.Close(t, "mean", stats.Mean(y), 1, 0.03)
	testenv.Within(t, "first autocorrelation", stats.Correlation(y[1:], y[:len(y)-1]), a*(1-b*b-a*b)/(1-b*b-2*a*b), 0.02)
	testenv.Close(t, "volatility", stats.Of(returns).SD(), m.Volatility, 0.02)
}
