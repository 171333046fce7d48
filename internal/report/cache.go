package report

import (
	"context"
	"slices"
	"sync"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
)

// maxCachedRows bounds the memory: a larger table is streamed for each layer.
const maxCachedRows = 1 << 16

// columnCache keeps the columns of a small table, which most layers of a
// stage's figures would otherwise each decode again.
type columnCache struct {
	mu      sync.Mutex
	columns map[string]table.Vector
	rows    int
}

// read returns some columns of the whole table, or all if none is named. They
// are shared, and must not be changed.
func (c *columnCache) read(folder *output.Folder, t output.Table, names []string) (*table.Batch, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var wanted, unread table.Schema
	for _, column := range t.Columns {
		isWanted := names == nil || slices.Contains(names, column.Name)
		if isWanted {
			wanted = append(wanted, column)
		}
		// The page shows every column of a short table, so one visit to its file will do.
		if _, known := c.columns[column.Name]; !known && (isWanted || t.Rows <= largestRead) {
			unread = append(unread, column)
		}
	}
	t.Columns = unread
	if len(t.Columns) > 0 {
		missing, err := folder.ReadAll(context.Background(), t)
		if err != nil {
			return nil, err
		}
		c.rows = missing.Len
		for i, column := range missing.Schema {
			c.columns[column.Name] = missing.Columns[i]
		}
	}
	b := &table.Batch{Schema: wanted, Len: c.rows}
	for _, column := range wanted {
		b.Columns = append(b.Columns, c.columns[column.Name])
	}
	return b, nil
}
