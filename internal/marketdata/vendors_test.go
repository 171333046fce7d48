package marketdata

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// The made-up files in testdata/vendors share these values.
var (
	usualPrices  = []float64{41.2, 41.55, 41.3, 41.85, 42.1, 41.95, 42.4, 42.25, 42.8, 42.6, 43.05, 42.9, 43.3, 43.15}
	usualReturns = []float64{0.0061, -0.0043, 0.0125, -0.0088, 0.0019, -0.0152, 0.0074, 0.0031, -0.0027, 0.0098, -0.0064, 0.0012, -0.0109, 0.0055}
	boats        = []float64{-0.55, 0.39, -1.12, 0.79, -0.17, 1.37, -0.67, -0.28, 0.24, -0.88, 0.58, -0.11, 0.98, -0.49}
)

func scaled(values []float64, factor float64) []float64 {
	var all []float64
	for _, x := range values {
		all = append(all, x*factor)
	}
	return all
}

func TestVendorFiles(t *testing.T) {
	const usual, opening = "2021-03-08 to 2021-03-25", "2021-03-15 09:30:00"
	const lobster = "time,type,id,size,price,side"
	ofBoats, returns := Options{Values: "returns", Column: "Boats"}, Options{Values: "returns"}
	for _, c := range []struct {
		file string
		Options
		values      []float64
		says, fails string
	}{
		{file: "missing_code_99.csv", Options: ofBoats, values: boats[3:], says: "2021-03-11 to 2021-03-25|-99.99 in 3 rows"},
		{file: "monthly_then_annual.csv", Options: Options{Values: "returns", Column: "Mkt-RF"}, says: `monthly, 2019-01-01 to 2019-12-01|2 "Annual Factors`,
			values: []float64{1.83, -1.29, 3.75, -2.64, 0.57, -4.56, 2.22, 0.93, -0.81, 2.94, -1.92, 0.36}},
		{file: "monthly_then_annual.csv", Options: Options{Values: "returns", Column: "Mkt-RF", Table: "annual"}, values: []float64{-4.1, 11.4}, says: "2018-01-01 to 2019-01-01"},
		{file: "two_stacked_tables.csv", Options: ofBoats, values: boats, says: usual + "|table 1 of the 2"},
		{file: "two_stacked_tables.csv", Options: Options{Values: "returns", Column: "Boats", Table: "2"}, says: usual,
			values: []float64{-0.43, 0.3, -0.88, 0.62, -0.13, 1.06, -0.52, -0.22, 0.19, -0.69, 0.45, -0.08, 0.76, -0.38}},
		{file: "title_with_comma.csv", Options: ofBoats, values: boats, says: usual},
		{file: "summary_above_undated.xlsx", values: usualPrices, says: "undated"},
		{file: "realized_library.csv", Options: Options{Symbol: ".BBB"}, values: scaled(usualPrices, 100), says: "daily, 2021-03-19 to 2021-04-07"},
		{file: "realized_library.csv", Options: Options{Symbol: ".BBB", TimeColumn: "1"}, values: scaled(usualPrices, 100), says: "daily, 2021-03-19 to 2021-04-07"},
		{file: "seconds_after_midnight.csv", Options: Options{Header: lobster}, fails: "1993-08-19|09:30:00.25 with date_format: seconds|set date"},
		{file: "seconds_after_midnight.csv", Options: Options{Header: lobster, Date: "2021-03-15"}, values: scaled(usualPrices, 1e4), says: opening + ".25 to 2021-03-15 09:31:37.75"},
		{file: "date_and_seconds_b.csv", fails: "09:30:00 with date_format: seconds|03:42:00 with date_format: HHMMSS"},
		{file: "date_and_seconds_b.csv", Options: Options{DateFormat: "seconds"}, values: usualPrices, says: opening + " to 2021-03-15 09:30:26"},
		{file: "date_and_millis.csv", values: usualPrices, says: opening + " to 2021-03-15 09:30:19.5"},
		{file: "stata_days.csv", fails: "1961-03-07 with date_format: excel|2021-03-08 with date_format: stata"},
		{file: "stata_days.csv", Options: Options{DateFormat: "stata"}, values: usualPrices, says: usual},
		{file: "utc_evening_before.csv", values: usualPrices, says: "Sundays and no Fridays|set timezone"},
		{file: "utc_evening_before.csv", Options: Options{Timezone: "Asia/Shanghai"}, values: usualPrices, says: usual},
		{file: "window_start.csv", values: usualPrices, says: "2021-03-15 13:30:00 to 2021-03-15 13:43:00"},
		{file: "r_x_dates.csv", values: usualPrices, says: usual},
		{file: "live_row_same_day.csv", values: usualPrices, says: "daily, " + usual + "|live row"},
		{file: "daily_bid_ask_bars.csv", values: usualPrices, says: "daily, " + usual},
		{file: "crsp_letter_codes.csv", Options: returns, values: slices.Concat(usualReturns[1:6], usualReturns[7:]), says: `letter|2 cells|"C"`},
		{file: "crsp_negative_price.csv", values: usualPrices, says: usual + "|midpoint"},
		{file: "crsp_retx.csv", Options: returns, values: usualReturns, says: usual + "|RETX"},
		{file: "crsp_dlyprc.csv", values: usualPrices, says: usual + `|symbol: "PERMNO"`},
		{file: "ticks_empty_last.csv", says: "midpoint",
			values: []float64{41.5, 41.675, 41.725, 42.15, 42.275, 42.325, 42.7, 42.625, 42.825, 42.9, 43.125, 43.275, 43.6, 43.525}},
		{file: "ticks_as_bars.csv", values: usualPrices, says: "2021-03-15 10:00:00.25 to 2021-03-15 10:00:13.25"},
		{file: "shift_jis.csv", values: usualPrices, says: usual},
	} {
		t.Run(c.file, func(t *testing.T) {
			c.Path = filepath.Join("testdata", "vendors", c.file)
			got, summary, err := ReadSeries(t.Context(), c.Options)
			if c.fails != "" && err != nil {
				mentions(t, err.Error(), c.fails)
				return
			}
			must(t, err)
			if !slices.EqualFunc(got.Values, c.values, func(a, b float64) bool { return math.Abs(a-b) <= 1e-15*math.Abs(b) }) {
				t.Errorf("got %v, want %v", got.Values, c.values)
			}
			mentions(t, summary.String()+summary.Details(), c.says)
		})
	}
}

