package marketdata

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

const (
	twoDays    = "2021-03-15 10.5|2021-03-16 10.6"
	twoLarge   = "2021-03-15 1234.5|2021-03-16 1240"
	twoMinutes = "2021-03-15 09:30:00 10.5|2021-03-15 09:31:00 10.6"
	newYork    = "America/New_York"
)

func TestAwkwardInputs(t *testing.T) {
	check(t, readAsSeries, []example{
		{name: "negative_price.csv", fails: "negative_price.csv line 4|positive price"},
		{name: "negative_price.csv", Options: Options{To: "2020-04-17"}, want: "2020-04-16 19.87|2020-04-17 18.27"},
		{name: "infinite_price.csv", fails: "line 3|finite"},
		{name: "missing_values.csv", want: "2021-03-01 10.5|2021-03-03 10.7|2021-03-05 10.9", note: "2 rows had no price"},
		{name: "ambiguous_dates.csv", fails: "1 February 2021|2 January 2021|date_format"},
		{name: "ambiguous_dates.csv", Options: Options{DateFormat: "%m/%d/%Y"}, want: "2021-01-02 10.5|2021-02-03 10.6|2021-03-04 10.7"},
		{name: "day_first_dates.csv", want: "2021-03-11 10.5|2021-03-12 10.6|2021-03-15 10.7"},
		{name: "repeated_row.csv", want: "2021-03-01 10.5|2021-03-02 10.6|2021-03-03 10.7", note: "1 repeated row"},
		{name: "conflicting_rows.csv", fails: "lines 3 and 4"},
		{name: "two_tickers.csv", fails: `"AAA", "BBB"|symbol`},
		{name: "two_tickers.csv", Options: Options{Symbol: "bbb"}, want: "2021-03-01 200.1|2021-03-02 201.4"},
		{name: "two_tickers.csv", Options: Options{Symbol: "CCC"}, fails: `symbol: |"AAA", "BBB"`},
		{name: "utc_across_clock_change.csv", Options: Options{Timezone: newYork},
			want: "2021-03-12 09:30:00 10.5|2021-03-12 09:35:00 10.6|2021-03-15 09:30:00 10.7|2021-03-15 09:35:00 10.8"},
		{name: "klines_microseconds.csv", want: "2025-01-01 100.5|2025-01-01 00:01:00 100.2|2025-01-01 00:02:00 100.7"},
		{name: "interleaved_ticks.csv", Options: Options{To: "2013-04-30 09:01:30"}, want: "2013-04-30 09:01:02 13855|2013-04-30 09:01:20 13850"},
	})
}

