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
	views  map[int64]int // how many columns of string views the schema gives each dictionary, and noDictionary
}

const noDictionary = -1

var errLength = errors.New("it states an impossible length")

func (s *scan) newArrowReader(r io.Reader) (*ipc.Reader, error) {
	const largestDescription = 2 << 20
	stream, allocator := bufio.NewReaderSize(r, largestDescription), ipc.WithAllocator(s.allocator())
	return ipc.NewReaderFromMessageReader(checkedMessages{
		MessageReader: ipc.NewMessageReader(stream, allocator), stream: stream, views: map[int64]int{},
	}, allocator)
}

func (c checkedMessages) Message() (*ipc.Message, error) {
	const prefix = 8 // a marker and a length
	if head, _ := c.stream.Peek(prefix); len(head) == prefix {
		marked, length := string(head[:4]) == arrowMarker, binary.LittleEndian.Uint32(head[4:])
		message, err := c.stream.Peek(prefix + int(length))
		if err != nil || !marked || length > 0 && !c.soundMessage(message[prefix:]) {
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

// long returns a table's field of 64 bits, which is 0 if it is absent.
func (f flat) long(table, field int) int64 {
	at := f.slot(table, field)
	if at == 0 {
		return 0
	}
	return int64(binary.LittleEndian.Uint64(f[at:]))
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

// soundMessage reports whether a message lists no more things than its bytes
// could hold. The numbers here and below are positions in Arrow's Message.fbs and Schema.fbs.
func (c checkedMessages) soundMessage(f flat) bool {
	const (
		messageType, messageHeader      = 1, 2
		isSchema, isDictionary, isBatch = 1, 2, 3
		dictionaryID, dictionaryBatch   = 0, 1
	)
	message := f.follow(0)
	kind := f.slot(message, messageType)
	if kind == 0 {
		return true
	}
	header := f.follow(f.slot(message, messageHeader))
	switch f[kind] {
	case isSchema:
		return c.soundSchema(f, header)
	case isDictionary:
		return soundBatch(f, f.follow(f.slot(header, dictionaryBatch)), c.views[f.long(header, dictionaryID)])
	case isBatch:
		return soundBatch(f, header, c.views[noDictionary])
	}
	return true
}

// soundBatch checks how many buffers each column of string views claims. Arrow
// would read beyond the end of a list that is too short.
func soundBatch(f flat, batch, views int) bool {
	const bufferCounts = 4
	start, n := f.vector(batch, bufferCounts)
	for i := range n {
		if binary.LittleEndian.Uint64(f[start+8*i:]) > uint64(len(f)) {
			return false
		}
	}
	return start == 0 || n >= views
}

// soundSchema counts the fields and their keys, and notes which are string views.
func (c checkedMessages) soundSchema(f flat, schema int) bool {
	const (
		schemaFields, fieldChildren = 1, 5 // each is followed by its keys
		fieldType, fieldDictionary  = 2, 4
		dictionaryID                = 0
		isBinaryView, isStringView  = 23, 24
	)
	room := len(f) / 4
	var walk func(table, list int, within int64)
	walk = func(table, list int, within int64) {
		start, n := f.vector(table, list)
		_, keys := f.vector(table, list+1)
		room -= n + keys
		for i := 0; i < n && room >= 0; i++ {
			field, dictionary := f.follow(start+4*i), within
			if at := f.slot(field, fieldDictionary); at != 0 {
				dictionary = f.long(f.follow(at), dictionaryID)
				c.views[dictionary] = 0 // columns may share one
			}
			if at := f.slot(field, fieldType); at != 0 && (f[at] == isBinaryView || f[at] == isStringView) {
				c.views[dictionary]++
			}
			walk(field, fieldChildren, dictionary)
		}
	}
	walk(schema, schemaFields, noDictionary)
	return room >= 0
}
