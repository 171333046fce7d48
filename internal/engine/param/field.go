// Package param describes tagged structs and fills them from YAML nodes. The
// struct is the single source of names, defaults, limits and documentation.
// Package jobs/kind lists the tags.
package param

import (
	"encoding"
	"errors"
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
	File     Type = "data entry or path"
)

// Reference makes the value of a parameter that names an earlier stage's table.
type Reference func(name string) any

// chooser is a text parameter whose words come from a list in the code.
type chooser interface{ Words() []string }

// user is a chooser whose words bring other parameters into use.
type user interface{ Uses() []string }

// Field describes one parameter.
type Field struct {
	Key, Doc, Default, Only string
	Of                      string // its subject, if it helps to say which model a cell is
	Type                    Type
	List, Required          bool
	Enum                    []string
	Limits                  []Limit

	index    []int
	goType   reflect.Type
	fallback reflect.Value
	refer    Reference // set for a Table or a File
}

// Topic is what parameters of different kinds have in common if they mean the same.
type Topic struct{ Of, Key string }

// Topic returns the parameter's subject and key.
func (f *Field) Topic() Topic { return Topic{Of: f.Of, Key: f.Key} }

// NamesRows reports whether the parameter is a Table or a File, which `each` never sets.
func (f *Field) NamesRows() bool { return f.refer != nil }

// Optional reports whether the parameter may be left without any value.
func (f *Field) Optional() bool { return f.goType.Kind() == reflect.Pointer && f.Default == "" }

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

// Describe returns the parameters of P. Those of the type that refer makes, if
// it is not nil, name tables. It panics on a faulty tag.
func Describe[P any](refer Reference) Fields {
	var fields Fields
	for _, member := range reflect.VisibleFields(reflect.TypeFor[P]()) {
		key, ok := member.Tag.Lookup("key")
		if !ok {
			continue
		}
		field, err := describe(key, member, refer)
		switch {
		case !member.IsExported():
			err = errors.New("the field must be exported")
		case fields.Find(key) != nil:
			err = fmt.Errorf("another field has the key %q", key)
		}
		if err != nil {
			panic(fmt.Sprintf("parameter %v.%s: %v", reflect.TypeFor[P](), member.Name, err))
		}
		for depth := 1; depth < len(member.Index); depth++ {
			field.Only = both(reflect.TypeFor[P]().FieldByIndex(member.Index[:depth]).Tag.Get("only"), field.Only)
		}
		field.Of = subjectOf(reflect.TypeFor[P](), member.Index)
		fields = append(fields, field)
	}
	for _, f := range fields {
		fields.addUses(f)
		for _, key := range f.conditionKeys() {
			if fields.Find(key) == nil {
				panic(fmt.Sprintf("parameter %s of %v: its tag only names %q, which is not a parameter", f.Key, reflect.TypeFor[P](), key))
			}
		}
	}
	return fields
}

// subjectOf returns a member's tag `of`, or else that of the nearest struct that embeds it.
func subjectOf(params reflect.Type, index []int) string {
	for depth := len(index); depth > 0; depth-- {
		if subject, ok := params.FieldByIndex(index[:depth]).Tag.Lookup("of"); ok {
			return subject
		}
	}
	return ""
}

// addUses limits each parameter that some of chosen's words use to those words.
func (fs Fields) addUses(chosen *Field) {
	words := map[string][]string{} // by the key that they use
	for _, word := range chosen.Enum {
		value, err := chosen.item(word)
		if err != nil {
			panic(fmt.Sprintf("parameter %s: its word %s %v", chosen.Key, word, err))
		}
		if u, ok := reflect.TypeAssert[user](value); ok {
			for _, key := range u.Uses() {
				words[key] = append(words[key], word)
			}
		}
	}
	for _, f := range fs {
		if words[f.Key] != nil {
			f.Only = both(chosen.Key+"="+strings.Join(words[f.Key], "|"), f.Only)
		}
	}
}

// conditionKeys returns the parameters on which the field's use depends.
func (f *Field) conditionKeys() (keys []string) {
	for condition := range strings.FieldsFuncSeq(f.Only, func(r rune) bool { return r == ',' || r == ';' }) {
		key, _, _ := strings.Cut(condition, "=")
		keys = append(keys, key)
	}
	return keys
}

// DependsOn reports whether one of the parameters decides if the field is used.
func (f *Field) DependsOn(keys []string) bool {
	return slices.ContainsFunc(f.conditionKeys(), func(key string) bool { return slices.Contains(keys, key) })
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

func describe(key string, member reflect.StructField, refer Reference) (*Field, error) {
	tag := member.Tag
	f := &Field{
		Key: key, Doc: tag.Get("doc"), Default: tag.Get("default"), Only: tag.Get("only"),
		List: member.Type.Kind() == reflect.Slice, index: member.Index, goType: member.Type,
	}
	f.Type = typeOf(f.itemType())
	if refer != nil && reflect.TypeOf(refer("")) == f.itemType() {
		f.Type, f.refer = Table, refer
		if tag.Get("file") != "" {
			f.Type = File
		}
	}
	if file := tag.Get("file"); file != "" && (file != "forecasts" || f.Type != File || f.List) {
		return nil, errors.New(`the tag file must be "forecasts", on one Source`)
	}
	if f.Type == "" {
		return nil, fmt.Errorf("a parameter cannot be a %v", member.Type)
	}
	if words := tag.Get("enum"); words != "" {
		f.Enum = strings.Split(words, ",")
	} else if c, ok := reflect.TypeAssert[chooser](reflect.Zero(f.itemType())); ok {
		f.Enum = c.Words()
	}
	var limits []Limit
	for _, name := range []string{"min", "above", "max", "below"} {
		if text, ok := tag.Lookup(name); ok {
			value, err := f.item(text)
			if err != nil {
				return nil, err
			}
			limits = append(limits, Limit{Tag: name, Text: text, Value: magnitude(value)})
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

// On returns the parameter on a topic, or nil.
func (fs Fields) On(topic Topic) *Field {
	if f := fs.Find(topic.Key); f != nil && f.Of == topic.Of {
		return f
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
