package result

import (
	"bufio"
	"bytes"
	"sync"

	"github.com/apache/arrow/go/v15/arrow/memory"
)

// A sweep reads and writes thousands of results a second. With fresh buffers
// for each, the garbage collector would take longer than the jobs.
var (
	buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}
	readers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, smallResult) }}
	writers = sync.Pool{New: func() any { return bufio.NewWriterSize(nil, smallResult) }}
)

// A result up to this size takes one call to the system.
const smallResult = 256 << 10

func borrow() *bytes.Buffer { return buffers.Get().(*bytes.Buffer) }

func giveBack(b *bytes.Buffer) {
	b.Reset()
	buffers.Put(b)
}

// scratch lends Arrow a borrowed buffer for the body of the one batch that it decodes.
type scratch struct {
	memory.GoAllocator
	buffer *bytes.Buffer
	lent   bool
}

func (s *scratch) Allocate(size int) []byte {
	if s.lent || size == 0 {
		return s.GoAllocator.Allocate(size)
	}
	s.lent = true
	s.buffer.Grow(size)
	return s.buffer.AvailableBuffer()[:size]
}
