package stats

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// BlockLength returns the mean block of a stationary bootstrap on n losses. It
// is 20, but shorter in a short sample, whose variance long blocks understate,
// and longer where overlap in a row share a return. Enough reports whether the
// sample has the blocks that a test of the right size needs.
func BlockLength(n, overlap int) (length float64, enough bool) {
	const usual, blocks = 20, 100
	length = min(usual, max(1, float64(n)/blocks))
	if overlap > 1 {
		length = max(length, 5*float64(overlap))
	}
	return length, float64(n) >= length*blocks*0.999
}

// ConfidenceSet is the model confidence set of Hansen, Lunde and Nason (2011),
// by the range statistic. At confidence 1 - α it holds the models whose p-value is α or more.
type ConfidenceSet struct {
	P  []Chance
	SE [][]float64 // of the difference of two models' mean losses
}

// NewConfidenceSet takes a series of losses for each model, all of the same
// times. The only error is the context's.
func NewConfidenceSet(ctx context.Context, losses [][]float64, block float64, resamples int, rng *rand.Rand) (ConfidenceSet, error) {
	drawn, err := resampleMeans(ctx, losses, block, resamples, rng)
	if err != nil {
		return ConfidenceSet{}, err
	}
	models := len(losses)
	set := ConfidenceSet{P: make([]Chance, models), SE: bootstrapErrors(losses, block)}
	means, t := make([]float64, models), make([][]float64, models) // t[i][j] is large if i loses more than j
	for i := range models {
		means[i], t[i] = Mean(losses[i]), make([]float64, models)
		for j := range i {
			if excess := means[i] - means[j]; excess != 0 {
				t[i][j], t[j][i] = excess/set.SE[i][j], -excess/set.SE[i][j]
			}
		}
	}
	order, ranges := eliminate(t)

	// Going backwards, each step adds one model to the ranges of the resamples.
	exceeded, drawnRanges := make([]int, models), make([]float64, resamples)
	for step := models - 1; step >= 0; step-- {
		i := order[step]
		for _, j := range order[step+1:] {
			se := set.SE[i][j]
			for b := 0; se > 0 && b < resamples; b++ {
				drawnRanges[b] = max(drawnRanges[b], math.Abs(drawn[i][b]-drawn[j][b])/se)
			}
		}
		for _, r := range drawnRanges {
			if r >= ranges[step] {
				exceeded[step]++
			}
		}
	}
	most := 0
	for step, i := range order {
		most = max(most, exceeded[step])
		set.P[i] = Share(most, resamples)
	}
	return set, nil
}

// eliminate returns the models in the order in which they leave the set, and
// the range statistic of those that were left before each did.
func eliminate(t [][]float64) (order []int, ranges []float64) {
	left := make([]int, len(t))
	for i := range left {
		left[i] = i
	}
	for len(left) > 0 {
		worst, largest := 0, 0.0
		for k, i := range left {
			for _, j := range left {
				if t[i][j] > largest {
					worst, largest = k, t[i][j]
				}
			}
		}
		order, ranges = append(order, left[worst]), append(ranges, largest)
		left = slices.Delete(left, worst, worst+1)
	}
	return order, ranges
}

// bootstrapErrors returns the deviation of the difference of each two means
// over all possible resamples. Taking it from
// the drawn ones would add to the error of the p-values.
func bootstrapErrors(series [][]float64, block float64) [][]float64 {
	n, k := len(series[0]), len(series)
	centred, smoothed, se := make([][]float64, k), make([][]float64, k), make([][]float64, k)
	for i, x := range series {
		centred[i], smoothed[i], se[i] = Demean(x), Demean(x), make([]float64, k)
		// Two values so many steps apart are in one block with the chance together.
		for lag, together := 1, 1-1/block; lag < n && together > 1e-6; lag, together = lag+1, together*(1-1/block) {
			weight := 2 * together * (1 - float64(lag)/float64(n))
			for t, v := range centred[i][lag:] {
				smoothed[i][t] += weight * v
			}
			for t, v := range centred[i][:lag] {
				smoothed[i][n-lag+t] += weight * v
			}
		}
		for j := range i {
			total := 0.0
			for t := range n {
				total += (centred[i][t] - centred[j][t]) * (smoothed[i][t] - smoothed[j][t])
			}
			se[i][j] = math.Sqrt(max(total, 0)) / float64(n)
			se[j][i] = se[i][j]
		}
	}
	return se
}

// resampleMeans draws, by Politis and Romano's stationary bootstrap, the mean
// of each series less its own. All the series take the same blocks.
func resampleMeans(ctx context.Context, series [][]float64, block float64, resamples int, rng *rand.Rand) ([][]float64, error) {
	// A block's sum is a difference of running sums. Centred values sum to zero,
	// so a block that wraps round the end needs no correction.
	n, k := len(series[0]), len(series)
	running, means := make([]float64, n*k), make([][]float64, k)
	for i, x := range series {
		for t, v := range Demean(x)[:n-1] {
			running[(t+1)*k+i] = running[t*k+i] + v
		}
		means[i] = make([]float64, resamples)
	}
	extra, sums := -1/math.Log1p(-1/block), make([]float64, k)
	for b := range resamples {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		clear(sums)
		for left := n; left > 0; {
			from, length := rng.IntN(n), min(left, 1+int(extra*rng.ExpFloat64()))
			to := from + length
			if to >= n {
				to -= n
			}
			for i := range sums {
				sums[i] += running[to*k+i] - running[from*k+i]
			}
			left -= length
		}
		for i, sum := range sums {
			means[i][b] = sum / float64(n)
		}
	}
	return means, nil
}
