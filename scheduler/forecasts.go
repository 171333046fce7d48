package scheduler

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/jobs/kind/market"
	"github.com/volsweep/volsweep/storage"
)

var forecastColumns = table.RowsOf[market.Forecast]().Schema.Names()

// ingestForecasts stores each symbol's forecasts apart. A file without tickers
// has one symbol without a name. The input's Source is what all have in common.
func ingestForecasts(ctx context.Context, store storage.Store, options marketdata.Options) (in input, _ error) {
	file, err := marketdata.ReadForecasts(ctx, options)
	if err != nil {
		return in, err
	}
	in.Source = work.Source{
		Table: inputTable, Columns: forecastColumns, File: true, Dated: file.Dated,
		Data: &work.AsData{Meaning: market.Meaning{Multiply: cmp.Or(options.Multiply, 1)}},
	}
	in.File = filepath.Base(options.Path)
	for _, series := range file.Series {
		key, err := storeRows(ctx, store, func(add func(market.Forecast) error) (err error) {
			for i := 0; i < len(series.Rows) && err == nil; i++ {
				err = add(series.Rows[i])
			}
			return err
		})
		if err != nil {
			return in, err
		}
		in.Symbols = append(in.Symbols, symbol{Name: series.Symbol, Key: key})
	}
	err = in.describeSymbols(file.Summary)
	return in, err
}

// withFiles gives each parameter that names a file the forecasts of a symbol, or with "" of the only series.
func (sub *submission) withFiles(stage *spec.Stage, values []param.Value, symbol string) ([]param.Value, error) {
	for i, value := range values {
		if value.Field.Type != param.File {
			continue
		}
		params, _ := stage.Kind.Bind(values) // the caller binds again, and hears of any fault
		if !params.Uses(value.Field) {
			continue
		}
		in := sub.Inputs[slices.IndexFunc(sub.Inputs, func(in input) bool { return in.Name == value.String() })]
		key, err := in.forecastsOf(symbol)
		if err != nil {
			return nil, err
		}
		rows := in.Source
		rows.Name, rows.Shares = in.File, []work.Share{{Keys: []result.Key{key}}}
		values = slices.Clone(values)
		values[i] = params.WithRows(value, []work.Source{rows})
	}
	return values, nil
}

func (in input) forecastsOf(name string) (result.Key, error) {
	first := in.Symbols[0]
	switch {
	case name == "" && len(in.Symbols) == 1:
		return first.Key, nil
	case name == "":
		return result.Key{}, fmt.Errorf("%s has forecasts of %d symbols, and the stage's data is one series; pick one in the file's data entry, as in symbol: %q",
			in.File, len(in.Symbols), output.ShortSymbol(first.Name))
	case first.Name == "":
		return result.Key{}, fmt.Errorf("%s has forecasts of one series, and the stage's data has symbols; give the file a column symbol, or the data one series", in.File)
	}
	i, found := slices.BinarySearchFunc(in.Symbols, name, func(s symbol, name string) int { return cmp.Compare(s.Name, name) })
	if !found {
		i = slices.IndexFunc(in.Symbols, func(s symbol) bool { return strings.EqualFold(s.Name, name) })
	}
	if i < 0 {
		return result.Key{}, &work.ShortError{Err: fmt.Errorf("%s has no forecasts of it", in.File)}
	}
	return in.Symbols[i].Key, nil
}