func TestLayouts(t *testing.T) {
	check(t, readAsSeries, []example{
		{name: "adjusted close first", text: "Date,Close,Adj Close\n2021-03-15,21,10.5\n2021-03-16,21.2,10.6\n", want: twoDays, note: "Adj Close"},
		{name: "empty adjusted close", text: "Date,Close,Adj Close\n2021-03-15,10.5,\n2021-03-16,10.6,\n", want: twoDays},
		{name: "previous close", text: "Date,Prev Close,Close Price\n2021-03-15,9,10.5\n2021-03-16,10.5,10.6\n", want: twoDays},
		{name: "prefixed names", text: "Index,X.Open,X.Close,X.Volume,X.Adjusted\n2021-03-15,1,2,3,10.5\n2021-03-16,1,2,3,10.6\n", want: twoDays},
		{name: "notes above", text: "Prices of X\nDate,2021-04-01\nRows,2\n\nDay,XYZ\n2021-03-15,10.5\n2021-03-16,10.6\n", want: twoDays},
		{name: "dated note above", text: "2021-04-01,exported\nDate,Close\n2021-03-15,10.5\n2021-03-16,10.6\n", want: twoDays},
		{name: "footnotes", text: "Date,Close\n2021-03-15,10.5\n2021-03-16,10.6\nTotal,21.1\n1) provisional\nSource: X, Y, and Z\n", want: twoDays, note: "skipped 3 lines"},
		{name: "joined files", text: "Date,Close\n2021-03-15,10.5\n\ufeffDate,Close\n2021-03-16,10.6\n", want: twoDays},
		{name: "three header rows", text: "Price,Close,Open\nTicker,X,X\nDate,,\n2021-03-15,10.5,1\n2021-03-16,10.6,1\n", want: twoDays},
		{name: "three header rows, serial dates", text: "Price,Close,Open\nTicker,X,X\nDate,,\n44270,10.5,1\n44271,10.6,1\n", want: twoDays},
		{name: "tickers side by side", text: "Price,Close,Close\nTicker,X,Y\nDate,,\n2021-03-15,1,10.5\n2021-03-16,2,10.6\n", fails: `"Close X", "Close Y"|symbol`},
		{name: "a ticker without a close", text: ",Volume,High,Volume,High\nTicker,X,X,Y,Y\n2021-03-15,1,2,3,4\n2021-03-16,1,2,3,4\n", fails: "set column"},
		{name: "ticker chosen", text: "Price,Close,Close\nTicker,X,Y\nDate,,\n2021-03-15,1,10.5\n2021-03-16,2,10.6\n", Options: Options{Symbol: "Y"}, want: twoDays},
		{name: "merged ticker cells", text: ",X,,Y,\nDate,Open,Close,Open,Close\n2021-03-15,1,1,1,10.5\n2021-03-16,2,2,2,10.6\n", Options: Options{Symbol: "Y"}, want: twoDays},
		{name: "unknown names", text: "Date,X,Y\n2021-03-15,1,10.5\n2021-03-16,2,10.6\n", fails: `set column|"X", "Y"`},
		{name: "column by number", text: "Date,X,Y\n2021-03-15,1,10.5\n2021-03-16,2,10.6\n", Options: Options{Column: "3"}, want: twoDays},
		{name: "no such column", text: "Date,X\n2021-03-15,1\n", Options: Options{Column: "Z"}, fails: `column: |"Date", "X"`},
		{name: "volume is no price", text: "Date,Volume\n2021-03-15,100\n2021-03-16,200\n", fails: "set column"},
		{name: "open is no close", text: "Date,Open,Volume\n2021-03-15,1.5,100\n2021-03-16,1.6,200\n", fails: "set column"},
		{name: "levels", text: "Date,Close,Volume\n2021-03-15,1.5,0\n2021-03-16,1.6,1.2K\n", Options: Options{Values: "levels"}, want: "2021-03-15 0|2021-03-16 1200"},
		{name: "numeric ticker", text: "Date,7203\n2021-03-15,10.5\n2021-03-16,10.6\n", want: twoDays},
		{name: "values named data", text: "date,data\n2021-03-15,10.5\n2021-03-16,10.6\n", want: twoDays},
		{name: "row numbers", text: ",Date,X\n0,2021-03-15,10.5\n1,2021-03-16,10.6\n", want: twoDays},
		{name: "R row names", text: "\"Open\" \"Close\"\n\"2021-03-15\" 1.5 10.5\n\"2021-03-16\" 1.6 10.6\n", want: twoDays},
		{name: "R row numbers", text: "\"Date\" \"Close\"\n\"1\" 2021-03-15 10.5\n\"2\" 2021-03-16 10.6\n", want: twoDays},
		{name: "aligned with spaces", text: "Date         Close\n2021-03-15    10.5  \n2021-03-16    10.6\n", want: twoDays},
		{name: "spaces and decimal commas", text: "Datum Kurs\n15.03.2021 10,5\n16.03.2021 10,6\n", want: twoDays},
		{name: "spaces in names too", text: "Date Adj Close Volume\n2021-03-15 10.5 7\n2021-03-16 10.6 8\n", fails: "header option"},
		{name: "header given", text: "2021-03-15,7,10.5\n2021-03-16,8,10.6\n", Options: Options{Header: "date,volume,close"}, want: twoDays},
		{name: "bars without a header", text: "My export,,,,,\n2021.03.15,09:30,10,11,9,10.5,7\n2021.03.15,09:31,10,11,9,10.6,7\n", want: twoMinutes},
		{name: "not bars", text: "2021-03-15,10,9,11,10.5\n2021-03-16,10,9,11,10.6\n", fails: "set column"},
		{name: "quotes alone", text: "20210315 093000000,10,11,0\n20210315 093100000,10.5,10.7,0\n", want: twoMinutes, note: "midpoint"},
		{name: "short rows", text: "Date,Close,Volume\n2021-03-14\n2021-03-15,10.5\n2021-03-16,10.6,7\n", want: twoDays, note: "1 row had no price"},
		{name: "quoted line break", text: "Date,Remark,Close\n2021-03-15,\"a,\n\"\"b\"\"\",10.5\n2021-03-16,5\" disk,x\n", fails: `line 4: "x"`},
		{name: "open quotation", text: "Date,Close,Remark\n2021-03-15,10.5,\"a\n2021-03-16,10.6,b\n2021-03-17,10.7,\"c\n", fails: "line 2|quotation"},
		{name: "unquoted thousands", text: "Date,Close,\n2021-03-14,998.5,\n2021-03-15,999.5,\n2021-03-16,1,000.5\n", fails: "line 4|in quotes"},
		{name: "unquoted decimal commas", text: "Date,Close\n2021-03-15,10,5\n2021-03-16,10,6\n", fails: "line 2|in quotes"},
		{name: "bad first date", text: "Date,Close\n2021-O3-14,10.4\n2021-03-15,10.5\n2021-03-16,10.6\n", fails: `line 2: "2021-O3-14"`},
		{name: "captions under the header", text: ",XYZ\nunit,USD\nDecimals,4\n2021-03-15,10.5\n2021-03-16,10.6\n", want: twoDays, note: "Decimals 4"},
		{name: "whole rows in quotes", text: "\"Date,Close\"\n\"2021-03-15,\"\"1,234.5\"\"\"\n\"2021-03-16,1240\"\n", want: twoLarge},
		{name: "a rate beside the price", text: "Date,SPX,Interest Rate\n2021-03-15,10.5,1.5\n", fails: "set column"},
		{name: "tables side by side", text: "Date,X,Date,Close\n2021-03-01,1,2021-03-15,10.5\n", fails: "columns 1 and 3|time_column"},
		{name: "bad last date", text: "Date,Close\n2021-02-27,10.5\n2021-02-30,10.6\n", fails: "line 3|not a date"},
		{name: "no date in a row", text: "Date,Close\n2021-03-15,10.5\n,10.6\n2021-03-17,10.7\n", fails: "line 3|not a date"},
		{name: "no dates in the last rows", text: "Date,Close\n2021-03-15,10.5\n" + strings.Repeat("soon,10.6\n", 30), fails: "line 3|not a date"},
		{name: "a renamed ticker", text: "Date,Symbol,Close\n2021-03-15,A,10.5\n2021-03-16,B,10.6\n", Options: Options{Symbol: "*"}, want: twoDays},
		{name: "no values", text: "Date,Close\n2021-03-15,\n", fails: `no row has a value in "Close"`},
		{name: "dates alone", text: "Date,X\n2021-03-15,\n", fails: "no column of numbers"},
		{name: "header only", text: "Date,Close\n", fails: "no rows"},
		{name: "web page", text: "<!DOCTYPE html><title>404</title>", fails: "web page"},
	})
}

