package spec

import (
	"encoding/json"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/work"
)

// JSONSchema describes specs to editors. Parse is stricter, and has the last word.
func JSONSchema(catalog work.Catalog) ([]byte, error) {
	kinds := make([]object, len(catalog))
	for i, k := range catalog {
		kinds[i] = object{
			{"if", object{{"properties", object{{"kind", object{{"const", k.Name}}}}}, {"required", []string{"kind"}}}},
			{"then", object{{"description", k.Doc}, {"properties", object{
				{"params", closed(properties(k.Params, valueSchema))},
				{"grid", closed(properties(append(param.Fields{dataField, seedField}, k.Params...), axisSchema))},
			}}}},
		}
	}
	stage := append(closed(object{
		{"kind", object{{"enum", catalog.Names()}}},
		{"data", object{{"type", "string"}, {"description", dataField.Doc}}},
		{"each", object{{"type", "string"}, {"description", "An earlier STAGE.TABLE: one cell for each of its rows."}}},
		{"params", object{{"description", "Fixed parameters."}}},
		{"grid", object{{"description", "Lists or ranges of parameters: one cell for each combination."}}},
	}), member{"required", []string{"kind"}}, member{"allOf", kinds})
	entry := anyOf(typed("string"), append(closed(properties(DataFields, valueSchema)), member{"required", []string{"path"}}))
	span := closed(object{{"from", typed("number", "string")}, {"to", typed("number", "string")}, {"count", typed("integer")}, {"log", typed("boolean")}})
	top := append(properties(param.Fields{settingFields.Find("version"), seedField}, valueSchema),
		member{"data", append(typed("object"), member{"additionalProperties", entry})},
		member{"stages", append(typed("object"), member{"additionalProperties", stage})})
	schema := append(object{
		{"$schema", "http://json-schema.org/draft-07/schema#"}, {"title", "volsweep spec"},
		{"required", []string{"stages"}}, {"definitions", object{{"range", span}}},
	}, closed(top)...)
	return json.MarshalIndent(schema, "", " ")
}

func typed(types ...string) object { return object{{"type", types}} }

func anyOf(choices ...object) object { return object{{"anyOf", choices}} }

func closed(properties object) object {
	return append(typed("object"), member{"properties", properties}, member{"additionalProperties", false})
}

func properties(fields param.Fields, schema func(*param.Field) object) object {
	o := object{}
	for _, f := range fields {
		described := append(schema(f), member{"description", f.Doc})
		if f.Default != "" {
			described = append(described, member{"default", f.Fallback()})
		}
		o = append(o, member{f.Key, described})
	}
	return o
}

func valueSchema(f *param.Field) object {
	if f.List {
		return oneOrMany(itemSchema(f))
	}
	return itemSchema(f)
}

func axisSchema(f *param.Field) object { return oneOrMany(valueSchema(f)) }

func oneOrMany(item object) object {
	return anyOf(item, append(typed("array"), member{"items", item}), object{{"$ref", "#/definitions/range"}})
}

var limitKeywords = map[string]string{"min": "minimum", "max": "maximum", "above": "exclusiveMinimum", "below": "exclusiveMaximum"}

func itemSchema(f *param.Field) object {
	switch {
	case f.Enum != nil:
		return object{{"enum", f.Enum}}
	case f.Type == param.Bool:
		return typed("boolean")
	case f.Type != param.Int && f.Type != param.Float:
		return typed("string", "number")
	}
	// The pattern admits 5% and, for parsers of YAML 1.1, 1e-3.
	o := append(typed(string(f.Type), "string"), member{"pattern", `^[-+]?[\d_.]+([eE][-+]?\d+)? ?%?$`})
	for _, limit := range f.Limits {
		o = append(o, member{limitKeywords[limit.Tag], limit.Value})
	}
	return o
}
