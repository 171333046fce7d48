// Package memory keeps a process within its container's, or its Slurm job's,
// memory, and advises the system on its pages.
package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// Limit is the bytes that a process may use. Zero is no limit.
type Limit int64

// OfContainer returns the limit of this process's control group.
func OfContainer() Limit {
	bytes, err := memlimit.FromCgroup()
	if err != nil {
		return 0
	}
	return Limit(bytes)
}

// heap leaves room for the program itself, and for what a job takes between two looks.
func (l Limit) heap() int64 { return int64(l) / 100 * 85 }

// Respect has Go collect garbage before the limit is reached, instead of
// letting the heap double. A user's GOMEMLIMIT is left as it is.
func (l Limit) Respect() {
	if l > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(l.heap())
	}
}

// IsNear reports whether what is in use, garbage aside, is close to the limit.
func (l Limit) IsNear() bool {
	if l <= 0 || heapBytes() < l.heap() {
		return false
	}
	runtime.GC()
	return heapBytes() >= l.heap()
}

func heapBytes() int64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