func TestLanguages(t *testing.T) {
	check(t, readAsSeries, []example{
		{name: "German", text: "Datum;Er\xf6ffnung;Schlusskurs\r\n15. M\xe4rz 2021;1,0;1.234,50 \x80\r\n16. M\xe4rz 2021;1,0;1.240,00 \x80\r\n", want: twoLarge, note: "1252"},
		{name: "French", text: "Date;Ouverture;Clôture\nlun. 15 mars 2021;1;1\u202f234,5\nmar. 16 mars 2021;1;1\u202f240\n", want: twoLarge},
		{name: "Spanish", text: "\"Fecha\",\"Último\",\"% var.\"\n\"16.03.2021\",\"1.240\",\"0,45%\"\n\"15.03.2021\",\"1.234\",\"0,10%\"\n", want: "2021-03-15 1234|2021-03-16 1240"},
		{name: "Polish", text: "Data,Otwarcie,Zamkni\xeacie\n2021-03-15,1,10.5\n2021-03-16,1,10.6\n", want: twoDays},
		{name: "Russian", text: "\xc4\xe0\xf2\xe0;X;\xd6\xe5\xed\xe0\n15.03.2021;1;10,5\n16.03.2021;1;10,6\n", want: twoDays},
		{name: "Japanese", text: "X,\x93\xfa\x95t,\x8fI\x92l\n1.5,2021/3/15,10.5\n1.5,2021/3/16,10.6\n", Options: Options{Encoding: "shift_jis"}, want: twoDays},
		{name: "Swiss", text: "Datum;Kurs (CHF)\n15.03.21;1'234.50\n16.03.21;1'240.00\n", want: twoLarge, note: "two digits"},
	})
}

