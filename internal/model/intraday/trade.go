package intraday

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// A Trade is one position, from the step at which it opens to the one at which it closes.
type Trade struct {
	Side        market.Side
	Entry, Exit int
	Return      float64 // side·(exit price/entry price − 1), before costs
}

// A Session is the outcome of one day's trading.
type Session struct {
	Date    market.Time
	Trades  []Trade
	Signals []market.Side // for each step after Condition: Buy above the band, Sell below it
	Hold    float64       // the return of holding from the close of the complete day before
}

// Trade trades the complete days of a year by the rules of section 4.2.3, and
// yields each with its band as prices. The only error is the context's.
func (d Days) Trade(ctx context.Context, year int, rule Rule, forecast Forecaster, yield func(Day, []Band, Session)) error {
	previous := math.NaN()
	for i, day := range d.All[:d.index(year+1)] {
		if day.Flaw != "" {
			continue
		}
		if math.IsNaN(previous) {
			previous = day.Price(0)
		}
		if day.Date.Year() == year && ctx.Err() == nil {
			bands := d.asPrices(forecast(i), day.Price(rule.Condition))
			session := trade(day, rule.Condition, bands)
			session.Hold = day.Close/previous - 1
			yield(day, bands, session)
		}
		previous = day.Close
	}
	return ctx.Err()
}

func (d Days) asPrices(bands []Band, centre float64) []Band {
	prices := make([]Band, len(bands))
	for i, b := range bands {
		low, high := centre*math.Exp(b.Low/d.Multiply), centre*math.Exp(b.High/d.Multiply)
		prices[i] = Band{Low: min(low, high), High: max(low, high)}
	}
	return prices
}

// trade is long above the band, short below it, and flat inside it and at the last step.
func trade(day Day, condition int, bands []Band) Session {
	session := Session{Date: day.Date, Signals: make([]market.Side, len(bands))}
	var open Trade
	for i, band := range bands {
		t := condition + 1 + i
		price, side := day.Price(t), market.Unsigned
		switch {
		case price > band.High:
			side = market.Buy
		case price < band.Low:
			side = market.Sell
		}
		session.Signals[i] = side
		if i == len(bands)-1 {
			side = market.Unsigned
		}
		if side == open.Side {
			continue
		}
		if open.Side != market.Unsigned {
			open.Exit, open.Return = t, float64(open.Side)*(price/day.Price(open.Entry)-1)
			session.Trades = append(session.Trades, open)
		}
		open = Trade{Side: side, Entry: t}
	}
	return session
}
