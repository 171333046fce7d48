package scaledgarch

import "slices"

// Restart is the probability that a day's age is 1.
type Restart struct {
	Prior    float64 // given the returns before the day
	Filtered float64 // given its own return too
	Smoothed float64 // given all the returns
}

// Restarts returns the probabilities for each return that the likelihood scores.
//
// Every age's scale depends on earlier returns alone, and not on earlier ages.
// So the ages are a hidden Markov chain, and smoothing them backwards is exact.
func (m Model) Restarts(y []float64, presample float64) []Restart {
	f, unscored := m.Filter(presample), len(m.Core.AR)
	restarts, posteriors := make([]Restart, len(y)-unscored), make([][]float64, len(y)-unscored)
	for _, v := range y[:unscored] {
		f.Observe(v)
	}
	for t, v := range y[unscored:] {
		restarts[t].Prior = f.Weights[0]
		f.Observe(v)
		restarts[t].Filtered, posteriors[t] = f.posterior[0], slices.Clone(f.posterior)
	}
	later := f.Weights
	for t, ages := range slices.Backward(posteriors) {
		smooth(ages, later)
		restarts[t].Smoothed, later = ages[0], ages
	}
	return restarts
}

// smooth turns a day's filtered law of the age into the smoothed one, given the next day's.
func smooth(ages, later []float64) {
	last := len(ages) - 1
	oldest := ages[last-1] + ages[last]
	for i, filtered := range ages {
		// A restart says nothing of the age before it, and any other age gives it
		// away, but for the last, which two ages lead to.
		ages[i] = later[0] * filtered
		switch {
		case i < last-1:
			ages[i] += later[i+1]
		case oldest > 0:
			ages[i] += later[last] * (filtered / oldest)
		}
	}
}