func TestDecimalMarks(t *testing.T) {
	const either = "Datum;Kurs\n15.03.2021;1.234\n16.03.2021;1.240\n"
	check(t, readAsSeries, []example{
		{name: "both ways", text: either, fails: "line 2|1.234 with decimal: point|1234 with decimal: comma"},
		{name: "given", text: either, Options: Options{Decimal: ","}, want: "2021-03-15 1234|2021-03-16 1240"},
		{name: "settled later", text: either + "17.03.2021;999,5\n", want: "2021-03-15 1234|2021-03-16 1240|2021-03-17 999.5"},
		{name: "quoted commas", text: "Date,Close\n2021-03-15,\"1,234\"\n2021-03-16,\"1,240\"\n", fails: "decimal: comma"},
		{name: "volumes without marks", text: "Date\tClose\tVolume\n2021-03-15\t108.125\t1500\n", want: "2021-03-15 108.125"},
		{name: "either side of a thousand", text: "Date,Close\n2021-03-15,\"998\"\n2021-03-16,\"1.002\"\n", fails: "decimal: comma"},
		{name: "one column or two", text: "0,5\n1,6\n2,7\n", fails: "decimal: comma|two columns"},
		{name: "one column, as given", text: "0,5\n1,6\n2,7\n", Options: Options{Decimal: "comma"}, want: "0.5|1.6|2.7"},
		{name: "mixed", text: "Date;Close\n2021-03-15;10.5\n2021-03-16;10,6\n", fails: "line 3|decimal point"},
		{name: "one column", text: "Rendite\n0,5\n-0,25\n1\n", Options: Options{Values: "returns"}, want: "0.5|-0.25|1"},
		{name: "percent", text: "Date,Return\n2021-03-15,1.1%\n2021-03-16,(0.7%)\n", Options: Options{Values: "returns"}, want: "2021-03-15 0.011|2021-03-16 -0.007"},
	})
}

func TestUndated(t *testing.T) {
	check(t, readAsSeries, []example{
		{name: "bare", text: "10.5\n10.6\n", want: "10.5|10.6"},
		{name: "large and rising", text: "40000\n40001\n40002\n", want: "40000|40001|40002"},
		{name: "counter", text: "t,x\n1,10.5\n2,10.6\n", want: "10.5|10.6"},
		{name: "pandas", text: ",0\n0,10.5\n1,10.6\n", want: "10.5|10.6"},
		{name: "total", text: "Name,Close\n,10.5\n,10.6\nTotal,21.1\n", want: "10.5|10.6"},
		{name: "word among numbers", text: "x\n10.5\noops\n10.6\n", fails: "line 3|not a number"},
		{name: "spoilt first value", text: "x\nabout 10.4\n10.5\n10.6\n", want: "10.5|10.6", note: `line 2: "about 10.4"`},
		{name: "not times", text: "time,x\n0.1,10.5\n0.2,10.6\n", fails: "time_column: none"},
		{name: "times ignored", text: "time,x\n0.1,10.5\n0.2,10.6\n", Options: Options{TimeColumn: "none"}, want: "10.5|10.6"},
		{name: "from", text: "10.5\n10.6\n", Options: Options{From: "2020"}, fails: "from: |no column of dates"},
		{name: "constant", text: "5\n5\n5\n", want: "5|5|5", note: "every value is 5"},
		{name: "returns as prices", text: "0.01\n-0.02\n0.005\n-0.01\n", fails: "looks like returns|values: returns"},
		{name: "prices as returns", text: "100\n101\n100.5\n", Options: Options{Values: "returns"}, fails: "looks like prices|values: prices"},
	})
}

