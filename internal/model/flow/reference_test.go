package flow

import (
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/internal/testenv"
)

func TestSignedVolumesMatchTheReference(t *testing.T) {
	type totals struct {
		Trades    int
		Buy, Sell float64
	}
	var reference map[string]totals
	testenv.Reference(t, "flow.json", &reference)
	file := func(name string) string { return testenv.MarketData(t, name+".csv.gz") }
	for name, c := range map[string]struct {
		data marketdata.Options
		rule Rule
	}{
		"ibm":     {marketdata.Options{Path: file("ibm_trades"), Hours: "09:30-16:00"}, Quote},
		"taq":     {marketdata.Options{Path: file("taq_trades"), Quotes: file("taq_quotes")}, Quote},
		"dasheth": {marketdata.Options{Path: file("dasheth_trades")}, Stated},
	} {
		builder := NewBuilder(time.Minute, c.rule, Session{})
		if _, err := marketdata.ReadTrades(t.Context(), c.data, builder.Add); err != nil {
			t.Fatal(err)
		}
		days, err := builder.Days()
		if err != nil {
			t.Fatal(err)
		}
		var got totals
		for _, day := range days {
			for _, bar := range day {
				got = totals{Trades: got.Trades + bar.Trades, Buy: got.Buy + bar.Buy, Sell: got.Sell + bar.Sell}
			}
		}
		want := reference[name]
		testenv.Within(t, name+" trades", float64(got.Trades), float64(want.Trades), 0)
		testenv.Close(t, name+" buy", got.Buy, want.Buy, 1e-12)
		testenv.Close(t, name+" sell", got.Sell, want.Sell, 1e-12)
	}
}
