// Package spool holds bytes whose size or hash must be known before they are stored.
package spool

import (
	"bytes"
	"io"
	"os"
)

const memoryLimit = 8 << 20

// Buffer keeps a few megabytes in memory and more in a temporary file. Its
// zero value is empty.
type Buffer struct {
	memory []byte
	file   *os.File
	size   int64
}

func (b *Buffer) Write(p []byte) (n int, err error) {
	b.size += int64(len(p))
	if b.size <= memoryLimit {
		b.memory = append(b.memory, p...)
		return len(p), nil
	}
	if b.file == nil {
		b.file, err = os.CreateTemp("", "volsweep-*")
		if err != nil {
			return 0, err
		}
		// Where an open file can be unlinked, not even a kill leaves it behind.
		_ = os.Remove(b.file.Name())
		if _, err := b.file.Write(b.memory); err != nil {
			return 0, err
		}
		b.memory = nil
	}
	return b.file.Write(p)
}

// Reader returns what was written.
func (b *Buffer) Reader() *io.SectionReader {
	if b.file != nil {
		return io.NewSectionReader(b.file, 0, b.size)
	}
	return io.NewSectionReader(bytes.NewReader(b.memory), 0, b.size)
}

// Discard frees the temporary file.
func (b *Buffer) Discard() {
	if b.file != nil {
		_ = b.file.Close()
		_ = os.Remove(b.file.Name())
	}
}