// dated writes a header and a row for each of the cells, from 15 March 2021 on.
func dated(header string, cells ...string) string {
	for i, text := range cells {
		header += fmt.Sprintf("\n202103%d,%s", 15+i, text)
	}
	return header + "\n"
}

func TestMissingCodes(t *testing.T) {
	returns := Options{Values: "returns"}
	const twoReturns = "2021-03-15 0.01|2021-03-17 -0.02"
	check(t, readAsSeries, []example{
		{name: "CRSP's numbers", text: dated("date,ret", "0.01", "-66.0", "-0.02", "-77", "-88.000000", "-99"), Options: returns, want: twoReturns, note: "-66 in 1 row, -77 in"},
		{name: "two codes of nines", text: dated(",X", "1.5", "-999", "-2.5", "-99.99"), Options: returns, want: "2021-03-15 1.5|2021-03-17 -2.5", note: "-99.99 in 1 row, -999"},
		{name: "a crash in percent", text: dated(",X", "1.5", "-66", "-2.5"), Options: returns, want: "2021-03-15 1.5|2021-03-16 -66|2021-03-17 -2.5", note: "set missing: -66"},
		{name: "the same crash twice", text: dated(",X", "1.5", "-99", "-2.5", "-99"), Options: returns, want: "2021-03-15 1.5|2021-03-17 -2.5", note: "-99 in 2 rows"},
		{name: "basis points", text: dated(",X", "-99", "-130", "-99"), Options: returns, want: "2021-03-15 -99|2021-03-16 -130|2021-03-17 -99"},
		{name: "an unknown code", text: dated(",X", "0.01", "-9", "-0.02"), Options: returns, want: "2021-03-15 0.01|2021-03-16 -9|2021-03-17 -0.02", note: "hardly be true|missing: -9"},
		{name: "a positive code", text: dated(",X", "1", "999", "-2"), Options: returns, want: "2021-03-15 1|2021-03-16 999|2021-03-17 -2", note: "missing: 999"},
		{name: "named codes", text: dated(",X", "0.01", "-9.000", "-0.02", "Halt", "HALT", "halt"), Options: Options{Values: "returns", Missing: []string{"-9", "halt"}}, want: twoReturns, note: "4 rows had no"},
		{name: "no codes", text: dated(",X", "1", "-99.99"), Options: Options{Values: "returns", Missing: []string{"none"}}, want: "2021-03-15 1|2021-03-16 -99.99"},
		{name: "single precision", text: dated(",X", "0.01", "-99.98999786376953", "-0.02", "-99.989998"), Options: returns, want: twoReturns, note: "dropped the code"},
		{name: "divided by 100", text: dated(",X", "0.01", "-0.9998999999999999", "-0.02", "-0.9998999999999999"), Options: returns, want: twoReturns, note: "in 2 rows"},
		{name: "one such loss", text: dated(",X", "0.01", "-0.9999"), Options: returns, want: "2021-03-15 0.01|2021-03-16 -0.9999", note: "missing: -0.9999"},
		{name: "mostly an unknown code", text: "x\n-9\n-9\n-9\n0.01\n", Options: returns, want: "-9|-9|-9|0.01", note: "kept 3 returns"},
		{name: "nothing but codes", text: dated(",X", "-99.99", "-99.99"), Options: returns, fails: "only codes"},
		{name: "Stata's letters", text: dated("date,ret", "0.01", ".a", "-0.02", ".B"), Options: returns, want: twoReturns, note: `".a"`},
		{name: "mostly letters", text: dated("date,ret", "0.01", "B", "-0.02", "B", "B", "C"), Options: returns, want: twoReturns},
		{name: "undated letters", text: "ret\nC\n0.01\nB\n-0.02\n", Options: returns, want: "0.01|-0.02"},
		{name: "a price", text: dated("date,close", "10.5", "10.6", "-999"), want: twoDays, note: "-999 in 1 row"},
		{name: "a price of nines", text: dated("date,close", "99.99", "999"), want: "2021-03-15 99.99|2021-03-16 999"},
		{name: "a volume", text: dated("date,vol", "100", "-99"), Options: Options{Values: "levels"}, want: "2021-03-15 100", note: "-99 in 1 row"},
	})
	check(t, readAsTrades, []example{
		{name: "trades", text: "time,price,size\n2021-03-15 09:30,-999,1\n2021-03-15 09:31,10,9\n2021-03-15 09:32,9,1\n", Options: Options{Missing: []string{"9"}},
			want: "09:31:00 10x9 0", note: "-999 in 1 row"},
	})
}

