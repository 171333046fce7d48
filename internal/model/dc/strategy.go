package dc

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Positions holds, for each price, the units held from it to the next one: 1,
// -1 or 0. Each depends on the prices up to its own.
type Positions []int

// OvershootTime predicts the length of an overshoot from the events of training
// prices: their mean, to the nearest bar and at least one. It takes two events.
func OvershootTime(training []float64, threshold float64) (bars int, ok bool) {
	mean := Summarize(training, Events(training, threshold)).Overshoot
	if math.IsNaN(mean) {
		return 0, false
	}
	return max(int(math.Round(mean)), 1), true
}

// Follow is strategy DC1 over n prices: hold the direction of the last event.
func Follow(events []Event, n int) Positions { return Anticipate(events, n, n) }

// Anticipate is strategy DC2: as DC1, but reversed once the predicted
// overshoot has passed.
func Anticipate(events []Event, n, overshoot int) Positions {
	positions := make(Positions, n)
	for k, e := range events {
		end := n
		if k+1 < len(events) {
			end = events[k+1].Confirmed
		}
		for t := e.Confirmed; t < end; t++ {
			positions[t] = e.Direction
			if t >= e.Confirmed+overshoot {
				positions[t] = -e.Direction
			}
		}
	}
	return positions
}

// Crossover is the baseline MW: long while the mean of the last few prices is
// above that of the last many, short while it is below, unchanged at a tie.
func Crossover(prices []float64, few, many int) Positions {
	const tie = 1e-10 // above the rounding of the running sums, below any tick
	positions := make(Positions, len(prices))
	var fast, slow float64
	held := 0
	for t, p := range prices {
		fast, slow = fast+p, slow+p
		if t >= few {
			fast -= prices[t-few]
		}
		if t >= many {
			slow -= prices[t-many]
		}
		if gap := fast*float64(many)/(slow*float64(few)) - 1; t >= many-1 && math.Abs(gap) > tie {
			held = int(math.Copysign(1, gap))
		}
		positions[t] = held
	}
	return positions
}

// Turns marks, among n prices, those that confirm an event and those at which
// DC2 reverses: the DC and predicted OS periods of Table VI.
func Turns(events []Event, n, overshoot int) (confirmed, predicted []bool) {
	confirmed, predicted = make([]bool, n), make([]bool, n)
	for k, e := range events {
		confirmed[e.Confirmed] = true
		if t := e.Confirmed + overshoot; t < n && (k+1 == len(events) || t < events[k+1].Confirmed) {
			predicted[t] = true
		}
	}
	return confirmed, predicted
}

// Market is what a position taken at price t meets.
type Market struct {
	Returns      []float64 // from price t to the next
	Lower, Upper []float64 // the quantiles forecast for that return in each tail, or NaN
	Cost         float64   // of trading one unit, as a return
}

// Outcome is the result of one position.
type Outcome struct {
	Traded     int // units, to reach the position
	Gross, Net float64
	VaR        float64 // of Gross; NaN when flat or without a forecast
}

// Outcome values position t. A short position's risk is the upper tail.
func (m Market) Outcome(positions Positions, t int) Outcome {
	held := float64(positions[t])
	o := Outcome{Traded: positions[t], Gross: held * m.Returns[t], VaR: math.NaN()}
	if t > 0 {
		o.Traded -= positions[t-1]
	}
	o.Traded = max(o.Traded, -o.Traded)
	o.Net = o.Gross - m.Cost*float64(o.Traded)
	switch {
	case held > 0:
		o.VaR = m.Lower[t]
	case held < 0:
		o.VaR = -m.Upper[t]
	}
	return o
}

// Equity returns the net returns summed up to and including each position. The
// sum starts again at position test.
func (m Market) Equity(positions Positions, test int) []float64 {
	equity, total := make([]float64, len(m.Returns)), 0.0
	for t := range equity {
		if t == test {
			total = 0
		}
		total += m.Outcome(positions, t).Net
		equity[t] = total
	}
	return equity
}

// Record is a column of Table V or VI.
type Record struct {
	Net, VaR   Spread
	Gross      stats.Moments
	Traded     int
	Violations int // gross returns below their VaR
	// SameBar credits each position with the return that led to it. Nobody can
	// earn that, but it appears to be what the paper reports.
	SameBar stats.Moments
}

// Record sums up the returns [from, to), for the positions taken at the marked
// prices, or at all when marked is nil.
func (m Market) Record(positions Positions, from, to int, marked []bool) (r Record) {
	for t := from; t < to; t++ {
		if marked == nil || marked[t] {
			r.add(m.Outcome(positions, t))
		}
		if marked == nil || marked[t+1] {
			r.SameBar.Add(float64(positions[t+1]) * m.Returns[t])
		}
	}
	return r
}

func (r *Record) add(o Outcome) {
	r.Net.add(o.Net)
	r.Gross.Add(o.Gross)
	r.Traded += o.Traded
	if !math.IsNaN(o.VaR) {
		r.VaR.add(o.VaR)
	}
	if o.Gross < o.VaR {
		r.Violations++
	}
}

// BreakEven returns the cost of a unit at which the net return would be zero.
func (r Record) BreakEven() float64 {
	return r.Gross.Mean() * float64(r.Gross.N()) / float64(r.Traded)
}

// Spread is moments with the extremes.
type Spread struct {
	stats.Moments
	least, most float64
}

func (s *Spread) add(x float64) {
	if s.N() == 0 {
		s.least, s.most = x, x
	}
	s.least, s.most = min(s.least, x), max(s.most, x)
	s.Add(x)
}

// Range returns the extremes, or NaN for no values.
func (s Spread) Range() (least, most float64) {
	if s.N() == 0 {
		return math.NaN(), math.NaN()
	}
	return s.least, s.most
}
