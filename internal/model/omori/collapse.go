package omori

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Collapse returns x_t/a_t for every return after a shock, each as a history of
// one step. In the model they all have the scaling function as their density
// (Eq. 2.49). The shocks are left out: they were picked for their size, so
// neither they nor any sum that holds them has that density.
func Collapse(periods mixture.Ensemble, d float64) mixture.Ensemble {
	var collapsed mixture.Ensemble
	for _, period := range periods {
		for t := 2; t <= len(period); t++ {
			collapsed = append(collapsed, []float64{period[t-1] / mixture.Process{D: d}.Width(t-1, t)})
		}
	}
	return collapsed
}

// Exponent returns the D, from 0.01 to 1, that gives the best Collapse: the one
// with which ln⟨|x_t/a_t|^q⟩ varies least over t, summed over mixture.Orders.
func Exponent(periods mixture.Ensemble) (float64, solve.Status) {
	const low, high = 0.01, 1
	if len(periods) == 0 || periods.Steps() < 3 {
		return math.NaN(), solve.TooShort
	}
	var moments [len(mixture.Orders)][]float64
	for i, q := range mixture.Orders {
		moments[i] = periods.AbsMoments(q)
	}
	d, spread := solve.Scalar(func(d float64) (total float64) {
		for i, q := range mixture.Orders {
			var logs stats.Moments
			for t := 2; t <= periods.Steps(); t++ {
				if moment := moments[i][t-1]; moment > 0 {
					logs.Add(math.Log(moment)/q - math.Log(mixture.Process{D: d}.Width(t-1, t)))
				}
			}
			total += logs.Variance()
		}
		return total
	}, low, high, 1e-7)
	switch {
	case math.IsNaN(spread):
		return math.NaN(), solve.Degenerate
	case min(d-low, high-d) < 1e-5:
		return d, solve.Boundary
	}
	return d, solve.OK
}
