package restart

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Search says how to maximise the likelihood. Only Start.Memory is required.
type Search struct {
	// Start gives the memory, the variant and the leverage, and may give first
	// values of D, Nu and Alpha.
	Start scaling.Model
	// Low and High limit D, Nu and Alpha; equal limits fix a parameter. The
	// defaults are 0.01 to 0.5, 1e-5 to 1 and 3 to 50.
	Low, High scaling.Model
	// Leverage fits λ as well, instead of keeping that of Start.
	Leverage  bool
	Particles int // during the search; default 128
	Seed      uint64
}

// Estimate is the outcome of a likelihood fit.
type Estimate struct {
	Model  scaling.Model
	LogLik float64 // mean of fresh passes with more particles than the search had
	Status solve.Status
}

// MinLength returns the fewest returns that Fit accepts.
func MinLength(memory int) int { return max(250, 2*memory) }

// Fit maximises the filter's likelihood of returns whose mean is zero. It takes
// a few hundred passes. The only error is the context's.
func Fit(ctx context.Context, x []float64, s Search) (Estimate, error) {
	return s.Finish(ctx, x, nil)
}

// run is the search. Each round of it gives evaluate some independent trials, and
// takes their log-likelihoods. The last round scores the estimate.
func (s Search) run(ctx context.Context, x []float64, moves *[]Move, evaluate func([]trial) ([]float64, error)) (Estimate, error) {
	size := stats.MeanAbs(x)
	if short := len(x) < MinLength(s.Start.Memory); short || !(size > 0 && stats.Of(x).SD() > 0) {
		return s.failure(short), nil
	}
	particles, axes := cmp.Or(s.Particles, 128), s.axes(size, len(x))
	best, status, err := climb(ctx, axes, random.New(s.Seed, "likelihood design", 0), moves, func(points [][]float64) ([]float64, error) {
		trials := make([]trial, len(points))
		for i, point := range points {
			trials[i] = trial{model: s.model(point), particles: particles}
		}
		return evaluate(trials)
	})
	if err != nil {
		return Estimate{}, err
	}
	m := s.model(best)
	if collapsed(m, x) && axes[0].low < axes[0].high {
		return s.failure(false), nil
	}
	scores, err := evaluate(slices.Repeat([]trial{{model: m, particles: 5 * particles}}, 4))
	if err != nil {
		return Estimate{}, err
	}
	return Estimate{Model: m, LogLik: stats.Of(scores).Mean(), Status: status}, nil
}

// collapsed reports whether a fit lives on returns that are all alike, as the
// zeros of stale prices are. A tiny D leaves almost no variance between the
// restarts, so the likelihood of such returns rises for as long as D falls.
func collapsed(m scaling.Model, x []float64) bool {
	const tinyD, manyAlike = 0.05, 0.1
	if m.D >= tinyD {
		return false
	}
	counts, most := map[float64]int{}, 0
	for _, v := range x {
		counts[v]++
		most = max(most, counts[v])
	}
	return float64(most) > manyAlike*float64(len(x))
}

func (s Search) failure(short bool) Estimate {
	nan := math.NaN()
	e := Estimate{Model: s.Start, LogLik: nan, Status: solve.Degenerate}
	e.Model.D, e.Model.Nu, e.Model.Alpha, e.Model.Beta = nan, nan, nan, nan
	if short {
		e.Status = solve.TooShort
	}
	return e
}

// axes lays out the search over D, ln ν, ln α, the log size of a usual return,
// and λ. The data fix that size almost independently of the rest, whereas β
// would lie along a curved ridge.
func (s Search) axes(size float64, length int) []axis {
	logAxis := func(start, low, high, step float64) axis {
		return axis{start: math.Log(start), low: math.Log(low), high: math.Log(high), step: step}
	}
	wide := min(math.Sqrt(15000/float64(length)), 3) // standard errors shrink with the length
	axes := []axis{
		{start: cmp.Or(s.Start.D, 0.25), low: cmp.Or(s.Low.D, 0.01), high: cmp.Or(s.High.D, 0.5), step: 0.02 * wide},
		logAxis(cmp.Or(s.Start.Nu, 0.02), cmp.Or(s.Low.Nu, 1e-5), cmp.Or(s.High.Nu, 1), 0.25*wide),
		logAxis(cmp.Or(s.Start.Alpha, 6), cmp.Or(s.Low.Alpha, 3), cmp.Or(s.High.Alpha, 50), 0.2*wide),
		logAxis(size, size/1000, size*1000, 0.06*wide),
		{start: s.Start.Leverage, low: s.Start.Leverage, high: s.Start.Leverage, step: 0.2 * wide},
	}
	if s.Start.Constant {
		axes[2] = axis{}
	}
	if s.Leverage {
		axes[4].low, axes[4].high = -1, 1
	}
	return axes
}

func (s Search) model(point []float64) scaling.Model {
	m := s.Start
	m.D, m.Nu = point[0], math.Exp(point[1])
	// Leverage cannot raise a probability above one.
	limit := 1/m.Nu - 1
	m.Leverage = min(max(point[4], -limit), limit)
	// a(i) is about sqrt(2D) i^(D−1/2), and the age is usually about 1/(2ν).
	usualFactor := math.Sqrt(2*m.D) * math.Pow(0.5+0.5/m.Nu, m.D-0.5)
	m.Beta = math.Exp(point[3]) / usualFactor
	if !m.Constant {
		m.Alpha = math.Exp(point[2])
		m.Beta *= math.Sqrt(m.Alpha)
	}
	return m
}
