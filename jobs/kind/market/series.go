package market

import (
	"math"
	"time"
)

// Values says what the numbers of a series are.
type Values string

// The kinds of values.
const (
	Prices  Values = "prices"
	Returns Values = "returns"
	Levels  Values = "levels" // volumes, durations: not negative, never differenced
)

// Meaning is what must be known about a column of numbers to use it.
type Meaning struct {
	Type     Values  `json:"values,omitempty"`
	Multiply float64 `json:"multiply,omitempty"`  // applied to the returns; 0 means 1
	StampEnd bool    `json:"stamp_end,omitempty"` // a bar's time is its end, not its start
}

// Series is one column of a file or table, in rising time.
type Series struct {
	Times  []Time // nil when undated
	Values []float64
	Meaning
}

// Time returns the time of value i, or NoTime when the series is undated.
func (s Series) Time(i int) Time {
	if s.Times == nil {
		return NoTime
	}
	return s.Times[i]
}

// Returns gives the log differences of prices, each at the time of its later
// price, or the values themselves when they are not prices, times Multiply.
func (s Series) Returns() Series {
	out := Series{Times: s.Times, Meaning: Meaning{Type: Returns, StampEnd: s.StampEnd}}
	factor := s.Multiply
	if factor == 0 {
		factor = 1
	}
	if s.Type != Prices {
		out.Values = make([]float64, len(s.Values))
		for i, x := range s.Values {
			out.Values[i] = factor * x
		}
		return out
	}
	if len(s.Values) == 0 {
		return out
	}
	if s.Times != nil {
		out.Times = s.Times[1:]
	}
	out.Values = make([]float64, len(s.Values)-1)
	for i := range out.Values {
		out.Values[i] = factor * math.Log(s.Values[i+1]/s.Values[i])
	}
	return out
}

// Side is the side that initiated a trade.
type Side int

// The sides. Their values are the sign of the order flow.
const (
	Sell     Side = -1
	Unsigned Side = 0
	Buy      Side = 1
)

// Trade is one trade, or one side's total over a bar.
type Trade struct {
	Time  Time          `col:"time" doc:"Time of the trade."`
	Price float64       `col:"price" doc:"Price."`
	Size  float64       `col:"size" doc:"Volume."`
	Bid   float64       `col:"bid" doc:"Best bid before the trade."` // NaN when unknown
	Ask   float64       `col:"ask" doc:"Best ask before the trade."` // NaN when unknown
	Side  Side          `col:"side" doc:"1 for a buy, -1 for a sell, 0 when not stated."`
	Span  time.Duration `col:"span" doc:"Length in nanoseconds of the bar that this row totals; 0 for a single trade."`
}
