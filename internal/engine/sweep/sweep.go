// Package sweep is the layout of a sweep in a store:
//
//	sweeps/ID/sweep.json     what was submitted
//	sweeps/ID/progress.json  a scheduler's latest word, for status
//	sweeps/ID/outcome.json   present once every job has ended
//	sweeps/ID/cancelled      present once cancelled
//	sweeps/ID/tokens/TOKEN   left by each scheduler, for workers to find
//	sweeps/ID/tasks/KEY      a job's description that is too large for the queue
//
// and of the store's own records:
//
//	arithmetic.json          the class of the processors that compute its results
//	marks/PURPOSE/NAME       a process's word that it is about to change something
package sweep

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/storage"
)

// Folder is the part of a store that holds the sweeps.
const Folder = "sweeps"

// The objects of a sweep.
const (
	SubmissionName = "sweep.json"
	ProgressName   = "progress.json"
	OutcomeName    = "outcome.json"
	CancelledName  = "cancelled"
)

// ID names a sweep, or a scheduler's token: twelve hexadecimal digits.
type ID string

// IDOf returns the ID of some bytes.
func IDOf(data []byte) ID { return ID(result.KeyOf(data).String()[:12]) }

var idPattern = regexp.MustCompile(`^[0-9a-f]{12}$`)

// UnmarshalText accepts nothing that could name another path or Redis key.
func (id *ID) UnmarshalText(text []byte) error {
	if !idPattern.Match(text) {
		return fmt.Errorf("%.40q is not a sweep's ID; `volsweep status` lists them", text)
	}
	*id = ID(text)
	return nil
}

// Name returns the name of one of the sweep's objects.
func (id ID) Name(object string) string { return Folder + "/" + string(id) + "/" + object }

// Token returns the name of a scheduler's token.
func (id ID) Token(token ID) string { return id.Name("tokens/" + string(token)) }

// Description returns the name under which a job's large description is stored.
func (id ID) Description(key result.Key) string { return id.Name("tasks/" + key.String()) }

// Put stores bytes. Its errors are result.StoreErrors.
func Put(ctx context.Context, store storage.Store, name string, durability storage.Durability, data []byte) error {
	return result.StoreFault(store.Put(ctx, name, durability, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}))
}

// Has reports whether an object exists. Its errors are result.StoreErrors.
func Has(ctx context.Context, store storage.Store, name string) (bool, error) {
	found, err := store.Has(ctx, name)
	return found, result.StoreFault(err)
}

// Get returns an object's bytes, or storage.ErrNotFound, or a result.StoreError.
func Get(ctx context.Context, store storage.Store, name string) ([]byte, error) {
	object, err := store.Open(ctx, name)
	if errors.Is(err, storage.ErrNotFound) {
		return nil, err
	} else if err != nil {
		return nil, result.StoreFault(err)
	}
	defer func() { _ = object.Close() }()
	data, err := io.ReadAll(object)
	return data, result.StoreFault(err)
}

// sealed is a record with the hash of its JSON.
type sealed struct {
	Hash   result.Key      `json:"hash"`
	Record json.RawMessage `json:"record"`
}

// Save stores a record.
func Save(ctx context.Context, store storage.Store, name string, durability storage.Durability, record any) error {
	data, err := json.Marshal(record)
	if err == nil {
		data, err = json.Marshal(sealed{Hash: result.KeyOf(data), Record: data})
	}
	if err != nil {
		return err
	}
	return Put(ctx, store, name, durability, data)
}

// Load reads a record. One that is absent or damaged is nil.
func Load[R any](ctx context.Context, store storage.Store, name string) (*R, error) {
	data, err := Get(ctx, store, name)
	if err != nil && !errors.Is(err, storage.ErrNotFound) {
		return nil, err
	}
	var envelope sealed
	if whole := json.Unmarshal(data, &envelope) == nil && result.KeyOf(envelope.Record) == envelope.Hash; !whole {
		return nil, nil
	}
	record := new(R)
	return record, json.Unmarshal(envelope.Record, record)
}
