package batch

import (
	"math"

	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// A sample is a window whose returns are seen divided by their standard deviation.
// If the mean is held at zero, all is measured about zero.
type sample struct {
	Window
	n, sd   float64
	mean    float64 // in standard deviations
	meanAbs float64 // the mean distance from the mean, likewise
	largest float64 // the greatest such distance
}

// survey also says whether the window can be fitted at all.
func (s *Spec) survey(y []float64, w Window) (sample, solve.Status) {
	y = y[w.From:w.To]
	if len(y) < s.MinLength {
		return sample{}, solve.TooShort
	}
	mean := spreadAbout(y, 0).mean
	about := spreadAbout(y, mean)
	sd := math.Sqrt(about.meanSquare)
	if !(sd > 1e-9*math.Abs(mean)) || math.IsInf(sd, 0) {
		return sample{}, solve.Degenerate
	}
	if s.ZeroMean {
		mean, about = 0, spreadAbout(y, 0)
		sd = math.Sqrt(about.meanSquare)
	}
	return sample{
		Window: w, n: float64(len(y)), sd: sd,
		mean: mean / sd, meanAbs: about.meanAbs / sd, largest: about.largest / sd,
	}, solve.OK
}

// A spread describes the deviations of some values from a centre.
type spread struct{ mean, meanAbs, meanSquare, largest float64 }

func spreadAbout(y []float64, centre float64) spread {
	var sums deviations
	var plain, abs, squares, largest float64
	rows := len(y) / width
	deviationRows(simd.Current(), &sums, y, centre, rows)
	for l := range width {
		plain, abs, squares = plain+sums.plain[l], abs+sums.abs[l], squares+sums.squares[l]
		largest = max(largest, sums.largest[l])
	}
	for _, v := range y[rows*width:] {
		v -= centre
		plain, abs, squares = plain+v, abs+math.Abs(v), squares+v*v
		largest = max(largest, math.Abs(v))
	}
	n := float64(len(y))
	return spread{mean: plain / n, meanAbs: abs / n, meanSquare: squares / n, largest: largest}
}
