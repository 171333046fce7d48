package scheduler

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/storage"
)

// resolver reads, for one stage, the tables of the stages before it.
type resolver struct {
	ctx     context.Context
	store   storage.Store
	sweep   loaded
	stage   *spec.Stage
	ledgers map[*spec.Stage]*ledger
}

// upstream is one cell's share of an earlier stage's table.
type upstream struct {
	labels  table.Labels
	keys    []result.Key
	failure error

	// These are set by described, unless the cell has failed.
	maker    *work.Maker
	settings settings
}

func (r resolver) cells(ref spec.Ref) (cells []upstream, _ error) {
	err := r.ledgers[ref.Stage].scan(r.ctx, r.store, func(labels table.Labels, e entry) error {
		u := upstream{labels: labels, keys: e.keys(ref.Table.Name)}
		switch {
		case e.Failure != "":
			u.failure = fmt.Errorf("not run, because it needs a cell of %s that failed", ref.Stage.Name)
		case e.Skipped != "":
			u.failure = &work.ShortError{Err: fmt.Errorf("it needs a cell of %s that was skipped", ref.Stage.Name)}
		}
		cells = append(cells, u)
		return nil
	})
	return cells, err
}

// described returns the cells with what each of them was asked to compute.
func (r resolver) described(ref spec.Ref) ([]upstream, error) {
	cells, err := r.cells(ref)
	x := r.ledgers[ref.Stage].expansion
	for i := range cells {
		if c := x.cell(i); cells[i].failure == nil {
			cells[i].maker, cells[i].settings = c.maker(ref.Stage), x.settings(c)
		}
	}
	return cells, err
}

// nothing says why the cell gives a later stage no work.
func (u upstream) nothing(ref spec.Ref) error {
	return cmp.Or(u.failure, fmt.Errorf("not run, because %s has no rows for it", ref))
}

func (u upstream) source(ref spec.Ref) work.Source {
	return work.Source{
		Name: ref.String(), Table: ref.Table.Name, Columns: ref.Table.Schema.Names(),
		Shares: []work.Share{{Keys: u.keys}}, Data: ref.Table.Data,
	}
}

// rows returns a base for each row of the stage's `each`, or one empty base.
func (r resolver) rows() ([]base, error) {
	ref := r.stage.Each
	if ref == nil {
		return []base{{}}, nil
	}
	var bound []*param.Field
	for _, key := range r.stage.Bound() {
		bound = append(bound, r.stage.Kind.Params.Find(key))
	}
	cells, err := r.described(*ref)
	var bases []base
	for _, u := range cells {
		// If the table has a column of the same name, such as a fitted value, that
		// column sets the parameter, and the label must not pass for it.
		for i, label := range u.labels {
			if ref.Table.Schema.GridName(label.Name) != label.Name {
				u.labels[i].Name = fullName(label)
			}
		}
		var rows []base
		if err == nil && u.failure == nil {
			rows, err = r.rowsOf(u, bound, spec.MaxCells-len(bases))
		}
		if rows == nil {
			rows = []base{{labels: u.labels, failure: u.nothing(*ref)}}
		}
		bases = append(bases, rows...)
	}
	return bases, err
}

func (r resolver) rowsOf(u upstream, bound []*param.Field, room int) (rows []base, _ error) {
	ref := r.stage.Each
	err := u.source(*ref).Batches(r.ctx, r.store, func(b *table.Batch) error {
		if len(rows)+b.Len > room {
			return spec.ErrTooManyCells
		}
		for row := range b.Len {
			rows = append(rows, r.row(u, b, row, bound))
		}
		return nil
	})
	// Rows that no key column tells apart are numbered.
	if len(rows) > 1 && !slices.ContainsFunc(ref.Table.Schema, func(c table.Column) bool { return c.Key }) {
		for i := range rows {
			number := table.Label{Name: "row", Type: table.Int, Value: strconv.Itoa(i + 1), Origin: ref.Stage.Name + ".row"}
			rows[i].labels = append(rows[i].labels, number)
		}
	}
	return rows, err
}

// row labels a row of an earlier cell, and binds it.
func (r resolver) row(u upstream, b *table.Batch, row int, bound []*param.Field) base {
	ref, labels := r.stage.Each, u.labels
	out := base{labels: slices.Clone(labels)}
	for i, column := range ref.Table.Schema {
		// A key column that repeats a gridded parameter is a label already.
		if column.Key && (!column.Param || labels.Index(column.Name) < 0) {
			key := b.Label(i, row)
			// Key columns of one name are one label in all of a stage's tables, so that
			// their rows can be joined. A grid value of that name is another label.
			key.Origin = ref.Stage.Name + "." + key.Name
			if byOrigin(labels, key) >= 0 {
				key.Origin = ref.Stage.Name + "." + ref.Table.Name + "_" + key.Name
			}
			out.labels = append(out.labels, key)
		}
	}
	out.binding, out.failure = bindRow(r.stage, bound, u, b, row)
	return out
}

// sources returns a base for each series that the stage's data stands for: a
// file or each of its symbols, or each cell (and each history) of an earlier stage.
func (r resolver) sources() ([]base, error) {
	if r.stage.Data == nil {
		return []base{{}}, nil
	}
	var bases []base
	for i := range r.stage.Data {
		ref := &r.stage.Data[i]
		if ref.Entry != nil {
			bases = append(bases, r.sweep.input(ref.Entry, r.stage.Kind).bases(ref)...)
			continue
		}
		cells, err := r.cells(*ref)
		if err != nil {
			return nil, err
		}
		for _, u := range cells {
			histories, err := r.histories(ref, u)
			if err != nil {
				return nil, err
			}
			bases = append(bases, histories...)
		}
	}
	return bases, nil
}

func (r resolver) histories(ref *spec.Ref, u upstream) ([]base, error) {
	whole, column := u.source(*ref), ref.Table.Data.Histories
	all := base{labels: u.labels, ref: ref, data: &whole, failure: u.failure}
	if column == "" {
		return []base{all}, nil
	}
	var bases []base
	for _, key := range u.keys {
		part := whole
		part.Shares = []work.Share{{Keys: []result.Key{key}}}
		// A job writes whole histories, so each is read from that job's result alone.
		last := int64(table.Null)
		err := part.Batches(r.ctx, r.store, func(b *table.Batch) error {
			i := b.Schema.Index(column)
			for row, number := range b.Columns[i].Ints {
				if number != last {
					history, label := part, b.Label(i, row)
					history.History = new(label)
					label.Origin = ref.Stage.Name + "." + column
					bases, last = append(bases, base{labels: append(slices.Clone(u.labels), label), ref: ref, data: &history}), number
				}
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	if bases == nil {
		all.failure = u.nothing(*ref)
		return []base{all}, nil
	}
	return bases, nil
}
