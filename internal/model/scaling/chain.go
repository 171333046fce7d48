package scaling

import "math"

// RestartAfter returns the probability of a restart at the step after the
// return x (Eq. 17 and Section VIII).
func (m Model) RestartAfter(x float64) float64 {
	switch {
	case m.Leverage == 0: // which spares the processor a guess at the sign
	case x < 0:
		return min(m.Nu*(1+m.Leverage), 1)
	case x > 0:
		return min(m.Nu*(1-m.Leverage), 1)
	}
	return m.Nu
}

// AgeQuantile returns the p-quantile of the stationary age (Eq. 16), for p in [0, 1).
func (m Model) AgeQuantile(p float64) int {
	return 1 + int(min(math.Log1p(-p)/math.Log1p(-m.Nu), 1<<52))
}

// Ages returns a few dozen nodes that stand for the stationary age: their
// probabilities, and in squares[k] their a(age+k)², for k below steps.
func (m Model) Ages(steps int) (weights []float64, squares [][]float64) {
	rule := newAgeRule(m.Nu)
	table := rule.squares(m.D, steps)
	for k := range steps {
		squares = append(squares, table.row(k))
	}
	return rule.weights(m.Nu), squares
}
