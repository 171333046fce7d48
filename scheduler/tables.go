package scheduler

import (
	"fmt"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
)

// withRows gives a parameter the rows of each table that it names.
func (x *expansion) withRows(value param.Value, c *cell, params work.Params) (param.Value, error) {
	var tables []work.Source
	for _, name := range value.Items() {
		rows, err := x.table(name, c, params)
		if err != nil {
			return value, err
		}
		tables = append(tables, rows)
	}
	return params.WithRows(value, tables), nil
}

// agreeing returns the earlier cells behind a table that a parameter names. It
// leaves out each that has a label which c contradicts: by the same label, by a
// label of the same name, or by a parameter that the spec gives.
func (x *expansion) agreeing(name string, c *cell, params work.Params) (cells []upstream) {
	differs := func(label table.Label) bool {
		if i := byOrigin(c.labels, label); i >= 0 {
			return c.labels[i].Value != label.Value
		}
		if i := c.labels.Index(label.Name); i >= 0 {
			return c.labels[i].Value != label.Value
		}
		f := x.stage.Kind.Params.Find(label.Name)
		return f != nil && x.stage.Gives(f.Key) && params.Get(f).String() != label.Value
	}
	for _, u := range x.tables[name].of(symbolOf(c.labels)) {
		if slices.ContainsFunc(u.labels, differs) {
			continue
		}
		if u.failure != nil && symbolOf(u.labels) != "" && symbolOf(c.labels) == "" {
			continue // a cell across the symbols has those that could be computed
		}
		cells = append(cells, u)
	}
	return cells
}

// table gathers the rows of the agreeing cells.
func (x *expansion) table(name string, c *cell, params work.Params) (work.Source, error) {
	info := x.stage.Tables[name].Table
	source := work.Source{Name: name, Table: info.Name}
	for _, u := range x.agreeing(name, c, params) {
		if u.failure != nil {
			return source, u.failure
		}
		labels := slices.Clone(u.labels)
		for i := range labels {
			labels[i].Origin = "" // a stage's name is no part of a job's key
		}
		source.Columns = info.Schema.Labelled(labels).Names()
		source.Shares = append(source.Shares, work.Share{Labels: labels, Keys: u.keys, Maker: u.maker})
	}
	if source.Shares == nil && !slices.ContainsFunc(x.tables[name].all, func(u upstream) bool { return u.failure == nil }) {
		return source, fmt.Errorf("not run, because every cell of %s failed or was skipped", x.stage.Tables[name].Stage.Name)
	}
	if source.Shares == nil {
		return source, fmt.Errorf("no cell of %s has this cell's grid values", name)
	}
	return source, nil
}

// maker describes a cell of a stage to the later cells that read its rows.
func (c *cell) maker(stage *spec.Stage) *work.Maker {
	m := &work.Maker{Stage: stage.Name, Kind: stage.Kind.Name, Symbol: symbolOf(c.labels)}
	m.Grid = slices.DeleteFunc(slices.Clone(c.labels), func(l table.Label) bool { return l.Origin == symbolOrigin })
	if c.ref != nil {
		m.Data = c.ref.String()
	}
	if params, err := stage.Kind.Bind(c.values); err == nil {
		m.Params = params.Used()
	}
	return m
}
