package scheduler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/storage"
)

// expansion is a stage whose inputs are known. It has a cell for each of its
// bases at each point of its grid. There may be a million, so cell makes them
// one at a time.
type expansion struct {
	sweep  *submission
	stage  *spec.Stage
	labels table.Labels // names and types, without values
	bases  []base
	tables map[string]bySymbol[upstream] // the cells behind each table that a parameter names
	cells  int
	each   review
}

// base is what a cell takes from outside its own grid: one row of `each`, and
// one series of its data. A stage with neither has a single, empty base.
type base struct {
	binding
	labels  table.Labels
	ref     *spec.Ref
	data    *work.Source
	failure error
}

// cell is one point of a stage.
type cell struct {
	binding
	index   int
	labels  table.Labels
	values  []param.Value // the binding's, and then the stage's own
	seed    int
	ref     *spec.Ref
	data    *work.Source
	failure error // known before it is planned
}

// expand reads what a stage needs from the ledgers of the stages before it.
func (l loaded) expand(ctx context.Context, store storage.Store, stage *spec.Stage, ledgers map[*spec.Stage]*ledger) (*expansion, error) {
	r := resolver{ctx: ctx, store: store, sweep: l, stage: stage, ledgers: ledgers}
	x := &expansion{sweep: l.submission, stage: stage, tables: map[string]bySymbol[upstream]{}}
	rows, err := r.rows()
	if err != nil {
		return nil, err
	}
	sources, err := r.sources()
	if err != nil {
		return nil, err
	}
	for name, ref := range stage.Tables {
		cells, err := r.described(ref)
		if err != nil {
			return nil, err
		}
		x.tables[name] = indexBySymbol(cells, func(u upstream) table.Labels { return u.labels })
	}
	if stage.Data == nil && !stage.Kind.AcrossSymbols {
		sources = x.symbolsOfTables()
	}
	candidates := indexBySymbol(sources, func(b base) table.Labels { return b.labels })
	for _, row := range rows {
		for _, source := range candidates.of(symbolOf(row.labels)) {
			if b, ok := x.join(row, source); ok && x.cells <= spec.MaxCells {
				x.bases = append(x.bases, b)
				x.cells += x.pointsPerBase()
			}
		}
	}
	if x.cells > spec.MaxCells {
		return nil, spec.ErrTooManyCells
	}
	if x.cells == 0 {
		return nil, fmt.Errorf("no row of %s descends from the stage's data", stage.Each)
	}
	for _, b := range x.unpaired(rows, sources) {
		x.bases = append(x.bases, b)
		x.cells += x.pointsPerBase()
	}
	x.nameLabels(rows, sources)
	if stage.Each != nil {
		x.each = x.review()
	}
	return x, nil
}

// join pairs a row of `each` with a series, if they belong together. They do
// not if a label that began in one grid has different values in the two: a fit
// to history 1 is not run on history 2.
func (x *expansion) join(row, source base) (base, bool) {
	joined := base{
		labels: slices.Clone(row.labels), binding: row.binding, ref: source.ref, data: source.data,
		failure: cmp.Or(row.failure, source.failure),
	}
	for _, label := range source.labels {
		if i := byOrigin(row.labels, label); i < 0 {
			joined.labels = append(joined.labels, label)
		} else if row.labels[i].Value != label.Value {
			return joined, false
		}
	}
	// A stage that follows a grid over data takes only the series that its row was made from.
	if i := row.labels.Index("data"); x.stage.Follows && i >= 0 && len(x.stage.Data) > 1 {
		return joined, row.labels[i].Value == source.ref.String()
	}
	return joined, true
}

// byOrigin finds a label under whatever name it has now, or returns -1.
func byOrigin(labels table.Labels, label table.Label) int {
	return slices.IndexFunc(labels, func(l table.Label) bool { return l.Origin == label.Origin })
}

// fullName returns STAGE_NAME, for the stage in which a label began.
func fullName(label table.Label) string { return strings.Replace(label.Origin, ".", "_", 1) }

