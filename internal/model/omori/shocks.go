// Package omori counts the aftershocks that follow large returns, fits Omori's
// law to them and predicts them from the scaling model. It follows chapter 3
// of Camana's thesis, whose equation numbers it uses.
//
// The main shock is at t = 1, and a curve holds its value for t at index t−1.
package omori

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/mixture"
)

// Rule says what a shock and an aftershock are (section 3.3.3). A main shock is
// a return larger in size than Shock that starts a period of Window returns
// with no other such return. An aftershock is a later return of that period
// larger in size than Aftershock.
type Rule struct {
	Shock, Aftershock float64
	Window            int
}

// Periods returns the index in x of each main shock, and the returns of its period.
func (r Rule) Periods(x []float64) (starts []int, periods mixture.Ensemble) {
	s := scanner{Rule: r}
	s.feed(x, func(end int, period []float64) {
		starts, periods = append(starts, end-r.Window), append(periods, slices.Clone(period))
	})
	return starts, periods
}

// Counts returns N(t), the number of aftershocks up to each t of one period.
func (r Rule) Counts(period []float64) []int {
	counts := make([]int, len(period))
	r.addCounts(counts, period)
	return counts
}

func (r Rule) addCounts(totals []int, period []float64) {
	n := 0
	for i := 1; i < len(period); i++ {
		if math.Abs(period[i]) > r.Aftershock {
			n++
		}
		totals[i] += n
	}
}

// scanner finds the periods of a series that arrives in pieces.
type scanner struct {
	Rule
	open []float64 // the returns since the last large one, while they fill no window
}

// feed yields each period that ends within x, with the index in x after its end.
func (s *scanner) feed(x []float64, yield func(end int, period []float64)) {
	shock, open := s.Shock, s.open
	for i := 0; i < len(x); i++ {
		if len(open) == 0 {
			i += calm(x[i:], shock)
			if i == len(x) {
				break
			}
		}
		v := x[i]
		if math.Abs(v) > shock {
			open = open[:0]
		}
		open = append(open, v)
		if len(open) == s.Window {
			yield(i+1, open)
			open = open[:0]
		}
	}
	s.open = open
}

// calm counts the returns before the first that is larger in size than shock.
// Nearly all of a history passes through this loop, so it is kept tight.
func calm(x []float64, shock float64) int {
	for i, v := range x {
		if v > shock || v < -shock {
			return i
		}
	}
	return len(x)
}
