package source

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"

	"github.com/apache/arrow/go/v15/parquet/compress"
	"github.com/apache/thrift/lib/go/thrift"
)

// page is where a page lies in its chunk, and in what way it is empty.
type page struct {
	start, body, end int64
	noRows           bool // Arrow would take it for the end of the chunk
	noBytes          bool // all is null, and the writer left out the compressed stream that Arrow expects
}

// mendPages returns a copy of a chunk that Arrow can read, or nil if it needs none or is damaged.
func mendPages(chunk *io.SectionReader, codec compress.Codec) []byte {
	pages, err := listPages(chunk)
	if err != nil || !slices.ContainsFunc(pages, func(p page) bool { return p.noRows || p.noBytes }) {
		return nil
	}
	stored := make([]byte, chunk.Size())
	if _, err := chunk.ReadAt(stored, 0); err != nil {
		return nil
	}
	nothing := codec.Encode(nil, nil)
	var mended []byte
	for _, p := range pages {
		switch {
		case p.noRows:
		case p.noBytes:
			mended = append(mended, withStoredSize(stored[p.start:p.body], p.end-p.body+int64(len(nothing)))...)
			mended = append(mended, stored[p.body:p.end]...)
			mended = append(mended, nothing...)
		default:
			mended = append(mended, stored[p.start:p.end]...)
		}
	}
	return mended
}

// The numbers of fields in parquet.thrift.
const (
	// PageHeader
	storedSizeField, dataHeaderField, dataHeaderV2Field = 3, 5, 8
	// DataPageHeader and DataPageHeaderV2
	valuesField = 1
	// DataPageHeaderV2
	definitionsField, repetitionsField, compressedField = 5, 6, 7
)

// withStoredSize states a header's size once more, at its end, where it overrides the first.
func withStoredSize(header []byte, size int64) []byte {
	header = slices.Clone(header[:len(header)-1]) // without its STOP
	header = append(header, thrift.COMPACT_I32)
	header = binary.AppendVarint(header, storedSizeField)
	header = binary.AppendVarint(header, size)
	return append(header, thrift.STOP)
}

// listPages reads only the headers, so that a sound file costs little.
func listPages(chunk *io.SectionReader) ([]page, error) {
	var pages []page
	buffered := bufio.NewReader(nil)
	protocol := thrift.NewTCompactProtocolConf(&thrift.StreamTransport{Reader: buffered}, nil)
	for start := int64(0); start < chunk.Size(); {
		rest := io.NewSectionReader(chunk, start, chunk.Size()-start)
		buffered.Reset(rest)
		header, err := readFields(protocol, 1)
		if err != nil {
			return nil, err
		}
		fetched, _ := rest.Seek(0, io.SeekCurrent)
		size := header[storedSizeField].number
		p := page{start: start, body: start + fetched - int64(buffered.Buffered())}
		p.end = p.body + size
		if size < 0 || p.end > chunk.Size() {
			return nil, errors.New("a page outgrows its chunk")
		}
		v1, v2 := header[dataHeaderField].fields, header[dataHeaderV2Field].fields
		levels := v2[definitionsField].number + v2[repetitionsField].number // never compressed
		p.noRows = (v1 != nil || v2 != nil) && v1[valuesField].number+v2[valuesField].number == 0
		p.noBytes = size == levels && !v2[compressedField].isFalse
		pages = append(pages, p)
		start = p.end
	}
	return pages, nil
}

// field is a member of a Thrift struct: a number, a flag or another struct.
type field struct {
	number  int64
	isFalse bool
	fields  map[int16]field
}

// readFields reads a Thrift struct, and those inside it down to a depth.
func readFields(protocol thrift.TProtocol, depth int) (map[int16]field, error) {
	ctx := context.Background()
	if _, err := protocol.ReadStructBegin(ctx); err != nil {
		return nil, err
	}
	fields := map[int16]field{}
	for {
		_, kind, id, err := protocol.ReadFieldBegin(ctx)
		var f field
		switch {
		case err != nil:
		case kind == thrift.STOP:
			return fields, protocol.ReadStructEnd(ctx)
		case kind == thrift.I32:
			var number int32
			number, err = protocol.ReadI32(ctx)
			f.number = int64(number)
		case kind == thrift.BOOL:
			var flag bool
			flag, err = protocol.ReadBool(ctx)
			f.isFalse = !flag
		case kind == thrift.STRUCT && depth > 0:
			f.fields, err = readFields(protocol, depth-1)
		default:
			err = protocol.Skip(ctx, kind)
		}
		if err != nil {
			return nil, err
		}
		fields[id] = f
	}
}
