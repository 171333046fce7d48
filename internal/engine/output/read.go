package output

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"

	"github.com/volsweep/volsweep/internal/engine/table"
)

// ErrChanged reports a table that is not what the manifest recorded.
var ErrChanged = errors.New("does not match its hash in the manifest; run or collect the sweep again")

// Check compares a table's file with its hash.
func (f *Folder) Check(t Table) error {
	in, err := os.Open(f.Path(t))
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, in); err != nil {
		return err
	}
	if hex.EncodeToString(hash.Sum(nil)) != t.SHA256 {
		return fmt.Errorf("%s %w", f.Path(t), ErrChanged)
	}
	return nil
}

// Scan streams a table, a row group at a time. With columns given, the batches
// hold those alone. The hash is checked first: Arrow can misread a damaged
// file, or crash on it.
func (f *Folder) Scan(ctx context.Context, t Table, yield func(*table.Batch) error, columns ...string) error {
	return f.scan(ctx, t, func(*metadata.RowGroupMetaData) bool { return true }, columns, yield)
}

func (f *Folder) scan(ctx context.Context, t Table, wanted func(*metadata.RowGroupMetaData) bool, columns []string, yield func(*table.Batch) error) error {
	if _, checked := f.checked.Load(t.SHA256 + t.Path); !checked {
		if err := f.Check(t); err != nil {
			return err
		}
		f.checked.Store(t.SHA256+t.Path, true)
	}
	in, err := file.OpenParquetFile(f.Path(t), false)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	reader, err := pqarrow.NewFileReader(in, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)
	if err != nil {
		return err
	}
	if columns == nil {
		columns = t.Columns.Names()
	}
	for group := range in.NumRowGroups() {
		if !wanted(in.MetaData().RowGroup(group)) {
			continue
		}
		batch, err := readGroup(ctx, reader, group, columns)
		if err != nil {
			return fmt.Errorf("%s: %w", f.Path(t), err)
		}
		if err := cmp.Or(ctx.Err(), yield(batch)); err != nil {
			return err
		}
	}
	return nil
}

func readGroup(ctx context.Context, reader *pqarrow.FileReader, group int, names []string) (*table.Batch, error) {
	rows := reader.ParquetReader().RowGroup(group).NumRows()
	fields, arrays := make([]arrow.Field, len(names)), make([]arrow.Array, len(names))
	for i, name := range names {
		column := reader.ParquetReader().MetaData().Schema.ColumnIndexByName(name)
		if column < 0 {
			return nil, fmt.Errorf("no column %q", name)
		}
		values, err := reader.GetFieldReader(ctx, column, map[int]bool{column: true}, []int{group})
		if err != nil {
			return nil, err
		}
		chunks, err := values.NextBatch(rows)
		if err != nil {
			return nil, err
		}
		arrays[i], err = array.Concatenate(chunks.Chunks(), memory.DefaultAllocator)
		if err != nil {
			return nil, err
		}
		fields[i] = *values.Field()
	}
	return table.FromArrow(array.NewRecord(arrow.NewSchema(fields, nil), arrays, rows))
}

// ReadAll returns a whole table; it is for small ones.
func (f *Folder) ReadAll(ctx context.Context, t Table) (*table.Batch, error) {
	all := table.NewBatch(t.Columns)
	return all, f.Scan(ctx, t, func(b *table.Batch) error {
		all.AppendLabelled(nil, b)
		return nil
	})
}
