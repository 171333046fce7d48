package source

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/volsweep/volsweep/internal/marketdata/stamp"
)

// survive turns a library's panic on a damaged file into an error.
func survive(what string, err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("the %s is damaged or cannot be read: %v", what, cause)
	}
}

// arrowMarker begins every message of an Arrow stream.
const arrowMarker = "\xff\xff\xff\xff"

func (s *scan) arrowFile(r *io.SectionReader) error {
	// The file format is the stream format between a magic number and a footer.
	// Some writers pad the magic number to 64 bytes rather than 8.
	var head [72]byte
	n, _ := r.ReadAt(head[:], 0)
	start := strings.Index(string(head[:n]), arrowMarker)
	var tail [10]byte
	_, err := r.ReadAt(tail[:], r.Size()-int64(len(tail)))
	end := r.Size() - int64(len(tail)) - int64(binary.LittleEndian.Uint32(tail[:]))
	if err != nil || string(tail[4:]) != "ARROW1" || start < 0 || end < int64(start) {
		return io.ErrUnexpectedEOF
	}
	return s.arrowStream(io.NewSectionReader(r, int64(start), end-int64(start)))
}

func (s *scan) arrowStream(r io.Reader) (err error) {
	defer survive("Arrow file", &err)
	s.layer("Arrow")
	reader, err := s.newArrowReader(r)
	if err != nil {
		return fmt.Errorf("the Arrow file is damaged, or has a type that cannot be read (%w); if it is sound, save it as Parquet", err)
	}
	defer reader.Release()
	var names []string
	for _, field := range reader.Schema().Fields() {
		names = append(names, field.Name)
	}
	rows, err := s.typedRows(names)
	for err == nil && reader.Next() {
		err = rows.add(reader.Record().Columns())
	}
	return errors.Join(err, reader.Err())
}

// typedRows spells out batches of columns as rows, numbered from 1.
type typedRows struct {
	visit Visit
	cells [][]byte
	line  int
}

func (s *scan) typedRows(names []string) (*typedRows, error) {
	s.format.Typed = true
	rows := &typedRows{visit: s.visit}
	for _, name := range names {
		rows.cells = append(rows.cells, []byte(strings.TrimSpace(name)))
	}
	return rows, s.visit(0, rows.cells)
}

func (t *typedRows) add(columns []arrow.Array) error {
	if len(columns) == 0 {
		return nil
	}
	spellers := make([]speller, len(columns))
	for c, column := range columns {
		var err error
		spellers[c], err = spell(column)
		if err != nil {
			return err
		}
	}
	for row := range columns[0].Len() {
		for c, column := range columns {
			t.cells[c] = t.cells[c][:0]
			if column.IsValid(row) {
				t.cells[c] = spellers[c](t.cells[c], row)
			}
		}
		t.line++
		if err := t.visit(t.line, t.cells); err != nil {
			return err
		}
	}
	return nil
}

// speller appends the text of a column's value.
type speller func(text []byte, row int) []byte

// spell writes floats in their shortest exact form, so that a price stored in
// 32 bits reads as the decimal that it was made from.
func spell(column arrow.Array) (speller, error) {
	switch a := column.(type) {
	case *array.Float64:
		return func(text []byte, i int) []byte { return strconv.AppendFloat(text, a.Value(i), 'f', -1, 64) }, nil
	case *array.Float32:
		return func(text []byte, i int) []byte { return strconv.AppendFloat(text, float64(a.Value(i)), 'f', -1, 32) }, nil
	case *array.Int64:
		return func(text []byte, i int) []byte { return strconv.AppendInt(text, a.Value(i), 10) }, nil
	case *array.Decimal128:
		scale := a.DataType().(*arrow.Decimal128Type).Scale
		return func(text []byte, i int) []byte { return fmt.Appendf(text, "%ve%d", a.Value(i).BigInt(), -scale) }, nil
	case *array.Binary:
		return func(text []byte, i int) []byte { return append(text, a.Value(i)...) }, nil
	case *array.Dictionary:
		value, err := spell(a.Dictionary())
		return func(text []byte, i int) []byte { return value(text, a.GetValueIndex(i)) }, err
	case *array.Timestamp:
		return spellTimes(a)
	}
	if _, nested := column.DataType().(arrow.NestedType); nested {
		return func(text []byte, _ int) []byte { return text }, nil
	}
	return func(text []byte, i int) []byte { return append(text, strings.TrimSpace(column.ValueStr(i))...) }, nil
}

func spellTimes(a *array.Timestamp) (speller, error) {
	kind := a.DataType().(*arrow.TimestampType)
	layout, location := "2006-01-02T15:04:05.999999999", time.UTC
	if kind.TimeZone != "" {
		zone, err := stamp.LoadZone(kind.TimeZone)
		if err != nil {
			return nil, err
		}
		layout, location = time.RFC3339Nano, zone.Location()
	}
	return func(text []byte, i int) []byte {
		return a.Value(i).ToTime(kind.Unit).In(location).AppendFormat(text, layout)
	}, nil
}
