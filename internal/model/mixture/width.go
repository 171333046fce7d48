package mixture

import (
	"context"
	"math"

	"github.com/volsweep/volsweep/internal/numeric/solve"
)

// Density returns ρ(σ).
func (r Rho) Density(sigma float64) float64 {
	if sigma <= 0 {
		return 0
	}
	return math.Exp(r.shape().logDensity(math.Log(sigma/r.Scale))) / sigma
}

// WidthDensity returns the density of σ, over both sides if there is a skew.
func (m Mixture) WidthDensity(sigma float64) float64 {
	density := 0.0
	for _, s := range m.sides() {
		density += float64(s.weight * s.Density(sigma))
	}
	return density
}

// TypicalWidth returns the σ whose logarithm is likeliest; with a skew, that of the wider side.
func (m Mixture) TypicalWidth() float64 {
	width := 0.0
	for _, s := range m.sides() {
		width = max(width, s.Scale*math.Exp(s.shape().mode()))
	}
	return width
}

// FitWidths fits a form by maximum likelihood to positive values of σ itself,
// such as the daily proxy of Eq. 2.48. The estimate's D means nothing, and its
// Loss is minus the log-likelihood per value. The only error is the context's.
func FitWidths(ctx context.Context, form Form, sigmas []float64) (Estimate, error) {
	spec := Spec{Form: form}
	if len(sigmas) < MinHistories {
		return spec.failed(solve.TooShort), nil
	}
	logs := make([]float64, len(sigmas))
	for i, sigma := range sigmas {
		logs[i] = math.Log(sigma)
	}
	loss := func(m Mixture) float64 {
		shape, logScale, sum := m.Rho.shape(), math.Log(m.Rho.Scale), 0.0
		for _, u := range logs {
			sum += shape.logDensity(u-logScale) - u
		}
		return -sum / float64(len(logs))
	}
	estimate, err := search{form: form, unit: sizeQuantile(sigmas, 0.5), loss: loss}.run(ctx, false)
	if estimate.Status == solve.Degenerate {
		return spec.failed(solve.Degenerate), err
	}
	return estimate, err
}