func TestTimes(t *testing.T) {
	rows := func(times ...string) string {
		text := "Time,Close\n"
		for i, when := range times {
			text += fmt.Sprintf("%s,10.%d\n", when, 5+i)
		}
		return text
	}
	const fold = "2021-11-07 01:00:00 10.5|2021-11-07 01:30:00 10.6|2021-11-07 01:00:00 10.7|2021-11-07 01:30:00 10.8"
	repeated := rows("2021-11-07 01:00", "2021-11-07 01:30", "2021-11-07 01:00", "2021-11-07 01:30")
	bars := rows("2021-03-15 09:29", "2021-03-15 09:30", "2021-03-15 09:31", "2021-03-15 09:32")
	inNewYork := Options{Timezone: newYork}
	check(t, readAsSeries, []example{
		{name: "two columns", text: "Date,Time,Close\n3/15/2021,9:30 AM,10.5\n3/15/2021,9:31 AM,10.6\n", want: twoMinutes},
		{name: "two columns of digits", text: "<DATE>,<TIME>,<CLOSE>\n20210315,93000,10.5\n20210315,93100,10.6\n", want: twoMinutes},
		{name: "digits without a header", text: "20210315;093000;10.5\n20210315;093100;10.6\n", want: twoMinutes},
		{name: "fraction of a day", text: "Date,Time,Close\n44270,0.39583333,10.5\n44270,0.39652778,10.6\n", want: twoMinutes},
		{name: "date beside an epoch", text: "date,time,close\n2021-03-15,1615800600,10.5\n2021-03-15,1615800660,10.6\n", want: twoMinutes},
		{name: "time of an update", text: "Date,Close,Update Time\n2021-03-15,10.5,2021-04-01 10:00\n2021-03-16,10.6,2021-04-02 10:00\n", want: twoDays},
		{name: "time of the high", text: "Date,Close,High Time\n2021-03-15,10.5,15:30\n2021-03-16,10.6,09:31\n", want: twoDays},
		{name: "daily at the last second", text: rows("2021-03-15T23:59:59.999Z", "2021-03-16T23:59:59.999Z"), Options: Options{Timezone: "Asia/Tokyo"}, want: twoDays},
		{name: "year, month, day", text: "Year,Month,Day,X\n2021,3,15,10.5\n2021,3,16,10.6\n", want: twoDays},
		{name: "months", text: rows("202101", "202102"), want: "2021-01-01 10.5|2021-02-01 10.6", note: "monthly"},
		{name: "years", text: "Year,X\n1999,10.5\n2000,10.6\n", want: "1999-01-01 10.5|2000-01-01 10.6"},
		{name: "epochs before 1970", text: rows("-86400000", "0", "86400000", "631152000000"), want: "1969-12-31 10.5|1970-01-01 10.6|1970-01-02 10.7|1990-01-01 10.8"},
		{name: "epochs that change unit", text: rows("1615800600000", "1615800660000000"), want: twoMinutes},
		{name: "rounded epochs", text: rows("1.6158E+12", "1.6158E+12"), fails: "spreadsheet has rounded"},
		{name: "offsets kept", text: rows("2021-03-15T09:30:00-04:00", "2021-03-15T09:31:00-04:00"), want: twoMinutes},
		{name: "header says GMT", text: "Gmt time,Close\n15.03.2021 13:30,10.5\n15.03.2021 13:31,10.6\n", Options: inNewYork, want: twoMinutes},
		{name: "file in another zone", text: rows("2021-03-15 14:30", "2021-03-15 14:31"), Options: Options{Timezone: newYork, FileTimezone: "Europe/Berlin"}, want: twoMinutes},
		{name: "daily at UTC midnight", text: rows("1615766400", "1615852800"), Options: inNewYork, want: twoDays},
		{name: "daily at local midnight", text: rows("2021-03-15 00:00:00+09:00", "2021-03-16 00:00:00+09:00"), Options: inNewYork, want: twoDays},
		{name: "daily at the close", text: rows("2021-03-15 16:00-04:00", "2021-03-16 13:00-04:00"), Options: Options{Timezone: "Asia/Tokyo"}, want: twoDays},
		{name: "daily midnight given in UTC", text: rows("2021-03-14T15:00Z", "2021-03-15T15:00Z"), Options: Options{Timezone: "Asia/Tokyo"}, want: twoDays},
		{name: "repeated hour", text: repeated, Options: inNewYork, want: fold},
		{name: "repeated hour without a zone", text: repeated, fails: "lines 2 and 4|timezone"},
		{name: "repeated hour in UTC", text: rows("1636261200", "1636263000", "1636264800", "1636266600"), Options: inNewYork, want: fold},
		{name: "repeated hour, newest first", Options: inNewYork, want: fold + "|2021-11-07 02:00:00 10.9",
			text: "Time,Close\n2021-11-07 02:00,10.9\n2021-11-07 01:30,10.8\n2021-11-07 01:00,10.7\n2021-11-07 01:30,10.6\n2021-11-07 01:00,10.5\n"},
		{name: "repeated hourly bar", text: rows("2021-11-07 00:00", "2021-11-07 01:00", "2021-11-07 01:00"), Options: inNewYork,
			want: "2021-11-07 10.5|2021-11-07 01:00:00 10.6|2021-11-07 01:00:00 10.7"},
		{name: "skipped hour", text: rows("2021-03-14 01:30", "2021-03-14 02:30"), Options: inNewYork, fails: "line 3|file_timezone"},
		{name: "hours", text: bars, Options: Options{Hours: "09:30-09:32"}, want: "2021-03-15 09:30:00 10.6|2021-03-15 09:31:00 10.7"},
		{name: "hours of end stamps", text: bars, Options: Options{Hours: "9:30-9:32", Stamp: "end"}, want: "2021-03-15 09:31:00 10.7|2021-03-15 09:32:00 10.8"},
		{name: "hours overnight", text: bars, Options: Options{Hours: "09:32-09:30"}, want: "2021-03-15 09:29:00 10.5|2021-03-15 09:32:00 10.8"},
		{name: "to takes its whole day", text: rows("2021-03-15 09:30", "2021-03-15 09:31", "2021-03-16 00:00"), Options: Options{To: "2021-03-15"}, want: twoMinutes},
		{name: "hours of daily bars", text: rows("2021-03-15", "2021-03-16"), Options: Options{Hours: "09:30-16:00"}, fails: "hours: |one row a day"},
		{name: "nothing left", text: bars, Options: Options{From: "2022"}, fails: "from: |runs from 2021-03-15"},
		{name: "shuffled", text: rows("2021-03-16", "2021-03-17", "2021-03-15", "2021-03-18"), note: "out of order",
			want: "2021-03-15 10.7|2021-03-16 10.5|2021-03-17 10.6|2021-03-18 10.8"},
		{name: "orders mixed", text: rows("13/03/2021", "03/14/2021"), fails: "line 3|DD/MM/YYYY"},
		{name: "short year first", text: rows("21/03/15", "21/03/16"), fails: "YY/MM/DD"},
		{name: "short years across the century", text: rows("12/31/99", "1/3/00"), want: "1999-12-31 10.5|2000-01-03 10.6"},
		{name: "short years too early", text: rows("12/29/39", "1/2/40"), fails: "full years"},
		{name: "trades share a time", text: "time,price\n2021-03-15 09:30:01,10.5\n2021-03-15 09:30:01,10.5\n", want: "2021-03-15 09:30:01 10.5|2021-03-15 09:30:01 10.5"},
	})
}

