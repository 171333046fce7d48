package marketdata

import (
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func TestVendorFilesNeedNoOptions(t *testing.T) {
	for name, want := range map[string]struct {
		n            int
		first, value string // the first time, and the column read
	}{
		"sp500_daily.csv":                               {23104, "1927-12-30", `"Adj Close"`},
		"djia_daily.csv":                                {36863, "1885-05-02", `"DJIA"`},
		"spy_5min.csv.gz":                               {192073, "2021-04-01 04:00:00", `"close"`},
		"jpm_5min.csv.gz":                               {16214, "2025-05-12 09:30:00", `"close"`},
		"eurusd_1min_2018.zip":                          {372607, "2018-01-01 17:00:00", "column 5"},
		"taq_quotes.csv.gz":                             {46564, "2018-01-02 09:30:00.115", `"MIDQUOTE"`},
		"layouts/alphavantage_IBM_5min.csv":             {10, "2024-04-12 19:10:00", `"close"`},
		"layouts/binance_futures_klines_BTCUSDT_1m.csv": {10, "2023-01-01", `"close"`},
		"layouts/dukascopy_EURUSD_H1.csv":               {10, "2020-07-01", `"Close"`},
		"layouts/firstrate_AAPL_1min.csv":               {10, "2022-09-30 04:00:00", `"close"`},
		"layouts/fred_DEXUSEU.csv":                      {251, "2017-05-01", `"DEXUSEU"`},
		"layouts/histdata_EURUSD_M1.csv":                {300, "2018-01-01 17:00:00", "column 5"},
		"layouts/investing_en_IBEX35.csv":               {299, "2024-11-01", `"Price"`},
		"layouts/investing_es_SP500.csv":                {299, "2024-10-22", `"Último"`},
		"layouts/mt4_EURUSD_D1.csv":                     {10, "2010-06-28", "column 6"},
		"layouts/mt5_EURUSD_H4.csv":                     {299, "2000-01-03", `"<CLOSE>"`},
		"layouts/nasdaq_AAPL.csv":                       {10, "2020-05-11", `"Close/Last"`},
		"layouts/spxl_5min.parquet":                     {73, "2024-01-02 14:30:00", `"close"`},
		"layouts/stooq_spx.csv":                         {299, "1927-12-30", `"Close"`},
		"layouts/tradingview_SPY_5min.csv":              {10, "2025-09-08 13:30:00", `"close"`},
		"layouts/yahoo_GSPC.csv":                        {252, "2017-05-01", `"Adj Close"`},
		"layouts/yfinance_three_row_header_AAPL.csv":    {2, "2020-08-12", `"Close"`},
	} {
		s, summary, err := ReadSeries(t.Context(), Options{Path: testenv.MarketData(t, name)})
		if err != nil || len(s.Values) != want.n || s.Times[0].String() != want.first {
			t.Errorf("%s: got %v, %v; want %+v", name, summary, err, want)
		}
		mentions(t, summary.String(), "("+want.value+")")
	}
	s, _, err := ReadSeries(t.Context(), Options{Path: testenv.MarketData(t, "dem2gbp.csv.gz"), Values: "returns"})
	if err != nil || len(s.Values) != 1974 || s.Times != nil {
		t.Errorf("dem2gbp: got %d values, %v", len(s.Values), err)
	}
}

func TestTradesMatchTheReferenceVolumes(t *testing.T) {
	var reference map[string]struct {
		Trades    int
		Buy, Sell float64
	}
	testenv.Reference(t, "flow.json", &reference)
	for name, o := range map[string]Options{
		"ibm":     {Hours: "09:30-16:00"},
		"taq":     {Quotes: testenv.MarketData(t, "taq_quotes.csv.gz")},
		"dasheth": {},
	} {
		o.Path = testenv.MarketData(t, name+"_trades.csv.gz")
		var buy, sell float64
		summary, err := ReadTrades(t.Context(), o, func(x market.Trade) error {
			if x.Side == market.Buy || x.Price >= x.Ask {
				buy += x.Size
			} else if x.Side == market.Sell || x.Price <= x.Bid {
				sell += x.Size
			}
			return nil
		})
		if err != nil || summary.Kept != reference[name].Trades {
			t.Errorf("%s: got %v, %v", name, summary, err)
		}
		testenv.Close(t, name+" buy", buy, reference[name].Buy, 1e-9)
		testenv.Close(t, name+" sell", sell, reference[name].Sell, 1e-9)
	}
}
