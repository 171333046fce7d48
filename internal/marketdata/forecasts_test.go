package marketdata

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
)

func readAsForecasts(t *testing.T, o Options) (string, Summary, error) {
	file, err := ReadForecasts(t.Context(), o)
	var rows []string
	for _, series := range file.Series {
		for _, f := range series.Rows {
			when := f.Time.String()
			if f.T > 0 {
				when = fmt.Sprint("#", f.T)
			}
			row := fmt.Sprintln(series.Symbol, when, f.Level, f.VaR, f.ES, f.LogScore, f.Realized)
			rows = append(rows, strings.Join(strings.Fields(strings.ReplaceAll(row, "NaN", "")), " "))
		}
	}
	return strings.Join(rows, "|"), file.Summary, err
}

func TestForecastsAsPeopleSaveThem(t *testing.T) {
	const (
		one = "2020-01-13 0.01 -0.03|2020-01-14 0.01 -0.04"
		two = "2020-01-13 0.01 -0.03|2020-01-13 0.05 -0.02|2020-01-14 0.01 -0.04|2020-01-14 0.05 -0.025"
	)
	wide := func(header string) string { return header + "\n2020-01-13,-0.03,-0.02\n2020-01-14,-0.04,-0.025\n" }
	check(t, readAsForecasts, []example{
		{name: "fractions", text: wide("date,var_0.01,var_0.05"), want: two, note: "4 forecasts|daily|at 0.01, 0.05"},
		{name: "percent", text: wide("Date,VaR 1%,5% VaR"), want: two},
		{name: "short", text: wide("date,q01,q05"), want: two},
		{name: "rugarch", text: wide(`"","alpha(1%)","alpha(5%)"`), want: two},
		{name: "names that R has mended", text: wide(`"date","X0.01","VaR.0.05"`), want: two},
		{name: "bare levels after a day without", text: wide(",0.01,0.05\n2020-01-10,,"), want: two},
		{name: "confidence", text: wide("date,VaR_99,VaR_95"), Options: Options{Confidence: true}, want: two},
		{name: "losses", text: "date,VaR99,ES99,ES975\n2020-01-13,3,4,3.1\n", Options: Options{Sign: "loss"}, want: "2020-01-13 0.01 -3 -4", note: `"ES975" was left out`},
		{name: "an upper quantile", text: "date,var_0.99\n2020-01-13,0.03\n", Options: Options{Sign: "return"}, want: "2020-01-13 0.99 0.03"},
		{name: "a series without a name", text: ",0\n2020-01-13,-0.03\n2020-01-14,-0.04\n", Options: Options{Level: 0.01}, want: one},
		{name: "a column that is picked", text: wide("date,mine,yours"), Options: Options{Column: "mine", Level: 0.01}, want: one},
		{name: "R with row numbers and NA", text: `"","date","var_0.01"` + "\n\"1\",2020-01-10,NA\n\"2\",2020-01-13,-0.03\n\"3\",2020-01-14,-0.04\n", want: one, note: "1 cell had no"},
		{name: "write.csv2, newest first", text: "Datum;Level;VaR\n14.01.2020;0,05;-2,5%\n14.01.2020;0,01;-4%\n13.01.2020;0,05;-2%\n13.01.2020;0,01;-3%\n", want: two},
		{name: "closing times", text: "time,var_0.01\n2020-01-13 16:00:00-05:00,-0.03\n2020-01-14 16:00:00-05:00,-0.04\n", want: one},
		{name: "bars", text: "time,var_0.01\n2020-01-13 09:35,-0.03\n2020-01-13 09:40,-0.04\n", want: "2020-01-13 09:35:00 0.01 -0.03|2020-01-13 09:40:00 0.01 -0.04"},
		{name: "a level from arithmetic", text: "date,quantile,var\n2020-01-13,0.010000000000000009,-0.03\n2020-01-14,0.01,-0.04\n", want: one},
		{name: "from", text: wide("date,var_0.01,other"), Options: Options{From: "2020-01-14"}, want: "2020-01-14 0.01 -0.04"},
		{
			name: "our own", text: "origin,time,t,level,var,es,realized,hit,log_score,var_se\n2020-01-10,2020-01-13,40000,0.01,-0.03,-0.04,0.002,false,3.5,\n",
			want: "2020-01-13 0.01 -0.03 -0.04 3.5 0.002",
		},
		{name: "our own, undated", text: "origin,time,t,level,var\n,,40000,0.01,-0.03\n,,40001,0.01,-0.04\n", want: "#40000 0.01 -0.03|#40001 0.01 -0.04"},
		{name: "origins alone", text: wide("origin,var_0.01,var_0.05"), want: two, note: "dated by the last return"},
		{
			name: "symbols", text: "date,ticker,var_0.01\n2020-01-13,b,-0.03\n2020-01-13,B,-0.04\n",
			want: "B 2020-01-13 0.01 -0.04|b 2020-01-13 0.01 -0.03", note: "of 2 symbols|differ only in case",
		},
		{name: "a column for each symbol", text: wide("date,A,B"), Options: Options{Level: 0.01, Symbol: "a"}, want: one},
		{
			name: "one model of two", text: "model,date,var_0.01\ngjr,2020-01-13,-0.03\newma,2020-01-13,-0.04\n",
			Options: Options{SymbolColumn: "model", Symbol: "gjr"}, want: "2020-01-13 0.01 -0.03",
		},
	})
}

