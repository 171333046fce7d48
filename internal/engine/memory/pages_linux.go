package memory

import (
	"runtime"
	"syscall"
)

// UseHugePages asks Linux for huge pages under the next part of the heap. A short
// run otherwise loses time to faults on small ones, most of all in a virtual
// machine. A huge page takes memory only once some of it is used.
func UseHugePages() {
	// Go has no setting for this, but the advice outlives a block whose place Go uses again.
	_ = syscall.Madvise(make([]byte, 48<<20), syscall.MADV_HUGEPAGE)
	runtime.GC()
}
