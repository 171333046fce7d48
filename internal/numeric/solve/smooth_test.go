package solve

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
)

func banana(x, gradient []float64) float64 {
	a, b := 1-x[0], x[1]-x[0]*x[0]
	gradient[0], gradient[1] = -2*a-400*x[0]*b, 200*b
	return a*a + 100*b*b
}

func TestSmoothFindsTheMinimumInsideOrAtALimit(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range []struct {
		name            string
		low, high, want []float64
		status          Status
	}{
		{"no limits", []float64{-inf, -inf}, []float64{inf, inf}, []float64{1, 1}, OK},
		{"start at a limit", []float64{0, 0.5}, []float64{2, 2}, []float64{1, 1}, OK},
		{"limit in the way", []float64{-2, -2}, []float64{0.5, 2}, []float64{0.5, 0.25}, Boundary},
		{"fixed parameter", []float64{2, -inf}, []float64{2, inf}, []float64{2, 4}, OK},
	} {
		got, err := Smooth{Low: c.low, High: c.high}.Minimize(t.Context(), banana, []float64{-1.2, -1})
		if err != nil || got.Status != c.status {
			t.Errorf("%s: status %s, error %v", c.name, got.Status, err)
		}
		for i, want := range c.want {
			testenv.Within(t, c.name, got.X[i], want, 1e-7)
		}
	}
}

func TestSmoothNamesAFailure(t *testing.T) {
	box, start := Smooth{Low: []float64{-2, -2}, High: []float64{2, 2}, Iterations: 3}, []float64{-1.2, 1}
	if got, _ := box.Minimize(t.Context(), banana, start); got.Status != NotConverged {
		t.Errorf("three iterations: %s", got.Status)
	}
	undefined := func(_, _ []float64) float64 { return math.NaN() }
	if got, _ := box.Minimize(t.Context(), undefined, start); got.Status != Degenerate {
		t.Errorf("undefined objective: %s", got.Status)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := box.Minimize(ctx, banana, start); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}
