package source

import (
	"fmt"
	"io"
)

// Limits, beyond which a file is refused.
const (
	MaxLine    = 1 << 20 // bytes
	MaxColumns = 16384
	// Compressed bytes may unpack to maxRatio times as many, and freeUnpacked more.
	maxRatio     = 200
	freeUnpacked = 16 << 20
	maxInMemory  = 1 << 30 // of a workbook, or of a compressed file that cannot be read as a stream
	maxNesting   = 3
)

func allowance(packed int64) int64 { return freeUnpacked + maxRatio*packed }

// counted counts the bytes read from a file.
type counted struct {
	io.ReaderAt
	read int64
}

func (c *counted) ReadAt(p []byte, offset int64) (int, error) {
	n, err := c.ReaderAt.ReadAt(p, offset)
	c.read += int64(n)
	return n, err
}

// limited fails, rather than ends, at its limit.
type limited struct {
	io.Reader
	read  int64
	limit func() int64
}

func (l *limited) Read(p []byte) (int, error) {
	n, err := l.Reader.Read(p)
	l.read += int64(n)
	if l.read > l.limit() {
		return n, errTooLarge
	}
	return n, err
}

var errTooLarge = fmt.Errorf("it unpacks to more than the limit of %d times its size (and %d GiB for what must be held in memory); if it is sound, unpack it or save it as CSV",
	maxRatio, maxInMemory>>30)
