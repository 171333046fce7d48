package scheduler

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/jobs/kind/market"
	"github.com/volsweep/volsweep/storage"
)

// input is a data entry, parsed and stored.
type input struct {
	Input
	Source work.Source `json:"source"`
}

func (in input) key() result.Key { return in.Source.Shares[0].Keys[0] }

const inputTable = "data"

type observation struct {
	Time  market.Time `col:"time"`
	Value float64     `col:"value"`
}

// ingest stores an entry under the hash of its parsed values, so that the
// same prices in another layout are the same input.
func ingest(ctx context.Context, store storage.Store, entry *spec.Entry, reading work.Need) (input, error) {
	var summary marketdata.Summary
	options := entry.Options(reading)
	source := work.Source{Table: inputTable, File: true, Data: &work.AsData{Trades: true}}
	key, err := result.PublishContent(ctx, store, func(out *result.Writer) error {
		if reading == work.Trades {
			return writeRows(out, &source, func(add func(market.Trade) error) (err error) {
				summary, err = marketdata.ReadTrades(ctx, options, add)
				return err
			})
		}
		return writeRows(out, &source, func(add func(observation) error) (err error) {
			var series market.Series
			series, summary, err = marketdata.ReadSeries(ctx, options)
			source.Data = &work.AsData{Column: "value", Meaning: series.Meaning}
			for i := 0; i < len(series.Values) && err == nil; i++ {
				err = add(observation{Time: series.Time(i), Value: series.Values[i]})
			}
			return err
		})
	})
	if isEngineFault(ctx, err) {
		return input{}, cmp.Or(ctx.Err(), err)
	} else if err != nil {
		return input{}, entry.Locate(err)
	}
	source.Shares = []work.Share{{Keys: []result.Key{key}}}
	details, err := json.Marshal(summary)
	return input{
		Input: Input{
			Name: entry.Name, Reading: string(reading), Hash: key.String(), Summary: summary.String(), Details: details,
		},
		Source: source,
	}, err
}

// writeRows batches the rows that read adds, and notes their columns in source.
func writeRows[R any](out *result.Writer, source *work.Source, read func(add func(R) error) error) error {
	rows := table.RowsOf[R]()
	batch := table.NewBatch(rows.Schema)
	source.Columns = rows.Schema.Names()
	err := read(func(row R) error {
		rows.Append(batch, &row)
		if batch.Len < result.BatchRows {
			return nil
		}
		defer batch.Reset()
		return out.Rows(inputTable, batch)
	})
	if err != nil || batch.Len == 0 {
		return err
	}
	return out.Rows(inputTable, batch)
}
