package risk

import (
	"testing"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/model/garch"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
)

func TestFuzzyForecastsMatchTheReference(t *testing.T) {
	var reference struct {
		Fixed struct {
			Rules    [][]float64
			Loglik   float64
			Quantile float64 `json:"next_quantile_0.05"`
		} `json:"fuzzy_at_fixed_rules"`
	}
	testenv.Reference(t, "garch.json", &reference)
	prices, _, err := marketdata.ReadSeries(t.Context(), marketdata.Options{
		Path: testenv.MarketData(t, "jpm_5min.csv.gz"), Hours: "09:30-16:00", Multiply: 100,
	})
	if err != nil {
		t.Fatal(err)
	}
	y := prices.Returns().Values
	fit := FuzzyFit{Presample: stats.Of(y).Variance() * (1 - 1/float64(len(y)))}
	for _, r := range reference.Fixed.Rules {
		fit.Model.Rules = append(fit.Model.Rules, garch.Rule{Centre: r[0], Width: r[1], Mu: r[2], Omega: r[3], Alpha: r[4:5], Beta: r[5:]})
	}
	forecasts := mustForecast(t, fit, append(y, 0), 0, 1, Question{Levels: []float64{0.05}, Horizon: 1}, 1)
	logLik, last := 0.0, len(forecasts)-1
	for _, f := range forecasts[:last] {
		logLik += f.LogScore
	}
	testenv.Close(t, "log-likelihood", logLik, reference.Fixed.Loglik, 1e-11)
	testenv.Close(t, "next quantile", forecasts[last].Tails[0].VaR, reference.Fixed.Quantile, 1e-9)
}
