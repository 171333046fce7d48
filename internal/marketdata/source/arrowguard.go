package source

import (
	"bufio"
	"encoding/binary"
	"errors"
	"io"

	"github.com/apache/arrow/go/v15/arrow/ipc"
	"github.com/apache/arrow/go/v15/arrow/memory"
)

// Arrow v15 allocates whatever a length in a file asks for, and running out of
// memory is no panic that can be caught. What follows checks the lengths first.

// cappedAllocator refuses buffers beyond the limit on unpacked size.
type cappedAllocator struct {
	memory.Allocator
	limit int64
}

func (s *scan) allocator() cappedAllocator {
	return cappedAllocator{Allocator: memory.NewGoAllocator(), limit: min(s.allowance, maxInMemory)}
}

func (a cappedAllocator) Allocate(size int) []byte { return a.Reallocate(size, nil) }

func (a cappedAllocator) Reallocate(size int, b []byte) []byte {
	if int64(size) > a.limit {
		panic(errTooLarge)
	}
	return a.Allocator.Reallocate(size, b)
}

// checkedMessages looks at the description of each message before Arrow does.
type checkedMessages struct {
	ipc.MessageReader
	stream *bufio.Reader
}

var errLength = errors.New("it states an impossible length")

func (s *scan) newArrowReader(r io.Reader) (*ipc.Reader, error) {
	const largestDescription = 2 << 20
	stream, allocator := bufio.NewReaderSize(r, largestDescription), ipc.WithAllocator(s.allocator())
	return ipc.NewReaderFromMessageReader(checkedMessages{
		MessageReader: ipc.NewMessageReader(stream, allocator), stream: stream,
	}, allocator)
}

func (c checkedMessages) Message() (*ipc.Message, error) {
	const prefix = 8 // a marker and a length
	if head, _ := c.stream.Peek(prefix); len(head) == prefix {
		marked, length := string(head[:4]) == arrowMarker, binary.LittleEndian.Uint32(head[4:])
		message, err := c.stream.Peek(prefix + int(length))
		if err != nil || !marked || length > 0 && !soundMessage(message[prefix:]) {
			return nil, errLength
		}
	}
	return c.MessageReader.Message()
}

// flat is a FlatBuffer. A read beyond its end panics, which survive reports.
type flat []byte

func (f flat) follow(at int) int { return at + int(binary.LittleEndian.Uint32(f[at:])) }

// slot returns where a table's field lies, or 0 if it is absent.
func (f flat) slot(table, field int) int {
	index := table - int(int32(binary.LittleEndian.Uint32(f[table:])))
	if at := 4 + 2*field; at < int(binary.LittleEndian.Uint16(f[index:])) {
		if offset := int(binary.LittleEndian.Uint16(f[index+at:])); offset != 0 {
			return table + offset
		}
	}
	return 0
}

// vector returns where the items of a table's field begin, and their number.
func (f flat) vector(table, field int) (start, n int) {
	at := f.slot(table, field)
	if at == 0 {
		return 0, 0
	}
	at = f.follow(at)
	return at + 4, int(binary.LittleEndian.Uint32(f[at:]))
}

// soundMessage reports whether a schema lists no more fields and keys than its
// bytes could hold. The numbers are positions in Arrow's Message.fbs and Schema.fbs.
func soundMessage(f flat) bool {
	const (
		messageType, messageHeader, isSchema = 1, 2, 1
		schemaFields, fieldChildren          = 1, 5 // each is followed by its keys
	)
	message := f.follow(0)
	if at := f.slot(message, messageType); at == 0 || f[at] != isSchema {
		return true
	}
	room := len(f) / 4
	var sound func(table, list int) bool
	sound = func(table, list int) bool {
		start, n := f.vector(table, list)
		_, keys := f.vector(table, list+1)
		room -= n + keys
		for i := 0; i < n && room >= 0; i++ {
			sound(f.follow(start+4*i), fieldChildren)
		}
		return room >= 0
	}
	return sound(f.follow(f.slot(message, messageHeader)), schemaFields)
}
