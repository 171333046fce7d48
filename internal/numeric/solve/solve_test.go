package solve

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
)

func TestRoot(t *testing.T) {
	calls := 0
	got := Root(func(x float64) float64 { calls++; return math.Exp(x) - 2 }, -10, 10)
	testenv.Close(t, "ln 2", got, math.Ln2, 1e-14)
	if calls > 20 {
		t.Errorf("%d evaluations, which is little better than bisection", calls)
	}
	testenv.Within(t, "flat root", Root(func(x float64) float64 { return math.Pow(x-1, 9) }, -3, 4), 1, 1e-12)
	if got := Root(math.Exp, 0, 1); !math.IsNaN(got) {
		t.Errorf("a root of exp at %v", got)
	}
}

func TestScalar(t *testing.T) {
	calls := 0
	x, _ := Scalar(func(x float64) float64 { calls++; return x - 3*math.Log(x) }, 0.1, 50, 1e-6)
	testenv.Within(t, "interior", x, 3, 1e-6)
	if calls > 25 {
		t.Errorf("%d evaluations, which is little better than golden section", calls)
	}
	x, _ = Scalar(math.Exp, 1, 2, 1e-8)
	testenv.Within(t, "at the limit", x, 1, 1e-8)
}

func rosenbrock(x []float64) float64 {
	across, along := x[1]-x[0]*x[0], 1-x[0]
	return 100*across*across + along*along
}

func TestBox(t *testing.T) {
	for _, c := range []struct {
		high, x float64
		status  Status
	}{{3, 1, OK}, {0.5, 0.5, Boundary}} {
		got, err := Box{Low: []float64{-2, -2}, High: []float64{c.high, 3}}.Minimize(t.Context(), rosenbrock, []float64{-1.2, 1})
		if err != nil || got.Status != c.status {
			t.Errorf("status %s, error %v; want %s", got.Status, err, c.status)
		}
		testenv.Within(t, "x", got.X[0], c.x, 1e-4)
		testenv.Within(t, "y", got.X[1], c.x*c.x, 1e-4)
	}
}

func TestBoxStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := Box{Low: []float64{-2, -2}, High: []float64{2, 2}}.Minimize(ctx, rosenbrock, []float64{0, 0})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("error %v", err)
	}
}
