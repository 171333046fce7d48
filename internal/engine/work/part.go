package work

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash"
	"math"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/storage"
)

// Part is a run of the rows of a cell's data. A job that reads only a part has
// the part's content in its key, so rows that are added later leave it valid.
type Part struct {
	From, To int
	Content
}

// Content is all that a job can learn of a Part.
type Content struct {
	Hash result.Key // of its rows
	// Level is the sum of the log returns before it, for a kind that compounds them.
	Level float64 `json:",omitempty"`
}

// rowHasher hashes rows one after the other, so batches may be cut anywhere.
type rowHasher struct{ hash hash.Hash }

func newRowHasher() *rowHasher { return &rowHasher{hash: sha256.New()} }

func (h *rowHasher) add(b *table.Batch, from, to int) {
	const chunk = 1024
	bytes := make([]byte, 0, 2*chunk)
	for row := from; row < to; row++ {
		for i := range b.Columns {
			switch v := &b.Columns[i]; {
			case len(v.Floats) > 0:
				bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(v.Floats[row]))
			case len(v.Ints) > 0:
				bytes = binary.LittleEndian.AppendUint64(bytes, uint64(v.Ints[row]))
			default:
				bytes = append(binary.AppendUvarint(bytes, uint64(len(v.Texts[row]))), v.Texts[row]...)
			}
		}
		if len(bytes) >= chunk || row == to-1 {
			h.hash.Write(bytes)
			bytes = bytes[:0]
		}
	}
}

func (h *rowHasher) sum() result.Key { return result.Key(h.hash.Sum(nil)) }

// parts cuts a cell's data while it is planned.
type parts struct {
	rows *table.Batch
	// The last part from each first row. A longer one carries on from there, or
	// an expanding window would hash the same rows again and again.
	last map[int]*hashedRun
}

type hashedRun struct {
	*rowHasher
	to int
}

// Rows returns all the cell's data, which it reads once.
func (c *Planner) Rows() (*table.Batch, error) {
	if c.parts.rows != nil {
		return c.parts.rows, nil
	}
	if c.Data == nil {
		return nil, errors.New("the kind reads no data; set Data in its definition")
	}
	all := table.NewBatch(nil)
	err := c.Data.Batches(c.Context, c.Store, func(b *table.Batch) error {
		if all.Schema == nil {
			all = table.NewBatch(b.Schema)
		}
		all.AppendLabelled(nil, b)
		return nil
	})
	if err == nil {
		c.parts = parts{rows: all, last: map[int]*hashedRun{}}
	}
	return all, err
}

// Part returns the rows [from, to) of those that Rows has returned.
func (c *Planner) Part(from, to int) Part {
	run := c.parts.last[from]
	if run == nil || run.to > to {
		run = &hashedRun{rowHasher: newRowHasher(), to: from}
		c.parts.last[from] = run
	}
	run.add(c.parts.rows, run.to, to)
	run.to = to
	return Part{From: from, To: to, Content: Content{Hash: run.sum()}}
}

// partBatches yields the rows of s.Part, and fails unless they have its hash.
func (s Source) partBatches(ctx context.Context, store storage.Store, yield func(*table.Batch) error) error {
	part, hasher, seen := s.Part, newRowHasher(), 0
	err := s.allBatches(ctx, store, func(b *table.Batch) error {
		from, to := max(part.From-seen, 0), min(part.To-seen, b.Len)
		seen += b.Len
		if from >= to {
			return nil
		}
		hasher.add(b, from, to)
		return yield(b.Slice(from, to))
	})
	if err != nil {
		return err
	}
	if hasher.sum() != part.Hash {
		return errors.New("the job's part of the data is not what its key says")
	}
	return nil
}
