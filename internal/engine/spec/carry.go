package spec

import (
	"slices"

	"github.com/volsweep/volsweep/internal/engine/param"
)

// Bound returns the parameters that the rows of Each set.
func (st *Stage) Bound() []string {
	var keys []string
	for _, field := range st.Kind.Params {
		if st.Each != nil && !st.Gives(field.Key) && field.Type != param.Table && st.Each.hasColumn(field.Key) {
			keys = append(keys, field.Key)
		}
	}
	return keys
}

func (r *Ref) hasColumn(name string) bool {
	return r.Table.Schema.Index(name) >= 0 || r.Stage.hasLabel(name)
}

// A label that is carried over keeps its name only where that name cannot
// claim for the stage a value that it does not have.

// KeepsFromEach reports whether a label of a row of Each keeps its name.
func (st *Stage) KeepsFromEach(name string) bool {
	if f := st.Kind.Params.Find(name); st.Gives(name) || f != nil && f.Type == param.Table {
		return false
	}
	return name != dataField.Key || st.Follows || !slices.ContainsFunc(st.Data, func(r Ref) bool { return r.Entry != nil })
}

// KeepsFromData reports whether a label of the stage's data keeps its name.
func (st *Stage) KeepsFromData(name string) bool {
	return !st.Gives(name) && st.Kind.Params.Find(name) == nil
}

// hasLabel reports whether the stage's rows start with a column of that name.
func (st *Stage) hasLabel(name string) bool {
	if slices.ContainsFunc(st.Grid, func(a Axis) bool { return a.Field.Key == name }) {
		return true
	}
	if st.Each != nil && st.KeepsFromEach(name) {
		schema := st.Each.Table.Schema
		if i := schema.Index(name); i >= 0 && schema[i].Key || schema.GridName(name) == name && st.Each.Stage.hasLabel(name) {
			return true
		}
	}
	return st.KeepsFromData(name) && slices.ContainsFunc(st.Data, func(r Ref) bool { return r.Stage != nil && r.Stage.hasLabel(name) })
}
