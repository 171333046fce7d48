package result

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"

	"github.com/apache/arrow/go/v15/arrow/ipc"

	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/storage"
)

// Visitor takes the parts of a result that it has a function for.
type Visitor struct {
	// Rows returns where the batches of a table go, or nil to pass over them.
	Rows  func(table string) func(*table.Batch) error
	Value func(data []byte) error // must not keep data
}

// Only returns a visitor of one table's batches.
func Only(name string, yield func(*table.Batch) error) Visitor {
	return Visitor{Rows: func(found string) func(*table.Batch) error {
		if found != name {
			return nil
		}
		return yield
	}}
}

var errDamaged = errors.New("damaged result")

// Read streams a result to a visitor. A damaged result is deleted, so that
// the scheduler finds it missing and has it computed again.
func Read(ctx context.Context, store storage.Store, key Key, visitor Visitor) (Remarks, error) {
	remarks, err := readOnce(ctx, store, key, visitor)
	if !errors.Is(err, errDamaged) {
		return remarks, err
	}
	// The fault may have been on the way here, or another process may have mended it since.
	_, err = readOnce(ctx, store, key, Visitor{})
	if err == nil {
		return Remarks{}, StoreFault(fmt.Errorf("the result %s arrived damaged, but is whole in the store", key))
	}
	if !errors.Is(err, errDamaged) {
		return Remarks{}, err
	}
	if err := store.Delete(ctx, key.Name()); err != nil {
		return Remarks{}, StoreFault(err)
	}
	return Remarks{}, &MissingError{Key: key, Damaged: true}
}

func readOnce(ctx context.Context, store storage.Store, key Key, visitor Visitor) (Remarks, error) {
	object, err := store.Open(ctx, key.Name())
	if errors.Is(err, storage.ErrNotFound) {
		return Remarks{}, &MissingError{Key: key}
	} else if err != nil {
		return Remarks{}, StoreFault(err)
	}
	defer func() { _ = object.Close() }()
	in := readers.Get().(*bufio.Reader)
	defer readers.Put(in)
	in.Reset(object)
	return decode(ctx, in, visitor)
}

func decode(ctx context.Context, in io.Reader, visitor Visitor) (remarks Remarks, err error) {
	frames := frameReader{in: in, buffer: borrow()}
	defer giveBack(frames.buffer)
	if head, err := frames.read(len(magic)); err != nil {
		return remarks, err
	} else if string(head) != magic {
		return remarks, errDamaged
	}
	for ctx.Err() == nil {
		kind, payload, err := frames.next()
		switch {
		case err != nil:
		case kind == endFrame:
			return remarks, json.Unmarshal(payload, &remarks)
		case kind == valueFrame && visitor.Value != nil:
			err = visitor.Value(payload)
		case kind == rowsFrame && visitor.Rows != nil:
			name, stream, _ := bytes.Cut(payload, []byte{0})
			if yield := visitor.Rows(string(name)); yield != nil {
				err = decodeRows(stream, yield)
			}
		}
		if err != nil {
			return remarks, err
		}
	}
	return remarks, ctx.Err()
}

func decodeRows(stream []byte, yield func(*table.Batch) error) error {
	body := scratch{buffer: borrow()}
	defer giveBack(body.buffer)
	reader, err := ipc.NewReader(bytes.NewReader(stream), ipc.WithAllocator(&body))
	if err != nil {
		return err
	}
	record, err := reader.Read()
	if err != nil {
		return err
	}
	batch, err := table.FromArrow(record)
	if err != nil {
		return err
	}
	return yield(batch)
}

type frameReader struct {
	in     io.Reader
	buffer *bytes.Buffer
	crc    uint32
}

// read returns n bytes, valid until the next call. A large buffer grows as
// bytes arrive, so a damaged length cannot claim gigabytes.
func (r *frameReader) read(n int) ([]byte, error) {
	const believed = 4 << 20
	r.buffer.Reset()
	r.buffer.Grow(min(n, believed) + bytes.MinRead)
	_, err := io.CopyN(r.buffer, r.in, int64(n))
	if err == io.EOF { //nolint:errorlint // a wrapped EOF is a connection's end, not the object's
		return nil, errDamaged
	}
	return r.buffer.Bytes(), StoreFault(err)
}

func (r *frameReader) next() (kind byte, payload []byte, err error) {
	head, err := r.read(5)
	if err != nil {
		return 0, nil, err
	}
	kind, size := head[0], int(binary.LittleEndian.Uint32(head[1:]))
	r.crc = crc32.Update(r.crc, castagnoli, head)
	rest, err := r.read(size + 4)
	if err != nil {
		return 0, nil, err
	}
	r.crc = crc32.Update(r.crc, castagnoli, rest[:size])
	if r.crc != binary.LittleEndian.Uint32(rest[size:]) {
		return 0, nil, errDamaged
	}
	return kind, rest[:size], nil
}
