package marketdata

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func addFixtures(f *testing.F, pattern string) {
	paths, err := filepath.Glob(filepath.Join("testdata", pattern))
	must(f, err)
	for _, path := range testenv.NotEmpty(f, paths) {
		content, err := os.ReadFile(path)
		must(f, err)
		f.Add(content, uint8(0))
	}
}

var fuzzOptions = []Options{
	{}, {Values: "returns"}, {Values: "levels", Column: "2"}, {Timezone: newYork, Hours: "09:30-16:00", Stamp: "end"}, {DateFormat: "dmy", Decimal: ","},
	{DateFormat: "unix", Symbol: "AAA"}, {Header: "time,price,size,side"}, {TimeColumn: "none"}, {TimeColumn: "2", FileTimezone: newYork},
	{Table: "2", Values: "returns"}, {Table: allTables, Missing: []string{"-9", "x", "none"}}, {Values: simpleReturns}, {Values: percentReturns, Column: "2"},
	{Date: "2021-03-15"}, {DateFormat: "seconds", Ticks: true}, {DateFormat: "mdy HHMMSSfff"}, {DateFormat: "stata"}, {DateFormat: "stata_months"},
	{DateFormat: "YYYYMM"}, {DateFormat: "matlab"}, {DateFormat: "stata_ms"},
}

// readsSoundly asks that any bytes give an error or a result that keeps the reader's promises.
func readsSoundly(f *testing.F) {
	folder := f.TempDir()
	f.Fuzz(func(t *testing.T, content []byte, choice uint8) {
		o := fuzzOptions[int(choice)%len(fuzzOptions)]
		o.Path = save(t, folder, "data", content)
		_, _ = ReadTrades(t.Context(), o, func(x market.Trade) error {
			if !(x.Price > 0 && x.Size >= 0) || math.IsInf(x.Price, 0) || x.Time == market.NoTime {
				t.Fatalf("unsound trade %+v", x)
			}
			return nil
		})
		s, summary, err := ReadSeries(t.Context(), o)
		if err == nil {
			isSound(t, s, summary)
		}
		o.Symbol = ""
		symbols, _, _ := collect(t, o)
		for _, symbol := range symbols {
			if symbol.Err == nil {
				isSound(t, symbol.Series, symbol.Summary)
			}
		}
	})
}

func isSound(t *testing.T, s market.Series, summary Summary) {
	d := summary.Dropped
	if n := len(s.Values); n == 0 || s.Times != nil && len(s.Times) != n || n+d.Missing+d.Repeated+d.Outside+d.OtherSymbols+d.NotTrades != summary.Rows {
		t.Fatalf("%d values and %d times do not account for the rows:\n%s", n, len(s.Times), summary.Details())
	}
	if slices.ContainsFunc(s.Values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) || s.Type == market.Prices && x <= 0 }) {
		t.Fatalf("unsound values %v", s.Values)
	}
	if _, err := json.Marshal(summary); err != nil || summary.String() == "" {
		t.Fatalf("unsound summary: %v", err)
	}
}

func FuzzText(f *testing.F) {
	addFixtures(f, "*.csv")
	addFixtures(f, "vendors/*.csv")
	for i, text := range []string{
		"Kurse\n\"Datum\";\"Zeit\";\"Kurs\"\r\n15. März 21;9:30 PM;1.234,5 €\r\nSumme;;1", "Price,Close\nTicker,AAA\nDate,\n44270.5,1e3\n",
		"\xff\xfe1\x00\n\x002\x00", ",0\n0,-1%\n1,(2)\n", "Year Month Day bid ask\n2021 3 1 1 2\n", "time,price,qty,side\n2021-11-07T01:30-04:00,1,2,buy\n",
		",A,T,7203\n2021-03-15,1.5,,3\n2021-03-16,1.6,2,x\n", "Date,A.Close,A.Open,B.Close\n2021-03-15,1,2,3\n",
		"Price,Close,Close\nTicker,A,B\nDate,,\n2021-03-15,1,2\n",
		"A, b.\n\n T\n  X  Y\n201901 1.5 -99.99\n201902 C 2\n\n U\n  X  Y\n2019 1.5 2.5\n", "A\nd,p\nJan-90,-9\nFeb-90,2\nB\nd,p\nMar-90,x\n", "year,quarter,ret\n2019,3,-1\n2019,4,.a\n",
		"Date,P\n1871.09,4\n1871.1,5\n", "34200.5,4,7,50,99000,1\n34260.5,1,7,10,105000,-1\n", "date,time_m,sym_root,sym_suffix,price\n20210315,34200,X,A,7\n20210315,34200,X,,8\n",
	} {
		f.Add([]byte(text), uint8(i))
	}
	readsSoundly(f)
}

func FuzzContainers(f *testing.F) {
	addFixtures(f, "*.xlsx")
	record := arrowRecord(twoDaySeries)
	const text = "Date,Close\n2021-03-15,10.5\n"
	for _, content := range []string{
		gzipped(f, text), zstandard(f, text), zipped(f, "a.csv", text),
		arrowStream(f, record), arrowFile(f, record), parquetFile(f, record, withSchema),
	} {
		f.Add([]byte(content), uint8(0))
	}
	readsSoundly(f)
}
