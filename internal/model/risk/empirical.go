package risk

import (
	"context"
	"encoding/gob"
	"slices"
)

// Empirical is filtered historical simulation. The errors are the standardised
// residuals of a model's training returns, whatever law it was fitted with. The
// model's forecast must not be a mixture.
type Empirical struct{ Model }

// EmpiricalFit is a fitted Empirical. It must follow the returns from the start
// of its window, as it finds the residuals on the way: they would be a thousand
// numbers to store for each fit.
type EmpiricalFit struct {
	Inner  Fitted
	Length int // of the window
}

func init() { gob.RegisterName("empirical", EmpiricalFit{}) }

// Fit implements [Model].
func (e Empirical) Fit(ctx context.Context, y []float64, seed uint64) (Fit, error) {
	fit, err := e.Model.Fit(ctx, y, seed)
	return withEmpiricalErrors(fit, len(y)), err
}

// fitWindows implements [windowFitter].
func (e Empirical) fitWindows(ctx context.Context, y []float64, windows []Window) ([]Fit, error) {
	fits, err := FitWindows(ctx, e.Model, y, windows, 0)
	for i, fit := range fits {
		fits[i] = withEmpiricalErrors(fit, windows[i].To-windows[i].From)
	}
	return fits, err
}

func withEmpiricalErrors(fit Fit, length int) Fit {
	if fit.Fitted != nil {
		fit.Fitted = EmpiricalFit{Inner: fit.Fitted, Length: length}
	}
	return fit
}

// Coefficients implements [Fitted].
func (f EmpiricalFit) Coefficients() []Coefficient { return f.Inner.Coefficients() }

func (f EmpiricalFit) track(seed uint64, start int) tracker {
	return &empiricalTracker{tracker: f.Inner.track(seed, start), residuals: make([]float64, 0, f.Length)}
}

type empiricalTracker struct {
	tracker
	residuals []float64 // of the window, which fills their capacity
	errors    *sample
}

func (t *empiricalTracker) observe(y []float64) {
	training := min(len(y), cap(t.residuals)-len(t.residuals))
	t.residuals = standardise(t.tracker, y[:training], t.residuals)
	t.tracker.observe(y[training:])
}

func (t *empiricalTracker) next(m *mixture) {
	if t.errors == nil {
		slices.Sort(t.residuals)
		t.errors = newSample(t.residuals)
	}
	t.tracker.next(m)
	m.law = t.errors
}

// steady implements [steadyTracker].
func (t *empiricalTracker) steady() bool {
	inner, ok := t.tracker.(steadyTracker)
	return ok && inner.steady()
}

// standardise shows y to a model whose forecast is no mixture, and appends the standardised residuals.
func standardise(model tracker, y, residuals []float64) []float64 {
	var m mixture
	for i, v := range y {
		model.next(&m)
		residuals = append(residuals, (v-m.parts[0].mean)/m.parts[0].scale)
		model.observe(y[i : i+1])
	}
	return residuals
}
