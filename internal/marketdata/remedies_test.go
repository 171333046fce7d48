package marketdata

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/testenv"
)

// optionKeys maps each key of a data entry to its field.
func optionKeys() map[string]int {
	keys := map[string]int{}
	for field := range reflect.TypeFor[Options]().Fields() {
		keys[field.Tag.Get("key")] = field.Index[0]
	}
	return keys
}

// offersInSource finds the clauses of the reader's messages that offer an option.
func offersInSource(t *testing.T) []string {
	key := "(" + strings.Join(slices.Sorted(maps.Keys(optionKeys())), "|") + ")"
	offer := regexp.MustCompile(`\b(set|with|remove) ` + key + `\b|\b` + key + `(: \S| option\b| (picks|converts|changes) )`)
	var clauses []string
	for _, pattern := range []string{"*.go", "*/*.go"} {
		paths, err := filepath.Glob(pattern)
		must(t, err)
		for _, path := range slices.DeleteFunc(paths, func(path string) bool { return strings.HasSuffix(path, "_test.go") }) {
			file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
			must(t, err)
			for node := range ast.Preorder(file) {
				if literal, ok := node.(*ast.BasicLit); ok && strings.HasPrefix(literal.Value, `"`) {
					text, _ := strconv.Unquote(literal.Value)
					clauses = append(clauses, strings.Split(text, "; ")...)
				}
			}
		}
	}
	return slices.DeleteFunc(clauses, func(clause string) bool { return !offer.MatchString(clause) })
}

// remedy is a message that offers an option, and what following it gives.
type remedy struct {
	text  string   // of data.csv; @1 stands for the first day, and so on
	files []string // or the names and texts of several files
	given string   // options, as "key=value; key=value"; trades=true reads trades
	offer string   // a part of the error or of the summary
	fix   string   // the options that it offers; an empty value removes one
	want  string   // the start of what is then read
}

// The text of a clause that names options only to explain.
var explanations = []string{"it cannot go with", "with sign: loss or confidence: true", "quotes: %s"}

