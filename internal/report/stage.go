package report

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
)

// stage is a stage of the manifest, with what relates it to the others.
type stage struct {
	output.Stage
	folder  *output.Folder
	fixed   table.Labels // its data and parameters, but for those in the grid
	origins []string     // the data from which it derives, through any earlier stages
}

func stagesOf(folder *output.Folder) []*stage {
	var stages []*stage
	for _, described := range folder.Stages {
		s := &stage{Stage: described, folder: folder}
		if len(s.Data) == 1 {
			s.fixed = table.Labels{{Name: "data", Value: s.Data[0]}}
		}
		for _, key := range slices.Sorted(maps.Keys(s.Params)) {
			s.fixed = append(s.fixed, table.Label{Name: key, Value: s.Params[key]})
		}
		for _, name := range s.Data {
			s.origins = append(s.origins, originsOf(name, stages, name)...)
		}
		if len(s.Data) == 0 {
			s.origins = originsOf(s.Each, stages)
		}
		stages = append(stages, s)
	}
	return stages
}

// originsOf returns the origins of the stage in a STAGE.TABLE, if it has any.
func originsOf(name string, stages []*stage, otherwise ...string) []string {
	for _, s := range stages {
		if strings.HasPrefix(name, s.Name+".") && len(s.origins) > 0 {
			return s.origins
		}
	}
	return otherwise
}

// sharesData reports whether two stages belong in one figure. A stage without
// data, such as a model with given parameters, goes with any.
func (s *stage) sharesData(other *stage) bool {
	return len(s.origins) == 0 || len(other.origins) == 0 ||
		slices.ContainsFunc(s.origins, func(name string) bool { return slices.Contains(other.origins, name) })
}

// stored is a table in the output folder.
type stored struct {
	output.Table
	folder *output.Folder
	grid   []string // the columns that tell cells apart
}

// table returns nil if the stage has no such table, or it has no rows.
func (s *stage) table(name string) *stored {
	i := slices.IndexFunc(s.Tables, func(t output.Table) bool { return t.Name == name })
	if i < 0 || s.Tables[i].Rows == 0 {
		return nil
	}
	t := &stored{Table: s.Tables[i], folder: s.folder}
	if s.Cells > 1 {
		t.grid = t.Columns.Names()[:min(max(t.Grid, 0), len(t.Columns))]
	}
	return t
}

func (t *stored) has(column string) bool { return t.Columns.Index(column) >= 0 }

// errEnough ends a scan early.
var errEnough = errors.New("enough rows")

func (t *stored) scan(columns []string, yield func(*table.Batch) error) error {
	if err := t.folder.Scan(context.Background(), t.Table, yield, columns...); !errors.Is(err, errEnough) {
		return err
	}
	return nil
}
