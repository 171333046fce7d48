package risk

import (
	"context"
	"encoding/gob"
	"math"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
)

// Historical is historical simulation: each return is one of the window's.
var Historical Model = Empirical{Model: constant{}}

// constant takes the returns for independent, with the window's mean and variance.
type constant struct{}

// ConstantFit is the mean and the standard deviation of a window.
type ConstantFit struct{ Mean, SD float64 }

func init() { gob.RegisterName("constant", ConstantFit{}) }

// leastUnfitted is the shortest window of a model that has no likelihood to climb.
const leastUnfitted = 50

func (constant) MinLength() int { return leastUnfitted }

func (constant) Effort() time.Duration { return 10 * time.Nanosecond }

func (constant) Fit(_ context.Context, y []float64, _ uint64) (Fit, error) {
	fit := ConstantFit{Mean: stats.Mean(y), SD: math.Sqrt(meanSquare(stats.Demean(y)))}
	return newFit(unfittedStatus(y), math.NaN(), fit), nil
}

func unfittedStatus(y []float64) solve.Status {
	switch {
	case len(y) < leastUnfitted:
		return solve.TooShort
	case slices.Min(y) == slices.Max(y):
		return solve.Degenerate
	}
	return solve.OK
}

func meanSquare(y []float64) float64 {
	total := 0.0
	for _, v := range y {
		total += v * v
	}
	return total / float64(len(y))
}

// Coefficients implements [Fitted].
func (f ConstantFit) Coefficients() []Coefficient {
	return []Coefficient{{Name: "mu", Value: f.Mean}, {Name: "sd", Value: f.SD}}
}

func (f ConstantFit) track(seed uint64, start int) tracker {
	m := garch.Model{Mu: f.Mean, Omega: f.SD * f.SD, Alpha: []float64{0}, Gamma: []float64{0}, Beta: []float64{0}}
	return GARCHFit{Model: m}.track(seed, start)
}
