// Package param describes tagged structs and fills them from YAML nodes. The
// struct is the single source of names, defaults, limits and documentation.
//
// A field is a parameter when it has a `key` tag. Its other tags:
//
//	doc      one or two sentences
//	default  the value as a spec would give it; without one, a parameter is
//	         required unless it is a pointer or a bool
//	min, max, above, below
//	         inclusive and exclusive limits, of each item for a list
//	enum     the allowed words, separated by commas
//	only     when the parameter is used: "model=garch|gjr", with "," for and
//	         and ";" for or. Elsewhere it is zero, and giving it is an error.
//
// Fields may be int, float64, bool, string, time.Duration, a TextUnmarshaler
// or a Reference; pointers to those; or slices of numbers or strings.
// Embedded structs are flattened, and pass on their own `only` tag.
package param

import (
	"encoding"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// Type is what a parameter, or each item of a list, holds.
type Type string

// The types.
const (
	Int      Type = "integer"
	Float    Type = "number"
	Bool     Type = "boolean"
	Text     Type = "text"
	Duration Type = "duration"
	Table    Type = "table"
)

// Reference is a parameter that names an earlier stage's table.
type Reference interface{ Refer(name string) }

// Field describes one parameter.
type Field struct {
	Key, Doc, Default, Only string
	Type                    Type
	List, Required          bool
	Enum                    []string
	Limits                  []Limit

	index    []int
	goType   reflect.Type
	fallback reflect.Value
}

// Limit is one bound on a parameter.
type Limit struct {
	Tag   string // min, max, above or below
	Text  string
	Value float64
}

func (l Limit) String() string {
	return map[string]string{"min": "at least", "max": "at most", "above": "above", "below": "below"}[l.Tag] + " " + l.Text
}

func (l Limit) allows(x float64) bool {
	switch l.Tag {
	case "min":
		return x >= l.Value
	case "max":
		return x <= l.Value
	case "above":
		return x > l.Value
	}
	return x < l.Value
}

// Fields are the parameters of a struct, in its order.
type Fields []*Field

// Describe returns the parameters of P. It panics on a faulty tag.
func Describe[P any]() Fields {
	var fields Fields
	for _, member := range reflect.VisibleFields(reflect.TypeFor[P]()) {
		key, ok := member.Tag.Lookup("key")
		if !ok {
			continue
		}
		field, err := describe(key, member)
		if err != nil || fields.Find(key) != nil {
			panic(fmt.Sprintf("param: %v.%s is repeated or faulty: %v", reflect.TypeFor[P](), member.Name, err))
		}
		for depth := 1; depth < len(member.Index); depth++ {
			field.Only = both(reflect.TypeFor[P]().FieldByIndex(member.Index[:depth]).Tag.Get("only"), field.Only)
		}
		fields = append(fields, field)
	}
	return fields
}

// both returns the condition that holds when two do.
func both(a, b string) string {
	if a == "" || b == "" {
		return a + b
	}
	var alternatives []string
	for first := range strings.SplitSeq(a, ";") {
		for second := range strings.SplitSeq(b, ";") {
			alternatives = append(alternatives, first+","+second)
		}
	}
	return strings.Join(alternatives, ";")
}

func describe(key string, member reflect.StructField) (*Field, error) {
	tag := member.Tag
	f := &Field{
		Key: key, Doc: tag.Get("doc"), Default: tag.Get("default"), Only: tag.Get("only"),
		List: member.Type.Kind() == reflect.Slice, index: member.Index, goType: member.Type,
	}
	if f.Type = typeOf(f.itemType()); f.Type == "" {
		return nil, fmt.Errorf("a parameter cannot be a %v", member.Type)
	}
	if words := tag.Get("enum"); words != "" {
		f.Enum = strings.Split(words, ",")
	}
	var limits []Limit
	for _, name := range []string{"min", "above", "max", "below"} {
		if text, ok := tag.Lookup(name); ok {
			value, err := f.item(text)
			if err != nil {
				return nil, err
			}
			limits = append(limits, Limit{name, text, magnitude(value)})
		}
	}
	f.Limits = limits
	if f.Default == "" {
		f.Required = member.Type.Kind() != reflect.Pointer && f.Type != Bool
		f.fallback = reflect.Zero(f.goType)
		return f, nil
	}
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(f.Default), &document); err != nil {
		return nil, err
	}
	fallback, err := f.Parse(document.Content[0])
	f.fallback = fallback.value
	return f, err
}

func (f *Field) itemType() reflect.Type {
	if kind := f.goType.Kind(); kind == reflect.Slice || kind == reflect.Pointer {
		return f.goType.Elem()
	}
	return f.goType
}

func typeOf(t reflect.Type) Type {
	switch pointer := reflect.PointerTo(t); {
	case pointer.Implements(reflect.TypeFor[Reference]()):
		return Table
	case pointer.Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return Text
	case t == reflect.TypeFor[time.Duration]():
		return Duration
	}
	return map[reflect.Kind]Type{reflect.Int: Int, reflect.Float64: Float, reflect.Bool: Bool, reflect.String: Text}[t.Kind()]
}

// Find returns the parameter with a key, or nil.
func (fs Fields) Find(key string) *Field {
	if i := slices.IndexFunc(fs, func(f *Field) bool { return f.Key == key }); i >= 0 {
		return fs[i]
	}
	return nil
}

// Keys returns the keys of the parameters.
func (fs Fields) Keys() []string {
	keys := make([]string, len(fs))
	for i, f := range fs {
		keys[i] = f.Key
	}
	return keys
}

// Condition says in words when the parameter is used.
func (f *Field) Condition() string {
	return strings.NewReplacer("=", " is ", "|", " or ", ",", " and ", ";", ", or ").Replace(f.Only)
}
