package starter

import (
	"context"
	"fmt"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// longest reads a file of prices, and returns its longest series and how many it has.
func longest(ctx context.Context, path string) (series market.Series, symbols int) {
	// A file that cannot be read is reported when the spec is rehearsed.
	_, _ = marketdata.ReadSymbols(ctx, marketdata.Options{Path: path, Symbols: []string{"all"}}, func(s marketdata.Symbol) error {
		symbols++
		if len(s.Series.Values) > len(series.Values) {
			series = s.Series
		}
		return nil
	})
	return series, symbols
}

func surveyPrices(ctx context.Context, path string) changes {
	_, symbols := longest(ctx, path)
	return changes{symbols: symbols > 1}
}

// surveyRestarts fits the model, whose given parameters suit only the S&P 500.
func surveyRestarts(ctx context.Context, path string) changes {
	change := surveyPrices(ctx, path)
	change.replace = []string{
		"paper's three-month calibration of the S&P 500", "stage fit",
		"  restarts:\n", "  fit:\n    kind: scaling.calibrate\n    data: mine\n    params: {memory: 63, method: likelihood, particles: 64, searches: 1}\n\n  restarts:\n",
		"params: {d: 0.16, nu: 0.004, alpha: 5.5, beta: 0.14, memory: 63}", "each: fit.estimate",
	}
	return change
}

// surveyMarket shortens the window for a file that is too short to test it on.
func surveyMarket(ctx context.Context, path string) changes {
	series, _ := longest(ctx, path)
	window := 1000
	for series.Values != nil && window > 125 && 4*len(series.Values) < 5*window {
		window /= 2
	}
	return changes{replace: []string{"train: 1000", fmt.Sprint("train: ", window), "1,000 days", fmt.Sprint(window, " days")}}
}

// surveyBars leaves a year to test, and tests a single year in sample.
func surveyBars(ctx context.Context, path string) changes {
	series, symbols := longest(ctx, path)
	years := 3
	if n := len(series.Times); n > 0 {
		years = min(years, series.Times[n-1].Year()-series.Times[0].Year())
	}
	return changes{symbols: symbols > 1, replace: []string{"train_years: 3", fmt.Sprint("train_years: ", years)}}
}

// surveyTrades signs the trades by the best means that they have, and leaves days to forecast.
func surveyTrades(ctx context.Context, path string) changes {
	rule, days, last := "tick", 0, market.NoTime
	_, err := marketdata.ReadTrades(ctx, marketdata.Options{Path: path}, func(t market.Trade) error {
		switch {
		case t.Side != market.Unsigned:
			rule = "side"
		case rule == "tick" && t.Bid > 0 && t.Ask > 0:
			rule = "quote"
		}
		if date := t.Time.Midnight(); date != last {
			days, last = days+1, date
		}
		return nil
	})
	if err != nil {
		return changes{}
	}
	return changes{replace: []string{"rule: quote", "rule: " + rule, "season_days: 10", fmt.Sprint("season_days: ", min(10, days/3))}}
}
