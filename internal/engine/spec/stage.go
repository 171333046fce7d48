package spec

import (
	"errors"
	"maps"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/work"
)

// Stage is one stage of a sweep.
type Stage struct {
	Name   string
	Kind   *work.Kind
	Each   *Ref
	Data   []Ref // more than one when gridded
	Params []param.Value
	Grid   []Axis
	Tables map[string]Ref // the tables that parameters name, by that name
	// Follows is set when the stage names no data and takes that of an earlier one.
	Follows bool

	spec  *Spec
	line  int
	lines map[string]int // of each key in params and grid

	handsOn map[param.Topic]bool // the settings that may follow its rows
}

func (s *Spec) parseStage(key, node *yaml.Node, catalog work.Catalog, cellsLeft int) (*Stage, error) {
	if err := s.checkName(key, "a stage"); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(s.Stages, func(other *Stage) bool { return strings.EqualFold(other.Name, key.Value) }) {
		return nil, s.errorAt(key.Line, "another stage differs from %s only in case, and some file systems would merge their folders; rename one", key.Value)
	}
	if err := s.mapping(node, "stage "+key.Value, "kind", "data", "each", "params", "grid"); err != nil {
		return nil, err
	}
	name := child(node, "kind")
	if name == nil || name.Value == "" {
		return nil, s.errorAt(key.Line, "stage %s needs a kind; `volsweep kinds` lists them", key.Value)
	}
	st := &Stage{Name: key.Value, Kind: catalog.Find(name.Value), Tables: map[string]Ref{}, spec: s, line: key.Line, lines: map[string]int{}}
	if st.Kind == nil {
		return nil, s.errorAt(name.Line, "%s", param.Unknown("kind", name.Value, catalog.Names()))
	}
	if each := child(node, "each"); each != nil {
		ref, err := s.tableRef(each.Value, each.Line)
		if err != nil {
			return nil, err
		}
		st.Each = &ref
	}
	if err := st.parseParams(child(node, "params")); err != nil {
		return nil, err
	}
	if err := st.parseGrid(child(node, "grid"), cellsLeft); err != nil {
		return nil, err
	}
	if err := st.parseData(child(node, "data")); err != nil {
		return nil, err
	}
	st.handsOn = st.topics()
	return st, st.checkGiven()
}

func (st *Stage) parseParams(node *yaml.Node) error {
	if err := st.spec.mapping(node, "params"); err != nil {
		return err
	}
	for key, node := range pairs(node) {
		field, err := st.field(key)
		if err != nil {
			return err
		}
		value, err := st.value(field, node)
		if err != nil {
			return err
		}
		st.Params, st.lines[key.Value] = append(st.Params, value), node.Line
	}
	return nil
}

// field finds a parameter of the kind, or one of the extra fields.
func (st *Stage) field(key *yaml.Node, extra ...*param.Field) (*param.Field, error) {
	fields := slices.Concat(st.Kind.Params, extra)
	if field := fields.Find(key.Value); field != nil {
		return field, nil
	}
	if key.Value == seedField.Key {
		return nil, st.spec.errorAt(key.Line, "seed belongs at the top of the spec, or under grid")
	}
	return nil, st.spec.errorAt(key.Line, "%s has the %s", st.Kind.Name, param.Unknown("parameter", key.Value, fields.Keys()))
}

// value parses a parameter, and resolves what it refers to.
func (st *Stage) value(field *param.Field, node *yaml.Node) (param.Value, error) {
	value, err := st.spec.value(field, node)
	switch {
	case err != nil:
	case field.Type == param.Table:
		err = st.addTables(value, node.Line)
	case field.Type == param.File:
		err = st.spec.useForecasts(node)
	case field == dataField:
		var ref Ref
		ref, err = st.spec.dataRef(st.Kind, node.Value, node.Line)
		st.Data = append(st.Data, ref)
	}
	return value, err
}