func TestCRSPAndCompustat(t *testing.T) {
	const renamed = "PERMNO,date,TICKER,PRC\n1,20210315,OLD,10.5\n1,20210316,NEW,-10.6\n"
	issues := dated("datadate,gvkey,iid,prccd", "007,02,10.5", "007,02,10.6", "007,01,7")
	const reused = renamed + "2,20210317,OLD,7\n"
	check(t, readAsSeries, []example{
		{name: "a new ticker", text: renamed, want: twoDays},
		{name: "by number", text: reused, Options: Options{Symbol: "1"}, want: twoDays},
		{name: "by a reused ticker", text: reused, Options: Options{Symbol: "OLD"}, want: "2021-03-15 10.5|2021-03-17 7", note: "several securities"},
		{name: "no ticker", text: reused + "3,20210318,,8\n", Options: Options{Symbol: "OLD"}, want: "2021-03-15 10.5|2021-03-17 7"},
		{name: "classes of shares", text: "DATE,TIME_M,SYM_ROOT,SYM_SUFFIX,PRICE\n20210315,9:30:00,X,A,7\n20210315,9:30:00,X,B,10.5\n20210315,9:31:00,X,B,10.6\n",
			Options: Options{Symbol: "X.B"}, want: twoMinutes},
		{name: "numbers saved as floats", text: dated("date,permno,prc", "1.0,10.5", "1.0,10.6", "2.0,7"), Options: Options{Symbol: "1"}, want: twoDays},
		{name: "the first issue", text: issues, Options: Options{Symbol: "007"}, want: "2021-03-17 7"},
		{name: "the company alone", text: issues, Options: Options{Symbol: "007", SymbolColumn: "gvkey"}, want: twoDays + "|2021-03-17 7"},
		{name: "another issue", text: issues, Options: Options{Symbol: "007.02"}, want: twoDays},
		{name: "labels for names", text: dated("Names Date,Price or Bid/Ask Average,Returns", "10.5,0", "-10.6,0"), want: twoDays, note: "midpoint"},
		{name: "a renamed price", text: dated("date,PERMNO,Price", "1,10.5", "1,-10.6"), want: twoDays, note: "midpoint"},
		{name: "a riskless rate", text: "RF\n" + strings.Repeat("0.021\n", 9) + "0.022\n", Options: Options{Values: "returns"}, want: strings.Repeat("0.021|", 9) + "0.022"},
		{name: "a real price", text: ",S&P,Real\n" + dated("Date,P,Price", "1,10.5", "2,10.6"), want: twoDays, note: "inflation"},
		{name: "dated book messages", want: twoMinutes, text: "time,type,id,size,price,side\n2021-03-15 09:29,1,71,5,9,1\n2021-03-15 09:30,4,72,5,10.5,1\n" +
			"2021-03-15 09:30,3,71,5,9,1\n2021-03-15 09:31,5,0,5,10.6,-1\n"},
		{name: "trades with numbered types", want: twoMinutes, text: "time,type,id,size,price,side\n2021-03-15 09:30,1,71,5,10.5,1\n2021-03-15 09:31,2,72,5,10.6,-1\n"},
		{name: "two securities", text: reused, fails: `"1", "2"`},
		{name: "a midpoint like a code", text: dated("date,prc", "-66.5", "-66", "0"), want: "2021-03-15 66.5|2021-03-16 66", note: "1 row had no price"},
		{name: "daily quotes", text: dated("date,BIDLO,ASKHI,PRC,BID,ASK", "1,11,10.5,10,11", "1,11,10.6,10,11", ",,,10,11"), want: twoDays},
		{name: "monthly CIZ", text: "PERMNO,YYYYMM,MthCalDt,MthPrc,MthRetx,MthRet\n1,202101,2021-01-29,5,0.1,0.11\n1,202102,2021-02-26,4,-0.2,-0.19\n",
			Options: Options{Values: "returns"}, want: "2021-01-29 0.11|2021-02-26 -0.19", note: "simple_returns"},
		{name: "Compustat", text: "gvkey,iid,datadate,tic,ajexdi,cshtrd,prccd,prchd\n001690,01,20210315,A,1,900,10.5,11\n001690,01,20210316,A,1,900,10.6,11\n",
			want: twoDays, note: "not adjusted"},
		{name: "percent taken for fractions", text: dated(",X", "0.5", "-1.2"), Options: Options{Values: simpleReturns}, fails: "line 3|" + percentReturns},
		{name: "logarithms", text: dated("date,logret", "0.01", "-0.02"), Options: Options{Values: simpleReturns}, fails: "log returns already"},
	})
}

