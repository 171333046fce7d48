package restart

import (
	"fmt"
	"testing"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type reference struct {
	Window struct {
		scaling.Model
		HalfWidth int `json:"half_width"`
		Sum       float64
		Highest   map[string]float64
	} `json:"window_posterior"`
	Filter []struct {
		scaling.Model
		Particles int
		LogLik    float64
	}
}

func sp500(t *testing.T) (market.Series, reference) {
	prices, _, err := marketdata.ReadSeries(t.Context(), marketdata.Options{Path: testenv.MarketData(t, "sp500_daily.csv"), From: "1950", To: "2010"})
	if err != nil {
		t.Fatal(err)
	}
	returns := prices.Returns()
	returns.Values = stats.Demean(returns.Values)
	var want reference
	testenv.Reference(t, "scaling.json", &want)
	return returns, want
}

func TestWindowAgainstTheReference(t *testing.T) {
	testenv.SkipIfShort(t)
	returns, all := sp500(t)
	want := all.Window
	if len(want.Highest) == 0 {
		t.Fatal("the reference lists no days")
	}
	got, err := Window(t.Context(), want.Model, returns.Values, want.HalfWidth)
	if err != nil {
		t.Fatal(err)
	}
	// The reference leaves out the steps whose window is cut short.
	testenv.Close(t, "sum", stats.Sum(got[want.HalfWidth:len(got)-want.HalfWidth]), want.Sum, 1e-6)
	for i, p := range got {
		day := returns.Time(i).String()
		if highest, ok := want.Highest[day]; ok {
			testenv.Close(t, day, p, highest, 1e-6)
			delete(want.Highest, day)
		}
	}
	if len(want.Highest) > 0 {
		t.Errorf("days not in the data: %v", want.Highest)
	}
}

func TestLikelihoodAgainstTheReference(t *testing.T) {
	testenv.SkipIfShort(t)
	returns, all := sp500(t)
	for _, want := range testenv.NotEmpty(t, all.Filter) {
		got, err := LogLikelihood(t.Context(), want.Model, returns.Values, want.Particles, random.New(1, "test", 0))
		if err != nil {
			t.Fatal(err)
		}
		testenv.Within(t, fmt.Sprint("log-likelihood with memory ", want.Memory), got, want.LogLik, 8)
	}
}
