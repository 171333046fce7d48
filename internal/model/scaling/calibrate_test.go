package scaling

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/volsweep/volsweep/internal/model/facts"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/testenv"
)

func match(t testing.TB, s Search, target ...facts.Curves) []Fit {
	t.Helper()
	fits, err := s.match(t.Context(), target)
	if err != nil {
		t.Fatal(err)
	}
	return fits
}

// The reference file holds the S&P 500's curves, so this needs no market data.
func TestCalibrationFindsTheReferenceMinima(t *testing.T) {
	ref := loadReference(t)
	for i, want := range testenv.NotEmpty(t, ref.Calibration) {
		t.Run(fmt.Sprint(want.Variant, want.Memory), func(t *testing.T) {
			if i > 0 {
				testenv.SkipIfShort(t)
			}
			fits := match(t, NewSearch(want.Memory, want.Variant == "constant"), ref.Empirical)
			t.Logf("%+v", fits)
			if len(fits) < len(want.Minima) {
				t.Fatalf("found %+v, want %+v", fits, want.Minima)
			}
			for i, minimum := range testenv.NotEmpty(t, want.Minima) {
				testenv.Within(t, "loss", fits[i].Loss, minimum.Loss, 1e-5)
				testenv.Close(t, "d", fits[i].D, minimum.D, 0.01)
				testenv.Close(t, "nu", fits[i].Nu, minimum.Nu, 0.02)
			}
		})
	}
}

func TestCalibrationRecoversAModelFromItsExactCurves(t *testing.T) {
	testenv.SkipIfShort(t)
	rng := random.New(1, "recovery", 0)
	for i := range 8 {
		want := Model{
			D: 0.1 + 0.25*rng.Float64(), Nu: math.Pow(10, -1-2*rng.Float64()),
			Alpha: 4.5 + 4*rng.Float64(), Beta: rng.Float64(), Memory: 15, Constant: i%4 == 3,
		}
		s := NewSearch(want.Memory, want.Constant)
		s.Orders = [][]float64{{1}, {0.5, 2}}[i%2]
		var target []facts.Curves
		for _, q := range s.Orders {
			target = append(target, want.Curves(q, want.Memory))
		}
		got := match(t, s, target...)[0]
		if got.Status != solve.OK {
			t.Errorf("%+v ended as %+v", want, got)
		}
		testenv.Close(t, "d", got.D, want.D, 1e-3)
		testenv.Close(t, "nu", got.Nu, want.Nu, 1e-2)
		testenv.Close(t, "beta", got.Beta, want.Beta, 1e-2)
		if !want.Constant {
			testenv.Close(t, "alpha", got.Alpha, want.Alpha, 1e-2)
		}
	}
}

func TestRangesFixAndLimitParameters(t *testing.T) {
	target := loadReference(t).Empirical
	s := NewSearch(21, false)
	s.D, s.Alpha = Range{Low: 0.21, High: 0.21}, Range{Low: 4, High: 4}
	if got := match(t, s, target)[0]; got.D != 0.21 || got.Alpha != 4 || got.Status != solve.OK {
		t.Errorf("with d and alpha fixed: %+v", got)
	}
	s = NewSearch(21, false)
	s.Alpha = Range{Low: 6, High: 50}
	if got := match(t, s, target)[0]; got.Alpha != 6 || got.Status != solve.Boundary {
		t.Errorf("with alpha at least 6: %+v", got)
	}
}

func TestHopelessSeriesGetAStatus(t *testing.T) {
	for length, want := range map[int]solve.Status{20: solve.TooShort, 500: solve.Degenerate} {
		fits, err := NewSearch(10, false).Calibrate(t.Context(), make([]float64, length))
		if err != nil || len(fits) != 1 || fits[0].Status != want {
			t.Errorf("%d zeros gave %+v, %v; want %s", length, fits, err, want)
		}
	}
}

func TestCalibrationStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := NewSearch(10, false).Calibrate(ctx, make([]float64, 500)); !errors.Is(err, context.Canceled) {
		t.Errorf("error = %v", err)
	}
}

// BenchmarkSixCalibrations is M = 21, 42 and 63 in both variants, on the S&P 500's curves.
func BenchmarkSixCalibrations(b *testing.B) {
	ref := loadReference(b)
	for b.Loop() {
		for _, c := range ref.Calibration {
			match(b, NewSearch(c.Memory, c.Variant == "constant"), ref.Empirical)
		}
	}
}

func TestLimitsNamesOnlyWhatWasSearched(t *testing.T) {
	s := NewSearch(21, false)
	s.Orders, s.D = []float64{1, 2}, Range{Low: 0.2, High: 0.2}
	for want, m := range map[string]Model{
		"":                    {D: 0.2, Nu: 0.01, Alpha: 6},
		"alpha":               {D: 0.2, Nu: 0.01, Alpha: 4}, // twice the highest order
		"nu":                  {D: 0.2, Nu: 1, Constant: true},
		"nu, alpha, leverage": {D: 0.2, Nu: 1e-5, Alpha: 50, Leverage: -1},
	} {
		if got := s.Limits(m, true); got != want {
			t.Errorf("%+v: %q, want %q", m, got, want)
		}
	}
}
