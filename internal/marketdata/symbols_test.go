package marketdata

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/xuri/excelize/v2"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

var everything = []string{"all"}

func collect(t testing.TB, o Options) ([]Symbol, Universe, error) {
	if o.Symbols == nil {
		o.Symbols = everything
	}
	var symbols []Symbol
	u, err := ReadSymbols(t.Context(), o, func(s Symbol) error {
		symbols = append(symbols, s)
		return nil
	})
	if err != nil && symbols != nil {
		t.Errorf("%d symbols were yielded before the error %v", len(symbols), err)
	}
	return symbols, u, err
}

// marketExample is a file or folder and what reading its symbols must give.
type marketExample struct {
	name  string
	text  string   // of data.csv; @1 stands for the first day, and so on
	files []string // or the names and texts of a folder's files
	Options
	want  string // each symbol and its values, or "!" if it cannot be read
	note  string // parts of the universe's details, separated by "|"
	fails string
}

var days = strings.NewReplacer("@1", "2021-03-15", "@2", "2021-03-16", "@3", "2021-03-17", "@4", "2021-03-18")

func saveAll(t testing.TB, namesAndTexts ...string) string {
	folder := t.TempDir()
	for i := 0; i < len(namesAndTexts); i += 2 {
		must(t, os.MkdirAll(filepath.Join(folder, filepath.Dir(namesAndTexts[i])), 0o700))
		text := namesAndTexts[i+1]
		if !strings.Contains(text, "\x00") {
			text = days.Replace(text)
		}
		save(t, folder, namesAndTexts[i], []byte(text))
	}
	return folder
}

func checkMarkets(t *testing.T, examples []marketExample) {
	t.Helper()
	for _, e := range examples {
		t.Run(e.name, func(t *testing.T) {
			if e.files == nil {
				e.files, e.Path = []string{"data.csv", e.text}, "data.csv"
			}
			e.Path = filepath.Join(saveAll(t, e.files...), e.Path)
			symbols, u, err := collect(t, e.Options)
			var got []string
			for _, s := range symbols {
				if s.Err != nil {
					got = append(got, s.Name+"!")
				} else {
					got = append(got, fmt.Sprintf("%s%v", s.Name, s.Series.Values))
				}
			}
			if (err != nil) != (e.fails != "") || strings.Join(got, " ") != e.want {
				t.Fatalf("got %s and the error %v, want %s%s", got, err, e.want, e.fails)
			}
			if err != nil {
				mentions(t, err.Error(), e.fails)
			}
			mentions(t, u.String()+u.Details(), e.note)
		})
	}
}

const twoSymbols = "A[1.5 1.6] B[2.5 2.6]"

