package kind

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/jobs/kind/market"
	"github.com/volsweep/volsweep/storage"
)

// Source locates rows in the store: a data entry, or an earlier stage's table.
// As a parameter it takes STAGE.TABLE and holds the rows of every cell whose
// grid values agree with this cell's; pass it on in a step's arguments.
type Source struct {
	Name    string `json:"-"` // as the spec has it; a renamed stage keeps its jobs
	Table   string
	Columns []string
	Parts   []Part
	File    bool         `json:",omitempty"` // a data entry
	Data    *AsData      `json:",omitempty"`
	History *table.Label `json:",omitempty"` // keeps the rows that have this value
}

// Part is the results that hold one cell's rows.
type Part struct {
	Labels table.Labels `json:",omitempty"`
	Keys   []result.Key
}

// Refer implements param.Reference.
func (s *Source) Refer(name string) { s.Name = name }

func (s Source) String() string { return s.Name }

// Has reports whether the rows have a column, of their own or from their grid.
func (s Source) Has(column string) bool { return slices.Contains(s.Columns, column) }

// Batches yields the rows, with each grid value that no column shadows.
func (s Source) Batches(ctx context.Context, store storage.Store, yield func(*table.Batch) error) error {
	for _, part := range s.Parts {
		visitor := result.Only(s.Table, func(b *table.Batch) error {
			if s.History != nil {
				column := b.Schema.Index(s.History.Name)
				b.Filter(func(row int) bool { return b.Text(column, row) == s.History.Value })
			}
			if len(part.Labels) == 0 {
				return yield(b)
			}
			labelled := table.NewBatch(b.Schema.Labelled(part.Labels))
			labelled.AppendLabelled(part.Labels, b)
			return yield(labelled)
		})
		for _, key := range part.Keys {
			if _, err := result.Read(ctx, store, key, visitor); err != nil {
				return err
			}
		}
	}
	return nil
}

// Inputs is what a plan or a job may read.
type Inputs struct {
	ctx   context.Context
	store storage.Store
	seed  uint64
	data  *Source
}

// Context ends when the work is no longer wanted.
func (in *Inputs) Context() context.Context { return in.ctx }

// Seed returns the cell's seed.
func (in *Inputs) Seed() uint64 { return in.seed }

// Data returns the stage's data. A file has the columns time and value, or
// those of market.Trade.
func (in *Inputs) Data() Source { return *in.data }

func (in *Inputs) inputs() *Inputs { return in }

// Reader is a Planner or a Job.
type Reader interface{ inputs() *Inputs }

// Scan streams a source's rows, matching R's columns by name.
func Scan[R any](c Reader, source Source, yield func(R) error) error {
	in, rows := c.inputs(), table.RowsOf[R]()
	return source.Batches(in.ctx, in.store, func(b *table.Batch) error { return rows.Scan(b, yield) })
}

// ReadAll returns all that Scan would yield.
func ReadAll[R any](c Reader, source Source) ([]R, error) {
	var rows []R
	err := Scan(c, source, func(row R) error {
		rows = append(rows, row)
		return nil
	})
	return rows, err
}

// Column returns one column of the data, with NaN for null.
func (in *Inputs) Column(name string) (market.Series, error) {
	var series market.Series
	if in.data == nil || !in.data.Has(name) {
		return series, fmt.Errorf("the data has no column %q", name)
	}
	err := in.data.Batches(in.ctx, in.store, func(b *table.Batch) error {
		values, times := b.Schema.Index(name), b.Schema.Index("time")
		for row := range b.Len {
			series.Values = append(series.Values, b.Number(values, row))
			if times >= 0 && !b.IsNull(times, row) {
				series.Times = append(series.Times, market.Time(b.Columns[times].Ints[row]))
			}
		}
		return nil
	})
	if len(series.Times) != len(series.Values) {
		series.Times = nil
	}
	return series, err
}

// Series returns the data's own series, less its null values.
func (in *Inputs) Series() (market.Series, error) {
	if in.data == nil {
		return market.Series{}, errors.New("the stage has no data")
	}
	series, err := in.Column(in.data.Data.Column)
	series.Meaning = in.data.Data.Meaning
	kept := 0
	for i, x := range series.Values {
		if math.IsNaN(x) {
			continue
		}
		if series.Values[kept] = x; series.Times != nil {
			series.Times[kept] = series.Times[i]
		}
		kept++
	}
	if series.Values = series.Values[:kept]; series.Times != nil {
		series.Times = series.Times[:kept]
	}
	return series, err
}

// Returns returns the data as returns.
func (in *Inputs) Returns() (market.Series, error) {
	series, err := in.Series()
	return series.Returns(), err
}

// Prices returns the data as prices. Simulated log returns are compounded from 1.
func (in *Inputs) Prices() (market.Series, error) {
	series, err := in.Series()
	if series.Type == market.Returns {
		total := 0.0
		for i, x := range series.Values {
			total += x
			series.Values[i] = math.Exp(total)
		}
		series.Type = market.Prices
	}
	return series, err
}
