package mixture

import (
	"context"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Method names a way to fit the mixture at a given D.
type Method string

// The methods.
const (
	Collapse Method = "collapse" // likelihood of the pooled (x_1 + … + x_t)/t^D
	Chi2     Method = "chi2"     // Pearson's χ² of their histogram
	Joint    Method = "joint"    // likelihood of whole histories (Eq. 4.2)
)

// MinHistories is the size of the smallest ensemble that can be fitted.
const MinHistories = 5

// Spec chooses what to fit, and how.
type Spec struct {
	Form   Form
	Skew   bool
	Method Method
	D      float64  // 0 takes the ensemble's Exponent
	Known  *Mixture // if set, only D is estimated
}

// Estimate is a fitted process. What could not be estimated is NaN.
type Estimate struct {
	Process
	Loss   float64 // minus the log-likelihood per value, or χ² per value
	Status solve.Status
}

// Usable reports whether the estimate has numbers.
func (e Estimate) Usable() bool { return !math.IsNaN(e.D) }

// Fit estimates D and then the mixture, from the returns as they are given.
// The only error is the context's.
func (s Spec) Fit(ctx context.Context, e Ensemble) (Estimate, error) {
	if len(e) < MinHistories || s.D == 0 && e.Steps() < 2 {
		return s.failed(solve.TooShort), nil
	}
	d := s.D
	if d == 0 {
		d, _ = e.Exponent()
	}
	if !(d > 1e-3) { // the later returns of a history would have no variance left
		return s.failed(solve.Degenerate), nil
	}
	if s.Known != nil {
		return Estimate{Process: Process{D: d, Mixture: *s.Known}, Loss: math.NaN(), Status: solve.OK}, nil
	}
	pooled := slices.Concat(e.Collapsed(d)...)
	unit := typicalSize(pooled)
	if unit == 0 {
		return s.failed(solve.Degenerate), nil
	}
	var loss func(Mixture) float64
	switch s.Method {
	case Chi2:
		loss = chiSquareLoss(pooled)
	case Joint:
		loss = jointLoss(e, d, unit)
	default:
		loss = collapseLoss(pooled, unit, s.Skew)
	}
	estimate, err := search{form: s.Form, unit: unit, loss: loss}.run(ctx, s.Skew)
	if estimate.Status == solve.Degenerate {
		return s.failed(solve.Degenerate), err
	}
	estimate.D = d
	return estimate, err
}

func (s Spec) failed(status solve.Status) Estimate {
	nan := math.NaN()
	m := Mixture{Rho: Rho{Form: s.Form, Alpha: nan, Scale: nan, Lambda: nan}}
	if s.Skew {
		m.Skew = Skew{Weight: nan, Shift: nan, AlphaDown: nan, ScaleDown: nan}
	}
	return Estimate{Process: Process{D: nan, Mixture: m}, Loss: nan, Status: status}
}

// typicalSize returns the σ of a Gaussian with the same median of |x|.
func typicalSize(x []float64) float64 { return sizeQuantile(x, 0.5) / 0.6745 }

// sizeQuantile returns the p-quantile of |x|.
func sizeQuantile(x []float64, p float64) float64 {
	sizes := make([]float64, len(x))
	for i, v := range x {
		sizes[i] = math.Abs(v)
	}
	return stats.Select(sizes, int(p*float64(len(x))))
}

// search minimises a loss over ln α and the logarithm of the likeliest σ in
// units of the data. Those two are nearly independent, as α and the scale are not.
type search struct {
	form Form
	unit float64
	loss func(Mixture) float64
}

// A coordinate of the search has a start and limits.
type coordinate struct{ start, low, high float64 }

func logarithmic(start, low, high float64) coordinate {
	return coordinate{start: math.Log(start), low: math.Log(low), high: math.Log(high)}
}

// coordinates lists those of α, of the likeliest σ and, for a power law, of λ.
func (s search) coordinates() []coordinate {
	size := logarithmic(1, 0.02, 20)
	switch s.form {
	case Lognormal:
		return []coordinate{logarithmic(0.5, 0.02, 3), size}
	case PowerLaw:
		return []coordinate{logarithmic(3, 0.5, 50), size, logarithmic(3, 0.1, 50)}
	}
	return []coordinate{logarithmic(4, 0.5, 200), size}
}

// decode reads the coordinates, and after them those of a skew: α and the
// likeliest σ of the falling side, the weight and the shift.
func (s search) decode(x []float64) Mixture {
	rho := func(logAlpha, logSize float64) Rho {
		r := Rho{Form: s.form, Alpha: math.Exp(logAlpha)}
		if s.form == PowerLaw {
			r.Lambda = math.Exp(x[2])
		}
		r.Scale = s.unit * math.Exp(logSize-r.shape().mode())
		return r
	}
	m := Mixture{Rho: rho(x[0], x[1])}
	if skew := x[len(s.coordinates()):]; len(skew) > 0 {
		down := rho(skew[0], skew[1])
		m.Skew = Skew{Weight: skew[2], Shift: skew[3] * s.unit, AlphaDown: down.Alpha, ScaleDown: down.Scale}
	}
	return m
}

func (s search) run(ctx context.Context, skew bool) (Estimate, error) {
	coordinates := s.coordinates()
	best, err := s.minimize(ctx, coordinates)
	if s.collapsed(best.X) {
		return Estimate{Status: solve.Degenerate}, err
	}
	if skew && err == nil {
		// The symmetric fit is the special case without a shift, so start next to it.
		for i := range coordinates {
			coordinates[i].start = best.X[i]
		}
		best, err = s.minimize(ctx, append(coordinates, coordinates[0], coordinates[1], coordinate{start: 0.5, low: 0.05, high: 0.95}, coordinate{start: 0.05, low: 0, high: 1.5}))
	}
	return Estimate{Process: Process{Mixture: s.decode(best.X)}, Loss: best.F, Status: best.Status}, err
}

// collapsed reports whether the search ended at its narrowest peak or its heaviest
// tail. Values that are exactly zero draw it there, since their density has no bound.
func (s search) collapsed(x []float64) bool {
	const near = 1e-3
	alpha, size := s.coordinates()[0], s.coordinates()[1]
	heaviest := alpha.low
	if s.form == Lognormal {
		heaviest = alpha.high
	}
	return math.Abs(x[0]-heaviest) < near || x[1]-size.low < near
}

func (s search) minimize(ctx context.Context, coordinates []coordinate) (solve.Minimum, error) {
	box := solve.Box{Tolerance: 1e-11, Step: 0.03, Evaluations: 1000 * len(coordinates)}
	var start []float64
	for _, c := range coordinates {
		start, box.Low, box.High = append(start, c.start), append(box.Low, c.low), append(box.High, c.high)
	}
	return box.Minimize(ctx, func(x []float64) float64 { return s.loss(s.decode(x)) }, start)
}
