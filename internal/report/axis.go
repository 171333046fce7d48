package report

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"

	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// unit says how the numbers on an axis are to be read.
type unit int

const (
	number   unit = iota
	instant       // a market.Time
	clock         // microseconds since midnight
	category      // an index of the axis's names
)

// axis turns values into coordinates, and coordinates into labelled ticks.
type axis struct {
	figure.Axis
	unit  unit
	names []string
	whole bool // its columns hold integers
}

// largest is the size beyond which a value is left out like an infinite one,
// since the arithmetic of the axes would overflow.
const largest = 1e150

// place returns the coordinate of v, or NaN if it has none.
func (a *axis) place(v float64) float64 {
	switch {
	case !(math.Abs(v) < largest), a.Log && v < 1/largest:
		return math.NaN()
	case a.Log:
		return math.Log10(v)
	}
	return v
}

// placeName returns the coordinate of a category, or NaN if there is no room for it.
func (a *axis) placeName(name string) float64 {
	i := slices.Index(a.names, name)
	if i < 0 {
		if len(a.names) == maxCategories {
			return math.NaN()
		}
		i, a.names = len(a.names), append(a.names, name)
	}
	return float64(i)
}

// span is a range of coordinates. It is empty while low > high.
type span struct{ low, high float64 }

func emptySpan() span { return span{low: math.Inf(1), high: math.Inf(-1)} }

func (s *span) cover(values ...float64) {
	for _, v := range values {
		if !math.IsNaN(v) {
			s.low, s.high = min(s.low, v), max(s.high, v)
		}
	}
}

// padded widens a span by a share of itself, or gives it a width if it has none.
func (a *axis) padded(s span, share float64) span {
	size := max(math.Abs(s.low), math.Abs(s.high))
	pad := share * (s.high - s.low)
	switch {
	case a.unit == category:
		return span{low: -0.6, high: float64(len(a.names)) - 0.4}
	case s.high-s.low > 1e-12*size && size > 1/largest:
	case a.unit != number:
		pad = float64(market.Day.Microseconds())
	case a.Log || size <= 1/largest:
		pad = 0.5
	default:
		pad = 0.1 * size
	}
	return span{low: s.low - pad, high: s.high + pad}
}

// ticks returns at most about n ticks within s.
func (a *axis) ticks(s span, n int) []plot.Tick {
	var ticks []plot.Tick
	switch {
	case a.unit == category:
		for i, name := range a.names {
			ticks = append(ticks, plot.Tick{Value: float64(i), Label: shorten(name, 24)})
		}
	case a.unit != number:
		ticks = timeTicks(s, n, a.unit)
	case a.Log:
		ticks = logTicks(s, n)
	case a.whole && s.high-s.low >= 1:
		ticks = linearTicks(s, int(min(float64(n), math.Ceil(s.high-s.low))))
	default:
		ticks = linearTicks(s, n)
	}
	return slices.DeleteFunc(ticks, func(t plot.Tick) bool { return t.Value < s.low || t.Value > s.high })
}

// roundStep returns the least 1, 2 or 5 times a power of ten that is at least x.
func roundStep(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= x {
			return m * power
		}
	}
	return 10 * power
}

func linearTicks(s span, n int) []plot.Tick {
	step := roundStep((s.high - s.low) / float64(n))
	decimals := max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	var ticks []plot.Tick
	for i := range n + 1 {
		v := (math.Ceil(s.low/step) + float64(i)) * step
		label := strconv.FormatFloat(v, 'f', decimals, 64)
		if v == 0 || len(label) > 7 {
			label = formatNumber(v, 13)
		}
		ticks = append(ticks, plot.Tick{Value: v, Label: label})
	}
	return ticks
}

func logTicks(s span, n int) []plot.Tick {
	decades := s.high - s.low
	if decades < 0.75 {
		ticks := linearTicks(span{low: math.Pow(10, s.low), high: math.Pow(10, s.high)}, n)
		for i := range ticks {
			ticks[i].Value = math.Log10(ticks[i].Value)
		}
		return ticks
	}
	multiples, step := []float64{1}, math.Ceil(decades/float64(n))
	if 3*decades <= float64(n+2) {
		multiples = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for e := math.Floor(s.low/step) * step; e <= s.high; e += step {
		for _, m := range multiples {
			ticks = append(ticks, plot.Tick{Value: e + math.Log10(m), Label: formatNumber(m*math.Pow(10, e), 3)})
		}
	}
	return ticks
}

func timeTicks(s span, n int, u unit) []plot.Tick {
	first, last := market.Time(s.low), market.Time(s.high)
	least := (s.high - s.low) / float64(n) // in microseconds: centuries overflow a Duration
	if months := least / float64((30 * market.Day).Microseconds()); months > 0.5 && u == instant {
		return monthTicks(first, last, months)
	}
	step := time.Second
	for _, candidate := range []time.Duration{
		time.Second, 10 * time.Second, time.Minute, 5 * time.Minute, 15 * time.Minute, 30 * time.Minute,
		time.Hour, 2 * time.Hour, 3 * time.Hour, 6 * time.Hour, 12 * time.Hour,
		market.Day, 2 * market.Day, 3 * market.Day, 7 * market.Day, 14 * market.Day,
	} {
		step = candidate
		if float64(step.Microseconds()) >= least {
			break
		}
	}
	var ticks []plot.Tick
	for t := first.Midnight(); t <= last; t = t.Add(step) {
		if t < first {
			continue
		}
		label := t.OfDay().String()
		switch {
		case u == instant && t.OfDay() == 0:
			label = t.String()
		case u == instant && len(ticks) == 0 && first.Midnight() == last.Midnight():
			label = t.Midnight().String() + " " + label
		}
		ticks = append(ticks, plot.Tick{Value: float64(t), Label: label})
	}
	return ticks
}

// monthTicks marks the starts of months or years, at least the given number of months apart.
func monthTicks(first, last market.Time, months float64) []plot.Tick {
	step, layout := 12*int(roundStep(max(1, months/12))), "2006"
	for _, m := range []int{6, 3, 2, 1} {
		if float64(m) >= months {
			step, layout = m, "2006-01"
		}
	}
	var ticks []plot.Tick
	for m := first.Year() * 12 / step * step; m/12 <= last.Year(); m += step {
		t := market.Date(m/12, time.Month(m%12+1), 1)
		ticks = append(ticks, plot.Tick{Value: float64(t), Label: t.Std().Format(layout)})
	}
	return ticks
}

// formatNumber writes v to the given significant digits, without dropping any
// digit of its whole part and with an exponent only where that is shorter to read.
func formatNumber(v float64, digits int) string {
	size := math.Abs(v)
	if size == 0 {
		return "0"
	}
	if size >= math.Pow(10, float64(digits)) && size < 1e15 {
		digits = int(math.Log10(size)) + 1
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	plain := strconv.FormatFloat(rounded, 'f', -1, 64)
	short := strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e-").Replace(strconv.FormatFloat(rounded, 'e', -1, 64))
	if len(plain) > len(short)+2 {
		return short
	}
	return plain
}
