package risk

import (
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// noise is draws of a figure's Monte Carlo error, one from each group of parts.
// Draws of different figures from the same group err together as the figures
// do. An exact figure has none.
type noise []float64

// newNoise returns the noise in factor times the total of sums, one from each group.
func newNoise(groups []group, sums []float64, factor float64) noise {
	n, total := float64(len(groups)), stats.Sum(sums)
	draws := make(noise, len(groups))
	for i, g := range groups {
		draws[i] = factor * (sums[i] - g.weight*total) * n / math.Sqrt(n-1)
	}
	return draws
}

// se returns the standard error, or NaN for an exact figure.
func (n noise) se() float64 {
	squares := 0.0
	for _, draw := range n {
		squares += draw * draw
	}
	return math.Sqrt(squares / float64(len(n)))
}

// Replicas is the number of different results that Replica gives.
const Replicas = pathGroups

// Replica returns the forecasts as other random numbers might have made them,
// with the change multiplied by size. The spread of a statistic over the replicas
// of size 1 is its Monte Carlo error.
func Replica(forecasts []Forecast, k int, size float64) []Forecast {
	replica := slices.Clone(forecasts)
	for t := range replica {
		f := &replica[t]
		if !f.Simulated() {
			continue
		}
		draws := len(f.Noise) / (2*len(f.Tails) + 1)
		draw := func(figure int) float64 { return size * f.Noise[figure*draws+k%draws] }
		f.Tails = slices.Clone(f.Tails)
		for i := range f.Tails {
			f.Tails[i].VaR += draw(2 * i)
			f.Tails[i].ES += draw(2*i + 1)
		}
		f.LogScore += draw(2 * len(f.Tails))
	}
	return replica
}
