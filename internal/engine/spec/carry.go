package spec

import (
	"slices"

	"github.com/volsweep/volsweep/internal/engine/output"
)

// A label is a grid value that leads a cell's rows, such as memory=21. A stage
// that reads another, through each or data, carries that stage's labels on.
//
// A carried label keeps its name unless a reader would take it for a setting
// of this stage that it is not. Then it gets its first stage's name in front.
// If stage fit has memory in its grid, and a later stage sets its own memory,
// the later stage's rows start with fit_memory.

// KeepsFromEach reports whether a label of a row of Each keeps its name. It
// does if it sets the parameter of that name, or if there is none.
func (st *Stage) KeepsFromEach(name string) bool {
	field := st.Kind.Params.Find(name)
	switch {
	case st.Gives(name), field != nil && (field.NamesRows() || st.mistakes(field)):
		return false // the row does not set it
	case name == dataField.Key:
		// The label names a file, which is wrong if this stage names its own.
		readsFile := slices.ContainsFunc(st.Data, func(r Ref) bool { return r.Entry != nil })
		return st.Follows || !readsFile
	case name == output.SymbolColumn:
		// Likewise if it names a file that has only one series.
		return st.Follows || !slices.ContainsFunc(st.Data, func(r Ref) bool { return r.Entry != nil && !r.Entry.HasSymbols() })
	}
	return true
}

// KeepsFromData reports whether a label of the stage's data keeps its name.
// Data sets no parameter, so it does only if the stage has none of that name.
func (st *Stage) KeepsFromData(name string) bool {
	return !st.Gives(name) && st.Kind.Params.Find(name) == nil
}

// hasLabel reports whether the stage's rows start with a column of that name:
// from its own grid, from Each or from its data.
func (st *Stage) hasLabel(name string) bool {
	inGrid := slices.ContainsFunc(st.Grid, func(a Axis) bool { return a.Field.Key == name })
	inData := slices.ContainsFunc(st.Data, func(r Ref) bool { return r.Stage != nil && r.Stage.hasLabel(name) })
	return inGrid || st.Each != nil && st.Each.passesOn(name) && st.KeepsFromEach(name) || inData && st.KeepsFromData(name)
}

// passesOn reports whether each row of the table hands a label of that name to
// the cell that is made from it. Its key columns become labels, and its own
// labels go with it, unless another column has taken the name.
func (r *Ref) passesOn(name string) bool {
	schema := r.Table.Schema
	if i := schema.Index(name); i >= 0 && schema[i].Key {
		return true
	}
	return schema.GridName(name) == name && r.Stage.hasLabel(name)
}
