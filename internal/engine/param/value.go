package param

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/volsweep/volsweep/internal/engine/table"
)

// Value is a parameter with a checked value.
type Value struct {
	Field *Field
	value reflect.Value
}

// Set writes the value into a pointer to the struct that its field describes.
func (v Value) Set(target any) { v.Field.in(target).Set(v.value) }

// Get returns the parameter's value in a pointer to its struct.
func (f *Field) Get(target any) Value { return Value{Field: f, value: f.in(target)} }

// Fallback returns the parameter's default, or its zero value.
func (f *Field) Fallback() Value { return Value{Field: f, value: f.fallback} }

func (f *Field) in(target any) reflect.Value {
	return reflect.ValueOf(target).Elem().FieldByIndex(f.index)
}

// With returns another value of the same parameter. The items must have its
// type, and only a list takes several.
func (v Value) With(items ...any) Value {
	if v.Field.List {
		list := reflect.Zero(v.Field.goType)
		for _, item := range items {
			list = reflect.Append(list, reflect.ValueOf(item))
		}
		return Value{Field: v.Field, value: list}
	}
	value := reflect.New(v.Field.itemType())
	value.Elem().Set(reflect.ValueOf(items[0]))
	if v.Field.goType.Kind() != reflect.Pointer {
		value = value.Elem()
	}
	return Value{Field: v.Field, value: value}
}

// Len returns the number of items: 1 unless the value is a list or unset.
func (v Value) Len() int {
	switch {
	case v.Field.List:
		return v.value.Len()
	case v.value.Kind() == reflect.Pointer && v.value.IsNil():
		return 0
	}
	return 1
}

// Items returns each item of a list, or the one value, as a spec would give it.
func (v Value) Items() []string {
	if !v.Field.List {
		return []string{format(reflect.Indirect(v.value))}
	}
	items := make([]string, v.value.Len())
	for i := range items {
		items[i] = format(v.value.Index(i))
	}
	return items
}

// String returns the value as a spec would give it; a list of one is its item.
func (v Value) String() string {
	items := v.Items()
	if len(items) == 1 {
		return items[0]
	}
	return "[" + strings.Join(items, ", ") + "]"
}

func format(item reflect.Value) string {
	switch {
	case !item.IsValid():
		return ""
	case item.CanFloat():
		return table.FormatFloat(item.Float())
	case item.Type() == reflect.TypeFor[time.Duration]():
		return strings.NewReplacer("h0m0s", "h", "m0s", "m").Replace(time.Duration(item.Int()).String())
	}
	return fmt.Sprint(item.Interface())
}

// MarshalJSON writes the value as a spec would give it.
func (v Value) MarshalJSON() ([]byte, error) {
	if v.Field.List && v.Field.Type == Table {
		return json.Marshal(v.Items())
	}
	if v.Field.List || v.Field.Type == Int || v.Field.Type == Float || v.Field.Type == Bool {
		return json.Marshal(v.value.Interface())
	}
	return json.Marshal(v.String())
}

// Label returns the value as a grid label.
func (v Value) Label() table.Label {
	label := table.Label{Name: v.Field.Key, Type: table.Text, Value: v.String()}
	if kind, ok := columnTypes[v.Field.Type]; ok && v.Len() == 1 {
		label.Type = kind
	}
	return label
}

var columnTypes = map[Type]table.Type{Int: table.Int, Float: table.Float, Bool: table.Bool}

// Used reports whether the `only` condition of a field holds in a pointer to its struct.
func (fs Fields) Used(f *Field, target any) bool {
	if f.Only == "" {
		return true
	}
	fails := func(condition string) bool {
		key, values, _ := strings.Cut(condition, "=")
		other := fs.Find(key)
		return !fs.Used(other, target) || !slices.Contains(strings.Split(values, "|"), other.Get(target).String())
	}
	return slices.ContainsFunc(strings.Split(f.Only, ";"), func(conditions string) bool {
		return !slices.ContainsFunc(strings.Split(conditions, ","), fails)
	})
}

// Fill sets the defaults and then the values, later ones winning, and zeroes
// what is not used, so that it cannot tell equal jobs apart. It fails when a
// required parameter has no value.
func (fs Fields) Fill(target any, values []Value) error {
	for _, f := range fs {
		f.Fallback().Set(target)
	}
	for _, v := range values {
		v.Set(target)
	}
	for _, f := range fs {
		if !fs.Used(f, target) {
			f.in(target).SetZero()
		} else if f.Required && !slices.ContainsFunc(values, func(v Value) bool { return v.Field == f }) {
			return &Error{Key: f.Key, Problem: "is required. " + f.Doc}
		}
	}
	return nil
}

// Error is a fault in one parameter. The spec adds its line.
type Error struct {
	Key     string
	Problem string // reads on from the key: "must be above 2"
}

func (e *Error) Error() string { return e.Key + " " + e.Problem }
