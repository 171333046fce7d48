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
			{
				key: "if",
				value: object{
					{key: "properties", value: object{{key: "kind", value: object{{key: "const", value: k.Name}}}}},
					{key: "required", value: []string{"kind"}},
				},
			},
			{key: "then", value: object{{key: "description", value: k.Doc}, {key: "properties", value: object{
				{key: "params", value: closed(properties(k.Params, valueSchema))},
				{key: "grid", value: closed(properties(append(param.Fields{dataField, seedField}, k.Params...), axisSchema))},
			}}}},
		}
	}
	stage := append(closed(object{
		{key: "kind", value: object{{key: "enum", value: catalog.Names()}}},
		{key: "data", value: object{{key: "type", value: "string"}, {key: "description", value: dataField.Doc}}},
		{
			key: "each",
			value: object{
				{key: "type", value: "string"},
				{key: "description", value: "An earlier STAGE.TABLE: one cell for each of its rows."},
			},
		},
		{key: "params", value: object{{key: "description", value: "Fixed parameters."}}},
		{
			key:   "grid",
			value: object{{key: "description", value: "Lists or ranges of parameters: one cell for each combination."}},
		},
	}), member{key: "required", value: []string{"kind"}}, member{key: "allOf", value: kinds})
	entry := anyOf(typed("string"), append(closed(properties(DataFields, valueSchema)), member{key: "required", value: []string{"path"}}))
	span := closed(object{
		{key: "from", value: typed("number", "string")}, {key: "to", value: typed("number", "string")},
		{key: "count", value: typed("integer")}, {key: "log", value: typed("boolean")},
	})
	top := append(properties(param.Fields{settingFields.Find("version"), seedField}, valueSchema),
		member{key: "data", value: append(typed("object"), member{key: "additionalProperties", value: entry})},
		member{key: "stages", value: append(typed("object"), member{key: "additionalProperties", value: stage})})
	schema := append(object{
		{key: "$schema", value: "http://json-schema.org/draft-07/schema#"}, {key: "title", value: "volsweep spec"},
		{key: "required", value: []string{"stages"}}, {key: "definitions", value: object{{key: "range", value: span}}},
	}, closed(top)...)
	return json.MarshalIndent(schema, "", " ")
}

func typed(types ...string) object { return object{{key: "type", value: types}} }

func anyOf(choices ...object) object { return object{{key: "anyOf", value: choices}} }

func closed(properties object) object {
	return append(typed("object"), member{key: "properties", value: properties}, member{key: "additionalProperties", value: false})
}

func properties(fields param.Fields, schema func(*param.Field) object) object {
	o := object{}
	for _, f := range fields {
		described := append(schema(f), member{key: "description", value: f.Doc})
		if f.Default != "" {
			described = append(described, member{key: "default", value: f.Fallback()})
		}
		o = append(o, member{key: f.Key, value: described})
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
	return anyOf(item, append(typed("array"), member{key: "items", value: item}), object{{key: "$ref", value: "#/definitions/range"}})
}

var limitKeywords = map[string]string{"min": "minimum", "max": "maximum", "above": "exclusiveMinimum", "below": "exclusiveMaximum"}

func itemSchema(f *param.Field) object {
	switch {
	case f.Enum != nil:
		return object{{key: "enum", value: f.Enum}}
	case f.Type == param.Bool:
		return typed("boolean")
	case f.Type != param.Int && f.Type != param.Float:
		return typed("string", "number")
	}
	// The pattern admits 5% and, for parsers of YAML 1.1, 1e-3.
	o := append(typed(string(f.Type), "string"), member{key: "pattern", value: `^[-+]?[\d_.]+([eE][-+]?\d+)? ?%?$`})
	for _, limit := range f.Limits {
		o = append(o, member{key: limitKeywords[limit.Tag], value: limit.Value})
	}
	return o
}
