package output

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"hash"
	"io"
	"os"
	"path/filepath"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"

	"github.com/volsweep/volsweep/internal/engine/atomicfile"
	"github.com/volsweep/volsweep/internal/engine/table"
)

// groupRows is the least size of a row group, but for a file's last.
const groupRows = 1 << 17

const (
	tableEnding = ".parquet"
	createdBy   = "volsweep" // in each file's footer
)

// TableWriter streams one table into Parquet. The bytes follow from the rows alone.
type TableWriter struct {
	table     Table
	path      string // where the file belongs
	committed bool
	group     *table.Batch
	file      *atomicfile.File
	hash      hash.Hash
	sink      *bufio.Writer
	parquet   *pqarrow.FileWriter
}

// Create starts the file of a table whose Path and Columns are set. Save puts it in place.
func (f *Folder) Create(t Table) (*TableWriter, error) {
	path := f.Path(t)
	atomicfile.New(path).Tidy()
	w := &TableWriter{table: t, path: path, group: table.NewBatch(t.Columns), file: atomicfile.New(path + waitingEnding), hash: sha256.New()}
	f.writers = append(f.writers, w)
	// Arrow panics if its first write fails; the buffer takes that one.
	w.sink = bufio.NewWriterSize(io.MultiWriter(w.file, w.hash), 1<<16)
	properties := parquet.NewWriterProperties(
		parquet.WithDictionaryDefault(false), // its bytes differ from run to run
		parquet.WithCompression(compress.Codecs.Snappy),
		parquet.WithCreatedBy(createdBy),
	)
	var err error
	w.parquet, err = pqarrow.NewFileWriter(forParquet(w.group).Schema(), w.sink, properties, pqarrow.DefaultWriterProps())
	return w, err
}

// forParquet returns a batch as the Parquet writer needs it. Arrow v15 marks a
// timestamp as UTC when it has no zone, and as a wall clock when it has one
// other than UTC. Ours are wall clocks, and the zone's name is not written.
func forParquet(b *table.Batch) arrow.Record {
	record := b.Arrow()
	fields, columns := record.Schema().Fields(), record.Columns()
	for i, column := range columns {
		if data := column.Data(); b.Schema[i].Type == table.Time {
			fields[i].Type = &arrow.TimestampType{Unit: arrow.Microsecond, TimeZone: "Etc/GMT"}
			columns[i] = array.MakeFromData(array.NewData(fields[i].Type, data.Len(), data.Buffers(), nil, data.NullN(), 0))
		}
	}
	return array.NewRecord(arrow.NewSchema(fields, nil), columns, record.NumRows())
}

// Append adds rows of a cell.
func (w *TableWriter) Append(labels table.Labels, rows *table.Batch) error {
	w.group.AppendLabelled(labels, rows)
	if w.group.Len < groupRows {
		// A table that has come this far is a long one, and is spared the steps of growing.
		if w.group.Len > groupRows/4 {
			w.group.Reserve(groupRows + groupRows/32)
		}
		return nil
	}
	return w.flush()
}

func (w *TableWriter) flush() error {
	if w.group.Len == 0 {
		return nil
	}
	err := w.parquet.Write(forParquet(w.group))
	w.table.Rows += int64(w.group.Len)
	w.group.Reset()
	// The buffer keeps the first error of the disk, which Arrow may swallow.
	return cmp.Or(w.sink.Flush(), err)
}

// Close ends the file, and returns the table with its rows and hash.
func (w *TableWriter) Close() (Table, error) {
	if err := w.flush(); err != nil {
		return w.table, err
	}
	if err := cmp.Or(w.parquet.Close(), w.sink.Flush()); err != nil {
		return w.table, err
	}
	w.table.SHA256 = hex.EncodeToString(w.hash.Sum(nil))
	w.group = nil
	return w.table, w.file.Commit(true)
}

// Commit puts the closed file in place at once, without waiting for Save.
func (w *TableWriter) Commit() error {
	err := os.Rename(w.path+waitingEnding, w.path)
	w.committed = err == nil
	return err
}

// Discard removes the file unless it is in place.
func (w *TableWriter) Discard() {
	w.file.Discard()
	_ = os.Remove(w.path + waitingEnding)
	removeEmptyFolder(filepath.Dir(w.path))
}
