package marketdata

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
	"github.com/klauspost/compress/zstd"
	"github.com/xuri/excelize/v2"

	"github.com/volsweep/volsweep/internal/marketdata/source"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

func must(t testing.TB, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func fill(t testing.TB, w io.WriteCloser, text string) {
	_, err := io.WriteString(w, text)
	must(t, err, w.Close())
}

func gzipped(t testing.TB, text string) string {
	var out strings.Builder
	fill(t, gzip.NewWriter(&out), text)
	return out.String()
}

func zstandard(t testing.TB, text string) string {
	var out strings.Builder
	w, err := zstd.NewWriter(&out, zstd.WithEncoderLevel(zstd.SpeedFastest), zstd.WithEncoderConcurrency(1))
	must(t, err)
	fill(t, w, text)
	return out.String()
}

func zipped(t testing.TB, namesAndTexts ...string) string {
	var out strings.Builder
	archive := zip.NewWriter(&out)
	for i := 0; i < len(namesAndTexts); i += 2 {
		w, err := archive.Create(namesAndTexts[i])
		must(t, err)
		_, err = io.WriteString(w, namesAndTexts[i+1])
		must(t, err)
	}
	must(t, archive.Close())
	return out.String()
}

// workbook saves a series with date cells on each of the sheets, after a sheet of text.
func workbook(t testing.TB, s market.Series, from1904 bool, sheets ...string) string {
	book := excelize.NewFile()
	must(t, book.SetWorkbookProps(&excelize.WorkbookPropsOptions{Date1904: &from1904}), book.SetCellValue("Sheet1", "A1", "About these prices"))
	for _, sheet := range sheets {
		_, err := book.NewSheet(sheet)
		must(t, err, book.SetCellValue(sheet, "B1", "Prices"), book.SetSheetRow(sheet, "B3", &[]string{"When", "Close"}))
		for i, x := range s.Values {
			at, err := excelize.CoordinatesToCellName(2, 4+i)
			must(t, err, book.SetSheetRow(sheet, at, &[]any{s.Times[i].Std(), x}))
		}
	}
	out, err := book.WriteToBuffer()
	must(t, err, book.Close())
	return out.String()
}

func arrowRecord(s market.Series) arrow.Record {
	b := array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema([]arrow.Field{
		{Name: "close", Type: arrow.PrimitiveTypes.Float64}, {Name: "__index_level_0__", Type: &arrow.TimestampType{Unit: arrow.Microsecond}},
	}, nil))
	for i, x := range s.Values {
		b.Field(0).(*array.Float64Builder).Append(x)
		b.Field(1).(*array.TimestampBuilder).Append(arrow.Timestamp(s.Times[i]))
	}
	return b.NewRecord()
}

func arrowStream(t testing.TB, record arrow.Record) string {
	var out bytes.Buffer
	w := ipc.NewWriter(&out, ipc.WithSchema(record.Schema()))
	must(t, w.Write(record), w.Close())
	return out.String()
}

func arrowFile(t testing.TB, record arrow.Record, options ...ipc.Option) string {
	file, err := os.Create(filepath.Join(t.TempDir(), "a.arrow"))
	must(t, err)
	w, err := ipc.NewFileWriter(file, append(options, ipc.WithSchema(record.Schema()))...)
	must(t, err, w.Write(record), w.Close(), file.Close())
	content, err := os.ReadFile(file.Name())
	must(t, err)
	return string(content)
}

func parquetFile(t testing.TB, record arrow.Record, arrowOption pqarrow.WriterOption, options ...parquet.WriterProperty) string {
	var out bytes.Buffer
	must(t, pqarrow.WriteTable(array.NewTableFromRecords(record.Schema(), []arrow.Record{record}), &out, record.NumRows()/2+1,
		parquet.NewWriterProperties(options...), pqarrow.NewArrowWriterProperties(arrowOption)))
	return out.String()
}

var withSchema = pqarrow.WithStoreSchema()

var twoDaySeries = market.Series{Times: []market.Time{market.Date(2021, time.March, 15), market.Date(2021, time.March, 16)}, Values: []float64{10.5, 10.6}}

func TestContainers(t *testing.T) {
	const text = "Date,Close\n2021-03-15,10.5\n2021-03-16,10.6\n"
	packed, stored := gzipped(t, text), parquetFile(t, arrowRecord(twoDaySeries), withSchema)
	check(t, readAsSeries, []example{
		{name: "archive of months", want: twoDays,
			text: zipped(t, "b.csv", "Date,Close\n2021-03-15,10.5\n", "a.csv", "Date,Close\n2021-03-16,10.6\n", "status.txt", "1 gap", "__MACOSX/._a.csv", "\x00")},
		{name: "compressed Parquet", text: gzipped(t, stored), want: twoDays, note: "gzip, Parquet"},
		{name: "gzip cut short", text: packed[:len(packed)-9], fails: "cut short"},
		{name: "Parquet cut short", text: stored[:len(stored)-9], fails: "cut short"},
		{name: "dates from 1904", text: workbook(t, twoDaySeries, true, "X"), want: twoDays},
		{name: "two sheets", text: workbook(t, twoDaySeries, false, "X", "Y"), fails: `set sheet|"X", "Y"`},
		{name: "sheet chosen", text: workbook(t, twoDaySeries, false, "X", "Y"), Options: Options{Sheet: "y"}, want: twoDays, note: `sheet "Y"`},
		{name: "sheet of a text", text: text, Options: Options{Sheet: "X"}, fails: "sheet: |not a workbook"},
		{name: "old workbook", text: "\xd0\xcf\x11\xe0\xa1\xb1", fails: ".xls|save it as"},
	})
}

