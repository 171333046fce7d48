package scaledgarch

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// starts are D, ln ν and λ near the two peaks that the likelihood often has:
// rare restarts that are violent, and frequent ones that are mild.
var starts = [][]float64{
	{0.15, math.Log(0.002), 0.5},
	{0.38, math.Log(0.06), 0.5},
}

// plain is the same for a threshold GARCH.
var plain = []float64{maxD, math.Log(minNu), 0}

// A climb ends when the next step promises less than this gain in log-likelihood.
const roughGain, fineGain = 1e-4, 1e-6

// climb returns the highest of the peaks above the starts, each on the given core.
func (s *search) climb(ctx context.Context, core []float64) (solve.Minimum, error) {
	best := solve.Minimum{F: math.Inf(1), Status: solve.Degenerate}
	for _, start := range starts {
		peak, err := s.ascend(ctx, s.box, s.start(core, start))
		if err != nil {
			return peak, err
		}
		if peak.F < best.F {
			best = peak
		}
	}
	// The fit must be no worse than the model within it.
	x := s.start(core, plain)
	s.orient(x)
	if s.value(s.decode(x)) < best.F {
		return s.ascend(ctx, s.holdingMean(s.box, x), x)
	}
	return best, nil
}

// review returns the peak, or that with a constant core if β is not identified, as in package garch.
func (s *search) review(ctx context.Context, peak solve.Minimum) (solve.Minimum, error) {
	core := peak.X[:s.atD]
	if !s.core.MayDrift(core) {
		return peak, nil
	}
	whole, flat := s.box, slices.Clone(core)
	clear(flat[s.core.AtShares-1:]) // ω = 1, and nothing else
	s.box = holding(whole, flat, s.core.AtShares, s.atD)
	constant, err := s.climb(ctx, flat)
	if err != nil || s.core.Earns(core, (constant.F-peak.F)*float64(len(s.likelihood.y))) {
		s.box = whole
		return peak, err
	}
	constant.Status = solve.Constant
	return constant, nil
}

// start joins two sets of coordinates, and moves them into the box.
func (s *search) start(core, own []float64) []float64 {
	x := slices.Concat(core, own)
	for i, v := range x {
		x[i] = min(max(v, s.box.Low[i]), s.box.High[i])
	}
	return x
}

func (s *search) holdingMean(box solve.Smooth, x []float64) solve.Smooth {
	return holding(box, x, 0, s.core.AtShapes)
}

// ascend climbs the smooth likelihood that has the directions of x, and again
// with those of its peak. The last climb holds the mean, and so is on the true one.
func (s *search) ascend(ctx context.Context, box solve.Smooth, x []float64) (solve.Minimum, error) {
	n := float64(len(s.likelihood.y))
	s.orient(x)
	box.Curvature, box.Tolerance = s.information(x), roughGain/n
	for range 2 {
		peak, err := box.Minimize(ctx, s.cost, x)
		if err != nil {
			return peak, err
		}
		x = peak.X
		if !s.orient(x) {
			break
		}
	}
	box.Tolerance = fineGain / n
	return s.holdingMean(box, x).Minimize(ctx, s.cost, x)
}

// information is the mean outer product of the days' scores, which is near the Hessian.
func (s *search) information(x []float64) [][]float64 {
	const ridge = 1e-5 // for a coordinate that has no effect here
	scores, information := s.scores(x), make([][]float64, len(x))
	for i := range information {
		information[i] = make([]float64, len(x))
		for j := range i + 1 {
			mean := dot(scores[i], scores[j]) / float64(len(scores[i]))
			information[i][j], information[j][i] = mean, mean
		}
		information[i][i] += ridge
	}
	return information
}
