package report

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/summary"
)

// stage is a stage of the manifest, with what relates it to the others.
type stage struct {
	output.Stage
	folder  *output.Folder
	fixed   table.Labels            // its data and parameters, but for those in the grid
	origins []string                // the data from which it derives, through any earlier stages
	summary *summary.Stage          // nil unless it has symbols
	caches  map[string]*columnCache // by the name of the table
}

func stagesOf(folder *output.Folder, catalog work.Catalog) ([]*stage, error) {
	var stages []*stage
	for _, described := range folder.Stages {
		s := &stage{Stage: described, folder: folder, caches: map[string]*columnCache{}}
		for _, t := range s.Tables {
			s.caches[t.Name] = &columnCache{columns: map[string]table.Vector{}}
		}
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
		if s.Symbols > 0 {
			var err error
			s.summary, err = summary.Of(context.Background(), folder, described, catalog.Find(s.Kind))
			if err != nil {
				return nil, fmt.Errorf("report of stage %s: %w", s.Name, err)
			}
		}
		stages = append(stages, s)
	}
	return stages, nil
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
	stage   *stage
	grid    []string // the columns that tell cells apart
	symbols []string // if any, only their rows are read, in this order
}

// table returns nil if the stage has no such table, or it has no rows.
func (s *stage) table(name string) *stored {
	i := slices.IndexFunc(s.Tables, func(t output.Table) bool { return t.Name == name })
	if i < 0 || s.Tables[i].Rows == 0 {
		return nil
	}
	t := &stored{Table: s.Tables[i], stage: s}
	if s.Cells > 1 {
		t.grid = t.Columns.Names()[:min(max(t.Grid, 0), len(t.Columns))]
	}
	return t
}

func (t *stored) has(column string) bool { return t.Columns.Index(column) >= 0 }

// errEnough ends a scan early.
var errEnough = errors.New("enough rows")

func (t *stored) scan(columns []string, yield func(*table.Batch) error) (err error) {
	switch {
	case t.symbols != nil:
	case t.Rows <= maxCachedRows:
		var b *table.Batch
		b, err = t.stage.caches[t.Name].read(t.stage.folder, t.Table, columns)
		if err == nil {
			err = yield(b)
		}
	default:
		err = t.stage.folder.Scan(context.Background(), t.Table, yield, columns...)
	}
	for i := 0; i < len(t.symbols) && err == nil; i++ {
		err = t.stage.folder.ScanSymbol(context.Background(), t.Table, t.symbols[i], yield, columns...)
	}
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}
