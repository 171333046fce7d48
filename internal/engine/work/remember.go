package work

import (
	"context"
	"slices"
	"sync"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/storage"
)

// Remembering returns the store with a memory of the last data files that jobs
// read from it. Hundreds of short jobs may read one series, and fetching and
// decoding it would cost each of them as much as its own work.
func Remembering(store storage.Store) storage.Store { return &remembering{Store: store} }

// rememberedValues bounds that memory at 32 MB.
const rememberedValues = 4 << 20

type remembering struct {
	storage.Store

	mu     sync.Mutex
	files  []rememberedFile // the oldest first
	values int
}

// A file lies under the hash of its content, so a copy of it is never stale.
type rememberedFile struct {
	key     result.Key
	batches []*table.Batch
	values  int
}

// read yields a file's batches, which the caller must not change.
func (r *remembering) read(ctx context.Context, key result.Key, name string, yield func(*table.Batch) error) error {
	if batches := r.recall(key); batches != nil {
		for _, b := range batches {
			if err := yield(b); err != nil {
				return err
			}
		}
		return ctx.Err()
	}
	file := rememberedFile{key: key}
	_, err := result.Read(ctx, r.Store, key, result.Only(name, func(b *table.Batch) error {
		file.batches, file.values = append(file.batches, b), file.values+b.Len*len(b.Schema)
		if file.values > rememberedValues {
			file.batches = nil // too large to keep
		}
		return yield(b)
	}))
	if err == nil && file.batches != nil {
		r.keep(file)
	}
	return err
}

func (r *remembering) recall(key result.Key) []*table.Batch {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, file := range slices.Backward(r.files) {
		if file.key == key {
			return file.batches
		}
	}
	return nil
}

func (r *remembering) keep(file rememberedFile) {
	const mostFiles = 256
	r.mu.Lock()
	defer r.mu.Unlock()
	r.files, r.values = append(r.files, file), r.values+file.values
	for r.values > rememberedValues || len(r.files) > mostFiles {
		r.values -= r.files[0].values
		r.files = slices.Delete(r.files, 0, 1)
	}
}
