package law

import (
	"context"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// Searched turns a shape's value into the coordinate of a search, and back.
func (s Shape) Searched(value float64) float64 {
	if s.Inverse {
		return 1 / value
	}
	return value
}

// Estimate is the law of a family that fits some errors best.
type Estimate struct {
	Shapes []float64
	LogLik float64
	Status solve.Status
}

// Fit maximises the likelihood of the errors z. The only error is the context's.
func (f Family) Fit(ctx context.Context, z []float64) (Estimate, error) {
	box := solve.Smooth{Iterations: 200} // even a family without shapes takes one, to end as ok
	var start []float64
	for _, s := range f.Shapes {
		a, b := s.Searched(s.Low), s.Searched(s.High)
		box.Low, box.High = append(box.Low, min(a, b)), append(box.High, max(a, b))
		start = append(start, s.Searched(s.Start))
	}
	decode := func(x []float64) (shapes []float64) {
		for i, s := range f.Shapes {
			shapes = append(shapes, s.Searched(x[i]))
		}
		return shapes
	}
	n, slopes := float64(len(z)), make([]float64, len(start))
	best, err := box.Minimize(ctx, func(x, gradient []float64) (cost float64) {
		l := f.New(decode(x))
		clear(gradient)
		for _, v := range z {
			logDensity, _ := l.Score(v, 1, slopes)
			cost -= logDensity / n
			for i, slope := range slopes {
				gradient[i] -= slope / n
			}
		}
		for i, s := range f.Shapes {
			if s.Inverse {
				gradient[i] /= -x[i] * x[i]
			}
		}
		return cost
	}, start)
	return Estimate{Shapes: decode(best.X), LogLik: -n * best.F, Status: best.Status}, err
}