func TestSimpleReturnsAreConverted(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	want := []float64{0, 1e-300}
	for range 500 {
		want = append(want, rng.NormFloat64()*math.Pow(10, -12*rng.Float64()))
	}
	for values, unit := range map[string]float64{simpleReturns: 1, percentReturns: 100} {
		text := "ret\n"
		for _, x := range want {
			text += fmt.Sprintln(unit * math.Expm1(x))
		}
		got, _, err := ReadSeries(t.Context(), Options{Path: save(t, t.TempDir(), "a.csv", []byte(text)), Values: values, Multiply: 100})
		must(t, err)
		if got.Meaning != (market.Meaning{Type: market.Returns, Multiply: 100}) ||
			!slices.EqualFunc(got.Values, want, func(a, b float64) bool { return math.Abs(a-b) <= 4e-15*math.Abs(b) }) {
			t.Errorf("%s: got %+v, want %v", values, got, want)
		}
	}
}

func TestPercentSignsCountOnce(t *testing.T) {
	path := save(t, t.TempDir(), "a.csv", []byte("ret\n5%\n-2.5%\n"))
	for _, values := range []string{simpleReturns, percentReturns} {
		got, _, err := ReadSeries(t.Context(), Options{Path: path, Values: values})
		must(t, err)
		if !slices.EqualFunc(got.Values, []float64{0.05, -0.025}, func(a, b float64) bool { return math.Abs(a-math.Log1p(b)) < 1e-15 }) {
			t.Errorf("%s: got %v", values, got.Values)
		}
	}
}

func TestCalendarsOfNumbers(t *testing.T) {
	serial := func(day time.Time, origin market.Time) string { return fmt.Sprint(day.Sub(origin.Std()).Hours() / 24) }
	for name, c := range map[string]struct {
		months        int // between rows, from January 1950
		write         func(day time.Time, row int) string
		format, fails string
	}{
		"19501":         {months: 3, write: func(d time.Time, i int) string { return fmt.Sprint(d.Year()*10 + i%4 + 1) }},
		"1950.1":        {months: 3, write: func(d time.Time, i int) string { return fmt.Sprint(d.Year(), ".", i%4+1) }},
		"195001":        {months: 3, write: func(d time.Time, i int) string { return fmt.Sprint(d.Year()*100 + i%4 + 1) }, format: "YYYYQ", fails: "YYYYMM|YYYYQ"},
		"1950.083":      {months: 1, write: func(_ time.Time, i int) string { return fmt.Sprintf("%.3f", 1950+float64(i)/12) }, format: "year_fraction", fails: "year_fraction"},
		"serial months": {months: 1, write: func(d time.Time, _ int) string { return serial(d, market.Date(1899, 12, 30)) }},
		"Stata's months": {write: func(_ time.Time, i int) string {
			return serial(market.Date(2010, time.Month(2+i), 1).Std(), market.Date(1960, 1, 1))
		}, fails: "stata"},
		"seconds, of bars":  {write: func(_ time.Time, i int) string { return fmt.Sprint(34200 + 60*i) }, fails: "excel|date_format: seconds"},
		"seconds, of ticks": {write: func(_ time.Time, i int) string { return fmt.Sprintf("%.3f", 34200+3.217*float64(i)) }, fails: "excel|date_format: seconds"},
	} {
		text, want := "date,close\n", []string{}
		for i := range 24 {
			day := market.Date(1950, time.Month(1+i*c.months), 1)
			text, want = text+c.write(day.Std(), i)+",7\n", append(want, day.String()+" 7")
		}
		if c.fails != "" {
			check(t, readAsSeries, []example{{name: name, text: text, fails: c.fails}})
		}
		if c.months > 0 {
			check(t, readAsSeries, []example{{name: name, text: text, Options: Options{DateFormat: c.format}, want: strings.Join(want, "|")}})
		}
	}
}

