package flow

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// maxBars turns a mistaken bar length into a message instead of exhausted memory.
const maxBars = 10_000_000

// Bar is the trading of one interval.
type Bar struct {
	Time                market.Time // its start
	Trades              int
	Buy, Sell, Unsigned float64
	Price, Bid, Ask     float64 // the day's last ones at the end of the bar; NaN before its first
}

// Relative returns the buyers' share of the signed volume, or 0.5 if there is none.
func (b Bar) Relative() float64 {
	if b.Buy+b.Sell == 0 {
		return 0.5
	}
	return b.Buy / (b.Buy + b.Sell)
}

func emptyBar(start market.Time) Bar {
	return Bar{Time: start, Price: math.NaN(), Bid: math.NaN(), Ask: math.NaN()}
}

// update takes those of the prices that are known.
func (b *Bar) update(price, bid, ask float64) {
	if !math.IsNaN(price) {
		b.Price = price
	}
	if !math.IsNaN(bid) {
		b.Bid = bid
	}
	if !math.IsNaN(ask) {
		b.Ask = ask
	}
}

// Session is the part of each day that bars cover. The zero Session runs from
// the earliest bar with a trade on any day to the latest, with bars counted
// from midnight.
type Session struct {
	Open, Close market.TimeOfDay
}

// Builder sums a stream of trades into bars. It keeps no trade.
type Builder struct {
	length  time.Duration
	session Session
	signer  signer
	bars    []Bar // those with a trade, in rising time
}

// NewBuilder returns a Builder of bars of the given length.
func NewBuilder(length time.Duration, rule Rule, session Session) *Builder {
	return &Builder{length: length, session: session, signer: signer{rule: rule}}
}

// Add takes the next trade. The hour that a clock change repeats is summed
// into the same bars as its first pass.
func (b *Builder) Add(t market.Trade) error {
	clock := t.Time.OfDay()
	if b.session != (Session{}) && (clock < b.session.Open || clock >= b.session.Close) {
		return nil
	}
	into := time.Duration(clock-b.session.Open) % b.length
	if into+t.Span > b.length {
		return fmt.Errorf("the data's bar of %v at %s does not fit into bars of %v; set bar to a multiple of %[1]v",
			t.Span, t.Time.Stamp(), b.length)
	}
	bar := b.barAt(t.Time.Add(-into))
	if len(b.bars) > maxBars {
		return b.tooMany()
	}
	bar.Trades++
	bar.update(t.Price, t.Bid, t.Ask)
	switch b.signer.sign(t) {
	case market.Buy:
		bar.Buy += t.Size
	case market.Sell:
		bar.Sell += t.Size
	default:
		bar.Unsigned += t.Size
	}
	return nil
}

func (b *Builder) tooMany() error {
	return fmt.Errorf("bars of %v number more than %d; use a longer bar, or fewer days with from and to", b.length, maxBars)
}

func (b *Builder) barAt(start market.Time) *Bar {
	if n := len(b.bars); n > 0 && b.bars[n-1].Time == start {
		return &b.bars[n-1]
	}
	i, found := slices.BinarySearchFunc(b.bars, start, func(bar Bar, t market.Time) int { return cmp.Compare(bar.Time, t) })
	if !found {
		b.bars = slices.Insert(b.bars, i, emptyBar(start))
	}
	return &b.bars[i]
}

// Days returns the same full grid of bars for every day that has a trade.
func (b *Builder) Days() ([][]Bar, error) {
	if err := b.checkSigned(); err != nil {
		return nil, err
	}
	session := b.session
	if session == (Session{}) {
		session = b.tradedSession()
	}
	perDay := int((time.Duration(session.Close-session.Open) + b.length - 1) / b.length)

	var days [][]Bar
	for traded := b.bars; len(traded) > 0; {
		if (len(days)+1)*perDay > maxBars {
			return nil, b.tooMany()
		}
		open := traded[0].Time.Midnight().Add(time.Duration(session.Open))
		day := make([]Bar, perDay)
		// Prices are not carried overnight: nobody can trade at yesterday's close.
		last := emptyBar(open)
		for i := range day {
			bar := emptyBar(open.Add(time.Duration(i) * b.length))
			if len(traded) > 0 && traded[0].Time == bar.Time {
				bar, traded = traded[0], traded[1:]
			}
			last.update(bar.Price, bar.Bid, bar.Ask)
			bar.update(last.Price, last.Bid, last.Ask)
			day[i] = bar
		}
		days = append(days, day)
	}
	return days, nil
}

func (b *Builder) tradedSession() Session {
	s := Session{Open: market.TimeOfDay(market.Day)}
	for _, bar := range b.bars {
		s.Open = min(s.Open, bar.Time.OfDay())
		s.Close = max(s.Close, bar.Time.OfDay()+market.TimeOfDay(b.length))
	}
	return s
}

// checkSigned explains a rule that does not suit the data.
func (b *Builder) checkSigned() error {
	switch {
	case len(b.bars) == 0 && b.session != (Session{}):
		return fmt.Errorf("there are no trades between open %v and close %v; check those, and the data's timezone", b.session.Open, b.session.Close)
	case len(b.bars) == 0:
		return errors.New("there are no trades; check the data's from, to and hours")
	case slices.ContainsFunc(b.bars, func(bar Bar) bool { return bar.Buy+bar.Sell > 0 }):
		return nil
	case !slices.ContainsFunc(b.bars, func(bar Bar) bool { return bar.Unsigned > 0 }):
		return errors.New("every trade has a volume of zero; check the data's volume column")
	case b.signer.rule == Quote:
		return errors.New("rule quote signs no trade, since none is at a known bid or ask; " +
			"give the data a quotes file, or set rule to side (if the data states it) or tick")
	case b.signer.rule == Stated:
		return errors.New("rule side signs no trade, since the data states no side; set rule to quote, lee_ready or tick")
	}
	return fmt.Errorf("rule %s signs no trade, since the price never changes", b.signer.rule)
}