func TestWideFiles(t *testing.T) {
	const rows = "@1,1.5,2.5\n@2,1.6,2.6\n"
	const bars = "@1,1.5,2.5,9,9\n@2,1.6,2.6,9,9\n"
	const barsByTicker = "@1,9,1.5,9,2.5\n@2,9,1.6,9,2.6\n"
	checkMarkets(t, []marketExample{
		{name: "pandas", text: ",A,B\n" + rows, want: twoSymbols, note: "2 symbols from data.csv (wide), daily, 2021-03-15 to 2021-03-16, 2 prices each"},
		{name: "R", text: "A B\n@1 1.5 2.5\n@2 1.6 2.6\n", want: twoSymbols},
		{name: "row numbers", text: ",Date,A,B\n0,@1,1.5,2.5\n1,@2,1.6,2.6\n", want: twoSymbols},
		{name: "title", text: "Prices,Close\nDate,A,B\n" + rows, want: twoSymbols},
		{name: "units", text: "Date,A,B\n,USD,USD\n" + rows, want: twoSymbols},
		{name: "one column", text: "Date,A\n@1,1.5\n", want: "A[1.5]"},
		{name: "numbers for tickers", text: ",7203,0700\n" + rows, want: "0700[2.5 2.6] 7203[1.5 1.6]"},
		{name: "words for tickers", text: "Date,NA,NULL,TRUE,BRK.B,^GSPC,ALL\n@1,1,2,3,4,5,6\n", want: "ALL[6] BRK.B[4] NA[1] NULL[2] TRUE[3] ^GSPC[5]"},
		{name: "tickers like fields", text: ",C,V,LOW,OPEN,COIN,ORA,DT,ID,T\n@1,1,2,3,4,5,6,400.5,8,9\n",
			want: "C[1] COIN[5] DT[400.5] ID[8] LOW[3] OPEN[4] ORA[6] T[9] V[2]"},
		{name: "stock and bond", text: "Date,Stock,Bond\n" + rows, want: "Bond[2.5 2.6] Stock[1.5 1.6]"},
		{name: "ticker row", text: "Ticker,A,T,Z\nDate,,,\n@1,1.5,2.5,\n@2,1.6,2.6,\n@3,1.7,2.7,3\n", want: "A[1.5 1.6 1.7] T[2.5 2.6 2.7] Z[3]"},
		{name: "yfinance", text: "Price,Close,Close,Open,Open\nTicker,A,B,A,B\nDate,,,,\n" + bars, want: twoSymbols},
		{name: "yfinance by ticker", text: "Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,\n" + barsByTicker, want: twoSymbols},
		{name: "yfinance, one ticker", text: "Price,Close,Open\nTicker,A,A\nDate,,\n" + rows, want: "A[1.5 1.6]"},
		{name: "yfinance, old", text: ",Adj Close,Adj Close,Close,Close\n,C,V,C,V\n" + bars, want: "C[1.5 1.6] V[2.5 2.6]"},
		{name: "yfinance, numbers for tickers", text: ",Close,Close\n,7203,0700\nDate,,\n" + rows, want: "0700[2.5 2.6] 7203[1.5 1.6]"},
		{name: "merged cells", text: ",A,,B,\nDate,Open,Close,Open,Close\n" + barsByTicker, want: twoSymbols},
		{name: "field chosen", text: "Price,Open,Open,Close,Close\nTicker,A,B,A,B\nDate,,,,\n" + bars, Options: Options{Column: "open"}, want: twoSymbols},
		{name: "volumes", text: "Price,Volume,Volume,Close,Close\nTicker,A,B,A,B\nDate,,,,\n" + bars, Options: Options{Values: "levels"}, want: twoSymbols},
		{name: "quantmod", text: "Index,A.Close,A.Adjusted,BRK.B.Close,BRK.B.Adjusted\n" + barsByTicker, want: "A[1.5 1.6] BRK.B[2.5 2.6]"},
		{name: "flattened", text: "Date,Adj Close_A,Adj Close_^B,Close_A,Close_^B\n" + bars, want: "A[1.5 1.6] ^B[2.5 2.6]"},
		{name: "tuples", text: "Date,\"('Close', 'A')\",\"('Close', 'B')\"\n" + rows, want: twoSymbols},
		{name: "portfolios", text: "Date,Small Value,Big Value,Big Growth\n@1,1,2,3\n", want: "Big Growth[3] Big Value[2] Small Value[1]"},
		{name: "undated returns", text: "A,B\n0.5,\n-0.5,0.25\n", Options: Options{Values: "returns"}, want: "A[0.5 -0.5] B[0.25]"},
		{name: "column of words", text: "Date,Weekday,A,B\n@1,Mon,1.5,2.5\n@2,Tue,1.6,2.6\n", want: twoSymbols, note: `passed over 1 column|"Weekday"`},
		{name: "faults", text: "Date,A,B,C1,D,E,E\n@1,1.5,-2,x,,1,1\n@2,1.6,2,3,,1,1\n", want: "A[1.5 1.6] B! C1! D! E!",
			note: `4 cannot be read|line 2: the price is -2|line 2: "x" in "C1"|no row has a value in "D"|columns 6 and 7`},
		{name: "delisted before from", text: "Date,A,B\n@1,1.5,2.5\n@2,1.6,\n", Options: Options{From: "2021-03-16"}, want: "A[1.6] B!"},
		{name: "returns as prices", text: "Date,A,B\n@1,-0.1,-0.2\n@2,0.1,0.2\n", fails: "none of the 2 symbols|values: returns"},
		{name: "ambiguous dates", text: "Date,A,B\n01/02/2021,1,2\n02/03/2021,1,2\n", fails: "date_format"},
		{name: "no field to choose", text: "Date,A,B\n" + rows, Options: Options{Column: "A"}, fails: "column: |list the symbols"},
		{name: "no header", text: rows, fails: "set column"},
	})
}

