package table

import (
	"fmt"
	"reflect"
	"slices"
	"strings"
	"unsafe"

	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Rows maps a struct to columns. A field is a column when it has a tag
// `col:"name"`, optionally followed by ",key" or ",param" (see Column), and
// `doc` describes it. Fields may be int, int64, float64, bool, string,
// market.Time, types based on those, or *int and *bool, whose nil is null.
// Embedded structs are flattened.
type Rows[R any] struct {
	Schema Schema
	fields []field
}

type field struct {
	index    []int
	offset   uintptr      // from the start of the row
	kind     reflect.Kind // of its value
	optional bool         // it is a pointer to that
}

// locate returns a field of a row, unless it lies behind an embedded pointer.
func locate(row reflect.Type, index []int) (f field, ok bool) {
	t := row
	for _, i := range index {
		if t.Kind() != reflect.Struct {
			return f, false
		}
		f.offset += t.Field(i).Offset
		t = t.Field(i).Type
	}
	f.index, f.kind, f.optional = index, t.Kind(), t.Kind() == reflect.Pointer
	if f.optional {
		f.kind = t.Elem().Kind()
	}
	return f, true
}

// RowsOf returns the mapping for R. It panics on a field that no column can hold.
func RowsOf[R any]() Rows[R] {
	var rows Rows[R]
	for _, field := range reflect.VisibleFields(reflect.TypeFor[R]()) {
		tag, ok := field.Tag.Lookup("col")
		if !ok {
			continue
		}
		words := strings.Split(tag, ",")
		column := Column{
			Name: words[0], Type: typeOf(field.Type), Doc: field.Tag.Get("doc"),
			Key: slices.Contains(words[1:], "key"), Param: slices.Contains(words[1:], "param"),
		}
		located, ok := locate(reflect.TypeFor[R](), field.Index)
		if !ok || column.Type == "" || !field.IsExported() || rows.Schema.Index(column.Name) >= 0 {
			panic(fmt.Sprintf("%v.%s cannot be a column: it must be exported, have a name of its own, and be an int, int64, "+
				"float64, bool, string, market.Time, *int or *bool", reflect.TypeFor[R](), field.Name))
		}
		rows.Schema = append(rows.Schema, column)
		rows.fields = append(rows.fields, located)
	}
	return rows
}

func typeOf(t reflect.Type) Type {
	switch t {
	case reflect.TypeFor[market.Time]():
		return Time
	case reflect.TypeFor[*int](), reflect.TypeFor[*bool]():
		t = t.Elem()
	}
	return map[reflect.Kind]Type{
		reflect.Int: Int, reflect.Int64: Int, reflect.Float64: Float, reflect.Bool: Bool, reflect.String: Text,
	}[t.Kind()]
}

// Append adds a row to a batch that has this schema. It reads the fields by
// their offsets: through reflection, a row would cost more than a forecast.
func (r Rows[R]) Append(b *Batch, row *R) {
	for i, field := range r.fields {
		v, at := &b.Columns[i], unsafe.Add(unsafe.Pointer(row), field.offset)
		if field.optional {
			at = *(*unsafe.Pointer)(at)
		}
		switch {
		case at == nil:
			v.Ints = push(v.Ints, Null)
		case field.kind == reflect.Float64:
			v.Floats = push(v.Floats, *(*float64)(at))
		case field.kind == reflect.Int:
			v.Ints = push(v.Ints, int64(*(*int)(at)))
		case field.kind == reflect.Int64:
			v.Ints = push(v.Ints, *(*int64)(at))
		case field.kind == reflect.String:
			v.Texts = push(v.Texts, *(*string)(at))
		case *(*bool)(at):
			v.Ints = push(v.Ints, 1)
		default:
			v.Ints = push(v.Ints, 0)
		}
	}
	b.Len++
}

func push[T any](values []T, value T) []T { return append(withRoom(values, 1), value) }

// Scan yields the rows of a batch, matching columns by name. The batch may
// have more columns than R, and an Int column may fill a float field.
func (r Rows[R]) Scan(b *Batch, yield func(R) error) error {
	columns := make([]int, len(r.Schema))
	for i, want := range r.Schema {
		columns[i] = b.Schema.Index(want.Name)
		if columns[i] < 0 {
			return fmt.Errorf("the table has no column %q; it has %s", want.Name, strings.Join(b.Schema.Names(), ", "))
		}
		if got := b.Schema[columns[i]].Type; got != want.Type && (got != Int || want.Type != Float) {
			return fmt.Errorf("column %q holds %s values, not %s", want.Name, got, want.Type)
		}
	}
	var row R
	value := reflect.ValueOf(&row).Elem()
	for n := range b.Len {
		for i, field := range r.fields {
			b.read(columns[i], n, value.FieldByIndex(field.index))
		}
		if err := yield(row); err != nil {
			return err
		}
	}
	return nil
}

func (b *Batch) read(column, row int, field reflect.Value) {
	if field.Kind() == reflect.Pointer {
		field.SetZero()
		if b.IsNull(column, row) {
			return
		}
		field.Set(reflect.New(field.Type().Elem()))
		field = field.Elem()
	}
	switch v := &b.Columns[column]; field.Kind() {
	case reflect.Float64:
		field.SetFloat(b.Number(column, row))
	case reflect.String:
		field.SetString(v.Texts[row])
	case reflect.Bool:
		field.SetBool(v.Ints[row] == 1)
	default:
		field.SetInt(v.Ints[row])
	}
}