func TestSeveralTables(t *testing.T) {
	first, other := dated("Date,Close", "10.5", "10.6"), dated("Date,Close", "7", "8")
	const later, several = "Date,Close\n20210317,10.7\n", "table 1 of the 2"
	const threeDays = twoDays + "|2021-03-17 10.7"
	const text = "This file was made from the 202103 database, in percent.\nMissing data are shown as -99.99 or -999.\n\n  Value Weighted\n          Tools  Boats\n" +
		"20210315   1.5   10.5\n20210316   1.5   10.6\n20210317   1.5 -99.99\n20210318   1.5 -99.99\n\n  Equal Weighted\n          Tools  Boats\n20210315   1.5    7.0\n20210316   1.5    8.0\n"
	check(t, readAsSeries, []example{
		{name: "no titles", text: first + other, want: twoDays, note: several},
		{name: "later dates under a title", text: "Stocks\n" + first + "Bonds\n" + later, want: twoDays, note: several},
		{name: "all of them", text: "Stocks\n" + first + "Bonds\n" + later, Options: Options{Table: "all"}, want: threeDays},
		{name: "months as titles", text: "February 2021\nDate,Close\n2021-02-26,9\n\nMarch 2021\n" + strings.ReplaceAll(first, "202103", "2021-03-"), want: "2021-02-26 9|" + twoDays},
		{name: "years under written months", text: "Date,X\n2019-11,10.5\n2019-12,10.6\n\nAnnual\n2019,7\n", want: "2019-11-01 10.5|2019-12-01 10.6", note: several},
		{name: "quantiles for names", text: "Sorted by size, then by price.\n\n" + dated(",Lo,2,3", "1.5,10.5,1.5", "1.5,10.6,1.5"), Options: Options{Column: "2"}, want: twoDays},
		{name: "names with spaces under prose", text: "ME is the price of all shares.\n\n  Lo 30  Hi 30\n20210315 1.5 10.5\n20210316 1.5 10.6\n",
			Options: Options{Header: "date,lo,hi", Column: "hi"}, want: twoDays},
		{name: "letters for names", text: "One\nA,B\n10.5,1\n10.6,1\nTwo\nA,B\n7.5,1\n", Options: Options{Column: "A"}, want: "10.5|10.6", note: several},
		{name: "pages", text: "Page 1\n" + first + "\nPage 2\n" + later, want: threeDays},
		{name: "files of tickers, joined", text: dated("Date,PERMNO,Close", "1,7", "1,8") + "\n" + dated("Date,PERMNO,Close", "2,10.5", "2,10.6"), Options: Options{Symbol: "2"}, want: twoDays},
		{name: "other columns", text: first + "\nDate,Volume,Close\n20210317,1,2\n", want: twoDays, note: several},
		{name: "swapped columns", text: dated("Date,Open,Close", "1,10.5", "1,10.6") + "Date,Close,Open\n20210317,10.7,1\n", want: twoDays, note: several},
		{name: "a remark among the rows", text: first + "\nMarket closed, holiday\n\n20210317,10.7\n", want: threeDays},
		{name: "dates come last", text: "Some returns, in percent.\n\nA,B,\n1,10.5,20210315\n1,10.6,20210316\n1,10.7,20210317\n\nOthers\nA,B,\n1,7,20210315\n1,8,20210316\n",
			Options: Options{Column: "B"}, want: threeDays, note: several},
		{name: "titles only", text: "A\n20210315,10.5\n20210316,10.6\n\nB\n20210315,7\n20210316,8\n", want: twoDays, note: several},
		{name: "numbers for names", text: "A\n" + dated(",<= 0,2", "1.5,10.5", "1.5,10.6") + "\nB\n" + dated(",<= 0,2", "1.5,7.5", "1.5,8.5"), Options: Options{Column: "3"}, want: twoDays, note: several},
		{name: "undated", text: "x\n10.5\n10.6\n\ny\n7.5\n8.5\n", want: "10.5|10.6", note: several},
		{name: "years without a heading", text: ",X\n201911,10.5\n201912,10.6\n2019,7\n", fails: "2019"},
		{name: "aligned with spaces", text: text, Options: Options{Column: "Boats"}, want: twoDays, note: several},
		{name: "by title", text: text, Options: Options{Column: "Boats", Table: "equal"}, want: "2021-03-15 7|2021-03-16 8"},
		{name: "no such table", text: text, Options: Options{Table: "weighted"}, fails: `table: |1 "Value Weighted", 2 "Equal Weighted"`},
		{name: "only one table", text: first, Options: Options{Table: "2"}, fails: "table: |1 at line 2"},
		{name: "a summary above", text: "Price,Volume\nHigh,10.6\nLow,10.5\n\n" + dated("Day,XYZ", "10.5", "10.6"), want: twoDays},
		{name: "prose as wide as the table", text: "Daily prices, last trade, in dollars\n\n" + dated(",A,B", "1,10.5", "1,10.6"),
			Options: Options{Column: "B"}, want: twoDays},
		{name: "prose right above", text: "Closing price, in dollars\n" + dated(",B", "10.5", "10.6"), Options: Options{Column: "B"}, want: twoDays},
	})
}

