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
	tables []rememberedTable // the oldest first
	values int
}

// A key is the hash of a file's content, or of all that decides a job's result,
// so a copy of what lies under it is never stale.
type rememberedTable struct {
	key     result.Key
	name    string
	batches []*table.Batch
	values  int
}

// read yields the batches of a result's table, which the caller must not change.
func (r *remembering) read(ctx context.Context, key result.Key, name string, yield func(*table.Batch) error) error {
	if batches := r.recall(key, name); batches != nil {
		for _, b := range batches {
			if err := yield(b); err != nil {
				return err
			}
		}
		return ctx.Err()
	}
	t := rememberedTable{key: key, name: name}
	_, err := result.Read(ctx, r.Store, key, result.Only(name, func(b *table.Batch) error {
		t.batches, t.values = append(t.batches, b), t.values+b.Len*len(b.Schema)
		if t.values > r.mostValues {
			t.batches = nil // too large to keep
		}
		return yield(b)
	}))
	if err == nil && t.batches != nil {
		r.keep(t)
	}
	return err
}

func (r *remembering) recall(key result.Key, name string) []*table.Batch {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, t := range slices.Backward(r.tables) {
		if t.key == key && t.name == name {
			return t.batches
		}
	}
	return nil
}

func (r *remembering) keep(t rememberedTable) {
	const mostTables = 256
	r.mu.Lock()
	defer r.mu.Unlock()
	r.tables, r.values = append(r.tables, t), r.values+t.values
	for r.values > r.mostValues || len(r.tables) > mostTables {
		r.values -= r.tables[0].values
		r.tables = slices.Delete(r.tables, 0, 1)
	}
}
