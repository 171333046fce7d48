package report

import (
	"encoding/binary"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// maxRoutes bounds the memory that is spent on remembering rows left out.
const maxRoutes = 4096

// A reading is one layer of a figure, read from one stage.
type reading struct {
	figure.Layer // Where and By are completed with what the figure and the grid add
	rows         *stored
	panelBy      []string // those of the chart's panel columns that the table has
	constants    table.Labels
	foreign      bool
	parts        []*part
}

// A part is the rows of a reading that make one curve.
type part struct {
	curve
	panel, by table.Labels
}

// read streams the table into parts. The gatherer decides which parts there is room for.
func (s *reading) read(g *gatherer) error {
	router := router{reading: s, gatherer: g, routes: map[string]*part{}}
	names := slices.Concat(work.LayerColumns(s.Layer), s.panelBy)
	slices.Sort(names)
	err := s.rows.scan(slices.Compact(names), func(b *table.Batch) error {
		keys := indices(b, slices.Concat(s.panelBy, s.By, slices.Sorted(maps.Keys(s.Where))))
		pointAt := s.points(b, g.x, g.y)
		var to *part
		for row := range b.Len {
			if row == 0 || !sameAsPrevious(b, keys, row) {
				var err error
				to, err = router.route(b, keys, row)
				if err != nil {
					return err
				}
			}
			if to == nil {
				continue
			}
			if p := pointAt(row); !math.IsNaN(p.x + p.y + p.z) {
				to.add(p)
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.parts = slices.DeleteFunc(s.parts, func(p *part) bool { return len(p.points) == 0 })
	for _, p := range s.parts {
		p.finish()
	}
	return nil
}

func indices(b *table.Batch, names []string) []int {
	columns := make([]int, len(names))
	for i, name := range names {
		columns[i] = b.Schema.Index(name)
	}
	return columns
}

func labelsOf(b *table.Batch, names []string, row int) table.Labels {
	var labels table.Labels
	for _, column := range indices(b, names) {
		labels = append(labels, b.Label(column, row))
	}
	return labels
}

func sameAsPrevious(b *table.Batch, columns []int, row int) bool {
	for _, c := range columns {
		switch v := &b.Columns[c]; {
		case len(v.Floats) > 0 && v.Floats[row] != v.Floats[row-1],
			len(v.Ints) > 0 && v.Ints[row] != v.Ints[row-1],
			len(v.Texts) > 0 && v.Texts[row] != v.Texts[row-1]:
			return false
		}
	}
	return true
}

// router finds the part to which a row belongs.
type router struct {
	*reading
	gatherer *gatherer
	routes   map[string]*part // by the raw values of the key columns; nil for rows left out
	key      []byte
	cell     table.Labels // of the newest part
}

func (r *router) route(b *table.Batch, keys []int, row int) (*part, error) {
	r.key = r.key[:0]
	for _, c := range keys {
		if b.Schema[c].Type == table.Text {
			r.key = append(append(r.key, b.Columns[c].Texts[row]...), 0)
		} else {
			r.key = binary.LittleEndian.AppendUint64(r.key, math.Float64bits(b.Number(c, row)))
		}
	}
	if p, known := r.routes[string(r.key)]; known {
		return p, nil
	}
	p, err := r.open(b, row)
	if p != nil || len(r.routes) < maxRoutes {
		r.routes[string(r.key)] = p
	}
	return p, err
}

// open starts the part of a row that is the first with its keys, or returns nil.
func (r *router) open(b *table.Batch, row int) (*part, error) {
	for name, value := range r.Where {
		if b.Text(b.Schema.Index(name), row) != value {
			return nil, nil
		}
	}
	p := &part{curve: curve{mark: r.Mark}, panel: append(labelsOf(b, r.panelBy, row), r.constants...), by: labelsOf(b, r.By, row)}
	all := slices.Concat(p.panel, p.by)
	cell := slices.DeleteFunc(all, func(l table.Label) bool { return !slices.Contains(r.rows.grid, l.Name) })
	if r.gatherer.admit(r.reading, p) {
		r.parts, r.cell = append(r.parts, p), cell
		return p, nil
	}
	// Cells follow each other, so once a new one finds no room no later one will.
	if !r.foreign && len(cell) == len(r.rows.grid) && !agree(cell, r.cell) {
		return nil, errEnough
	}
	return nil, nil
}

// points returns the reader of a batch's points. A row that cannot be drawn has a NaN.
func (s *reading) points(b *table.Batch, x, y *axis) func(row int) point {
	xs, ys, zs := x.reader(b, s.X), y.reader(b, s.Y), (&axis{Axis: figure.Axis{Log: s.LogZ}}).reader(b, s.Z)
	c := indices(b, []string{s.Y, s.Error, s.Low, s.High})
	return func(row int) point {
		p := point{x: xs(row), y: ys(row), z: zs(row)}
		low, high := math.NaN(), math.NaN()
		switch {
		case s.Low != "":
			low, high = b.Number(c[2], row), b.Number(c[3], row)
		case s.Error != "":
			value, err := b.Number(c[0], row), b.Number(c[1], row)
			low, high = value-err, value+err
		}
		p.low, p.high = p.y, p.y
		if math.IsNaN(low+high) && s.Mark != figure.Band {
			return p
		}
		low, high = y.place(low), y.place(high)
		if s.Mark == figure.Band {
			p.y = high
		}
		// On a log axis a lower end that is not positive leaves the upper half only.
		p.low, p.high = orElse(low, p.y), orElse(high, p.y)
		return p
	}
}

func orElse(v, fallback float64) float64 {
	if math.IsNaN(v) {
		return fallback
	}
	return v
}

// reader returns the coordinates of a column, or zeros if no column is named,
// and learns the axis's unit from it. Text is a time of day or else a category.
func (a *axis) reader(b *table.Batch, name string) func(row int) float64 {
	if name == "" {
		return func(int) float64 { return 0 }
	}
	c := b.Schema.Index(name)
	a.whole = a.whole && b.Schema[c].Type == table.Int
	switch kind := b.Schema[c].Type; {
	case kind == table.Time:
		a.unit = instant
	case kind == table.Text, kind == table.Bool, a.Discrete:
		return func(row int) float64 {
			if b.Text(c, row) == "" {
				return math.NaN()
			}
			var at market.TimeOfDay
			if a.unit != category && at.UnmarshalText([]byte(b.Text(c, row))) == nil {
				a.unit = clock
				return float64(time.Duration(at).Microseconds())
			}
			a.unit = category
			return a.placeName(b.Short(c, row))
		}
	}
	return func(row int) float64 { return a.place(b.Number(c, row)) }
}
