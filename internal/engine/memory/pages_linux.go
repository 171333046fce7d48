package memory

import (
	"runtime"
	"syscall"
)

// UseHugePages asks Linux for huge pages under the next part of the heap. A short
// run otherwise spends up to a tenth of its time faulting small ones in, most of all
// in a virtual machine. It is only advice: pages that are never used take no memory.
func UseHugePages() {
	// Go has no setting for this, but the advice outlives a block whose place Go uses again.
	_ = syscall.Madvise(make([]byte, 48<<20), syscall.MADV_HUGEPAGE)
	runtime.GC()
}