func TestOrderOfDatesIsDecidedBeyondTheSample(t *testing.T) {
	var text strings.Builder
	start := market.Date(2021, 3, 12)
	for i := range 2 * sampleRows {
		fmt.Fprintf(&text, "%s,10.5\n", (start + market.Time(int64(i)*minute)).Std().Format("02/01/2006 15:04"))
	}
	s, _, err := ReadSeries(t.Context(), Options{Path: save(t, t.TempDir(), "a.csv", []byte(text.String()))})
	if err != nil || s.Times[0] != start {
		t.Fatalf("got %v, %v; want a series from %v", s.Time(0), err, start)
	}
}

func TestGlobs(t *testing.T) {
	folder := filepath.Join(t.TempDir(), "prices [old]")
	if err := os.Mkdir(folder, 0o700); err != nil {
		t.Fatal(err)
	}
	for name, text := range map[string]string{
		"m-apr.csv": "Date,Close\n31/03/2021,10.6\n01/04/2021,10.7\n", "m-mar.csv": "Datum;Schluss\n31/03/2021;10,6\n30/03/2021;10,5\n",
		"m-a.csv": "Date,Close\n03/05/2021,10.8\n", "m-jun.csv": "Date,Close\n",
		"x-1.csv": "Date,Close\n2021-03-15,1\n", "x-2.csv": "Date,Close\n2021-03-15,2\n",
		"y-1.csv": "Date,Close\n2021-03-15,1\n", "y-2.csv": "Date,Adj Close\n2021-03-16,2\n",
	} {
		save(t, folder, name, []byte(text))
	}
	in := func(pattern string) Options { return Options{Path: filepath.Join(folder, pattern)} }
	check(t, readAsSeries, []example{
		{name: "months", Options: in("m-*.csv"), want: "2021-03-30 10.5|2021-03-31 10.6|2021-04-01 10.7|2021-05-03 10.8", note: "m-jun.csv holds no rows|1 repeated"},
		{name: "conflict", Options: in("x-?.csv"), fails: "x-1.csv line 2|x-2.csv line 2"},
		{name: "other columns", Options: in("y-*"), fails: "cannot be joined"},
		{name: "no match", Options: in("z*"), fails: "path: no file matches"},
		{name: "no file", Options: Options{Path: "z.csv"}, fails: "path: |does not exist"},
		{name: "folder", Options: in(""), fails: "is a folder"},
	})
}

