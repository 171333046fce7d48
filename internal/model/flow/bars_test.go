package flow

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

var nan = math.NaN()

func at(t testing.TB, text string) market.Time {
	var when market.Time
	if err := when.UnmarshalText([]byte(text)); err != nil {
		t.Fatal(err)
	}
	return when
}

func build(b *Builder, trades ...market.Trade) ([][]Bar, error) {
	for _, trade := range trades {
		if err := b.Add(trade); err != nil {
			return nil, err
		}
	}
	return b.Days()
}

func TestRules(t *testing.T) {
	trades := []market.Trade{
		{Price: 0.15, Bid: 0.1, Ask: 0.2, Side: market.Sell}, // at the midquote, with no earlier price
		{Price: 0.2, Bid: 0.1, Ask: 0.2},
		{Price: 0.2, Bid: 0.2, Ask: 0.3, Side: market.Buy},
		{Price: 0.16, Bid: 0.1, Ask: 0.2},
		{Price: 0.15, Bid: 0.1, Ask: 0.2},
		{Price: 0.17, Bid: nan, Ask: nan},
		{Price: 0.1, Bid: nan, Ask: nan, Side: market.Buy, Span: time.Minute},
	}
	for rule, want := range map[Rule][]market.Side{
		Quote:    {0, 1, -1, 0, 0, 0, 1},
		LeeReady: {0, 1, -1, 1, -1, 1, 1},
		Tick:     {0, 1, 1, -1, -1, 1, 1},
		Stated:   {-1, 0, 1, 0, 0, 0, 1},
	} {
		s := signer{rule: rule}
		var got []market.Side
		for _, trade := range trades {
			got = append(got, s.sign(trade))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s gives %v, want %v", rule, got, want)
		}
	}
}

func TestEveryDayHasTheFullGrid(t *testing.T) {
	days, err := build(NewBuilder(time.Minute, Stated, Session{}),
		market.Trade{Time: at(t, "2020-01-06 09:00:59"), Price: 10, Size: 3, Side: market.Buy},
		market.Trade{Time: at(t, "2020-01-06 09:00:59"), Price: 11, Size: 1, Side: market.Sell},
		market.Trade{Time: at(t, "2020-01-08 09:02"), Price: 12, Size: 5},
	)
	if err != nil || len(days) != 2 || len(days[0]) != 3 || len(days[1]) != 3 {
		t.Fatalf("got %v, %v", days, err)
	}
	if b := days[0][0]; b.Relative() != 0.75 || b.Trades != 2 {
		t.Errorf("first bar: %+v", b)
	}
	if b := days[0][2]; b.Relative() != 0.5 || b.Price != 11 || b.Time != at(t, "2020-01-06 09:02") {
		t.Errorf("an empty bar must carry the price: %+v", b)
	}
	if !math.IsNaN(days[1][1].Price) || days[1][2].Unsigned != 5 {
		t.Errorf("no price may be carried overnight: %+v", days[1])
	}
}

func TestSessionAlignsTheBars(t *testing.T) {
	session := Session{Open: at(t, "2020-01-06 09:30").OfDay(), Close: at(t, "2020-01-06 12:00").OfDay()}
	days, err := build(NewBuilder(time.Hour, Stated, session),
		market.Trade{Time: at(t, "2020-01-06 10:29"), Size: 1, Side: market.Buy},
		market.Trade{Time: at(t, "2020-01-06 12:00"), Size: 9, Side: market.Buy},
	)
	if err != nil || len(days[0]) != 3 || days[0][0].Buy != 1 || days[0][2].Buy != 0 || days[0][2].Time != at(t, "2020-01-06 11:30") {
		t.Errorf("got %v, %v", days, err)
	}
}

func TestRepeatedHourLosesNothing(t *testing.T) {
	var trades []market.Trade
	for _, when := range []string{"17 23:10", "17 23:50", "18 00:00", "17 23:10", "17 23:40", "18 00:10"} {
		trades = append(trades, market.Trade{Time: at(t, "2018-02-"+when), Size: 1, Side: market.Buy})
	}
	days, err := build(NewBuilder(10*time.Minute, Stated, Session{}), trades...)
	if err != nil || len(days) != 2 {
		t.Fatalf("got %d days, %v", len(days), err)
	}
	var got []float64
	for _, bar := range slices.Concat(days[0][139:], days[1][:2]) {
		got = append(got, bar.Buy)
	}
	if want := []float64{2, 0, 0, 1, 1, 1, 1}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestUnsuitableDataIsExplained(t *testing.T) {
	plain := market.Trade{Price: 1, Size: 1, Bid: nan, Ask: nan}
	for _, c := range []struct {
		rule   Rule
		bar    time.Duration
		trades []market.Trade
		want   string
	}{
		{Quote, time.Minute, nil, "no trades"},
		{Quote, time.Minute, []market.Trade{plain}, "set rule to side"},
		{Stated, time.Minute, []market.Trade{plain}, "states no side"},
		{Tick, time.Minute, []market.Trade{plain, plain}, "never changes"},
		{Stated, time.Minute, []market.Trade{{Side: market.Buy}}, "volume of zero"},
		{Quote, time.Minute, []market.Trade{{Span: time.Hour}}, "multiple of 1h"},
		{Stated, time.Millisecond, []market.Trade{{Size: 1, Side: market.Buy}, {Time: at(t, "1970-01-01 23:00")}}, "longer bar"},
	} {
		if _, err := build(NewBuilder(c.bar, c.rule, Session{}), c.trades...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

// BenchmarkBars signs and sums one trade an operation, a thousand to a bar.
func BenchmarkBars(b *testing.B) {
	builder := NewBuilder(time.Minute, LeeReady, Session{})
	trade := market.Trade{Size: 1, Bid: 99, Ask: 101}
	for i := 0; b.Loop(); i++ {
		trade.Time, trade.Price = trade.Time.Add(60*time.Millisecond), float64(99+i%3)
		if err := builder.Add(trade); err != nil {
			b.Fatal(err)
		}
	}
}