// addTables resolves the tables that a parameter names.
func (st *Stage) addTables(value param.Value, line int) (err error) {
	names := value.Items()
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			return st.spec.errorAt(line, "%s lists %s twice; keep one", value.Field.Key, name)
		}
		st.Tables[name], err = st.spec.tableRef(name, line)
		if err != nil {
			return err
		}
	}
	return nil
}

func (st *Stage) parseData(node *yaml.Node) error {
	switch {
	case node != nil && st.Data != nil:
		return st.spec.errorAt(node.Line, "data is also under grid; keep one")
	case node != nil:
		_, err := st.value(dataField, node)
		return err
	case st.Data != nil || st.Kind.Data == work.NoData:
		return nil
	case st.inherited() == nil:
		return st.spec.errorAt(st.line, "stage %s needs data; `volsweep kinds %s` says what it reads", st.Name, st.Kind.Name)
	}
	st.Follows = true
	for _, inherited := range st.inherited() {
		ref, err := st.spec.dataRef(st.Kind, inherited.String(), st.line)
		if err != nil {
			return err
		}
		st.Data = append(st.Data, ref)
	}
	return nil
}

// inherited returns the data of the stage that Each reads, or else the one
// data of the stages whose tables the parameters name.
func (st *Stage) inherited() (data []Ref) {
	if st.Each != nil {
		return st.Each.Stage.Data
	}
	for _, ref := range st.Tables {
		if len(ref.Stage.Data) != 1 || data != nil && data[0] != ref.Stage.Data[0] {
			return nil
		}
		data = ref.Stage.Data
	}
	return data
}

// Gives reports whether params or grid sets a key.
func (st *Stage) Gives(key string) bool {
	_, given := st.lines[key]
	return given
}

// checkGiven refuses a required parameter that nothing sets, and a given one
// that no cell uses. Of one that depends on the rows of Each, it cannot yet tell.
func (st *Stage) checkGiven() error {
	bound := st.Bound()
	unused := slices.DeleteFunc(slices.Clone(st.Kind.Params), func(f *param.Field) bool { return !st.Gives(f.Key) || f.DependsOn(bound) })
	for point := range st.Points() {
		params, _ := st.Kind.Bind(point.Values)
		for _, f := range st.Kind.Params {
			if f.Required && !st.Gives(f.Key) && !slices.Contains(bound, f.Key) && !f.DependsOn(bound) && params.Uses(f) {
				return st.spec.errorAt(st.line, "stage %s needs the parameter %s. %s", st.Name, f.Key, f.Doc)
			}
		}
		unused = slices.DeleteFunc(unused, params.Uses)
		if len(unused) == 0 {
			return nil
		}
	}
	return st.spec.errorAt(st.lines[unused[0].Key], "%s has no effect here: it is used only when %s; remove it", unused[0].Key, unused[0].Condition())
}

// Line returns the line of the parameter that a fault is about, if the stage gives it.
func (st *Stage) Line(err error) (line int, found bool) {
	if fault, ok := errors.AsType[*param.Error](err); ok {
		line, found = st.lines[fault.Key]
	}
	return line, found
}

// Locate puts a fault of one cell at the line of its parameter, or of the stage.
func (st *Stage) Locate(cell string, err error) error {
	line, found := st.Line(err)
	if !found {
		line = st.line
	}
	if cell != "" {
		cell = " (" + cell + ")"
	}
	return st.spec.errorAt(line, "stage %s%s: %v", st.Name, cell, err)
}

// Needs returns the earlier stages whose results the stage reads.
func (st *Stage) Needs() []*Stage {
	refs := slices.AppendSeq(slices.Clone(st.Data), maps.Values(st.Tables))
	if st.Each != nil {
		refs = append(refs, *st.Each)
	}
	return slices.DeleteFunc(slices.Clone(st.spec.Stages), func(earlier *Stage) bool {
		return !slices.ContainsFunc(refs, func(r Ref) bool { return r.Stage == earlier })
	})
}