func TestTablesBeyondTheSample(t *testing.T) {
	var text strings.Builder
	for table, title := range []string{"Value Weighted", "Equal Weighted", "Number of Firms"} {
		fmt.Fprintf(&text, "\n%s\n,A,B\n", title)
		for i := range 2 * sampleRows {
			fmt.Fprintf(&text, "%s,%d,%d.5\n", market.Date(1990, 1, 1+i).Std().Format("20060102"), table+1, table+1)
		}
	}
	path := save(t, t.TempDir(), "a.csv", []byte(text.String()))
	for choice, want := range map[string]float64{"": 1.5, "2": 2.5, "firms": 3.5} {
		symbols, universe, err := collect(t, Options{Path: path, Table: choice})
		must(t, err)
		if got := symbols[1].Series.Values; len(got) != 2*sampleRows || slices.Min(got) != want || slices.Max(got) != want {
			t.Errorf("table %q has %d values from %v to %v, want all %v", choice, len(got), slices.Min(got), slices.Max(got), want)
		}
		mentions(t, universe.String(), "of the 3")
	}
}

func TestNumbersAsTimes(t *testing.T) {
	rows := func(header string, times ...string) string {
		for i, when := range times {
			header += fmt.Sprintf("\n%s,10.%d", when, 5+i)
		}
		return header + "\n"
	}
	const twoMonths = "2019-09-01 10.5|2019-10-01 10.6"
	onDay := func(format string) Options { return Options{Date: "2021-03-15", DateFormat: format} }
	check(t, readAsSeries, []example{
		{name: "Shiller's months", text: rows("Date,P", "2019.09", "2019.1"), want: twoMonths},
		{name: "decimal years", text: rows("Date,P", "2019.000", "2019.083", "2019.167"), fails: "time_column: none"},
		{name: "Stata's months", text: rows("mdate,p", "716", "717"), fails: "2019-09-01 with date_format: stata_months"},
		{name: "Stata's months, given", text: rows("mdate,p", "716", "717"), Options: Options{DateFormat: "stata_months"}, want: twoMonths},
		{name: "Stata's months, written", text: rows("m,p", "2019m9", "2019m10"), want: twoMonths},
		{name: "Stata's times", text: rows("time,p", "1931419800000", "1931419860000"), Options: Options{DateFormat: "stata_ms"}, want: twoMinutes},
		{name: "SAS's times", text: rows("time,p", "1931419800", "1931419860"), Options: Options{DateFormat: "sas_seconds"}, want: twoMinutes},
		{name: "R's days", text: rows("date,p", "18701", "18702"), fails: "2021-03-15 with date_format: unix_days"},
		{name: "MATLAB's days", text: rows("date,p", "738230", "738231"), fails: "2021-03-15 with date_format: matlab"},
		{name: "quarters", text: rows("q,p", "2019Q3", "2019-Q4"), want: "2019-07-01 10.5|2019-10-01 10.6"},
		{name: "the future", text: rows("date,p", "93001", "93002"), fails: "2154"},
		{name: "HHMMSS alone", text: rows("time,p", "93000", "93100"), fails: "09:30:00 with date_format: HHMMSS"},
		{name: "HHMMSS like dates", text: rows("time,p", "100101", "100102"), fails: "10:01:01 with date_format: HHMMSS"},
		{name: "HHMMSSfff like an epoch", text: rows("time,p", "100000000", "100001000"), fails: "10:00:00 with date_format: HHMMSSfff"},
		{name: "nanoseconds like an epoch", text: rows("time,p", "34200000000000", "34260000000000"), fails: "09:30:00 with date_format: nanoseconds"},
		{name: "HHMM on a day", text: rows("time,p", "930", "931"), Options: onDay(""), want: twoMinutes},
		{name: "milliseconds on a day", text: rows("t,p", "34200000", "34260000"), Options: onDay("milliseconds"), want: twoMinutes},
		{name: "written times on a day", text: rows("when,p", "09:30", "09:31"), Options: onDay(""), want: twoMinutes},
		{name: "a day too many", text: rows("date,p", "2021-03-16"), Options: onDay(""), fails: "date: |its own dates"},
		{name: "hour, minute and second", text: rows("date,hour,minute,second,p", "20210315,9,5,7.5", "20210315,10,0,12"), want: "2021-03-15 09:05:07.5 10.5|2021-03-15 10:00:12 10.6"},
		{name: "tickers like parts", text: dated("date,HR,MIN", "10.5,3.7", "10.6,3.8"), Options: Options{Column: "HR"}, want: twoDays},
		{name: "five parts", text: rows("year,month,day,hour,minute,p", "2021,3,15,9,30", "2021,3,15,9,31"), want: twoMinutes},
		{name: "seconds by name", text: rows("date,seconds,p", "20210315,34200", "20210315,34260"), want: twoMinutes},
		{name: "seconds by their digits", text: rows("date,time,p", "20210315,34200", "20210315,36000"), want: "2021-03-15 09:30:00 10.5|2021-03-15 10:00:00 10.6"},
		{name: "seconds by their place", text: rows("date,when,p", "20210315,34200", "20210315,36000"), want: "2021-03-15 09:30:00 10.5|2021-03-15 10:00:00 10.6"},
		{name: "order and clock", text: rows("date,time,p", "03/04/2021,34200", "03/04/2021,34201"), Options: Options{DateFormat: "DD/MM/YYYY seconds"},
			want: "2021-04-03 09:30:00 10.5|2021-04-03 09:30:01 10.6"},
		{name: "TAQ's nanoseconds", text: rows("date,time,p", "20210315,93000000000000", "20210315,93100000000000"), want: twoMinutes},
		{name: "a date beats a guess", text: rows("time,session,p", "44270,20210315", "44271,20210315"), Options: Options{DateFormat: "seconds"},
			want: "2021-03-15 12:17:50 10.5|2021-03-15 12:17:51 10.6"},
		{name: "dates under any name", text: rows("x,y,close", "a,20210315", "a,20210316", "a,20210317"), want: twoDays + "|2021-03-17 10.7"},
		{name: "dates dressed as numbers", text: rows(",p", `"20,210,315"`, "2.0210316E+07"), want: twoDays},
		{name: "a total of epochs", text: "x,start,p\na,1615800600000000000,10.5\na,1615800660000000000,10.6\na,1615800720000000000,10.7\nTotal,9847401980000000000,31.8\n",
			want: twoMinutes + "|2021-03-15 09:32:00 10.7"},
		{name: "R's times", text: rows(",p", "X2021.03.15.09.30.00", "X2021.03.15.09.31.00"), want: twoMinutes},
		{name: "weeks", text: rows("w,p", "2021-W10", "2021-W11"), fails: "cannot be read as a date"},
		{name: "rising ids", text: rows("x,order,close", "a,1615800601", "a,1615800602", "a,1615800609"), fails: "date_format: unix|time_column: none"},
		{name: "ids by name", text: rows("x,order_id,close", "a,1615800601", "a,1615800602", "a,1615800609"), want: "10.5|10.6|10.7"},
		{name: "seconds of a weekend", text: rows("time,p", "43202", "43203", "43204", "43205"), fails: "12:00:02 with date_format: seconds"},
		{name: "short months", text: rows("Month,p", "Sep-19", "Oct-19"), want: twoMonths},
		{name: "days without a year", text: rows("when,p", "Mar-15", "Mar-16"), fails: "cannot be read as a date"},
		{name: "months in digits", text: rows("Month,p", "201909", "201910"), want: twoMonths},
		{name: "years and quarters", text: rows("year,quarter,p", "2019,3", "2019,4"), want: "2019-07-01 10.5|2019-10-01 10.6"},
	})
}

