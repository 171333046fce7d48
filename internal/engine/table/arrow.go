package table

import (
	"fmt"
	"math"
	"slices"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/bitutil"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

var arrowTypes = map[Type]arrow.DataType{
	Int:   arrow.PrimitiveTypes.Int64,
	Float: arrow.PrimitiveTypes.Float64,
	Bool:  arrow.FixedWidthTypes.Boolean,
	Text:  arrow.BinaryTypes.String,
	Time:  &arrow.TimestampType{Unit: arrow.Microsecond},
}

var typesByID = map[arrow.Type]Type{
	arrow.INT64: Int, arrow.FLOAT64: Float, arrow.BOOL: Bool, arrow.STRING: Text, arrow.TIMESTAMP: Time,
}

// Arrow returns the schema in Arrow's terms.
func (s Schema) Arrow() *arrow.Schema {
	fields := make([]arrow.Field, len(s))
	for i, c := range s {
		fields[i] = arrow.Field{Name: c.Name, Type: arrowTypes[c.Type], Nullable: true}
	}
	return arrow.NewSchema(fields, nil)
}

// Arrow returns the batch as a record that shares its numbers' memory.
func (b *Batch) Arrow() arrow.Record {
	columns := make([]arrow.Array, len(b.Schema))
	for i := range columns {
		columns[i] = b.array(i)
	}
	return array.NewRecord(b.Schema.Arrow(), columns, int64(b.Len))
}

func (b *Batch) array(column int) arrow.Array {
	v, kind := b.Columns[column], b.Schema[column].Type
	values, valid := arrow.Int64Traits.CastToBytes(v.Ints), make([]byte, bitutil.BytesForBits(int64(b.Len)))
	switch kind {
	case Text:
		builder := array.NewStringBuilder(memory.DefaultAllocator)
		builder.AppendValues(v.Texts, nil)
		return builder.NewArray()
	case Float:
		values = arrow.Float64Traits.CastToBytes(v.Floats)
	case Bool:
		values = make([]byte, len(valid))
		for row, n := range v.Ints {
			setBit(values, row, n == 1)
		}
	}
	for row, x := range v.Floats {
		setBit(valid, row, math.Abs(x) <= math.MaxFloat64)
	}
	for row, n := range v.Ints {
		setBit(valid, row, n != Null)
	}
	buffers := []*memory.Buffer{memory.NewBufferBytes(valid), memory.NewBufferBytes(values)}
	return array.MakeFromData(array.NewData(arrowTypes[kind], b.Len, buffers, nil, b.Len-bitutil.CountSetBits(valid, 0, b.Len), 0))
}

func setBit(bits []byte, i int, set bool) {
	if set {
		bits[i>>3] |= 1 << (i & 7)
	}
}

// FromArrow copies a record that holds this package's types.
func FromArrow(record arrow.Record) (*Batch, error) {
	b := &Batch{Len: int(record.NumRows())}
	for i, column := range record.Columns() {
		kind, ok := typesByID[column.DataType().ID()]
		if !ok {
			return nil, fmt.Errorf("column %q has the unexpected type %s", record.ColumnName(i), column.DataType())
		}
		b.Schema = append(b.Schema, Column{Name: record.ColumnName(i), Type: kind})
		b.Columns = append(b.Columns, vector(column))
	}
	return b, nil
}

func vector(column arrow.Array) Vector {
	if column.Len() == 0 {
		return Vector{}
	}
	switch column := column.(type) {
	case *array.Float64:
		return Vector{Floats: withNulls(column, slices.Clone(column.Float64Values()), math.NaN())}
	case *array.Int64:
		return Vector{Ints: withNulls(column, slices.Clone(column.Int64Values()), Null)}
	case *array.Timestamp:
		stamps := arrow.Int64Traits.CastFromBytes(arrow.TimestampTraits.CastToBytes(column.TimestampValues()))
		return Vector{Ints: withNulls(column, slices.Clone(stamps), Null)}
	case *array.Boolean:
		return Vector{Ints: values(column, Null, func(i int) int64 {
			if column.Value(i) {
				return 1
			}
			return 0
		})}
	}
	// One copy of all the text, which the values then share.
	texts := column.(*array.String)
	all, start := string(texts.ValueBytes()), texts.ValueOffset(0)
	return Vector{Texts: values(column, "", func(i int) string { return all[texts.ValueOffset(i)-start : texts.ValueOffset(i+1)-start] })}
}

func withNulls[T any](column arrow.Array, values []T, null T) []T {
	if column.NullN() > 0 {
		valid, offset := column.NullBitmapBytes(), column.Data().Offset()
		for i := range values {
			if bitutil.BitIsNotSet(valid, offset+i) {
				values[i] = null
			}
		}
	}
	return values
}

func values[T any](column arrow.Array, null T, value func(int) T) []T {
	out := make([]T, column.Len())
	for i := range out {
		out[i] = value(i)
	}
	return withNulls(column, out, null)
}