func TestFieldsAreNotSymbols(t *testing.T) {
	const bars = "\n@1,1.4,1.7,1.3,1.5,100\n@2,1.5,1.7,1.3,1.6,100\n"
	var examples []marketExample
	for _, header := range []string{
		"Date,Open,High,Low,Close,Volume", "DATE,OPEN,HIGH,LOW,LAST,VOL", "t,o,h,l,c,v", "Date,RSI,MACD,ATR,Close,OBV", "Datum,Erster,Hoch,Tief,Kurs,Umsatz",
		"date,1. open,2. high,3. low,4. close,5. volume", "date,BIDLO,ASKHI,OPENPRC,PRC,VOL", "Date,Open,High,Low,Close,Volume\n,USD,USD,USD,USD,shares", "",
	} {
		examples = append(examples, marketExample{name: header, text: header + bars, want: "data[1.5 1.6]"})
	}
	thai := "วันที่,เปิด,สูงสุด,ต่ำสุด,ปิด\n"
	for i := range 30 {
		thai += fmt.Sprintf("%v,%d,103,100,%d\n", market.Date(2021, 3, 1+i), 101+i%2, 102-i%2)
	}
	checkMarkets(t, append(examples,
		marketExample{name: "unknown language", text: thai, fails: "set column"},
		marketExample{name: "prefixed", text: "Index,X.Open,X.High,X.Low,X.Close,X.Volume" + bars, want: "X[1.5 1.6]"},
		marketExample{name: "no close", text: "Date,Open,Volume\n@1,1.5,100\n", fails: "set column"},
		marketExample{name: "in doubt", text: "Date,Value,Growth\n@1,1,2\n", want: "data[1]", note: "if they are symbols, list them"},
		marketExample{name: "listed", text: "Date,Value,Growth\n@1,1,2\n", Options: Options{Symbols: []string{"Value", "Growth"}}, want: "Value[1] Growth[2]"},
	))
}

