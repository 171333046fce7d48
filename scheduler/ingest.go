package scheduler

import (
	"cmp"
	"context"
	"encoding/json"

	"github.com/volsweep/volsweep/internal/engine/output"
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
	Source  work.Source `json:"source,omitzero"`
	Symbols []symbol    `json:"symbols,omitempty"` // in place of Source, or of its Shares for forecasts
	File    string      `json:"file,omitempty"`    // of forecasts, for the kind's messages
}

// keys returns where the entry lies in the store.
func (in input) keys() (keys []result.Key) {
	for _, share := range in.Source.Shares {
		keys = append(keys, share.Keys...)
	}
	for _, s := range in.Symbols {
		if s.Fault == "" {
			keys = append(keys, s.Key)
		}
	}
	return keys
}

const inputTable = "data"

type observation struct {
	Time  market.Time `col:"time"`
	Value float64     `col:"value"`
}

// ingest stores an entry under the hash of its parsed values, so that the
// same prices in another layout are the same input.
func ingest(ctx context.Context, store storage.Store, entry *spec.Entry, reading work.Need) (input, error) {
	read, options := ingestSeries, entry.Options(reading)
	switch {
	case reading == work.Trades:
		read = ingestTrades
	case reading == work.Forecasts:
		read = ingestForecasts
	case entry.HasSymbols():
		read = ingestSymbols
	}
	in, err := read(ctx, store, options)
	if isEngineFault(ctx, err) {
		return input{}, cmp.Or(ctx.Err(), err)
	}
	in.Name, in.Reading = entry.Name, string(reading)
	return in, entry.Locate(err)
}

func ingestSeries(ctx context.Context, store storage.Store, options marketdata.Options) (input, error) {
	series, summary, err := marketdata.ReadSeries(ctx, options)
	if err != nil {
		return input{}, err
	}
	key, err := storeSeries(ctx, store, series)
	if err != nil {
		return input{}, err
	}
	return newInput(seriesSource(key, series.Meaning), summary)
}

func ingestTrades(ctx context.Context, store storage.Store, options marketdata.Options) (input, error) {
	var summary marketdata.Summary
	key, err := storeRows(ctx, store, func(add func(market.Trade) error) (err error) {
		summary, err = marketdata.ReadTrades(ctx, options, add)
		return err
	})
	if err != nil {
		return input{}, err
	}
	return newInput(fileSource(key, tradeColumns, work.AsData{Trades: true}), summary)
}

func newInput(source work.Source, summary marketdata.Summary) (input, error) {
	in := input{Source: source}
	details, err := json.Marshal(summary)
	in.Input = output.Input{Hash: in.keys()[0].String(), Summary: summary.String(), Details: details}
	return in, err
}

var (
	seriesColumns = table.RowsOf[observation]().Schema.Names()
	tradeColumns  = table.RowsOf[market.Trade]().Schema.Names()
)

func fileSource(key result.Key, columns []string, data work.AsData) work.Source {
	return work.Source{Table: inputTable, Columns: columns, Shares: []work.Share{{Keys: []result.Key{key}}}, File: true, Data: &data}
}

func seriesSource(key result.Key, meaning market.Meaning) work.Source {
	return fileSource(key, seriesColumns, work.AsData{Column: "value", Meaning: meaning})
}

func storeSeries(ctx context.Context, store storage.Store, series market.Series) (result.Key, error) {
	return storeRows(ctx, store, func(add func(observation) error) (err error) {
		for i := 0; i < len(series.Values) && err == nil; i++ {
			err = add(observation{Time: series.Time(i), Value: series.Values[i]})
		}
		return err
	})
}

// storeRows stores the rows that read adds, in batches.
func storeRows[R any](ctx context.Context, store storage.Store, read func(add func(R) error) error) (result.Key, error) {
	rows := table.RowsOf[R]()
	batch := table.NewBatch(rows.Schema)
	return result.PublishContent(ctx, store, func(out *result.Writer) error {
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
	})
}
