package risk

import "math"

// Test is a likelihood ratio with its χ² p-value.
type Test struct{ Ratio, P float64 }

// Coverage tests whether hits come as often as their level, and independently.
type Coverage struct {
	N, Hits       int
	Transitions   [2][2]int // counted from a miss (0) or hit (1) to the next
	Pi01, Pi11    float64   // chances of a hit after a miss and after a hit (Eq. 33)
	Unconditional Test      // Kupiec's (Eq. 32)
	Independence  Test      // Christoffersen's
	Conditional   Test      // both at once
}

// Cover tests a run of hits against their level.
func Cover(hits []bool, level float64) Coverage {
	c, previous := Coverage{N: len(hits)}, 0
	for t, hit := range hits {
		state := 0
		if hit {
			state = 1
		}
		c.Hits += state
		if t > 0 {
			c.Transitions[previous][state]++
		}
		previous = state
	}
	c.test(level)
	return c
}

func (c *Coverage) test(level float64) {
	all, afterMiss, afterHit := tally{c.N - c.Hits, c.Hits}, tally(c.Transitions[0]), tally(c.Transitions[1])
	c.Pi01, c.Pi11 = afterMiss.rate(), afterHit.rate()
	kupiec, markov := all.ratio(level), markovRatio(afterMiss, afterHit)
	if c.N == 0 {
		kupiec = math.NaN()
	}
	if c.N < 2 {
		markov = math.NaN()
	}
	c.Unconditional = Test{Ratio: kupiec, P: math.Erfc(math.Sqrt(kupiec / 2))}
	c.Independence = Test{Ratio: markov, P: math.Erfc(math.Sqrt(markov / 2))}
	c.Conditional = Test{Ratio: kupiec + markov, P: math.Exp(-(kupiec + markov) / 2)}
}

// markovRatio is Christoffersen's, of what followed the misses and the hits.
func markovRatio(afterMiss, afterHit tally) float64 {
	pooled := tally{afterMiss[0] + afterHit[0], afterMiss[1] + afterHit[1]}.rate()
	return afterMiss.ratio(pooled) + afterHit.ratio(pooled)
}

// tally counts misses and hits.
type tally [2]int

func (t tally) rate() float64 { return float64(t[1]) / float64(t[0]+t[1]) }

// ratio is twice the log-likelihood that the observed rate gains over a given
// chance of a hit. It stays in logs, with 0·ln 0 = 0.
func (t tally) ratio(chance float64) float64 {
	total, gain := float64(t[0]+t[1]), 0.0
	for i, p := range [2]float64{1 - chance, chance} {
		if n := float64(t[i]); n > 0 {
			gain += n * math.Log(n/(total*p))
		}
	}
	return max(2*gain, 0)
}

// Hits returns the hits of the forecasts at level i.
func Hits(forecasts []Forecast, i int) []bool {
	hits := make([]bool, len(forecasts))
	for t, f := range forecasts {
		hits[t] = f.Hit(i)
	}
	return hits
}
