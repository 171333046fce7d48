// Package flow turns trades into seasonally adjusted bars of buyer- and
// seller-initiated volume, and trades on forecasts of them, after Sections 2
// and 5 of the paper on adaptive order flow forecasting.
package flow

import (
	"cmp"
	"math"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// A Rule decides which side initiated a trade.
type Rule string

// The rules.
const (
	Quote    Rule = "quote"     // at or above the ask buys, at or below the bid sells
	LeeReady Rule = "lee_ready" // against the midquote, and by Tick at it or without one
	Tick     Rule = "tick"      // the direction of the last change in price
	Stated   Rule = "side"      // as the data says
)

// signer applies a rule to trades in the order in which they happened.
type signer struct {
	rule Rule
	last float64     // price of the previous trade; 0 before the first
	tick market.Side // direction of the last change in price
}

func (s *signer) sign(t market.Trade) market.Side {
	if s.last != 0 && t.Price != s.last {
		s.tick = market.Side(cmp.Compare(t.Price, s.last))
	}
	s.last = t.Price

	switch {
	case t.Span > 0 || s.rule == Stated:
		return t.Side
	case s.rule == Tick:
		return s.tick
	case s.rule == LeeReady:
		return cmp.Or(sideOfMidquote(t), s.tick)
	case t.Price >= t.Ask:
		return market.Buy
	case t.Price <= t.Bid:
		return market.Sell
	}
	return market.Unsigned
}

func sideOfMidquote(t market.Trade) market.Side {
	// Decimal prices are not exact in binary: (0.1+0.2)/2 is not 0.15.
	above, rounding := t.Price-(t.Bid+t.Ask)/2, 1e-12*math.Abs(t.Price)
	switch {
	case above > rounding:
		return market.Buy
	case above < -rounding:
		return market.Sell
	}
	return market.Unsigned
}