// nameLabels lays out the stage's grid columns: the symbol, the others that
// are carried over, and then its own.
func (x *expansion) nameLabels(rows, sources []base) {
	own := x.stage.Point(0).Labels
	carry := func(bases []base, keeps func(name string) bool) {
		for _, b := range bases {
			for _, label := range b.labels {
				if byOrigin(x.labels, label) >= 0 {
					continue
				}
				if !keeps(label.Name) || x.labels.Index(label.Name) >= 0 {
					label.Name = fullName(label)
				}
				x.labels = append(x.labels, label)
			}
		}
	}
	carry(rows, x.stage.KeepsFromEach)
	carry(sources, x.stage.KeepsFromData)
	if i := byOrigin(x.labels, table.Label{Origin: symbolOrigin}); i > 0 {
		x.labels = slices.Concat(x.labels[i:i+1], x.labels[:i], x.labels[i+1:])
	}
	x.labels = append(x.labels, own...)
	for i := range x.labels {
		x.labels[i].Value = ""
	}
}

// pointsPerBase leaves a grid over data out of the count, because each base
// already stands for one of those values.
func (x *expansion) pointsPerBase() int {
	if x.stage.Gives("data") {
		return x.stage.Size() / len(x.stage.Data)
	}
	return x.stage.Size()
}

// cell makes the nth cell.
func (x *expansion) cell(n int) *cell {
	b := x.bases[n/x.pointsPerBase()]
	point := x.stage.PointWith(b.ref, n%x.pointsPerBase())
	c := &cell{
		index: n, labels: slices.Clone(x.labels), values: slices.Concat(b.values, point.Values), binding: b.binding,
		seed: point.Seed, ref: b.ref, data: b.data, failure: b.failure,
	}
	for _, label := range slices.Concat(b.labels, point.Labels) {
		c.labels[byOrigin(c.labels, label)].Value = label.Value
	}
	// A seed that is carried over is used too, so that the label stays true.
	if i := c.labels.Index("seed"); i >= 0 {
		if seed, err := strconv.Atoi(c.labels[i].Value); err == nil {
			c.seed = seed
		}
	}
	return c
}

// dataSymbol returns the symbol of the cell's own data. One that only its row of `each` has does not count.
func (c *cell) dataSymbol() string {
	if c.ref != nil && c.ref.Entry != nil && !c.ref.Entry.HasSymbols() {
		return ""
	}
	return symbolOf(c.labels)
}

// plan splits a cell into jobs. Unless paths is 0, it replaces the cell's own,
// as target_se asks in its later rounds.
func (x *expansion) plan(ctx context.Context, store storage.Store, c *cell, paths int) (*work.Plan, error) {
	if c.failure != nil {
		return nil, c.failure
	}
	k := x.stage.Kind
	values, err := x.sweep.withFiles(x.stage, slices.Clone(c.values), c.dataSymbol())
	if err != nil {
		return nil, err
	}
	if paths > 0 {
		values = append(values, k.Params.Find("paths").Fallback().With(paths))
	}
	params, err := k.Bind(values)
	if fault, ok := errors.AsType[*param.Error](err); ok && slices.Contains(c.nulls, fault.Key) {
		return nil, fmt.Errorf("not run, because its row of %s has no %s, as when a fit has failed", x.stage.Each, fault.Key)
	}
	// Which rows a table parameter gets depends on the other parameters, so
	// those are bound first, and then all are bound again.
	for _, value := range c.values {
		if err == nil && value.Field.Type == param.Table {
			value, err = x.withRows(value, c, params)
			values = append(values, value)
		}
	}
	if err == nil && len(x.tables) > 0 {
		params, err = k.Bind(values)
	}
	if err != nil {
		return nil, err
	}
	return work.Cell{Params: params, Seed: uint64(c.seed), Data: c.data}.Plan(ctx, store)
}

// failedExpansion stands for a stage that could not be expanded: one cell that fails.
func failedExpansion(stage *spec.Stage, err error) *expansion {
	x := &expansion{stage: stage, bases: []base{{failure: err}}, cells: 1}
	if stage.Data != nil {
		x.bases[0].ref = &stage.Data[0]
	}
	x.nameLabels(nil, nil)
	return x
}
