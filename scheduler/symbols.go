package scheduler

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/marketdata"
	"github.com/volsweep/volsweep/jobs/kind/market"
	"github.com/volsweep/volsweep/storage"
)

// symbol is one series of a data entry that has several. It is stored as it
// would be if it were read alone, so the two share their jobs.
type symbol struct {
	Name    string         `json:"name"`
	Key     result.Key     `json:"key,omitzero"`
	Meaning market.Meaning `json:"meaning,omitzero"`
	Fault   string         `json:"fault,omitempty"` // why it has no Key
	Short   bool           `json:"short,omitempty"` // that fault is only a lack of values
}

func ingestSymbols(ctx context.Context, store storage.Store, options marketdata.Options) (in input, _ error) {
	// Each symbol waits for the disk or the network, so several are stored at once.
	var storing errgroup.Group
	storing.SetLimit(lanes)
	var symbols []*symbol
	universe, err := marketdata.ReadSymbols(ctx, options, func(read marketdata.Symbol) error {
		s := &symbol{Name: read.Name, Meaning: read.Series.Meaning}
		symbols = append(symbols, s)
		if fault := read.Err; fault != nil {
			s.Fault, s.Short = fault.Error(), errors.Is(fault, marketdata.ErrTooFew)
		} else {
			storing.Go(func() (err error) {
				s.Key, err = storeSeries(ctx, store, read.Series)
				return err
			})
		}
		return nil
	})
	if err := errors.Join(err, storing.Wait()); err != nil {
		return in, err
	}
	for _, s := range symbols {
		in.Symbols = append(in.Symbols, *s)
	}
	err = in.describeSymbols(universe)
	return in, err
}

// describeSymbols gives an input that has symbols its hash and its summary.
func (in *input) describeSymbols(summary fmt.Stringer) (err error) {
	var content []byte
	for _, s := range in.Symbols {
		content = fmt.Appendf(content, "%q %s\n", s.Name, s.Key)
	}
	in.Hash, in.Summary = result.KeyOf(content).String(), summary.String()
	in.Details, err = json.Marshal(summary)
	return err
}

// The symbols of all entries have one origin, so a stage that reads two entries
// pairs them by name.
const symbolOrigin = "data." + output.SymbolColumn

func symbolLabels(name string) table.Labels {
	return table.Labels{{Name: output.SymbolColumn, Type: table.Text, Value: name, Origin: symbolOrigin}}
}

// symbolsOfTables returns a base for each symbol of the tables that a stage's
// parameters name, or one empty base.
func (x *expansion) symbolsOfTables() (bases []base) {
	seen := map[string]bool{"": true}
	for _, name := range slices.Sorted(maps.Keys(x.tables)) {
		for _, u := range x.tables[name].all {
			if symbol := symbolOf(u.labels); !seen[symbol] {
				seen[symbol] = true
				bases = append(bases, base{labels: symbolLabels(symbol)})
			}
		}
	}
	if bases == nil {
		return []base{{}}
	}
	return bases
}

// unpaired returns a base, to be skipped, for each symbol that has a row of
// `each` and no data, or data and no row, so that none is lost without a word.
func (x *expansion) unpaired(rows, sources []base) (bases []base) {
	seen := map[string]bool{"": true}
	for _, b := range x.bases {
		seen[symbolOf(b.labels)] = true
	}
	add := func(side []base, reason error) {
		for _, b := range side {
			if symbol := symbolOf(b.labels); !seen[symbol] {
				seen[symbol] = true
				bases = append(bases, base{labels: symbolLabels(symbol), ref: sources[0].ref, failure: &work.ShortError{Err: reason}})
			}
		}
	}
	add(rows, errors.New("the stage's data does not have it"))
	add(sources, fmt.Errorf("%s has no row for it", x.stage.Each))
	return bases
}

func (s symbol) base() base {
	b := base{labels: symbolLabels(s.Name), data: new(seriesSource(s.Key, s.Meaning))}
	switch {
	case s.Short:
		b.failure = &work.ShortError{Err: errors.New(s.Fault)}
	case s.Fault != "":
		b.failure = errors.New(s.Fault)
	}
	return b
}

// symbolOf returns the symbol that some labels name, or "".
func symbolOf(labels table.Labels) string {
	if i := byOrigin(labels, table.Label{Origin: symbolOrigin}); i >= 0 {
		return labels[i].Value
	}
	return ""
}

// skips reports whether a fault leaves a cell out and does not fail it: the
// cell is a symbol's, and the symbol is too short.
func skips(labels table.Labels, fault error) bool {
	_, short := errors.AsType[*work.ShortError](fault)
	return short && symbolOf(labels) != ""
}

// bySymbol finds the items that may go with a symbol, without a search through thousands.
type bySymbol[T any] struct {
	all  []T
	own  map[string][]T // those of each symbol, and among them in order those of none
	none []T
}

func indexBySymbol[T any](items []T, labels func(T) table.Labels) bySymbol[T] {
	index := bySymbol[T]{all: items, own: map[string][]T{}}
	for _, item := range items {
		name := symbolOf(labels(item))
		if name != "" {
			if index.own[name] == nil {
				index.own[name] = slices.Clone(index.none)
			}
			index.own[name] = append(index.own[name], item)
			continue
		}
		index.none = append(index.none, item)
		for name, own := range index.own {
			index.own[name] = append(own, item)
		}
	}
	return index
}

// of returns the items for a symbol, or all of them for "".
func (index bySymbol[T]) of(symbol string) []T {
	if symbol == "" {
		return index.all
	}
	if own, ok := index.own[symbol]; ok {
		return own
	}
	return index.none
}
