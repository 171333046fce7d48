package work

import (
	"fmt"
	"maps"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/figure"
)

// CheckFinding reports why a finding does not suit its kind.
func CheckFinding(f figure.Finding, k *Kind) error {
	t := k.Table(f.Table)
	if t == nil {
		return fmt.Errorf("a finding names %q, which is not one of its tables", f.Table)
	}
	if f.Title == "" || len(f.Values) == 0 {
		return fmt.Errorf("the finding of %s needs a Title and Values", f.Table)
	}
	for _, name := range f.By {
		if t.Schema.Index(name) < 0 && k.Params.Find(name) == nil {
			return fmt.Errorf("the finding of %s is by %q, which is neither a column nor a parameter", f.Table, name)
		}
	}
	columns := slices.Sorted(maps.Keys(f.Where))
	var numbers []string
	for _, v := range f.Values {
		columns = append(columns, v.Column)
		if v.Error != "" {
			numbers = append(numbers, v.Error)
		}
		if v.Error != "" || v.Percent || v.As != figure.Plain {
			numbers = append(numbers, v.Column)
		}
	}
	for _, name := range columns {
		if t.Schema.Index(name) < 0 {
			return fmt.Errorf("the finding of %s names %q, which is not one of its columns", f.Table, name)
		}
	}
	for _, name := range numbers {
		if !HasNumbers(t.Schema, name) {
			return fmt.Errorf("the finding of %s names %q, which is not one of its columns of numbers", f.Table, name)
		}
	}
	return nil
}

// HasNumbers reports whether there is a column of numbers with a name.
func HasNumbers(columns table.Schema, name string) bool {
	i := columns.Index(name)
	return i >= 0 && (columns[i].Type == table.Float || columns[i].Type == table.Int)
}
