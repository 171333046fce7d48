package omori

import (
	"context"
	"sync"

	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Tally is the aftershocks of one history.
type Tally struct {
	Shocks int
	Totals []int // N(t) added over the shocks
}

// Mean returns N(t) averaged over the shocks, or NaN when there is none.
func (h Tally) Mean(t int) float64 { return float64(h.Totals[t-1]) / float64(h.Shocks) }

// Tally counts the aftershocks in a history of the given length, which read
// supplies piece by piece. The only error is the context's.
func (r Rule) Tally(ctx context.Context, length int, read func(x []float64)) (Tally, error) {
	tally, s := Tally{Totals: make([]int, r.Window)}, scanner{Rule: r}
	buffer := pieces.Get().(*[1024]float64)
	defer pieces.Put(buffer)
	piece := buffer[:]
	for left := length; left > 0; left -= len(piece) {
		if err := ctx.Err(); err != nil {
			return Tally{}, err
		}
		piece = piece[:min(left, len(piece))]
		read(piece)
		s.feed(piece, func(_ int, period []float64) {
			tally.Shocks++
			r.addCounts(tally.Totals, period)
		})
	}
	return tally, nil
}

// pieces spares each short history the page faults of a fresh buffer.
var pieces = sync.Pool{New: func() any { return new([1024]float64) }}

// Spread describes N(t) at one t across histories.
type Spread struct {
	// Of the histories' own means, over those that have a shock.
	Mean, SE, Q05, Q95, Q05SE, Q95SE float64
	// Pooled weighs every shock alike, so it tends to the mean of one endless
	// history, however short the histories are.
	Pooled, PooledSE float64
}

// Summarise takes each history's number of shocks and its total of N(t).
func Summarise(shocks, totals []int) Spread {
	var means []float64
	counts, sums := make([]float64, len(shocks)), make([]float64, len(shocks))
	for i, n := range shocks {
		counts[i], sums[i] = float64(n), float64(totals[i])
		if n > 0 {
			means = append(means, sums[i]/counts[i])
		}
	}
	moments, sorted := stats.Of(means), stats.Sorted(means)
	s := Spread{
		Mean: moments.Mean(), SE: moments.SE(), Q05: stats.Quantile(sorted, 0.05), Q95: stats.Quantile(sorted, 0.95),
		Q05SE: stats.QuantileSE(sorted, 0.05), Q95SE: stats.QuantileSE(sorted, 0.95),
	}
	s.Pooled, s.PooledSE = stats.Ratio(sums, counts)
	return s
}
