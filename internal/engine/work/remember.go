package work

import (
	"context"
	"slices"
	"sync"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/storage"
)

// Remembering returns the store with a memory, of about so many bytes, for the
// last series that were read from it. Hundreds of short jobs may read one series,
// and fetching and decoding it would cost each of them as much as its own work.
func Remembering(store storage.Store, bytes int) storage.Store {
	return &remembering{Store: store, mostValues: bytes / 8}
}

type remembering struct {
	storage.Store
	mostValues int

	mu     sync.Mutex
	series []rememberedSeries // the oldest first
	values int
}

// A seriesName stands for the same rows for ever: a key is the hash of a file's
// content, or of all that decides a job's result.
type seriesName struct {
	key            result.Key
	table, history string
}

// seriesName reports whether the source is a series that lies in one result.
func (s Source) seriesName() (seriesName, bool) {
	isSeries := s.File || s.Data != nil
	if !isSeries || len(s.Shares) != 1 || len(s.Shares[0].Keys) != 1 || len(s.Shares[0].Labels) > 0 {
		return seriesName{}, false
	}
	name := seriesName{key: s.Shares[0].Keys[0], table: s.Table}
	if s.History != nil {
		name.history = s.History.Value
	}
	return name, true
}

type rememberedSeries struct {
	name    seriesName
	batches []*table.Batch
	values  int
}

// read yields a source's batches, which the caller must not change.
func (r *remembering) read(ctx context.Context, s Source, yield func(*table.Batch) error) error {
	name, ok := s.seriesName()
	if !ok {
		return s.storedBatches(ctx, r.Store, yield)
	}
	if batches := r.recall(name); batches != nil {
		for _, b := range batches {
			if err := yield(b); err != nil {
				return err
			}
		}
		return ctx.Err()
	}
	series := rememberedSeries{name: name}
	err := s.storedBatches(ctx, r.Store, func(b *table.Batch) error {
		series.batches, series.values = append(series.batches, b), series.values+b.Len*len(b.Schema)
		if series.values > r.mostValues {
			series.batches = nil // too large to keep
		}
		return yield(b)
	})
	if err == nil && series.batches != nil {
		r.keep(series)
	}
	return err
}

func (r *remembering) recall(name seriesName) []*table.Batch {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, series := range slices.Backward(r.series) {
		if series.name == name {
			return series.batches
		}
	}
	return nil
}

func (r *remembering) keep(series rememberedSeries) {
	const mostSeries = 256
	r.mu.Lock()
	defer r.mu.Unlock()
	r.series, r.values = append(r.series, series), r.values+series.values
	for r.values > r.mostValues || len(r.series) > mostSeries {
		r.values -= r.series[0].values
		r.series = slices.Delete(r.series, 0, 1)
	}
}
