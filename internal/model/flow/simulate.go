package flow

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

const (
	opening    = 9 * time.Hour
	meanVolume = 100 // of one side in one minute, at level 1
	firstPrice = 100
	pieces     = 2 // trades into which a side's volume in a minute is cut
)

// Market is a simulated market that opens at 09:00 on weekdays. Each side's
// volume in a minute is an EACD(1,1) of mean 1, times a U-shaped season, times
// the level of the regime in force.
type Market struct {
	Days, Minutes int
	Alpha, Beta   float64
	RegimeMinutes float64 // mean length of a regime; 0 for a single one of level 1
	RegimeSize    float64 // standard deviation of the log levels
	Volatility    float64 // of the midquote's log return over a minute, apart from Impact
	Impact        float64 // log return of a minute in which only buyers trade
	Spread        float64 // as a share of the midquote
}

// Regime is a stretch of time in which the levels of volume are constant.
type Regime struct {
	Start     market.Time
	Buy, Sell float64
}

// Simulate passes the trades to emit in rising time and returns the regimes.
// More days extend the same history.
func (m Market) Simulate(ctx context.Context, seed uint64, emit func(market.Trade)) ([]Regime, error) {
	rng := random.New(seed, "flow.market", 0)
	day := market.Date(2020, time.January, 6)
	regimes := []Regime{{Start: day.Add(opening), Buy: 1, Sell: 1}}
	buyers, sellers, mid := 1.0, 1.0, float64(firstPrice)
	for range m.Days {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		for i := range m.Minutes {
			start := day.Add(opening + time.Duration(i)*time.Minute)
			if m.RegimeMinutes > 0 && rng.Float64()*m.RegimeMinutes < 1 {
				regimes = append(regimes, Regime{Start: start, Buy: m.level(rng), Sell: m.level(rng)})
			}
			regime := regimes[len(regimes)-1]
			usual := meanVolume * uShape((float64(i)+0.5)/float64(m.Minutes))
			buy := usual * regime.Buy * m.draw(rng, &buyers)
			sell := usual * regime.Sell * m.draw(rng, &sellers)
			mid = m.tradeMinute(rng, start, mid, buy, sell, emit)
		}
		day = nextWeekday(day)
	}
	return regimes, nil
}

// uShape has mean 1 over [0, 1], and is three times as high at its ends as at noon.
func uShape(x float64) float64 { return 0.6 + 4.8*(x-0.5)*(x-0.5) }

func (m Market) level(rng *rand.Rand) float64 { return math.Exp(m.RegimeSize * rng.NormFloat64()) }

// draw returns a value of Eq. 1 and advances its conditional mean by Eq. 2.
func (m Market) draw(rng *rand.Rand, mean *float64) float64 {
	y := *mean * rng.ExpFloat64()
	*mean = 1 - m.Alpha - m.Beta + m.Alpha*y + m.Beta*(*mean)
	return y
}

// tradeMinute emits one minute's volumes in random order and returns the new midquote.
func (m Market) tradeMinute(rng *rand.Rand, start market.Time, mid, buy, sell float64, emit func(market.Trade)) float64 {
	var trades [2 * pieces]market.Trade
	for i := range pieces {
		trades[2*i] = market.Trade{Side: market.Buy, Size: buy / pieces}
		trades[2*i+1] = market.Trade{Side: market.Sell, Size: sell / pieces}
	}
	rng.Shuffle(len(trades), func(i, j int) { trades[i], trades[j] = trades[j], trades[i] })
	for i, t := range trades {
		t.Time = start.Add(time.Duration((float64(i) + rng.Float64()) / (2 * pieces) * float64(time.Minute)))
		t.Bid, t.Ask = mid*(1-m.Spread/2), mid*(1+m.Spread/2)
		t.Price = t.Bid
		if t.Side == market.Buy {
			t.Price = t.Ask
		}
		emit(t)
		mid *= math.Exp(m.Impact*float64(t.Side)*t.Size/(buy+sell) + m.Volatility/math.Sqrt(2*pieces)*rng.NormFloat64())
	}
	return mid
}

func nextWeekday(day market.Time) market.Time {
	if day.Std().Weekday() == time.Friday {
		return day.Add(3 * market.Day)
	}
	return day.Add(market.Day)
}