func TestLongFiles(t *testing.T) {
	const head, rows = "Date,Ticker,Close\n", "@1,A,1.5\n@1,B,2.5\n@2,A,1.6\n@2,B,2.6\n"
	const crsp = "PERMNO,date,TICKER,PRC,RET\n10001,20210315,OLD,1.5,0.5\n10001,20210316,NEW,1.6,-0.5\n10002,20210315,,2.5,0.25\n"
	list := func(names ...string) Options { return Options{Symbols: names} }
	checkMarkets(t, []marketExample{
		{name: "by date", text: head + rows, want: twoSymbols, note: "(long)"},
		{name: "no header", text: "@1,XA,1.5\n@1,XB,2.5\n", want: "XA[1.5] XB[2.5]"},
		{name: "tickers stay text", text: head + "@1,NA,1\n@1,NULL,2\n@1,TRUE,3\n@1,0700,4\n@1,700,5\n@1,BCpC,6\n@1,BCPC,7\n",
			want: "0700[4] 700[5] BCPC[7] BCpC[6] NA[1] NULL[2] TRUE[3]", note: `kept apart, such as "BCPC" and "BCpC"`},
		{name: "code page", text: head + "@1,Nestl\xe9,1\n", want: "Nestlé[1]", note: "set encoding"},
		{name: "CRSP", text: crsp, want: "10001[1.5 1.6] 10002[2.5]", note: `symbol: "PERMNO"`},
		{name: "CRSP returns", text: crsp, Options: Options{Values: "returns"}, want: "10001[0.5 -0.5] 10002[0.25]"},
		{name: "CRSP by ticker", text: crsp, Options: list("NEW"), want: "NEW[1.6]", note: "1 row without a ticker"},
		{name: "field chosen", text: "Date,Ticker,Close,X\n@1,A,9,1.5\n@1,B,9,2.5\n", Options: Options{Column: "X"}, want: "A[1.5] B[2.5]"},
		{name: "unknown column of tickers", text: "Date,Firm,Close\n" + rows, fails: "symbol_column"},
		{name: "unknown column of tickers and values", text: "Date,Firm,X\n" + rows, fails: "symbol_column"},
		{name: "column of tickers given", text: "Date,Firm,X\n" + rows, Options: Options{SymbolColumn: "firm"}, want: twoSymbols},
		{name: "renamed", text: head + "@1,OLD,1.5\n@2,NEW,1.6\n", Options: Options{SymbolColumn: "none"}, want: "data[1.5 1.6]"},
		{name: "merged cells", text: "Ticker,Date,Close\nA,@1,1.5\n,@2,1.6\nB,@1,2.5\n,@2,2.6\n", want: twoSymbols},
		{name: "lost ticker", text: head + "@1,A,1.5\n@1,,7\n@1,B,2.5\n@2,,7\n@2,A,1.6\n@2,,7\n@2,B,2.6\n", want: twoSymbols, note: "3 rows without a ticker"},
		{name: "no ticker", text: head + "@1,,1.5\n", fails: "no row has a ticker|symbol_column"},
		{name: "faults", text: head + "@1,C,0\n@1,D,x\n@1,E,1\n@1,E,2\n2021-13-45,F,1\n@1,G,1,000.5\n" + rows, want: twoSymbols + " C! D! E! F! G!",
			note: `line 2: the price is 0|line 3: "x"|lines 4 and 5|line 6: "2021-13-45"|line 7 has 4 cells`},
		{name: "lost date", text: head + "@1,C,1\n,C,2\n,D,2\n" + rows, want: twoSymbols + " C! D!", note: "line 3|line 4"},
		{name: "totals", text: head + rows + "Total,A,3.1\nTotal,B,5.1\nTotal,all,8.2\n", want: twoSymbols, note: "skipped 3 lines"},
		{name: "list", text: head + rows + "@1,C,x\n", Options: list("b", "A"), want: "B[2.5 2.6] A[1.5 1.6]"},
		{name: "misspelt", text: head + "@1,AAPL,1\n@1,MSFT,2\n", Options: list("APPL", "MSFT"), want: "APPL! MSFT[2]", note: `did you mean "AAPL"?`},
		{name: "none found", text: head + rows, Options: list("X", "Y"), fails: `symbols: none of the 2|"A", "B"`},
		{name: "Allstate", text: head + rows + "@1,ALL,3\n", Options: list("ALL"), want: "ALL[3]"},
		{name: "all in capitals", text: head + rows, Options: list("ALL"), fails: "lower case"},
		{name: "listed twice", text: head + rows, Options: list("A", "A"), fails: "symbols: |twice"},
		{name: "with symbol", text: head + rows, Options: Options{Symbol: "A"}, fails: "symbols: |keep one"},
	})
}