func remedies(t *testing.T) []remedy {
	const (
		plain     = "Date,Close\n@1,10.5\n@2,10.6\n"
		wide      = "Date,A,B\n@1,1,10.5\n@2,2,10.6\n"
		long      = "Date,Ticker,Close\n@1,A,10.5\n@2,A,10.6\n@1,B,1\n"
		unnamed   = "Date,Firm,Close\n@1,A,10.5\n@2,A,10.6\n@1,B,1\n@2,B,2\n"
		seconds   = "time,price\n34200,10.5\n34260,10.6\n"
		clocks    = "time,price,size\n09:30,10.5,1\n09:31,10.6,1\n"
		crsp      = "PERMNO,date,TICKER,PRC,RET\n1,@1,A,10.5,0\n1,@2,A,10.6,0\n"
		stacked   = "A\nDate,Close\n@1,1\n@2,2\n\nB\n" + plain
		sideTable = "Date,X,Date,Y\n2021-03-01,1,@1,10.5\n2021-03-02,2,@2,10.6\n"
		losses    = "date,var_0.99\n@1,0.03\n"
		forecast  = "2021-03-15 0.01 -0.03"
		returns   = "values=returns"
		forecasts = "values=forecasts"
	)
	evenings := func(format string) string {
		return fmt.Sprintf("Date,Close\n"+strings.Repeat("2021-03-%d"+format+",10.5\n", 4), 14, 15, 16, 17)
	}
	book := []string{"data.csv", workbook(t, twoDaySeries, false, "A", "B")}
	return []remedy{
		// Columns and tickers
		{text: wide, offer: "set column to one of", fix: "column=B", want: twoDays},
		{text: wide, offer: "symbols: all", fix: "symbols=all", want: "A: "},
		{text: long, offer: `symbol: "A"`, fix: "symbol=A", want: twoDays},
		{text: "Date,A.Close,B.Close\n@1,1,10.5\n@2,2,10.6\n", offer: "pick one with symbol or column", fix: "symbol=B", want: twoDays},
		{text: sideTable, offer: "set time_column and column", fix: "time_column=3; column=4", want: twoDays},
		{text: "Date,Close,Adj Close\n@1,1,10.5\n@2,2,\n@3,3,\n", offer: "column picks it", fix: "column=Adj Close", want: "2021-03-15 10.5"},
		{files: []string{"a.csv", "Date,Close\n@1,10.5\n", "b.csv", "Date,Close,Adj Close\n@2,10.6,5\n"}, offer: "set column", fix: "column=Close", want: twoDays},
		{text: "Date Adj Close\n@1 10.5\n@2 10.6\n", offer: "header option", fix: "header=date,close", want: twoDays},
		{text: "  Lo 30  Hi 30\n20210315 1.5 10.5\n20210316 1.5 10.6\n", given: "column=hi", offer: "header option", fix: "header=date,lo,hi", want: twoDays},
		{text: "time,price,n\n@1 09:30,10.5,7\n", given: "trades=true", offer: "header option", fix: "header=time,price,size", want: "09:30:00 10.5x7"},
		{text: "0,5\n1,6\n", offer: "decimal: comma", fix: "decimal=comma", want: "0.5|1.6"},
		{text: crsp + "2,@3,A,7,0\n", given: "symbol=A", offer: "set symbol to one of these", fix: "symbol=1", want: twoDays},
		{text: long, given: "symbols=all; one=true", offer: "pick it with symbol", fix: "symbols=; symbol=A", want: twoDays},
		{text: "time,ticker,price,size\n@1 09:30,A,10.5,7\n", given: "symbols=all; trades=true", offer: "pick one with symbol", fix: "symbols=; symbol=A", want: "09:30:00 10.5x7"},
		{text: long, given: "symbols=all; quotes=q.csv", offer: "pick one with symbol", fix: "symbols=; symbol=A", want: twoDays},
		{text: "Date,Ticker,Close\n@1,,10.5\n@2,,10.6\n", given: "symbols=all", offer: "set symbol_column", fix: "symbol_column=none", want: "data: " + twoDays},
		{text: "Date,Firm,X\n@1,A,10.5\n@2,A,10.6\n", given: "symbols=all; column=X", offer: "with symbol_column", fix: "symbol_column=Firm", want: "A: " + twoDays},
		{files: []string{"a.csv", wide, "b.csv", "Date,A,B\n@1,7,7\n@2,8,8\n"}, given: "symbols=all", offer: "pick its values with column", fix: "column=B", want: "a: " + twoDays},
		{files: []string{"a.csv", plain}, given: "path=.", offer: "set symbols: all", fix: "symbols=all", want: "a: " + twoDays},

		// Tables, sheets and code pages
		{text: stacked, offer: "set table to pick another", fix: "table=2", want: twoDays},
		{text: stacked, given: "table=3", offer: "set table to the number", fix: "table=2", want: twoDays},
		{files: book, offer: "set sheet", fix: "sheet=B", want: twoDays},
		{text: "Date,\x93\x8c\x8b\x9e,X\n@1,10.5,1\n@2,10.6,2\n", given: "column=東京", offer: "set encoding, for instance to shift_jis", fix: "encoding=shift_jis", want: twoDays},
		{text: "Date,\xa3\xf3d\x9f,X\n@1,10.5,1\n@2,10.6,2\n", given: "symbols=all", offer: "set encoding", fix: "encoding=windows-1250", want: "X: 2021-03-15 1|2021-03-16 2 Łódź: "},

		// Values
		{text: "Date,X\n@1,-0.01\n@2,0.02\n", offer: "set values: returns", fix: returns, want: "2021-03-15 -0.01"},
		{text: plain, given: returns, offer: "set values: prices", fix: "values=prices", want: twoDays},
		{text: "Date,logret\n@1,-0.01\n", given: "values=simple_returns", offer: "set values: returns", fix: returns, want: "2021-03-15 -0.01"},
		{text: "Date,X\n@1,-50\n", given: "values=simple_returns", offer: "values: simple_returns_percent", fix: "values=simple_returns_percent", want: "2021-03-15 -0.693"},
		{text: "Date,X\n@1,-0.5\n", given: "values=simple_returns", offer: "values: simple_returns_percent", fix: "values=simple_returns_percent", want: "2021-03-15 -0.00501"},
		{text: "Date,X\n@1,-0.02\n@2,0.01\n@3,0.01\n", given: "values=simple_returns_percent", offer: "in fractions, set values: simple_returns", fix: "values=simple_returns", want: "2021-03-15 -0.0202"},
		{text: "Date,X\n@1,-1\n@2,0\n", given: "values=simple_returns", offer: "set missing: -1", fix: "missing=-1", want: "2021-03-16 0"},
		{text: crsp, offer: "values: simple_returns reads", fix: "values=simple_returns", want: "2021-03-15 0|"},
		{text: "Date,RETX\n@1,-0.2\n", given: returns, offer: "values: simple_returns converts", fix: "values=simple_returns", want: "2021-03-15 -0.223"},
		{text: plain + "@3,0\n", offer: "missing: 0", fix: "missing=0", want: twoDays},
		{text: plain + "@3,0\n", offer: "with from and to", fix: "to=2021-03-16", want: twoDays},
		{text: plain + "@3,halted\n", offer: "name it with missing", fix: "missing=halted", want: twoDays},
		{text: "Date,X\n@1,-99.99\n@2,1\n", given: returns, offer: "missing: none", fix: "missing=none", want: "2021-03-15 -99.99"},
		{text: "Date,X\n@1,-9\n@2,0.01\n@3,0.02\n", given: returns, offer: "set missing: -9", fix: "missing=-9", want: "2021-03-16 0.01"},
		{text: "Date;Close\n@1;1.234\n", offer: "1234 with decimal: comma", fix: "decimal=comma", want: "2021-03-15 1234"},
		{text: "Date;Close\n@1;10,5\n@2;10,6\n", given: "decimal=point", offer: "set decimal", fix: "decimal=comma", want: twoDays},

		// Times
		{text: "Date,Close\n03/04/2021,1\n", offer: "4 March 2021 with date_format: MM/DD/YYYY", fix: "date_format=MM/DD/YYYY", want: "2021-03-04 1"},
		{text: "Date,Close\n03.04.2021,1\n", offer: "date_format changes that", fix: "date_format=MM/DD/YYYY", want: "2021-03-04 1"},
		{text: "Date,Close\n03/15/2021,1\n", given: "date_format=DD/MM/YYYY", offer: "set date_format", fix: "date_format=MM/DD/YYYY", want: "2021-03-15 1"},
		{text: seconds, offer: "1993-08-19 with date_format: excel", fix: "date_format=excel", want: "1993-08-19 10.5"},
		{text: seconds, offer: "09:30:00 with date_format: seconds", fix: "date_format=seconds", want: "1970-01-01 09:30:00 10.5"},
		{text: "date,p\n93000,10.5\n93100,10.6\n", offer: "09:30:00 with date_format: HHMMSS", fix: "date_format=HHMMSS; date=2021-03-15", want: twoMinutes},
		{text: seconds, offer: "set date to the day", fix: "date_format=seconds; date=2021-03-15", want: twoMinutes},
		{text: seconds, offer: "time_column: none", fix: "time_column=none; column=price", want: "10.5|10.6"},
		{text: seconds, given: "date_format=seconds", offer: "set date to their day", fix: "date=2021-03-15", want: twoMinutes},
		{text: clocks, offer: "set date to their day", fix: "date=2021-03-15", want: twoMinutes},
		{text: clocks, given: "time_column=time", offer: "set date to their day", fix: "date=2021-03-15", want: twoMinutes},
		{text: clocks, given: "date=filename", offer: "set date to the day itself", fix: "date=2021-03-15", want: twoMinutes},
		{files: []string{"20210315.csv", seconds, "20210316.csv", seconds}, given: "date_format=seconds", offer: "date: filename", fix: "date=filename", want: twoMinutes + "|2021-03-16"},
		{text: "date,time,p\n@1,34200000,10.5\n@1,34260000,10.6\n", given: "date_format=seconds", offer: "set date_format to its unit", fix: "date_format=milliseconds", want: twoMinutes},
		{text: "time,p\n1615680000,1\n1615766400,1\n1615852800,1\n1615939200,1\n",
			offer: "date_format: stata_ms or sas_seconds", fix: "date_format=sas_seconds", want: "2011-03-14 1"},
		{text: "time,p\n1615815000,10.5\n1615815060,10.6\n", offer: "timezone converts them", fix: "timezone=" + newYork, want: twoMinutes},
		{text: evenings("T15:00Z"), offer: "set timezone", fix: "timezone=Asia/Tokyo", want: "2021-03-15 10.5"},
		{text: evenings(" 15:00"), offer: "set file_timezone: UTC", fix: "file_timezone=UTC; timezone=Asia/Tokyo", want: "2021-03-15 10.5"},
		{text: "time,close\n2021-03-14 02:30,1\n2021-03-14 02:31,2\n", given: "timezone=" + newYork, offer: "with file_timezone", fix: "file_timezone=UTC", want: "2021-03-13 21:30:00 1"},

		// Rows that share a time
		{text: unnamed, offer: "with symbol_column", fix: "symbol_column=Firm; symbol=A", want: twoDays},
		{text: unnamed, given: "symbols=all", offer: "with symbol_column", fix: "symbol_column=Firm", want: "A: " + twoDays},
		{text: "date,close,at\n@1,10.5,930\n@1,10.6,931\n", offer: "with time_column", fix: "time_column=at", want: twoMinutes},
		{text: "time,close\n@1 09:30,10.5\n@1 09:30,10.6\n", offer: "ticks: true", fix: "ticks=true", want: "2021-03-15 09:30:00 10.5|2021-03-15 09:30:00 10.6"},
		{text: "time,close\n2021-11-07 01:00,1\n2021-11-07 01:00,2\n", offer: "set timezone", fix: "timezone=" + newYork, want: "2021-11-07 01:00:00 1|2021-11-07 01:00:00 2"},

		// Forecasts
		{text: "@1,-0.03\n", given: forecasts, offer: "header: date,var_0.01", fix: "header=date,var_0.01", want: forecast},
		{text: "date,a,b\n@1,-0.03,1\n", given: forecasts + "; level=0.01", offer: "pick it with column", fix: "column=a", want: forecast},
		{text: "date,var\n@1,-0.03\n", given: forecasts, offer: "set level: 0.01", fix: "level=0.01", want: forecast},
		{text: losses, given: forecasts + "; multiply=-1", offer: "set sign: loss", fix: "multiply=; sign=loss", want: forecast},
		{text: losses, given: forecasts, offer: "set sign: loss if", fix: "sign=loss", want: forecast},
		{text: losses, given: forecasts, offer: "sign: return", fix: "sign=return", want: "2021-03-15 0.99 0.03"},
		{text: "date,var_0.01\n@1,0.03\n", given: forecasts, offer: "set sign: loss", fix: "sign=loss", want: forecast},
		{text: "date,var_0.01\n@1,-0.03\n", given: forecasts + "; sign=loss", offer: "remove sign: loss", fix: "sign=", want: forecast},
		{text: "date,var_0.99\n@1,-0.03\n", given: forecasts, offer: "set confidence: true", fix: "confidence=true", want: forecast},
		{text: "date,ticker,var_0.01\n@1,,-0.03\n", given: forecasts, offer: "symbol_column: none", fix: "symbol_column=none", want: forecast},
		{text: "date,model,var_0.01\n@1,a,-0.03\n@1,b,-0.04\n", given: forecasts, offer: "with symbol_column and symbol", fix: "symbol_column=model; symbol=a", want: forecast},
		{text: "date,var_0.01,q0.01\n@1,-0.03,-0.04\n", given: forecasts, offer: "pick one with column", fix: "column=var_0.01", want: forecast},
		{text: "date,var_0.01\n2021-03-12,-999\n@1,-0.03\n", given: forecasts, offer: "set missing: -999", fix: "missing=-999", want: forecast},
	}
}

