package risk

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/stat/combin"
	"gonum.org/v1/gonum/stat/distuv"
)

// The values of χ² with one and two degrees of freedom that reject at 5%.
const critical1, critical2 = 3.841458820694124, 5.991464547107979

// KupiecRegion returns the fewest and the most hits in n forecasts that
// Kupiec's test does not reject at 5%.
func KupiecRegion(n int, level float64) (low, high int) {
	rejects := func(hits int) bool { return tally{n - hits, hits}.ratio(level) > critical1 }
	expected := int(math.Round(float64(n) * level))
	low = sort.Search(expected, func(hits int) bool { return !rejects(hits) })
	return low, expected + sort.Search(n-expected, func(more int) bool { return rejects(expected + more + 1) })
}

// tailChance is the chance of a breach.
func tailChance(level float64) float64 { return min(level, 1-level) }

// Zone returns the Basel traffic light. It turns yellow when a right model has
// a chance of 95% of no more breaches than these, and red at 99.99%. No breach
// at all is green, and no forecast has no zone.
func Zone(n, hits int, level float64) string {
	breaches := hits
	if level > 0.5 {
		breaches = n - hits
	}
	if n == 0 {
		return ""
	}
	switch chance := (distuv.Binomial{N: float64(n), P: tailChance(level)}).CDF(float64(breaches)); {
	case breaches == 0 || chance < 0.95:
		return "green"
	case chance < 0.9999:
		return "yellow"
	}
	return "red"
}

// Sizes are the chances that the tests of a Coverage reject a right model at 5%.
type Sizes struct{ Unconditional, Independence, Conditional float64 }

// Trusted reports whether a test of this true size may be read as one of 5%.
func Trusted(size float64) bool { return size >= 0.03 && size <= 0.075 }

// KupiecSize returns the exact size of Kupiec's test on n forecasts.
func KupiecSize(n int, level float64) float64 {
	low, high := KupiecRegion(n, level)
	hits := distuv.Binomial{N: float64(n), P: level}
	return hits.CDF(float64(low-1)) + 1 - hits.CDF(float64(high))
}

// manyPairs is the expected number of breaches in a row from which all three
// sizes are trusted, given a hundred forecasts.
const manyPairs = 6

// DoubtfulSizes returns the exact sizes on n forecasts, if any of them is not trusted.
func DoubtfulSizes(n int, level float64) (_ Sizes, doubtful bool) {
	p := tailChance(level)
	if n < 2 || n >= 100 && float64(n)*p*p >= manyPairs {
		return Sizes{}, false
	}
	s := exactSizes(n, p)
	return s, !Trusted(s.Unconditional) || !Trusted(s.Independence) || !Trusted(s.Conditional)
}

// exactSizes sums over every table of transitions that is not negligible. A
// sequence of hits has a table for its number of hits, of runs of them, and of
// its two ends that are hits.
func exactSizes(n int, p float64) Sizes {
	const negligible = 1e-8
	s := Sizes{Unconditional: KupiecSize(n, p)}
	add := func(chance, kupiec, markov float64) {
		if markov > critical1 {
			s.Independence += chance
		}
		if kupiec+markov > critical2 {
			s.Conditional += chance
		}
	}
	binomial := distuv.Binomial{N: float64(n), P: p}
	for hits := 0; hits <= n; hits++ {
		misses, ofHits := n-hits, binomial.Prob(float64(hits))
		if ofHits < negligible {
			if float64(hits) > binomial.Mean() {
				break
			}
			continue
		}
		kupiec := tally{misses, hits}.ratio(p)
		if hits == 0 || misses == 0 {
			add(ofHits, kupiec, 0)
			continue
		}
		// The runs go into the misses+1 gaps, of which two are the ends.
		gaps, most := float64(misses+1), min(hits, misses+1)
		logChance := math.Log(ofHits) + logChoose(hits-1, most-1) + logChoose(misses+1, most) - logChoose(n, hits)
		for runs := most; runs >= 1; runs-- {
			r := float64(runs)
			step := (r - 1) / (float64(hits) - r + 1) * r / (gaps - r + 1)
			chance := math.Exp(logChance)
			if chance < negligible && step < 1 {
				break
			}
			logChance += math.Log(step)
			for ends, ways := range [3]float64{(gaps - r) * (gaps - r - 1), 2 * r * (gaps - r), r * (r - 1)} {
				if share := chance * ways / (gaps * (gaps - 1)); share >= negligible {
					// A table and its transpose have the same ratio, so which end is a hit does not matter.
					into, out, stay := runs-ends/2, runs-(ends+1)/2, hits-runs
					add(share, kupiec, markovRatio(tally{n - 1 - into - out - stay, into}, tally{out, stay}))
				}
			}
		}
	}
	return s
}

func logChoose(n, k int) float64 { return combin.LogGeneralizedBinomial(float64(n), float64(k)) }