// Trading days, counted from any origin and under any name, are read rightly or refused with the format that does.
func TestDayCountsAreNeverMisread(t *testing.T) {
	origins := map[string]market.Time{
		"excel": market.Date(1899, 12, 30), "stata": market.Date(1960, 1, 1), "unix_days": market.Date(1970, 1, 1), "matlab": market.Date(1970, 1, 1-719529),
	}
	path := filepath.Join(t.TempDir(), "a.csv")
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 17))
		format, name := pick(rng, "excel", "stata", "unix_days", "matlab"), pick(rng, "date", "time", "", "session")
		text, at := name+",close\n", market.Date(1977+rng.IntN(45), 1, 1+rng.IntN(365))
		var want []market.Time
		for n := 15 + rng.IntN(50); len(want) < n; at = at.Add(market.Day) {
			if weekday := at.Std().Weekday(); weekday != time.Saturday && weekday != time.Sunday && rng.IntN(30) > 0 {
				want, text = append(want, at), text+fmt.Sprintf("%d,10.5\n", int64(at-origins[format])/day)
			}
		}
		save(t, filepath.Dir(path), "a.csv", []byte(text))
		got, _, err := ReadSeries(t.Context(), Options{Path: path})
		if err != nil && format != "excel" {
			mentions(t, err.Error(), fmt.Sprintf("%v with date_format: %s", want[0], format))
			got, _, err = ReadSeries(t.Context(), Options{Path: path, DateFormat: format})
		}
		if err != nil || !slices.Equal(got.Times, want) {
			t.Fatalf("seed %d, %s: got %v, %v for\n%s", seed, format, got.Times, err, text)
		}
	}
}

