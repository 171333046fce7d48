package flow

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

// plainCurve regresses every bar of every day on the raw Fourier terms, one order at a time.
func plainCurve(t *testing.T, days [][]float64) Curve {
	n, y := len(days[0]), slices.Concat(days...)
	best, curve := math.Inf(1), Curve{}
	for order := 0; order <= maxOrder && 2+2*order <= n; order++ {
		design := mat.NewDense(len(y), 2+2*order, nil)
		for r := range y {
			x := float64(r%n+1) / float64(n)
			row := []float64{1, x}
			for m := range order {
				sin, cos := math.Sincos(2 * math.Pi * float64(m+1) * x)
				row = append(row, cos, sin)
			}
			design.SetRow(r, row)
		}
		var weights, fitted mat.VecDense
		if err := weights.SolveVec(design, mat.NewVecDense(len(y), y)); err != nil {
			t.Fatal(err)
		}
		fitted.MulVec(design, &weights)
		squares, size := 0.0, float64(len(y))
		for r := range y {
			squares += (y[r] - fitted.AtVec(r)) * (y[r] - fitted.AtVec(r))
		}
		if bic := size*math.Log(squares/size) + float64(2+2*order)*math.Log(size); bic < best {
			best, curve = bic, Curve{Factors: fitted.RawVector().Data[:n], Order: order}
		}
	}
	for i, f := range curve.Factors {
		curve.Factors[i] = max(f, floorShare*stats.Mean(y))
	}
	return curve
}

func TestSeasonsMatchPooledRegression(t *testing.T) {
	orders := map[int]bool{}
	for trial := range 40 {
		rng := random.New(1, "season", trial)
		days, n, waves := make([][]float64, 21), 2+rng.IntN(60), float64(trial%7)
		for d := range days {
			for i := range n {
				days[d] = append(days[d], (1+math.Cos(2*math.Pi*waves*float64(i)/float64(n)))*rng.ExpFloat64())
			}
		}
		curves, err := Seasons(t.Context(), days, 20)
		if err != nil || curves[19].Factors != nil {
			t.Fatalf("a curve without its full window: %v, %v", curves[19], err)
		}
		got, want := curves[20], plainCurve(t, days[:20])
		if got.Order != want.Order {
			t.Fatalf("trial %d: order %d, want %d", trial, got.Order, want.Order)
		}
		for i := range n {
			testenv.Close(t, "factor", got.Factors[i], want.Factors[i], 1e-9)
		}
		orders[got.Order] = true
	}
	if len(orders) != maxOrder+1 {
		t.Errorf("only orders %v were tried", orders)
	}
}

func TestSeasonsStayPositive(t *testing.T) {
	for _, c := range []struct {
		days   [][]float64
		window int
		want   float64
	}{
		{[][]float64{{5, 7}}, 0, 1},
		{[][]float64{{0, 0}, {1, 1}}, 1, 1},
		{[][]float64{{3, 3}, {0, 0}, {1, 1}}, 1, 3},
		{[][]float64{{0, 20}, {1, 1}}, 1, 1},
		{[][]float64{{4}, {1}}, 1, 4},
	} {
		curves, err := Seasons(t.Context(), c.days, c.window)
		if err != nil {
			t.Fatal(err)
		}
		testenv.Close(t, "first factor of the last day", curves[len(curves)-1].Factors[0], c.want, 1e-12)
	}
}
