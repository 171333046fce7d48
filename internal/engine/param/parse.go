package param

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"
)

// Parse reads a parameter's value. It works from the node's text, because the
// YAML library would read 2.7 as the integer 2 and 010 as 8.
func (f *Field) Parse(node *yaml.Node) (Value, error) {
	if node.Kind == yaml.ScalarNode {
		if node.Tag == "!!null" {
			return Value{}, errors.New("has no value; give one or remove the key")
		}
		return f.ParseText(node.Value)
	}
	if !f.List {
		return Value{}, errors.New("takes one value; to try several, put them under grid")
	}
	items, err := f.Items(node)
	if err != nil {
		return Value{}, err
	}
	if len(node.Content) == 0 && f.Default != "[]" {
		return Value{}, errors.New("is an empty list; give at least one value")
	}
	list := reflect.MakeSlice(f.goType, 0, len(node.Content))
	for item := range items {
		if item.Kind != yaml.ScalarNode {
			return Value{}, errors.New("takes a list of plain values")
		}
		value, err := f.item(item.Value)
		if err != nil {
			return Value{}, err
		}
		list = reflect.Append(list, value)
	}
	return Value{Field: f, value: list}, nil
}

// ParseText reads a single value; for a list it makes a list of one.
func (f *Field) ParseText(text string) (Value, error) {
	value, err := f.item(text)
	switch {
	case err != nil:
		return Value{}, err
	case f.List:
		value = reflect.Append(reflect.Zero(f.goType), value)
	case f.goType.Kind() == reflect.Pointer:
		value = value.Addr()
	}
	return Value{Field: f, value: value}, nil
}

// ParseCell reads what Value.String wrote into a table.
func (f *Field) ParseCell(text string) (Value, error) {
	var document yaml.Node
	if f.List && strings.HasPrefix(text, "[") && yaml.Unmarshal([]byte(text), &document) == nil {
		return f.Parse(document.Content[0])
	}
	return f.ParseText(text)
}

func (f *Field) item(text string) (reflect.Value, error) {
	pointer := reflect.New(f.itemType())
	if err := f.decode(text, pointer); err != nil {
		return reflect.Value{}, err
	}
	if f.Enum != nil && !slices.Contains(f.Enum, text) {
		return reflect.Value{}, fmt.Errorf("cannot be %q; use %s", text, OneOf(f.Enum))
	}
	for _, limit := range f.Limits {
		if !limit.allows(magnitude(pointer.Elem())) {
			return reflect.Value{}, fmt.Errorf("is %s, and must be %s", text, limit)
		}
	}
	return pointer.Elem(), nil
}

func (f *Field) decode(text string, pointer reflect.Value) error {
	if f.NamesRows() {
		pointer.Elem().Set(reflect.ValueOf(f.refer(text)))
		return nil
	}
	if target, ok := reflect.TypeAssert[encoding.TextUnmarshaler](pointer); ok {
		if err := target.UnmarshalText([]byte(text)); err != nil {
			return fmt.Errorf("is unreadable: %w", err)
		}
		return nil
	}
	switch value := pointer.Elem(); f.Type {
	case Int:
		n, err := integer(text)
		value.SetInt(n)
		return err
	case Float:
		x, err := number(text)
		value.SetFloat(x)
		return err
	case Bool:
		word := slices.Index([]string{"false", "true", "no", "yes", "off", "on"}, strings.ToLower(text))
		if word < 0 {
			return fmt.Errorf("cannot be %q; use true or false", text)
		}
		value.SetBool(word%2 == 1)
	case Duration:
		d, err := time.ParseDuration(strings.NewReplacer(" ", "", "min", "m").Replace(text))
		if err != nil {
			return fmt.Errorf("cannot be %q; give a length of time such as 30s, 10m or 1h", text)
		}
		value.SetInt(int64(d))
	default:
		value.SetString(text)
	}
	return nil
}

var decimalPattern = regexp.MustCompile(`^([-+]?(?:\d[\d_]*\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,4}))? ?(%?)$`)

// number reads a finite decimal, where 5% means 0.05.
func number(text string) (float64, error) {
	if x, err := strconv.ParseFloat(text, 64); err == nil && strings.Trim(text, "0123456789.e-") == "" {
		return x, nil
	}
	if parts := decimalPattern.FindStringSubmatch(text); parts != nil {
		// Moving the exponent keeps 4.4% the very same number as 0.044.
		exponent, _ := strconv.Atoi(parts[2])
		exponent -= 2 * len(parts[3])
		if x, err := strconv.ParseFloat(strings.ReplaceAll(parts[1], "_", "")+"e"+strconv.Itoa(exponent), 64); err == nil {
			return x, nil
		}
	}
	return 0, fmt.Errorf("cannot be %q; give a number such as 0.05, 5%% or 5e-2", text)
}

func integer(text string) (int64, error) {
	if n, err := strconv.ParseInt(text, 10, 64); err == nil {
		return n, nil
	}
	x, err := number(text)
	if err != nil || x != math.Trunc(x) || math.Abs(x) > 1<<53 {
		return 0, fmt.Errorf("cannot be %q; give a whole number", text)
	}
	return int64(x), nil
}

func magnitude(v reflect.Value) float64 {
	if v.CanInt() {
		return float64(v.Int())
	}
	return v.Float()
}
