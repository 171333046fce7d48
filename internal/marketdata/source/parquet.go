package source

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"github.com/apache/arrow/go/v15/arrow/memory"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/pqarrow"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"github.com/volsweep/volsweep/internal/marketdata/words"
)

// parquet reads column by column: pqarrow's table reader works in goroutines
// whose panics cannot be caught.
func (s *scan) parquet(r *io.SectionReader) (err error) {
	defer survive("Parquet file", &err)
	s.layer("Parquet")
	r, unknown := mendParquet(r)
	if unknown != nil {
		s.layer("ignoring the unknown logical type of " + words.List(unknown))
	}
	properties := parquet.NewReaderProperties(s.allocator())
	properties.BufferedStreamEnabled = true
	stored, err := file.NewParquetReader(r, file.WithReadProps(properties))
	if err != nil {
		return fmt.Errorf("the Parquet file is damaged or cut short: %w", err)
	}
	if err := checkEncodings(stored); err != nil {
		return err
	}
	const batchCells = 1 << 20 // fewer rows at a time where there are thousands of columns
	batch := int64(min(4096, max(64, batchCells/max(1, stored.MetaData().Schema.NumColumns()))))
	zones := s.takeZones(stored)
	reader, err := pqarrow.NewFileReader(stored, pqarrow.ArrowReadProperties{BatchSize: batch}, s.allocator())
	if err != nil {
		return err
	}
	var names []string
	var columns []*pqarrow.ColumnReader
	for i, field := range reader.Manifest.Fields {
		if !field.IsLeaf() {
			continue
		}
		mendZone(field.Field, stored.MetaData().Schema.Column(field.ColIndex), zones)
		column, err := reader.GetColumn(context.Background(), i)
		if err != nil {
			return err
		}
		names, columns = append(names, field.Field.Name), append(columns, column)
	}
	rows, err := s.typedRows(names)
	for left := stored.NumRows(); left > 0 && err == nil && columns != nil; left -= batch {
		arrays := make([]arrow.Array, len(columns))
		for i, column := range columns {
			arrays[i], err = nextBatch(column, min(left, batch))
			if err != nil {
				return fmt.Errorf("the Parquet column %s cannot be read: %w", words.Quote(names[i]), err)
			}
		}
		err = rows.add(arrays)
	}
	return err
}

func nextBatch(column *pqarrow.ColumnReader, n int64) (arrow.Array, error) {
	chunks, err := column.NextBatch(n)
	switch {
	case err != nil:
		return nil, err
	case int64(chunks.Len()) != n:
		return nil, errors.New("it has fewer rows than the file declares")
	case len(chunks.Chunks()) == 1:
		return chunks.Chunk(0), nil
	}
	return array.Concatenate(chunks.Chunks(), memory.DefaultAllocator)
}

// checkEncodings refuses what Arrow v15 would read as no rows at all.
func checkEncodings(stored *file.Reader) error {
	const byteStreamSplit = parquet.Encoding(9)
	for g := range stored.NumRowGroups() {
		group := stored.MetaData().RowGroup(g)
		for c := range group.NumColumns() {
			chunk, err := group.ColumnChunk(c)
			if err != nil {
				return err
			}
			name := words.Quote(chunk.PathInSchema().String())
			if slices.Contains(chunk.Encodings(), byteStreamSplit) {
				return fmt.Errorf("the Parquet column %s has the encoding BYTE_STREAM_SPLIT, which cannot be read; write the file without it", name)
			}
			if _, err := compress.GetCodec(chunk.Compression()); err != nil {
				return fmt.Errorf("the Parquet column %s has the compression %v, which cannot be read; write the file with Snappy, gzip or zstd", name, chunk.Compression())
			}
		}
	}
	return nil
}

// takeZones returns the time zones, by column, of the Arrow schema that a writer
// may have stored beside Parquet's own. It hides that schema from pqarrow, which
// fails on the types that are newer than itself.
func (s *scan) takeZones(stored *file.Reader) map[string]string {
	zones := map[string]string{}
	for _, entry := range stored.MetaData().KeyValueMetadata() {
		if entry.Key != "ARROW:schema" {
			continue
		}
		entry.Key = ""
		encoded, _ := base64.RawStdEncoding.DecodeString(strings.TrimRight(entry.GetValue(), "="))
		reader, err := s.newArrowReader(bytes.NewReader(encoded))
		if err != nil {
			continue // Parquet's own schema is enough to read the file rightly, in UTC
		}
		for _, field := range reader.Schema().Fields() {
			if kind, ok := field.Type.(*arrow.TimestampType); ok {
				zones[field.Name] = kind.TimeZone
			}
		}
		reader.Release()
	}
	return zones
}

// mendZone corrects pqarrow, which gives every timestamp the zone UTC, even one
// that the file marks as a wall-clock time.
func mendZone(field *arrow.Field, column *schema.Column, zones map[string]string) {
	kind, ok := field.Type.(*arrow.TimestampType)
	if !ok {
		return
	}
	zone, stored := zones[field.Name]
	if logical, ok := column.LogicalType().(*schema.TimestampLogicalType); !stored && ok && logical.IsAdjustedToUTC() {
		zone = "UTC"
	}
	field.Type = &arrow.TimestampType{Unit: kind.Unit, TimeZone: zone}
}