func TestForecastsWithAFileForEachSymbol(t *testing.T) {
	folder := t.TempDir()
	save(t, folder, "A.csv", []byte("date,var_0.01\n2020-01-13,-0.03\n"))
	save(t, folder, "B.csv", []byte("date,var_0.01\n2020-01-13,-0.04\n"))
	check(t, readAsForecasts, []example{{
		name: "glob", Options: Options{Path: filepath.Join(folder, "*.csv"), Symbols: []string{"all"}}, want: "A 2020-01-13 0.01 -0.03|B 2020-01-13 0.01 -0.04",
	}, {
		name: "folder", Options: Options{Path: folder, Symbols: []string{"all"}}, want: "A 2020-01-13 0.01 -0.03|B 2020-01-13 0.01 -0.04",
	}, {
		name: "folder without symbols", Options: Options{Path: folder}, fails: "is a folder|symbols: all",
	}})
}

func TestForecastsThatCannotBeWhatTheySeem(t *testing.T) {
	check(t, readAsForecasts, []example{
		{name: "a loss", text: "date,var_0.01\n2020-01-13,0.03\n", fails: "data.csv line 2|set sign: loss"},
		{name: "no loss", text: "date,var_0.01\n2020-01-13,-0.03\n", Options: Options{Sign: "loss"}, fails: "line 2|remove sign: loss"},
		{name: "a loss or an upper quantile", text: "date,VaR_99\n2020-01-13,0.03\n", fails: "reads both ways|sign: loss|sign: return"},
		{name: "0.99 for 0.01", text: "date,level,var\n2020-01-13,0.99,-0.03\n", fails: "line 2|if 0.99 means 0.01, set confidence: true"},
		{name: "both tails as losses", text: "date,var_0.01,var_0.99\n2020-01-13,0.03,0.04\n", Options: Options{Sign: "loss"}, fails: "line 2|are one level"},
		{name: "shortfall inside", text: "date,var_0.01,es_0.01\n2020-01-13,-0.03,-0.04\n2020-01-14,-0.03,-0.02\n", fails: "line 3|lies inside|swapped"},
		{name: "shortfall as a loss", text: "date,var_0.01,es_0.01\n2020-01-13,-0.03,0.04\n", fails: "line 2|the same sign"},
		{name: "two models", text: "date,var_0.01\n2020-01-13,-0.03\n2020-01-13,-0.04\n", fails: "line 2 and|line 3|one model"},
		{name: "no level", text: "date,var\n2020-01-13,-0.03\n", fails: "set level: 0.01"},
		{name: "two levels for one", text: "date,var_0.05\n2020-01-13,-0.03\n", Options: Options{Level: 0.01}, fails: "gives its own levels"},
		{name: "0.01 or 0.001", text: "date,var001\n2020-01-13,-0.03\n", fails: "is not a level"},
		{name: "0.5 or 0.5%", text: "date,var_0.5,var_1\n2020-01-13,-0.04,-0.03\n", fails: "all as fractions"},
		{name: "no value-at-risk", text: "date,mean,sd\n2020-01-13,0,0.01\n", fails: "no column of value-at-risk"},
		{name: "no dates", text: "var_0.01\n-0.03\n-0.04\n", fails: "no column of dates|column t"},
		{name: "counted from 0", text: "t,var_0.01\n0,-0.03\n1,-0.04\n", fails: "line 2|count them from 1"},
		{name: "text", text: "date,var_0.01\n2020-01-13,-0.03\n2020-01-14,failed\n", fails: "line 3|is not a number"},
		{name: "all empty", text: "date,var_0.01,sd\n2020-01-13,,0.01\n", fails: "no row has a value-at-risk"},
		{name: "another symbol", text: "date,symbol,var_0.01\n2020-01-13,A,-0.03\n", Options: Options{Symbol: "B"}, fails: `no forecasts of "B"`},
	})
}
