package spec

import (
	"encoding/json"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/param"
)

// object is a JSON object that keeps its order, as stages and grids must.
type object []member

type member struct {
	key   string
	value any
}

func (o object) MarshalJSON() ([]byte, error) {
	out := []byte{'{'}
	for i, m := range o {
		value, err := json.Marshal(m.value)
		if err != nil {
			return nil, err
		}
		if i > 0 {
			out = append(out, ',')
		}
		key, _ := json.Marshal(m.key)
		out = append(append(append(out, key...), ':'), value...)
	}
	return append(out, '}'), nil
}

func objectOf(values []param.Value) object {
	o := object{}
	for _, v := range values {
		o = append(o, member{key: v.Field.Key, value: v})
	}
	return o
}

// MarshalJSON writes the spec with every --set, alias, range and default
// resolved. The result is itself a spec.
func (s *Spec) MarshalJSON() ([]byte, error) {
	data, stages := object{}, object{}
	for _, entry := range s.Data {
		if !entry.inline {
			data = append(data, member{key: entry.Name, value: objectOf(entry.values)})
		}
	}
	for _, stage := range s.Stages {
		stages = append(stages, member{key: stage.Name, value: stage.resolved()})
	}
	return json.Marshal(object{
		{key: "version", value: Version}, {key: "seed", value: s.Seed}, {key: "data", value: data},
		{key: "stages", value: stages},
	})
}

func (st *Stage) resolved() object {
	o := object{{key: "kind", value: st.Kind.Name}}
	if len(st.Data) == 1 && !st.Gives(dataField.Key) {
		o = append(o, member{key: "data", value: st.Data[0].String()})
	}
	if st.Each != nil {
		o = append(o, member{key: "each", value: st.Each.String()})
	}
	grid := object{}
	for _, axis := range st.Grid {
		grid = append(grid, member{key: axis.Field.Key, value: axis.Values})
	}
	return append(o, member{key: "params", value: objectOf(st.Fixed())}, member{key: "grid", value: grid})
}

// Fixed returns the stage's params, and the defaults that its first point uses
// whatever the rows of Each hold.
func (st *Stage) Fixed() []param.Value {
	values, bound := slices.Clone(st.Params), st.Bound()
	first, _ := st.Kind.Bind(st.Point(0).Values)
	for _, f := range st.Kind.Params {
		if f.Default != "" && !st.Gives(f.Key) && !slices.Contains(bound, f.Key) && !f.DependsOn(bound) && first.Uses(f) {
			values = append(values, f.Fallback())
		}
	}
	return values
}
