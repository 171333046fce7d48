package flow

import (
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func TestRoundTripsByHand(t *testing.T) {
	var bars []Bar
	for _, price := range []float64{nan, nan, 100, 104, 101, 99, 102} {
		bars = append(bars, Bar{Price: price, Bid: price - 1, Ask: price + 1})
	}
	// The first signal meets no price, and the last three come too late in the day.
	signals := []float64{1, 1, nan, 0, 1, 1, 1}
	bought, sold := RoundTrip{
		Origin: 1, Side: market.Buy, Entry: 100, Exit: 101, Gross: 10, Net: 10,
	}, RoundTrip{Origin: 3, Side: market.Sell, Entry: 101, Exit: 102, Gross: -10, Net: -10}
	for _, c := range []struct {
		trader Trader
		want   []RoundTrip
	}{
		{Trader{Strategy: LongShort}, []RoundTrip{bought, sold}},
		{Trader{Strategy: Long}, []RoundTrip{bought}},
		{Trader{Strategy: Short}, []RoundTrip{sold}},
		{Trader{Strategy: LongShort, Thresholds: Thresholds{BuyAbove: 1, SellUpTo: -1}}, nil},
		{
			Trader{Strategy: Long, Cost: 0.125},
			[]RoundTrip{{Origin: 1, Side: market.Buy, Entry: 100, Exit: 101, Gross: 10, Net: 10 - 2010.0/8}},
		},
		{
			Trader{Strategy: LongShort, AtQuotes: true},
			[]RoundTrip{
				{Origin: 1, Side: market.Buy, Entry: 101, Exit: 100, Gross: -10, Net: -10},
				{Origin: 3, Side: market.Sell, Entry: 100, Exit: 103, Gross: -30, Net: -30},
			},
		},
	} {
		c.trader.Horizon, c.trader.Multiplier = 3, 10
		if got := c.trader.Trade(Day{Bars: bars, Signals: signals}); !slices.Equal(got, c.want) {
			t.Errorf("%+v\n got %v\nwant %v", c.trader, got, c.want)
		}
	}
}

func TestPercentile(t *testing.T) {
	days := []Day{{Signals: []float64{4, nan, 0}}, {Signals: []float64{2, 1, 3}}}
	if got := Percentile(days, 0.75, false); got != (Thresholds{BuyAbove: 3, SellUpTo: 3}) {
		t.Errorf("got %v", got)
	}
	if got := Percentile(days, 0.75, true); got != (Thresholds{BuyAbove: 3, SellUpTo: 1}) {
		t.Errorf("symmetric: got %v", got)
	}
}

func TestAccount(t *testing.T) {
	var a Account
	a.AddDay([]RoundTrip{
		{Origin: 0, Side: market.Buy, Entry: 100, Exit: 106, Gross: 6, Net: 5},
		{Origin: 1, Side: market.Sell, Entry: 100, Exit: 102, Gross: -2, Net: -3},
	})
	a.AddDay(nil)
	a.AddDay([]RoundTrip{{Origin: 0, Side: market.Buy, Entry: 100, Exit: 99, Gross: -1, Net: -2}})
	if a.Trades != 3 || a.Long != 2 || a.Gross != 3 || a.Net != 0 || a.Drawdown != 5 {
		t.Errorf("got %+v", a)
	}
	testenv.Close(t, "mean return", a.Returns.Mean(), 0.01, 1e-12)
	testenv.Close(t, "daily deviation", a.DailyNet.SD(), 2, 1e-12)
}

// Past flow can pay only where flow moves the price; a profit without impact would be look-ahead.
func TestFlowPaysOnlyWithImpact(t *testing.T) {
	score := func(impact float64) float64 {
		days, _ := simulate(t, Market{Days: 60, Minutes: 200, Alpha: 0.2, Beta: 0.7, Volatility: 3e-4, Impact: impact, Spread: 1e-6})
		var account Account
		for _, day := range days {
			var signals []float64
			for _, bar := range day {
				signals = append(signals, bar.Buy-bar.Sell)
			}
			account.AddDay(Trader{Strategy: LongShort, Horizon: 5, Multiplier: 1}.Trade(Day{Bars: day, Signals: signals}))
		}
		return account.DailyGross.Mean() / account.DailyGross.SE()
	}
	testenv.AtLeast(t, "t with impact", score(5e-4), 5)
	testenv.Within(t, "t without impact", score(0), 0, 3)
}

func TestPhases(t *testing.T) {
	var bars []Bar
	for _, when := range []string{"06 09:00", "07 09:00", "07 09:01", "08 09:00", "09 09:00", "10 09:00"} {
		bars = append(bars, Bar{Time: at(t, "2020-01-"+when)})
	}
	signals := []float64{nan, nan, 1, 1, 1, 1}
	for text, want := range map[string]int{"0.5": 2, "0.7": 3, "2020-01-08": 1, "0.01": 0, "2020-01-07": 0, "2021-01-01": 0} {
		var split Split
		if err := split.UnmarshalText([]byte(text)); err != nil || split.String() != text {
			t.Fatalf("%s reads as %v, %v", text, split, err)
		}
		calibration, evaluation, err := split.Phases(bars, signals)
		if want == 0 && (err == nil || !strings.Contains(err.Error(), "4 days, from 2020-01-07")) ||
			want > 0 && (len(calibration) != want || len(evaluation) != 4-want || len(calibration[0].Bars) != 2) {
			t.Errorf("split %s gives %v and %v, %v", text, calibration, evaluation, err)
		}
	}
	for _, text := range []string{"", "0", "1", "50", "half"} {
		if new(Split).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}