func TestDaysFromTheNamesOfFiles(t *testing.T) {
	folder := t.TempDir()
	save(t, folder, "X_2021-03-15_34200000_message_1.csv", []byte("34200.5,1,7,50,99000,1\n34260.5,4,7,10,105000,1\n34261.5,3,7,40,99000,1\n"))
	save(t, folder, "X_2021-03-16_34200000_message_1.csv", []byte("34270.5,5,0,20,106000,-1\n"))
	o := Options{Path: filepath.Join(folder, "*.csv"), Date: dayInName}
	check(t, readAsSeries, []example{{name: "series", Options: o, want: "2021-03-15 09:31:00.5 105000|2021-03-16 09:31:10.5 106000", note: "LOBSTER"}})
	check(t, readAsTrades, []example{{name: "trades", Options: o, want: "09:31:00.5 105000x10 -1|09:31:10.5 106000x20 1"}})
}

func TestTicksAndLiveRows(t *testing.T) {
	ticks := func(header string, rows ...string) string {
		return header + "\n2021-03-15 09:30:0" + strings.Join(rows, "\n2021-03-15 09:30:0") + "\n"
	}
	const midpoints = "2021-03-15 09:30:01 10.5|2021-03-15 09:30:02 11|2021-03-15 09:30:03 11.5"
	const week = "date,close\n1615507200,10.4\n1615766400,10.5\n1615852800,10.6\n1615939200,10.7\n"
	check(t, readAsSeries, []example{
		{name: "a last of zero", text: ticks("time,bid,ask,last", "1,10,11,0", "2,,12,0", "3,11,,0"), want: midpoints},
		{name: "newest first", text: ticks("time,bid,ask", "3,11,", "2,,12", "1,10,11"), want: midpoints},
		{name: "a side to a row", text: ticks("time,type,price", "0,BID,10", "1,ASK,11", "2,ASK,12", "3,BID,11"), want: midpoints},
		{name: "some trades", text: ticks("time,bid,ask,last", "1,10,11,", "2,,,10.75", "3,11,,0"), want: "2021-03-15 09:30:02 10.75", note: "2 rows of quotes"},
		{name: "closes that share a time", text: ticks("time,close", "1.25,10", "1.25,11"), want: "2021-03-15 09:30:01.25 10|2021-03-15 09:30:01.25 11"},
		{name: "bars of a second", text: ticks("time,high,low,close", "1,11,9,10", "1,11,9,11"), fails: "differ"},
		{name: "a live price", text: week + "1616011202,10.8\n", Options: Options{Timezone: newYork}, note: "live row",
			want: "2021-03-12 10.4|" + twoDays + "|2021-03-17 10.8"},
		{name: "live in a column of prices", text: strings.Replace(week, "close", "price", 1) + "1615990002,10.8\n", want: "2021-03-12 10.4|" + twoDays + "|2021-03-17 10.8"},
	})
	check(t, readAsTrades, []example{
		{name: "flat bars", text: ticks("time,open,high,low,close,volume", "1,9,9,9,9,1", "1,8,8,8,8,2"), want: "09:30:01 9x1 0|09:30:01 8x2 0"},
	})
	checkMarkets(t, []marketExample{
		{name: "each ticker has its own quote", text: ticks("time,symbol,bid,ask", "1,A,10,11", "1,B,1,2", "2,A,,12", "2,B,2,"), want: "A[10.5 11] B[1.5 2]"},
	})
}

func TestNearlyEmptyAdjustedClose(t *testing.T) {
	for empty, want := range map[int]string{3*sampleRows - 2: `"X.Adj Close" is nearly empty`, sampleRows - 2: `price: "X.Adj Close"`} {
		text := "Date,X.Close,X.Adj Close\n"
		for i := range 3 * sampleRows {
			adjusted := "5"
			if i > 0 && i <= empty {
				adjusted = ""
			}
			text += fmt.Sprintf("%v,10,%s\n", market.Date(2000, 1, 1+i), adjusted)
		}
		o := Options{Path: save(t, t.TempDir(), "a.csv", []byte(text))}
		_, summary, err := ReadSeries(t.Context(), o)
		must(t, err)
		_, universe, err := collect(t, o)
		must(t, err)
		mentions(t, summary.Details(), want)
		mentions(t, universe.Details(), want)
	}
}

func TestFixedWidthFilesAreNamed(t *testing.T) {
	const rows = "2021-03-15  10.1  10.5   900\n2021-03-16  10.2  10.6   900\n"
	check(t, readAsSeries, []example{
		{name: "an empty cell", text: "Date        Open Close Volume\n" + rows + "2021-03-17        10.7   900\n", fails: "line 4|fixed-width"},
		{name: "cells that run together", text: "19260701-99.99-99.99\n19260702-99.99-99.99\n", fails: "fixed-width"},
		{name: "digits alone", text: "093000000N00004120000100\n093001000N00004155000200\n", fails: "fixed-width"},
		{name: "spaces in a name", text: "Date       Name  Close\n2021-03-15 Acme   10.5\n2021-03-16 Acme   10.5\n2021-03-17 A Corp 10.6\n", fails: "line 4|fixed-width"},
	})
}