func TestFolders(t *testing.T) {
	const a, b = "Date,Open,Close\n@1,9,1.5\n@2,9,1.6\n", "Date,Open,Close\n@1,9,2.5\n@2,9,2.6\n"
	const long, stooq = "Date,Ticker,Close\n", "<TICKER>,<PER>,<DATE>,<TIME>,<CLOSE>\n"
	packed := gzipped(t, days.Replace(b))
	checkMarkets(t, []marketExample{
		{name: "Kaggle", want: "A[1.5 1.6] BRK.B[2.5 2.6]", note: `one a file|"notes.txt"|meta.csv, which has tickers but no dates`,
			files: []string{"A.csv", a, "BRK.B.csv.gz", packed, "README.md", "# 2 stocks", "notes.txt", "1 2", "meta.csv", "Symbol,Lot\nA,100\nZ,100\n"}},
		{name: "glob", files: []string{"A.csv", a, "B.csv", b, "C.tsv", b}, Options: Options{Path: "*.csv"}, want: twoSymbols},
		{name: "Stooq", want: "A.US[1.5] B.US[2.5] c.us!", note: "is empty", files: []string{
			"nyse/1/a.us.txt", stooq + "A.US,D,20210315,000000,1.5\n", "nasdaq/b.us.txt", stooq + "B.US,D,20210315,000000,2.5\n", "nasdaq/c.us.txt", "",
		}},
		{name: "archive", text: zipped(t, "s/A.csv", days.Replace(a), "s/B.csv", days.Replace(b), "README.txt", "2 stocks"), want: twoSymbols},
		{name: "field chosen", files: []string{"A.csv", "Date,X,Y\n@1,9,1.5\n", "B.csv", "Date,X,Y\n@1,9,2.5\n"}, Options: Options{Column: "Y"}, want: "A[1.5] B[2.5]"},
		{name: "field in doubt", files: []string{"A.csv", "Date,X,Y\n@1,8,1.5\n", "B.csv", "Date,X,Y\n@1,9,2.5\n"}, fails: "pick its values with column"},
		{name: "one column each", files: []string{"A.csv", "Date,x\n@1,1.5\n", "B.csv", "Date,x\n@1,2.5\n"}, want: "A[1.5] B[2.5]"},
		{name: "undated", files: []string{"A.csv", "1.5\n1.6\n", "B.csv", "2.5\n2.6\n"}, want: twoSymbols},
		{name: "broken files", files: []string{"A.csv", a, "B.csv", b, "C.csv.gz", packed[:len(packed)-9], "D.csv", "<html>", "E.csv", a + "x,1,2\n@3,1,2\n"},
			want: twoSymbols + " C! D! E!", note: "cut short|web page|line 4"},
		{name: "equal stems", files: []string{"lse/A.csv", a, "nyse/A.csv", b}, want: "lse/A[1.5 1.6] nyse/A[2.5 2.6]"},
		{name: "equal stems in a folder", files: []string{"B.csv", a, "B.csv.gz", packed}, want: "B.csv[1.5 1.6] B.csv.gz[2.5 2.6]"},
		{name: "stem and ticker", files: []string{"A.csv", a, "B.csv", b, "x.csv", long + "@3,A,1\n"}, want: "A! B[2.5 2.6]", note: "both give the name"},
		{name: "long by year", files: []string{"1.csv", long + "@1,A,1.5\n@1,B,2.5\n", "2.csv", long + "@2,B,2.6\n@2,A,1.6\n", "3.csv", long}, want: twoSymbols, note: "3.csv holds no rows"},
		{name: "wide by year", files: []string{"1.csv", "Date,A,B\n@1,1.5,2.5\n", "2.csv", "Date,Z,B,A\n@2,3,2.6,1.6\n"}, want: twoSymbols + " Z[3]"},
		{name: "everyone's year is broken", files: []string{"1.csv", long + "@1,A,1.5\n@1,B,2.5\n", "2.csv", "<html>"}, fails: "2.csv|any symbol"},
		{name: "one's year is broken", files: []string{"A-1.csv", long + "@1,A,1.5\n", "B-1.csv", long + "@1,B,2.5\n", "B-2.csv", "<html>"}, want: "A[1.5] B!"},
		{name: "order of dates", files: []string{"A.csv", "Date,Close\n02/03/2021,1.6\n03/02/2021,1.5\n", "B.csv", "Date,Close\n15/03/2021,2.5\n"},
			want: "A[1.5 1.6] B[2.5]", note: "as in the other files"},
		{name: "no order of dates", files: []string{"A.csv", "Date,Close\n02/03/2021,1\n", "B.csv", "Date,Close\n04/03/2021,2\n"}, fails: "date_format"},
		{name: "list", files: []string{"A.csv", a, "LOW.csv", b, "Z.csv", "<html>"}, Options: Options{Symbols: []string{"LOW"}}, want: "LOW[2.5 2.6]"},
		{name: "no data", files: []string{"README.md", "1"}, fails: "path: |no data file"},
	})
}

