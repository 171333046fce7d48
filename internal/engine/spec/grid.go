package spec

import (
	"fmt"
	"iter"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/table"
)

// Axis is one key of a grid.
type Axis struct {
	Field  *param.Field
	Values []param.Value
	Type   table.Type // of its column
}

func (st *Stage) parseGrid(grid *yaml.Node, cellsLeft int) error {
	if err := st.spec.mapping(grid, "grid"); err != nil {
		return err
	}
	// Count before making anything, so that a huge grid is refused at once.
	cells := 1
	for key, node := range pairs(grid) {
		field, err := st.field(key, dataField, seedField)
		if err != nil {
			return err
		}
		count, err := field.Count(node)
		cells *= count
		switch {
		case err != nil:
			return st.spec.errorAt(node.Line, "%s %v", key.Value, err)
		case st.Gives(key.Value):
			return st.spec.errorAt(key.Line, "%s is under both params and grid; keep one", key.Value)
		case cells > cellsLeft:
			return st.spec.errorAt(key.Line, "%v", ErrTooManyCells)
		}
		st.Grid, st.lines[key.Value] = append(st.Grid, Axis{Field: field, Values: make([]param.Value, 0, count)}), node.Line
	}
	for i, axis := range st.Grid {
		if err := st.parseAxis(&st.Grid[i], child(grid, axis.Field.Key)); err != nil {
			return err
		}
	}
	return nil
}

// ErrTooManyCells refuses a sweep beyond MaxCells.
var ErrTooManyCells = fmt.Errorf("the sweep has more than %d cells, which is the limit; use a coarser grid, or several sweeps", MaxCells)

func (st *Stage) parseAxis(axis *Axis, node *yaml.Node) error {
	items, err := axis.Field.Items(node)
	if err != nil {
		return err
	}
	seen := map[string]bool{}
	for item := range items {
		value, err := st.value(axis.Field, item)
		if err != nil {
			return err
		}
		// A range's points are distinct and of one type, and may be a million.
		axis.Values = append(axis.Values, value)
		if node.Kind == yaml.MappingNode && len(axis.Values) > 1 {
			continue
		}
		label := value.Label()
		if seen[label.Value] {
			return st.spec.errorAt(item.Line, "%s lists %s twice; keep one", label.Name, label.Value)
		}
		seen[label.Value] = true
		if axis.Type != table.Text {
			axis.Type = label.Type
		}
	}
	if len(axis.Values) == 0 {
		return st.spec.errorAt(node.Line, "%s is an empty list; give at least one value", axis.Field.Key)
	}
	return nil
}

// Size returns the number of grid points.
func (st *Stage) Size() int {
	size := 1
	for _, axis := range st.Grid {
		size *= len(axis.Values)
	}
	return size
}

// Point is one point of a stage's grid.
type Point struct {
	Values []param.Value // params, then the grid's
	Labels table.Labels
	Seed   int
	Data   []Ref // the one that the grid chose, or else all of the stage's
}

// Point returns the nth point. The grid's last key changes fastest.
func (st *Stage) Point(n int) Point {
	point := Point{Values: slices.Clone(st.Params), Seed: st.spec.Seed, Data: st.Data}
	stride := st.Size()
	for _, axis := range st.Grid {
		stride /= len(axis.Values)
		i := n / stride % len(axis.Values)
		label := axis.Values[i].Label()
		label.Type, label.Origin = axis.Type, st.Name+"."+label.Name
		point.Labels = append(point.Labels, label)
		switch axis.Field {
		case seedField:
			var chosen settings
			axis.Values[i].Set(&chosen)
			point.Seed = chosen.Seed
		case dataField:
			point.Data = st.Data[i : i+1]
		default:
			point.Values = append(point.Values, axis.Values[i])
		}
	}
	return point
}

// PointWith returns the nth of the points that read one of the stage's Data.
func (st *Stage) PointWith(data *Ref, n int) Point {
	stride := st.Size()
	for _, axis := range st.Grid {
		stride /= len(axis.Values)
		if axis.Field == dataField {
			n = (n/stride*len(st.Data)+slices.Index(st.Data, *data))*stride + n%stride
		}
	}
	return st.Point(n)
}

// Points yields every point in order.
func (st *Stage) Points() iter.Seq[Point] {
	return func(yield func(Point) bool) {
		for n := range st.Size() {
			if !yield(st.Point(n)) {
				return
			}
		}
	}
}