// typedRecord has two rows, with the times and prices in the given types among columns of other types.
func typedRecord(t testing.TB, timeType arrow.DataType, first, second string, priceType arrow.DataType) arrow.Record {
	record, _, err := array.RecordFromJSON(memory.DefaultAllocator, arrow.NewSchema([]arrow.Field{
		{Name: "tags", Type: arrow.ListOf(arrow.PrimitiveTypes.Int32), Nullable: true},
		{Name: "time", Type: timeType},
		{Name: "symbol", Type: &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int8, ValueType: arrow.BinaryTypes.String}},
		{Name: "venue", Type: arrow.BinaryTypes.LargeString, Nullable: true},
		{Name: "close", Type: priceType, Nullable: true},
	}, nil), strings.NewReader(`[{"tags": [1, 2], "time": "`+first+`", "symbol": "X", "venue": "a", "close": 10.5},
		{"time": "`+second+`", "symbol": "X", "close": 10.6}]`))
	must(t, err)
	return record
}

func TestTypedColumns(t *testing.T) {
	minutes := func(zone, hour string) arrow.Record {
		kind := &arrow.TimestampType{Unit: arrow.Nanosecond, TimeZone: zone}
		return typedRecord(t, kind, "2021-03-15T"+hour+":30:00Z", "2021-03-15T"+hour+":31:00Z", arrow.PrimitiveTypes.Float32)
	}
	days := typedRecord(t, arrow.FixedWidthTypes.Date32, "2021-03-15", "2021-03-16", &arrow.Decimal128Type{Precision: 9, Scale: 3})
	bare, inNewYork := pqarrow.WithTruncatedTimestamps(false), Options{Timezone: newYork}
	// Arrow v15 cannot write BYTE_STREAM_SPLIT, so the last column's list of encodings is edited.
	split := []byte(parquetFile(t, days, bare, parquet.WithDictionaryDefault(false)))
	at := bytes.LastIndex(split, []byte("\x19\x18\x05close"))
	split[at-1] = 9 << 1
	check(t, readAsSeries, []example{
		{name: "Arrow with a zone", text: arrowFile(t, minutes(newYork, "13"), ipc.WithLZ4()), want: twoMinutes},
		{name: "Arrow dates and decimals", text: arrowFile(t, days, ipc.WithZstd()), want: twoDays},
		{name: "Parquet with a zone", text: parquetFile(t, minutes(newYork, "13"), withSchema), want: twoMinutes},
		{name: "Parquet in UTC", text: parquetFile(t, minutes("UTC", "13"), bare), Options: inNewYork, want: twoMinutes},
		// For any zone but UTC, Arrow v15 writes the flag that other tools use for a wall clock.
		{name: "Parquet wall clock", text: parquetFile(t, minutes("Etc/GMT", "09"), bare), Options: inNewYork, want: twoMinutes},
		{name: "Parquet INT96", text: parquetFile(t, minutes("", "09"), pqarrow.WithDeprecatedInt96Timestamps(true)), Options: inNewYork, want: twoMinutes},
		{name: "Parquet dates and decimals", text: parquetFile(t, days, bare, parquet.WithCompression(compress.Codecs.Zstd)), want: twoDays},
		{name: "Parquet split streams", text: string(split), fails: `"close"|BYTE_STREAM_SPLIT`},
		// Written by openpyxl, with date cells and time cells in two columns.
		{name: "date_and_time_cells.xlsx", want: twoMinutes},
	})
}

func TestParquetBeyondOneBatch(t *testing.T) {
	want := market.Series{Meaning: market.Meaning{Type: market.Prices}}
	for i := range 20_000 {
		want.Times = append(want.Times, market.Date(2021, 3, 15).Add(time.Duration(3*i+i%3)*time.Minute))
		want.Values = append(want.Values, float64(1000+i%97)/8)
	}
	content := parquetFile(t, arrowRecord(want), withSchema, parquet.WithDictionaryDefault(false), parquet.WithDataPageSize(5000),
		parquet.WithDataPageVersion(parquet.DataPageV2), parquet.WithEncodingFor("__index_level_0__", parquet.Encodings.DeltaBinaryPacked))
	got, _, err := ReadSeries(t.Context(), Options{Path: save(t, t.TempDir(), "a", []byte(content))})
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %d values, %v", len(got.Values), err)
	}
}

func TestLimits(t *testing.T) {
	check(t, readAsSeries, []example{
		{name: "line", text: "Date,Close\n" + strings.Repeat("9", source.MaxLine+1), fails: "line 2|1 MiB"},
		{name: "columns", text: strings.Repeat("1,", source.MaxColumns) + "1\n", fails: "line 1|16384 columns"},
		{name: "unpacked size", text: zstandard(t, "Date,Close\n"+strings.Repeat(strings.Repeat(" ", 1<<16)+"\n", 400)), fails: "200 times its size"},
		{name: "nesting", text: gzipped(t, gzipped(t, gzipped(t, gzipped(t, "1\n")))), fails: "packed more than 3 times"},
	})
}
