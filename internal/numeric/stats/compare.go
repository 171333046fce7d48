package stats

import "math"

// DieboldMariano tests whether a series of loss differences has mean zero, and
// returns the statistic and its two-sided normal p-value. The variance is
// Newey and West's with their bandwidth 4(n/100)^(2/9), widened to horizon - 1
// for overlapping forecasts. Both are NaN when the differences do not vary.
func DieboldMariano(differences []float64, horizon int) (statistic, p float64) {
	n := float64(len(differences))
	if n < 2 {
		return math.NaN(), math.NaN()
	}
	lags := max(horizon-1, int(4*math.Pow(n/100, 2.0/9)))
	centred := Demean(differences)
	variance := 0.0
	for lag := 0; lag <= lags && lag < len(centred); lag++ {
		products := 0.0
		for i, v := range centred[lag:] {
			products += v * centred[i]
		}
		weight := 2 * (1 - float64(lag)/float64(lags+1))
		if lag == 0 {
			weight = 1
		}
		variance += weight * products / n
	}
	if !(variance > 0) {
		return math.NaN(), math.NaN()
	}
	statistic = Mean(differences) / math.Sqrt(variance/n)
	return statistic, math.Erfc(math.Abs(statistic) / math.Sqrt2)
}
