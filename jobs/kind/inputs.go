package kind

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// Inputs is what a plan or a job may read.
type Inputs struct{ in *work.Inputs }

func (c *Inputs) inputs() *work.Inputs { return c.in }

// Context ends when the work is no longer wanted.
func (c *Inputs) Context() context.Context { return c.in.Context }

// Seed returns the cell's seed.
func (c *Inputs) Seed() uint64 { return c.in.Seed }

// Rand returns the random stream that the cell's seed has for a purpose and an
// index. Give each simulated path its own index: its numbers then do not
// depend on which job draws them, and all the cells of a grid share them.
func (c *Inputs) Rand(purpose string, index int) *rand.Rand {
	return random.New(c.in.Seed, purpose, index)
}

// Data returns the stage's data as rows. A file has the columns time and
// value, or those of market.Trade.
func (c *Inputs) Data() Source {
	if c.in.Data == nil {
		return Source{}
	}
	return Source{rows: *c.in.Data}
}

// Column returns one column of the data, with NaN for null.
func (c *Inputs) Column(name string) (market.Series, error) {
	var series market.Series
	if !c.Data().Has(name) {
		return series, fmt.Errorf("the data has no column %q", name)
	}
	err := c.in.Data.Batches(c.in.Context, c.in.Store, func(b *table.Batch) error {
		values, times := b.Schema.Index(name), b.Schema.Index("time")
		series.Values = slices.Grow(series.Values, b.Len)
		if times >= 0 {
			series.Times = slices.Grow(series.Times, b.Len)
		}
		for row := range b.Len {
			series.Values = append(series.Values, b.Number(values, row))
			if times >= 0 && !b.IsNull(times, row) {
				series.Times = append(series.Times, market.Time(b.Columns[times].Ints[row]))
			}
		}
		return nil
	})
	if len(series.Times) != len(series.Values) || len(series.Times) == 0 {
		series.Times = nil
	}
	return series, err
}

// Series returns the data's own series, less its null values.
func (c *Inputs) Series() (market.Series, error) {
	if c.in.Data == nil {
		return market.Series{}, errors.New("there is no data to read; set Data in the definition, and give the job a part that is not zero")
	}
	series, err := c.Column(c.in.Data.Data.Column)
	series.Meaning = c.in.Data.Data.Meaning
	kept := 0
	for i, x := range series.Values {
		if math.IsNaN(x) {
			continue
		}
		series.Values[kept] = x
		if series.Times != nil {
			series.Times[kept] = series.Times[i]
		}
		kept++
	}
	series.Values = series.Values[:kept]
	if series.Times != nil {
		series.Times = series.Times[:kept]
	}
	return series, err
}

// Returns returns the data as log returns.
func (c *Inputs) Returns() (market.Series, error) {
	series, err := c.Series()
	return series.Returns(), err
}

// Prices returns the data as prices. Simulated log returns are compounded from 1.
func (c *Inputs) Prices() (market.Series, error) {
	series, err := c.Series()
	if series.Type == market.Returns {
		total := 0.0
		if part := c.in.Data.Part; part != nil {
			total = part.Level
		}
		for i, x := range series.Values {
			total += x
			series.Values[i] = math.Exp(total)
		}
		series.Type = market.Prices
	}
	return series, err
}