func TestSummaryFindsGapsAndJumps(t *testing.T) {
	text := "Date,Close\n"
	for i := range 60 {
		if date := market.Date(2021, 3, 1+i); i < 20 || i >= 30 {
			text += fmt.Sprintf("%v,%d\n", date, (100+i%2)/(1+i/50))
		}
	}
	_, s, err := ReadSeries(t.Context(), Options{Path: save(t, t.TempDir(), "a.csv", []byte(text))})
	want := `50 prices from a.csv ("Close"), daily, 2021-03-01 to 2021-04-29, 1 gap; largest suspicious jump at 2021-04-20: 101 to 50 (-50.5%)`
	if err != nil || s.String() != want {
		t.Errorf("got  %v, %v\nwant %s", s, err, want)
	}
	mentions(t, s.Details(), "gaps      2021-03-20 to 2021-03-31")
}

func TestValidateNamesTheOption(t *testing.T) {
	for key, o := range map[string]Options{
		"values": {Values: "price"}, "from": {From: "1/2/2020"}, "to": {From: "2021", To: "2020"}, "timezone": {Timezone: "Local"},
		"file_timezone": {FileTimezone: "Mars"}, "hours": {Hours: "9-16"}, "stamp": {Stamp: "middle"}, "date_format": {DateFormat: "YYYY-DD-MM"},
		"decimal": {Decimal: ";"}, "encoding": {Encoding: "morse"}, "multiply": {Multiply: nan},
	} {
		o.Path = "a.csv"
		if e, ok := errors.AsType[*OptionError](o.Validate()); !ok || e.Key != key {
			t.Errorf("%+v gives %v, want an error in %s", o, e, key)
		}
	}
}

func TestReadingStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := ReadSeries(ctx, Options{Path: "testdata/repeated_row.csv"}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
