package risk

import (
	"context"
	"encoding/gob"
	"math"
	"time"

	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/law"
	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// EWMA is RiskMetrics: a mean of zero, and h' = Decay·h + (1 - Decay)·y². Only
// the shapes of its errors are fitted, so with normal errors nothing is.
type EWMA struct {
	Decay  float64
	Errors law.Name
}

// EWMAFit is an EWMA on a window.
type EWMAFit struct {
	EWMA
	Shapes    []float64
	Presample float64 // the window's mean square, which is the first variance
}

func init() { gob.RegisterName("ewma", EWMAFit{}) }

// MinLength implements [Model].
func (EWMA) MinLength() int { return leastUnfitted }

// Effort implements [Model].
func (e EWMA) Effort() time.Duration {
	return 50*time.Nanosecond + time.Duration(len(e.Errors.Family().Shapes))*time.Microsecond
}

// Fit implements [Model].
func (e EWMA) Fit(ctx context.Context, y []float64, _ uint64) (Fit, error) {
	if status := unfittedStatus(y); status != solve.OK {
		return newFit(status, math.NaN(), nil), nil
	}
	fit := EWMAFit{EWMA: e, Presample: meanSquare(y)}
	residuals, logScales, h := make([]float64, len(y)), 0.0, fit.Presample
	for t, v := range y {
		residuals[t] = v / math.Sqrt(h)
		logScales += math.Log(h) / 2
		h = e.Decay*h + (1-e.Decay)*v*v
	}
	best, err := e.Errors.Family().Fit(ctx, residuals)
	fit.Shapes = best.Shapes
	return newFit(best.Status, best.LogLik-logScales, fit), err
}

// Coefficients implements [Fitted].
func (f EWMAFit) Coefficients() []Coefficient {
	cs := []Coefficient{{Name: "decay", Value: f.Decay}}
	for i, shape := range f.Errors.Family().Shapes {
		cs = append(cs, Coefficient{Name: shape.Name, Value: f.Shapes[i]})
	}
	return cs
}

func (f EWMAFit) track(seed uint64, start int) tracker {
	m := garch.Model{Alpha: []float64{1 - f.Decay}, Gamma: []float64{0}, Beta: []float64{f.Decay}, Errors: f.Errors, Shapes: f.Shapes}
	return GARCHFit{Model: m, Presample: f.Presample}.track(seed, start)
}
