//go:build unix

package output

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// tryLock uses flock, which belongs to the open file and so also parts two runs in one process.
func tryLock(file *os.File) error {
	err := unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	if errors.Is(err, unix.EWOULDBLOCK) {
		return errLocked
	}
	return err
}

// removeLock removes the file while it is still locked, so that it cannot be a later holder's.
func removeLock(file *os.File) {
	_ = os.Remove(file.Name())
	_ = file.Close()
}
