package omori

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// MeanCounts returns N(t) over the shocks' periods, for each t of the window.
func (r Rule) MeanCounts(periods mixture.Ensemble) []stats.Moments {
	counts := make([]stats.Moments, r.Window)
	for _, period := range periods {
		for i, n := range r.Counts(period) {
			counts[i].Add(float64(n))
		}
	}
	return counts
}

// MeanSizes returns |x|^q over the shocks' periods, for each t of the window.
// Moment is the model's side of it.
func (r Rule) MeanSizes(periods mixture.Ensemble, q float64) []stats.Moments {
	sizes := make([]stats.Moments, r.Window)
	for _, period := range periods {
		for i, x := range period {
			sizes[i].Add(math.Pow(math.Abs(x), q))
		}
	}
	return sizes
}