// attempt reads a file with some options, and returns the rows and all that was said.
func attempt(t *testing.T, folder, options string) (rows, said string, err error) {
	o, extra := Options{Path: "*.csv"}, map[string]bool{}
	for option := range strings.SplitSeq(strings.Trim(options, "; "), "; ") {
		key, value, _ := strings.Cut(option, "=")
		if i, isKey := optionKeys()[key]; isKey {
			setField(t, reflect.ValueOf(&o).Elem().Field(i), value)
		} else {
			extra[key] = true
		}
	}
	o.Path = filepath.Join(folder, o.Path)
	read := readAsSeries
	switch {
	case o.Values == ForecastValues:
		read = readAsForecasts
	case extra["trades"]:
		read = readAsTrades
	case o.Symbols != nil && !extra["one"]:
		symbols, universe, err := collect(t, o)
		return strings.Join(lines(symbols, func(s Symbol) string { return s.Name + ": " + seriesText(s.Series) }), " "), universe.String(), err
	}
	rows, summary, err := read(t, o)
	return rows, summary.String(), err
}

func setField(t *testing.T, field reflect.Value, text string) {
	switch {
	case text == "":
		field.SetZero()
	case field.Kind() == reflect.String:
		field.SetString(text)
	case field.Kind() == reflect.Slice:
		field.Set(reflect.ValueOf([]string{text}))
	default:
		_, err := fmt.Sscan(text, field.Addr().Interface())
		must(t, err)
	}
}

