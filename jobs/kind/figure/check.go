package figure

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
)

// Columns lists the columns of a table, or returns nil if there is no such
// table. An empty kind means the kind that declares the figure.
type Columns func(kind, table string) []string

var fileName = regexp.MustCompile(`^[a-z0-9_]+$`)

// Check reports what a figure leaves unsaid, and every table or column that it
// names but that does not exist.
func (f Figure) Check(columns Columns) error {
	var faults []error
	if !fileName.MatchString(f.Name) {
		faults = append(faults, errors.New("the name must be lower-case letters, digits and underscores"))
	}
	if f.Title == "" || f.X.Label == "" || f.Y.Label == "" || len(f.Layers) == 0 {
		faults = append(faults, errors.New("it needs a title, a label on each axis and a layer"))
	}
	var own []string
	for _, l := range f.Resolved() {
		have := columns(l.Kind, l.Table)
		faults = append(faults, l.check(have)...)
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
	if fallback, ok := f.Fallback(); ok {
		return fallback.Check(columns)
	}
	return nil
}

func (l Layer) check(have []string) []error {
	if have == nil {
		return []error{fmt.Errorf("there is no table %q", l.Table)}
	}
	needed := []string{l.X, l.Y}
	switch l.Mark {
	case Band:
		needed = []string{l.X, l.Low, l.High}
	case Heat:
		needed = append(needed, l.Z)
	}
	var faults []error
	if slices.Contains(needed, "") || (l.Low == "") != (l.High == "") {
		faults = append(faults, fmt.Errorf("a layer on table %q lacks a column that its mark needs", l.Table))
	}
	for _, name := range l.Columns() {
		if !slices.Contains(have, name) {
			faults = append(faults, fmt.Errorf("table %q has no column %q", l.Table, name))
		}
	}
	return faults
}

// Columns lists every column that the layer names.
func (l Layer) Columns() []string {
	names := slices.Concat([]string{l.X, l.Y, l.Error, l.Low, l.High, l.Z}, l.By, slices.Sorted(maps.Keys(l.Where)))
	return slices.DeleteFunc(names, func(name string) bool { return name == "" })
}
