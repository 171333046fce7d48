package result

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"hash/crc32"
	"io"

	"github.com/apache/arrow/go/v15/arrow/ipc"

	"github.com/volsweep/volsweep/internal/engine/spool"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/storage"
)

// A result is the magic bytes and then frames: a type byte, a 32-bit length, a
// payload, and the CRC-32C of all frames so far. A frame is checked before it
// is parsed, because Arrow trusts its input.
const (
	magic      = "VSWR\x01"
	rowsFrame  = 'R' // a table's name, a zero byte, and an Arrow IPC stream of one batch
	valueFrame = 'V' // what the job hands to later jobs
	endFrame   = 'E' // Remarks as JSON; without it the result was cut short
)

// BatchRows is how many rows a writer should gather into one batch.
const BatchRows = 1 << 15

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Remarks are what a job says beside its rows.
type Remarks struct {
	Warnings []string `json:"warnings,omitempty"`
	Notes    []string `json:"notes,omitempty"`
	// MorePaths asks for another round of the cell with this many paths.
	MorePaths int `json:"more_paths,omitempty"`
}

// Writer encodes one result.
type Writer struct {
	Remarks Remarks
	out     *bufio.Writer
	payload *bytes.Buffer
	crc     uint32
}

// Encode writes the result that fill makes.
func Encode(out io.Writer, fill func(*Writer) error) error {
	w := &Writer{out: writers.Get().(*bufio.Writer), payload: borrow()}
	w.out.Reset(out)
	defer writers.Put(w.out)
	defer giveBack(w.payload)
	_, _ = w.out.WriteString(magic) // a bufio.Writer repeats its error at Flush
	if err := fill(w); err != nil {
		return err
	}
	remarks, err := json.Marshal(w.Remarks)
	if err != nil {
		return err
	}
	if err := w.frame(endFrame, remarks); err != nil {
		return err
	}
	return StoreFault(w.out.Flush())
}

// Rows appends a batch to a table.
func (w *Writer) Rows(name string, batch *table.Batch) error {
	w.payload.Reset()
	w.payload.WriteString(name + "\x00")
	record := batch.Arrow()
	stream := ipc.NewWriter(w.payload, ipc.WithSchema(record.Schema()))
	if err := stream.Write(record); err != nil {
		return err
	}
	if err := stream.Close(); err != nil {
		return err
	}
	return w.frame(rowsFrame, w.payload.Bytes())
}

// Value records what the job hands to later jobs.
func (w *Writer) Value(data []byte) error { return w.frame(valueFrame, data) }

func (w *Writer) frame(kind byte, payload []byte) error {
	head := binary.LittleEndian.AppendUint32([]byte{kind}, uint32(len(payload)))
	w.crc = crc32.Update(crc32.Update(w.crc, castagnoli, head), castagnoli, payload)
	_, _ = w.out.Write(head)
	_, _ = w.out.Write(payload)
	_, err := w.out.Write(binary.LittleEndian.AppendUint32(nil, w.crc))
	return StoreFault(err)
}

// Publish stores a job's result under its key, whole or not at all.
func Publish(ctx context.Context, store storage.Store, key Key, fill func(*Writer) error) error {
	var failure error
	err := store.Put(ctx, key.Name(), storage.Recomputable, func(out io.Writer) error {
		failure = Encode(out, fill)
		return failure
	})
	if failure != nil {
		return failure
	}
	return StoreFault(err)
}

// PublishContent stores input data under the hash of its own bytes. It
// overwrites an earlier copy, which mends one that was damaged.
func PublishContent(ctx context.Context, store storage.Store, fill func(*Writer) error) (Key, error) {
	var content spool.Buffer
	defer content.Discard()
	hash := sha256.New()
	if err := Encode(io.MultiWriter(&content, hash), fill); err != nil {
		return Key{}, err
	}
	key := Key(hash.Sum(nil))
	return key, StoreFault(store.Put(ctx, key.Name(), storage.Durable, func(out io.Writer) error {
		_, err := io.Copy(out, content.Reader())
		return err
	}))
}
