package risk

import (
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/testenv"
)

// rollingForecasts are at 1% and 5%, from fits on a window that moves every so many steps.
func rollingForecasts(t *testing.T, choice modelChoice, y []float64, window, step int) (all []risk.Forecast) {
	t.Helper()
	for to := window; to < len(y); to += step {
		fit, err := choice.model().Fit(t.Context(), y[to-window:to], 1)
		if err != nil {
			t.Fatal(err)
		}
		origins, q := risk.Origins(to-1, min(to-1+step, len(y)-1), 1), risk.Question{Levels: []float64{0.01, 0.05}, Horizon: 1}
		forecasts, err := fit.Forecasts(t.Context(), risk.Returns{Values: y}.From(to-window), origins, q, 1)
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, forecasts...)
	}
	return all
}

// timingSeries are the two indices and the stocks, or one made-up series.
func timingSeries(t *testing.T) (all [][]float64) {
	if !testenv.Long() {
		return [][]float64{gjrReturns(5000, 0).Values}
	}
	for _, name := range []string{"sp500_daily.csv", "djia_daily.csv"} {
		series, _, err := marketdata.ReadSeries(t.Context(), marketdata.Options{Path: testenv.MarketData(t, name)})
		if err != nil {
			t.Fatal(err)
		}
		all = append(all, series.Returns().Values)
	}
	stocks := marketdata.Options{Path: testenv.MarketData(t, "stocks_daily.csv.gz"), Symbols: []string{"all"}}
	if _, err := marketdata.ReadSymbols(t.Context(), stocks, func(s marketdata.Symbol) error {
		all = append(all, s.Series.Returns().Values)
		return s.Err
	}); err != nil {
		t.Fatal(err)
	}
	return all
}

// timingRates counts, over stretches of forecasts, the alarms when they are right and the shifts that are found.
type timingRates struct{ stretches, falseAlarms, early, late int }

func (r *timingRates) add(forecasts []risk.Forecast, y []float64, levels int) {
	found := func(shift int) int {
		moved := slices.Clone(forecasts)
		for i, f := range moved {
			moved[i].Origin, moved[i].Tails = f.Origin+shift, f.Tails[:levels]
		}
		if t := findTiming(moved, y, 1); t.sure {
			return t.lag
		}
		return 0
	}
	r.stretches++
	if found(0) != 0 {
		r.falseAlarms++
	}
	if found(-1) == 1 {
		r.early++
	}
	if found(1) == -1 {
		r.late++
	}
}

// With VOLSWEEP_TEST_LONG and -v, this prints the rates that docs/external.md gives.
func TestAShiftOfOneDayIsFound(t *testing.T) {
	series := timingSeries(t)
	garch := func(errors errorsName) modelOptions {
		return modelOptions{garchOptions: garchOptions{P: 1, Q: 1, Errors: errors}, Decay: 0.94}
	}
	for _, c := range []struct {
		choice       modelChoice
		window, step int
	}{
		{choice: modelChoice{Name: "garch", Options: garch("normal")}, window: 1000, step: 250},
		{choice: modelChoice{Name: "gjr", Options: garch("student")}, window: 1000, step: 250},
		{choice: modelChoice{Name: "ewma", Options: garch("normal")}, window: 1000, step: 250},
		{choice: modelChoice{Name: "historical"}, window: 250, step: 1},
	} {
		forecasts := make([][]risk.Forecast, len(series))
		for i, y := range series {
			forecasts[i] = rollingForecasts(t, c.choice, y, c.window, c.step)
		}
		for _, length := range []int{250, 1000, 2500} {
			for levels := 1; levels <= 2; levels++ {
				var r timingRates
				for i, y := range series {
					for stretch := range slices.Chunk(forecasts[i], length) {
						if len(stretch) == length {
							r.add(stretch, y, levels)
						}
					}
				}
				t.Logf("%s, %d days, %d levels: %+v", c.choice.Name, length, levels, r)
				share := func(n int) float64 { return float64(n) / float64(r.stretches) }
				testenv.AtMost(t, "false alarms", share(r.falseAlarms), 0.005)
				if length == 2500 {
					testenv.AtLeast(t, "look-ahead found", share(r.early), 0.9)
					testenv.AtLeast(t, "lateness found", share(r.late), 0.9)
				}
			}
		}
	}
}
