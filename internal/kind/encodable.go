package kind

import (
	"encoding"
	"fmt"
	"reflect"
)

// mustSurvive panics on a type of which JSON or gob would silently drop a part.
func mustSurvive[T any](byGob bool) {
	if problem := lostField(reflect.TypeFor[T](), byGob); problem != "" {
		panic(fmt.Sprintf("kind: %v would lose its field %s on the way to another job", reflect.TypeFor[T](), problem))
	}
}

func lostField(t reflect.Type, byGob bool) string {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Array, reflect.Map:
		return lostField(t.Elem(), byGob)
	case reflect.Struct:
		if byGob && t.Implements(reflect.TypeFor[encoding.BinaryMarshaler]()) {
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
