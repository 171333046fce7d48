package work

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"

	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// UndatedFigure returns a figure on its Undated axis, if it has one.
func UndatedFigure(f figure.Figure) (figure.Figure, bool) {
	if f.Undated == nil {
		return f, false
	}
	f.X, f.Undated = *f.Undated, nil
	return f, true
}

// Layers returns a figure's layers with its table and columns filled in.
func Layers(f figure.Figure) []figure.Layer {
	layers := make([]figure.Layer, len(f.Layers))
	for i, l := range f.Layers {
		if l.Table == "" {
			l.Table = f.Table
		}
		if l.X == "" {
			l.X = f.X.Column
		}
		if l.Y == "" && l.Mark != figure.Band {
			l.Y = f.Y.Column
		}
		layers[i] = l
	}
	return layers
}

// Columns lists the columns of a table, or returns nil if there is no such
// table. An empty kind means the kind that declares the figure.
type Columns func(kind, table string) []string

var fileName = regexp.MustCompile(`^[a-z0-9_]+$`)

// CheckFigure reports what a figure leaves unsaid, and every table or column that it
// names but that does not exist.
func CheckFigure(f figure.Figure, columns Columns) error {
	var faults []error
	if !fileName.MatchString(f.Name) {
		faults = append(faults, errors.New("the name must be lower-case letters, digits and underscores"))
	}
	if f.Title == "" || f.X.Label == "" || f.Y.Label == "" || len(f.Layers) == 0 {
		faults = append(faults, errors.New("it needs a title, a label on each axis and a layer"))
	}
	var own []string
	for _, l := range Layers(f) {
		have := columns(l.Kind, l.Table)
		faults = append(faults, checkLayer(l, have)...)
		if l.Kind == "" {
			own = append(own, have...)
		}
	}
	for _, name := range slices.Concat(f.Panels, slices.Sorted(maps.Keys(f.Where))) {
		if !slices.Contains(own, name) {
			faults = append(faults, fmt.Errorf("none of its tables has a column %q", name))
		}
	}
	if err := errors.Join(faults...); err != nil {
		return fmt.Errorf("figure %q: %w", f.Name, err)
	}
	if fallback, ok := UndatedFigure(f); ok {
		return CheckFigure(fallback, columns)
	}
	return nil
}

func checkLayer(l figure.Layer, have []string) []error {
	if have == nil {
		return []error{fmt.Errorf("there is no table %q", l.Table)}
	}
	needed := []string{l.X, l.Y}
	switch l.Mark {
	case figure.Band:
		needed = []string{l.X, l.Low, l.High}
	case figure.Heat:
		needed = append(needed, l.Z)
	}
	var faults []error
	if slices.Contains(needed, "") || (l.Low == "") != (l.High == "") {
		faults = append(faults, fmt.Errorf("a layer on table %q lacks a column that its mark needs", l.Table))
	}
	for _, name := range LayerColumns(l) {
		if !slices.Contains(have, name) {
			faults = append(faults, fmt.Errorf("table %q has no column %q", l.Table, name))
		}
	}
	return faults
}

// LayerColumns lists every column that a layer names.
func LayerColumns(l figure.Layer) []string {
	names := slices.Concat([]string{l.X, l.Y, l.Error, l.Low, l.High, l.Z}, l.By, slices.Sorted(maps.Keys(l.Where)))
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}