func TestEveryRemedyWorks(t *testing.T) {
	var followed []string
	for _, r := range remedies(t) {
		if r.files == nil {
			r.files = []string{"data.csv", r.text}
		}
		folder := saveAll(t, r.files...)
		_, said, err := attempt(t, folder, r.given)
		if err != nil {
			said = err.Error()
		}
		clauses := strings.Split(said, "; ")
		at := slices.IndexFunc(clauses, func(clause string) bool { return strings.Contains(clause, r.offer) })
		if at < 0 {
			t.Errorf("%q is not offered in: %s", r.offer, said)
			continue
		}
		followed = append(followed, clauses[at])
		if rows, _, err := attempt(t, folder, r.given+"; "+r.fix); err != nil || !strings.HasPrefix(rows, r.want) {
			t.Errorf("%s\nwith %s gives %q, %v; want %s", said, r.fix, rows, err, r.want)
		}
	}
	verb := regexp.MustCompile(`%(\\\[\d\\\])?[a-z]`)
	for _, clause := range testenv.NotEmpty(t, offersInSource(t)) {
		pattern := regexp.MustCompile(verb.ReplaceAllString(regexp.QuoteMeta(strings.TrimSpace(clause)), ".*"))
		explains := slices.ContainsFunc(explanations, func(start string) bool { return strings.HasPrefix(clause, start) })
		if !explains && !slices.ContainsFunc(followed, pattern.MatchString) {
			t.Errorf("no remedy above follows the advice %q; add one", clause)
		}
	}
}
