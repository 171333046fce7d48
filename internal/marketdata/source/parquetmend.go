package source

import (
	"bytes"
	"context"
	"encoding/binary"
	"io"

	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/arrow/go/v15/parquet/metadata"
	"github.com/apache/thrift/lib/go/thrift"
)

// Arrow v15 fails on two things that valid Parquet files have: logical types
// that are newer than itself, and empty pages. So it is shown such a file with
// more bytes at the end: mended copies of the chunks at fault, and a new footer.

const parquetMagic = "PAR1"

// mendParquet returns the file as Arrow can read it, and the columns whose type
// is unknown. It leaves a damaged file as it is, for Arrow to say what is wrong.
func mendParquet(file *io.SectionReader) (mended *io.SectionReader, unknown []string) {
	footer, err := readFooter(file)
	if err != nil {
		return file, nil
	}
	for _, column := range footer.FileMetaData.Schema {
		if column.LogicalType != nil && column.LogicalType.CountSetFieldsLogicalType() == 0 {
			column.LogicalType = nil // its physical type remains
			unknown = append(unknown, column.Name)
		}
	}
	tail := mendChunks(file, footer)
	if tail == nil && unknown == nil {
		return file, nil
	}
	footer.ColumnOrders = nil // they serve only statistics, and a newer one could not be written back
	written := thrift.NewTMemoryBuffer()
	if err := footer.Write(context.Background(), thrift.NewTCompactProtocolConf(written, nil)); err != nil {
		return file, nil
	}
	tail = append(tail, written.Bytes()...)
	tail = binary.LittleEndian.AppendUint32(tail, uint32(written.Len()))
	tail = append(tail, parquetMagic...)
	return io.NewSectionReader(extended{file, bytes.NewReader(tail)}, 0, file.Size()+int64(len(tail))), unknown
}

// readFooter decodes the footer without building its schema, on which Arrow would panic.
func readFooter(file *io.SectionReader) (*metadata.FileMetaData, error) {
	var end [8]byte // a length and the magic number
	if _, err := file.ReadAt(end[:], file.Size()-int64(len(end))); err != nil {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(end[:]))
	start := file.Size() - int64(len(end)) - length
	if start < 0 || string(end[4:]) != parquetMagic {
		return nil, io.ErrUnexpectedEOF
	}
	footer := &metadata.FileMetaData{}
	allocate(&footer.FileMetaData)
	stream := thrift.NewStreamTransportR(io.NewSectionReader(file, start, length))
	// No list can have more items than the footer has bytes.
	limits := &thrift.TConfiguration{MaxMessageSize: int32(min(length+1, maxInMemory))}
	return footer, footer.Read(context.Background(), thrift.NewTCompactProtocolConf(stream, limits))
}

// allocate makes a value of a type that Arrow does not let us name.
func allocate[T any](p **T) { *p = new(T) }

// mendChunks returns new copies of the chunks that have empty pages, and points the footer at them.
func mendChunks(file *io.SectionReader, footer *metadata.FileMetaData) (copies []byte) {
	room := file.Size() // chunks that overlap must not multiply the work
	for _, group := range footer.RowGroups {
		for _, column := range group.Columns {
			chunk := column.MetaData
			if chunk == nil {
				continue
			}
			codec, err := compress.GetCodec(compress.Compression(chunk.Codec))
			if err != nil || chunk.TotalCompressedSize < 0 || chunk.TotalCompressedSize > room {
				return copies
			}
			room -= chunk.TotalCompressedSize
			start := chunk.DataPageOffset
			if dictionary := chunk.GetDictionaryPageOffset(); dictionary > 0 {
				start = min(start, dictionary)
			}
			pages := mendPages(io.NewSectionReader(file, start, chunk.TotalCompressedSize), codec)
			if pages == nil {
				continue
			}
			chunk.DataPageOffset = file.Size() + int64(len(copies))
			chunk.DictionaryPageOffset = nil
			chunk.TotalCompressedSize = int64(len(pages))
			copies = append(copies, pages...)
		}
	}
	return copies
}

// extended is a file with a tail. No read spans both, since no chunk or footer does.
type extended struct {
	file *io.SectionReader
	tail *bytes.Reader
}

func (e extended) ReadAt(p []byte, offset int64) (int, error) {
	if offset < e.file.Size() {
		return e.file.ReadAt(p, offset)
	}
	return e.tail.ReadAt(p, offset-e.file.Size())
}
