package flow

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Term is one series' part in a signal: Sign × (forecast − Neutral), summed
// over the horizon.
type Term struct {
	Series        string
	Sign, Neutral float64
}

// The terms of the paper's two signals (Section 5).
var (
	FlowTerms     = []Term{{Series: "buy", Sign: 1}, {Series: "sell", Sign: -1}}
	RelativeTerms = []Term{{Series: "relative", Sign: 1, Neutral: 0.5}}
)

// Signal adds up forecasts, one term after the other.
type Signal struct {
	Values  []float64 // at each bar; NaN unless every term has its whole horizon there
	Horizon int
	steps   []int // how many forecasts each bar has had in this term
}

// NewSignal returns an empty signal over so many bars.
func NewSignal(bars int) *Signal {
	return &Signal{Values: make([]float64, bars), steps: make([]int, bars)}
}

// Add includes the forecast made at a bar for h bars later. Each bar's come in rising h.
func (s *Signal) Add(term Term, bar, h int, forecast float64) error {
	if h <= s.steps[bar] {
		return errors.New("several cells forecast the same bar; give this stage their grid too, so that each of its cells meets one")
	}
	s.steps[bar]++
	s.Values[bar] += term.Sign * (forecast - term.Neutral)
	return nil
}

// EndTerm checks the horizon of the term that was added last.
func (s *Signal) EndTerm(term Term) error {
	longest := slices.Max(s.steps)
	switch {
	case longest == 0:
		return fmt.Errorf("%s: the table has no forecast of that series; name a stage with series: %[1]s", term.Series)
	case longest == 1:
		return fmt.Errorf("%s: a position opens at the end of the first bar forecast, so the forecasts need a horizon of at least 2", term.Series)
	case s.Horizon != 0 && longest != s.Horizon:
		return fmt.Errorf("buy has a horizon of %d and sell of %d; make them equal", s.Horizon, longest)
	}
	s.Horizon = longest
	for bar, n := range s.steps {
		if n < s.Horizon {
			s.Values[bar] = math.NaN()
		}
	}
	clear(s.steps)
	return nil
}