func TestSymbolsInTypedFiles(t *testing.T) {
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, arrow.NewSchema([]arrow.Field{
		{Name: "7203", Type: arrow.PrimitiveTypes.Float64, Nullable: true},
		{Name: "0700", Type: arrow.PrimitiveTypes.Float32, Nullable: true},
		{Name: "__index_level_0__", Type: arrow.FixedWidthTypes.Date32},
	}, nil), strings.NewReader(days.Replace(`[{"7203": 1.125, "__index_level_0__": "@1"}, {"7203": 1.6, "0700": 2.6, "__index_level_0__": "@2"}]`)))
	must(t, err)
	book := excelize.NewFile()
	for i, row := range [][]any{{"Date", 7203, "0700"}, {twoDaySeries.Times[0].Std(), 1.125}, {twoDaySeries.Times[1].Std(), 1.6, 2.6}} {
		must(t, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	sheet, err := book.WriteToBuffer()
	must(t, err, book.Close())
	const want = "0700[2.6] 7203[1.125 1.6]"
	checkMarkets(t, []marketExample{
		{name: "Parquet", text: parquetFile(t, record, withSchema), want: want},
		{name: "Arrow", text: arrowFile(t, record), want: want},
		{name: "xlsx", text: sheet.String(), want: want},
	})
}

func TestOnlyMissingValuesWithinAListingAreNoted(t *testing.T) {
	symbols, _, err := collect(t, Options{Path: saveAll(t, "a.csv", "Date,A,B\n@1,,1\n@2,1,\n@3,2,2\n@4,NA,\n")})
	must(t, err)
	if a, b := symbols[0].Summary.Notes, symbols[1].Summary.Notes; a != nil || !reflect.DeepEqual(b, []string{"1 row had no price"}) {
		t.Errorf("the notes are %q and %q", a, b)
	}
}

func TestOneSeriesOffersSymbols(t *testing.T) {
	check(t, readAsSeries, []example{
		{name: "two_tickers.csv", fails: "symbols: all"},
		{name: "wide", text: "Date,X,Y\n2021-03-15,1,2\n", fails: "symbols: all"},
		{name: "fields", text: "Price,Close,Close\nTicker,X,Y\nDate,,\n2021-03-15,1,2\n", fails: "symbols: all"},
		{name: "two_tickers.csv", Options: Options{Symbols: everything}, fails: "symbols: one series"},
	})
	check(t, readAsTrades, []example{{name: "interleaved_ticks.csv", Options: Options{Symbols: everything}, fails: "symbols: trades"}})
}

func TestUniverseStaysSmall(t *testing.T) {
	const n = 15_000 // the header alone is longer than what decides the separator
	var rows [4]strings.Builder
	for i := range n {
		name := ""
		for _, digit := range fmt.Sprintf("%05d", i) {
			name += string('A' + digit - '0')
		}
		for r, text := range []string{name, "1", []string{"", "2", "-1"}[i%3], "9"} {
			rows[r].WriteString("," + text)
		}
	}
	_, u, err := collect(t, Options{Path: saveAll(t, "a.csv", fmt.Sprintf("Date%v\n@1%v\n@2%v\n@3%v\n", &rows[0], &rows[1], &rows[2], &rows[3]))})
	must(t, err)
	encoded, err := json.Marshal(u)
	if err != nil || u.Symbols != n || u.Unreadable != n/3 || len(encoded) > 4000 || len(u.Details()) > 4000 || strings.Contains(u.String(), "\n") {
		t.Errorf("got %v, %.5000s", err, encoded)
	}
}

func TestReadingSymbolsStops(t *testing.T) {
	o := Options{Path: "testdata/two_tickers.csv", Symbols: everything}
	enough := errors.New("enough")
	if _, err := ReadSymbols(t.Context(), o, func(Symbol) error { return enough }); !errors.Is(err, enough) {
		t.Errorf("got %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := ReadSymbols(ctx, o, func(Symbol) error { return nil }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestRealStocksAreTheirColumns(t *testing.T) {
	path := testenv.MarketData(t, "stocks_daily.csv.gz")
	symbols, u, err := collect(t, Options{Path: path})
	if err != nil || u.Symbols != 20 || u.First != market.Date(1989, 12, 29) {
		t.Fatalf("got %v, %v", u, err)
	}
	for _, s := range symbols {
		sameAsAlone(t, s, Options{Path: path, Column: s.Name})
	}
}
