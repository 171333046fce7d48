package work

import (
	"context"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/market"
	"github.com/volsweep/volsweep/storage"
)

// Source locates rows in the store: a data entry, or an earlier stage's table.
// Its JSON is share of job keys.
type Source struct {
	Name    string `json:"-"` // as the spec has it; a renamed stage keeps its jobs
	Table   string
	Columns []string
	Shares  []Share       `json:"Parts"`
	File    bool          `json:",omitempty"` // a data entry
	Data    *AsData       `json:",omitempty"`
	History *table.Label  `json:",omitempty"` // keeps the rows that have this value
	Dated   market.Dating `json:",omitempty"` // of a file of forecasts
	Part    *Part         `json:"-"`          // in a job that reads only that; its description carries it
}

// Share is the results that hold one cell's rows.
type Share struct {
	Labels table.Labels `json:",omitempty"`
	Keys   []result.Key
	Maker  *Maker `json:"-"` // known while a cell is planned, for a table that a parameter names
}

// Maker is the earlier cell that wrote a Share.
type Maker struct {
	Stage, Kind, Data, Symbol string
	Grid                      table.Labels // without the symbol
	Params                    []param.Value
}

// Has reports whether the rows have a column, of their own or from their grid.
func (s Source) Has(column string) bool { return slices.Contains(s.Columns, column) }

// Batches yields the rows, with each grid value that no column shadows.
func (s Source) Batches(ctx context.Context, store storage.Store, yield func(*table.Batch) error) error {
	if s.Part != nil {
		return s.partBatches(ctx, store, yield)
	}
	return s.allBatches(ctx, store, yield)
}

func (s Source) allBatches(ctx context.Context, store storage.Store, yield func(*table.Batch) error) error {
	for _, share := range s.Shares {
		visit := func(b *table.Batch) error {
			if s.History != nil {
				b = rowsOfHistory(b, *s.History)
			}
			if len(share.Labels) == 0 {
				return yield(b)
			}
			labelled := table.NewBatch(b.Schema.Labelled(share.Labels))
			labelled.AppendLabelled(share.Labels, b)
			return yield(labelled)
		}
		for _, key := range share.Keys {
			if err := s.read(ctx, store, key, visit); err != nil {
				return err
			}
		}
	}
	return nil
}

// read yields the source's table in one result. Only a series is worth remembering.
func (s Source) read(ctx context.Context, store storage.Store, key result.Key, yield func(*table.Batch) error) error {
	if memory, ok := store.(*remembering); ok && (s.File || s.Data != nil) {
		return memory.read(ctx, key, s.Table, yield)
	}
	_, err := result.Read(ctx, store, key, result.Only(s.Table, yield))
	return err
}

// rowsOfHistory leaves b as it is, since b may be remembered.
func rowsOfHistory(b *table.Batch, history table.Label) *table.Batch {
	own, column := table.NewBatch(b.Schema), b.Schema.Index(history.Name)
	numbers := b.Columns[column].Ints
	for from, to := 0, 0; from < b.Len; from = to {
		for to < b.Len && numbers[to] == numbers[from] {
			to++
		}
		switch {
		case b.Text(column, from) != history.Value:
		case to-from == b.Len:
			return b
		default:
			own.AppendLabelled(nil, b.Slice(from, to))
		}
	}
	return own
}

// Inputs is what a plan or a job may read.
type Inputs struct {
	Context context.Context
	Store   storage.Store
	Seed    uint64
	Data    *Source // nil for a kind that reads none
}
