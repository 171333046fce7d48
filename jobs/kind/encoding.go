package kind

import (
	"bytes"
	"encoding"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"reflect"
)

// box lets a nil value through gob.
type box[V any] struct{ Value V }

func encode[V any](value V) ([]byte, error) {
	var buffer bytes.Buffer
	err := gob.NewEncoder(&buffer).Encode(box[V]{Value: value})
	return buffer.Bytes(), err
}

func decode[V any](data []byte) (V, error) {
	var boxed box[V]
	err := gob.NewDecoder(bytes.NewReader(data)).Decode(&boxed)
	return boxed.Value, err
}

func recode[V any](data []byte) ([]byte, error) {
	value, err := decode[V](data)
	if err != nil {
		return nil, err
	}
	return encode(value)
}

// mustSurvive panics on a type of which JSON or gob would silently drop a part.
func mustSurvive[T any](byGob bool) {
	if problem := lostField(reflect.TypeFor[T](), byGob); problem != "" {
		panic(fmt.Sprintf("kind: %v would lose its field %s on the way to another job; use exported fields with distinct names, and no map", reflect.TypeFor[T](), problem))
	}
}

func lostField(t reflect.Type, byGob bool) string {
	switch t.Kind() {
	case reflect.Map:
		return "of type " + t.String() // gob's order would differ from run to run
	case reflect.Pointer, reflect.Slice, reflect.Array:
		return lostField(t.Elem(), byGob)
	case reflect.Struct:
		if byGob && t.Implements(reflect.TypeFor[encoding.BinaryMarshaler]()) || !byGob && t.Implements(reflect.TypeFor[json.Marshaler]()) {
			return ""
		}
		return lostMember(t, byGob, map[string]bool{})
	}
	return ""
}

func lostMember(t reflect.Type, byGob bool, seen map[string]bool) string {
	for field := range t.Fields() {
		problem := ""
		switch {
		case field.Tag.Get("json") == "-" && !byGob:
		case field.Anonymous && field.Type.Kind() == reflect.Struct && !byGob:
			problem = lostMember(field.Type, false, seen)
		case !field.IsExported() || seen[field.Name]:
			problem = field.Name
		default:
			problem = lostField(field.Type, byGob)
		}
		if problem != "" {
			return problem
		}
		seen[field.Name] = true
	}
	return ""
}
