package intraday

import (
	"fmt"
	"testing"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/model/mixture"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type referenceProcess struct{ D, Alpha, Scale float64 }

func (r referenceProcess) process() mixture.Process {
	return mixture.Process{D: r.D, Mixture: mixture.Mixture{Rho: mixture.Rho{Form: mixture.InverseGamma, Alpha: r.Alpha, Scale: r.Scale}}}
}

func TestBandsMatchTheReference(t *testing.T) {
	var reference struct {
		Bands []struct {
			referenceProcess
			Level     float64
			Seen      []float64
			HalfWidth []float64 `json:"half_width"`
		}
	}
	testenv.Reference(t, "intraday.json", &reference)
	for _, want := range testenv.NotEmpty(t, reference.Bands) {
		bands := Rule{Level: want.Level, Condition: len(want.Seen)}.bands(want.process(), want.Seen, 20)
		if len(bands) != len(want.HalfWidth) {
			t.Fatalf("%d bands, want %d", len(bands), len(want.HalfWidth))
		}
		for i, b := range bands {
			testenv.Close(t, "upper edge", b.High, want.HalfWidth[i], 1e-6)
			testenv.Close(t, "lower edge", b.Low, -want.HalfWidth[i], 1e-6)
		}
	}
}

func TestSPYMatchesTheReference(t *testing.T) {
	var reference struct {
		Calibration []struct {
			referenceProcess
			Days int
		}
		Fixed  referenceProcess `json:"fixed_parameters"`
		Trades []struct {
			Rule
			Trades, Long float64
			MeanBP       float64 `json:"mean_bp"`
		}
	}
	testenv.Reference(t, "intraday.json", &reference)
	prices, _, err := marketdata.ReadSeries(t.Context(), marketdata.Options{Path: testenv.MarketData(t, "spy_5min.csv.gz")})
	if err != nil {
		t.Fatal(err)
	}
	days := mustSample(t, prices, thesisGrid)

	for i, sample := range []Days{days, days.Between(2022, 2023)} {
		got, want := fitEnsemble(t, sample, mixture.Collapse), reference.Calibration[i]
		testenv.Within(t, "days", float64(len(sample.Complete())), float64(want.Days), 0)
		testenv.Within(t, "d", got.D, want.D, 1e-8)
		testenv.Close(t, "alpha", got.Rho.Alpha, want.Alpha, 1e-3)
		testenv.Close(t, "scale", got.Rho.Scale, want.Scale, 1e-3)
	}

	year := days.Between(2024, 2024)
	for _, want := range testenv.NotEmpty(t, reference.Trades) {
		record, _ := backtest(t, year, want.Rule, EnsembleBands(reference.Fixed.process(), year, want.Rule))
		all, long := record.Profit(anyTrade), record.Profit(func(t Trade) bool { return t.Side == market.Buy })
		testenv.Within(t, fmt.Sprint("trades at ", want.Rule), float64(all.Trades), want.Trades, 0)
		testenv.Within(t, fmt.Sprint("long trades at ", want.Rule), float64(long.Trades), want.Long, 0)
		testenv.Close(t, fmt.Sprint("mean profit at ", want.Rule), 1e4*all.Mean, want.MeanBP, 1e-9)
	}
}
