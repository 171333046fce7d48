package solve

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/optimize"
)

// Box is a minimisation without derivatives between finite limits. Give a
// parameter that spans decades as its logarithm.
type Box struct {
	Low, High   []float64
	Tolerance   float64 // least gain in f that counts as progress; default 1e-10
	Evaluations int     // default 500 for each parameter
	Step        float64 // size of the first simplex, as a share of each range; default 0.05
}

// Minimum is the outcome of a minimisation.
type Minimum struct {
	X      []float64
	F      float64
	Status Status
}

// Minimize runs Nelder and Mead's simplex from start. It moves in angles whose
// sines span the box, so a limit is reached smoothly instead of flattening the
// simplex. A NaN counts as +Inf. The only error is the context's.
func (b Box) Minimize(ctx context.Context, f func(x []float64) float64, start []float64) (Minimum, error) {
	best := Minimum{X: append([]float64(nil), start...), F: math.Inf(1), Status: OK}
	x, angles := make([]float64, len(start)), make([]float64, len(start))
	for i := range start {
		if width := b.High[i] - b.Low[i]; width > 0 {
			angles[i] = math.Asin(min(max(2*(start[i]-b.Low[i])/width-1, -1), 1))
		}
	}
	problem := optimize.Problem{
		Func: func(angles []float64) float64 {
			for i, angle := range angles {
				x[i] = b.Low[i] + (b.High[i]-b.Low[i])*(1+math.Sin(angle))/2
			}
			value := f(x)
			if math.IsNaN(value) {
				return math.Inf(1)
			}
			if value < best.F {
				best.F = value
				copy(best.X, x)
			}
			return value
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	settings := optimize.Settings{
		FuncEvaluations: cmp.Or(b.Evaluations, 500*len(start)),
		Converger:       &optimize.FunctionConverge{Absolute: cmp.Or(b.Tolerance, 1e-10), Iterations: 10 + 6*len(start)},
	}
	result, err := optimize.Minimize(problem, angles, &settings, &optimize.NelderMead{SimplexSize: 2 * cmp.Or(b.Step, 0.05)})
	switch {
	case math.IsInf(best.F, 0):
		best.Status = Degenerate
	case err != nil || result.Status == optimize.FunctionEvaluationLimit:
		best.Status = NotConverged
	case b.touches(best.X):
		best.Status = Boundary
	}
	return best, ctx.Err()
}

// touches reports whether a parameter that is free to move lies at a limit.
func (b Box) touches(x []float64) bool {
	for i, v := range x {
		if min(v-b.Low[i], b.High[i]-v) < 1e-5*(b.High[i]-b.Low[i]) {
			return true
		}
	}
	return false
}
