package summary

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestRoundingKeepsWhatMatters(t *testing.T) {
	for want, column := range map[string][]float64{
		"0.1235 0.0100 ":    {0.123456, 0.01, math.NaN()},
		"0.0066 60.000":     {0.00662, 60},
		"0.01 0.05":         {0.01, 0.05},
		"18832.3 18833.7":   {18832.302, 18833.726},
		"18832.30 18832.34": {18832.302, 18832.341},
		"0.99996 0.50000":   {0.99996, 0.50000001},
		"0.51235 3.2e-12 0": {0.512346, 3.21e-12, 0},
		"1.235e-06 -Inf":    {1.23456e-6, math.Inf(-1)},
		"1234568":           {1234567.8},
	} {
		if got := strings.Join(Round(column, 4), " "); got != want {
			t.Errorf("%v: %q, want %q", column, got, want)
		}
	}
}

func TestRoundedNumbersKeepTheirSignAndSize(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		column, unit := make([]float64, 1+rng.IntN(6)), math.Pow10(rng.IntN(30)-15)
		for i := range column {
			column[i] = unit * rng.NormFloat64() * math.Pow10(-rng.IntN(8))
		}
		for i, text := range Round(column, 3) {
			read, err := strconv.ParseFloat(text, 64)
			if ratio := read / column[i]; err != nil || ratio < 0.95 || ratio > 1.05 {
				t.Fatalf("%v reads %s in %v", column[i], text, column)
			}
		}
	}
}
