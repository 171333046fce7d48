package output

import "github.com/apache/arrow/go/v15/arrow/memory"

// Arrow v15 grows the buffer of a column's nulls by 64 bytes for each run of
// them, and copies it each time. That buffer comes from a pool in which some
// hold megabytes, so the copies can take longer than all the rest of a file.
// The pool takes no allocator but the default one.
func init() { memory.DefaultAllocator = roomy{Allocator: memory.DefaultAllocator} }

// roomy leaves room behind a buffer that grows by little.
type roomy struct{ memory.Allocator }

func (a roomy) Reallocate(size int, b []byte) []byte {
	const little = 64
	if size <= cap(b) || size > len(b)+little {
		return a.Allocator.Reallocate(size, b)
	}
	return a.Allocator.Reallocate(size+size/8, b)[:size]
}
