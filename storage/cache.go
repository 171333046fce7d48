package storage

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

// cache says how a file system may give answers that another machine has
// outdated, and so how to get its server's answer instead.
type cache int32

const (
	unknownCache cache = iota
	// noCache is a local disk, or a cluster file system that keeps its clients coherent.
	noCache
	// folderCache is NFS. It trusts what it knows of a name, absence included,
	// until it notices that the folder has changed. Opening the folder makes it check.
	folderCache
	// nameCache is FUSE, and whatever is not known to be better. Each name has a timer.
	nameCache
)

// refresh makes the next look at path give the server's answer. It writes
// nothing, and leaves any error for that look to meet. It reports whether it
// learnt, on the way, that the path exists.
func (c cache) refresh(path string) (seen bool) {
	parent := filepath.Dir(path)
	if c == noCache || parent == path {
		return false
	}
	if errors.Is(reopen(parent), fs.ErrNotExist) {
		// The folder's own absence may be a memory too.
		c.refresh(parent)
		_ = reopen(parent)
	}
	return c.refreshName(path)
}

// refreshName is refresh for a path whose folder has just been opened.
func (c cache) refreshName(path string) (seen bool) {
	// Linux asks the server about a name that is about to be created. The link
	// is never made, since a folder cannot have one.
	return c == nameCache && errors.Is(os.Link("/", path), fs.ErrExist)
}

func reopen(folder string) error {
	file, err := os.Open(folder)
	if err != nil {
		return err
	}
	return file.Close()
}

// open fails with ESTALE if the file was replaced meanwhile.
func (c cache) open(path string) (io.ReadCloser, error) {
	seen := c.refresh(path)
	file, err := os.Open(path)
	var object io.ReadCloser = file
	if err == nil && c != noCache {
		object, err = c.readIfSmall(file)
	}
	if seen && errors.Is(err, fs.ErrNotExist) {
		return nil, stale(path) // FUSE's word for it
	}
	if err != nil {
		return nil, err
	}
	return object, nil
}

// smallObject is more than a sweep's progress or outcome usually takes.
const smallObject = 256 << 10

// readIfSmall reads and closes a small file at once, while a failure can still
// be cured by opening it again.
func (c cache) readIfSmall(file *os.File) (io.ReadCloser, error) {
	before, err := file.Stat()
	if err == nil && before.Size() > smallObject {
		return file, nil
	}
	defer func() { _ = file.Close() }()
	if err != nil {
		return nil, err
	}
	data := make([]byte, before.Size())
	_, err = io.ReadFull(file, data)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return nil, stale(file.Name())
	} else if err != nil {
		return nil, err
	}

	// NFS reports ESTALE itself, but FUSE may cut the new file to the old one's length.
	c.refreshName(file.Name())
	after, err := os.Stat(file.Name())
	if err != nil || after.Size() != before.Size() || !after.ModTime().Equal(before.ModTime()) {
		return nil, stale(file.Name())
	}
	return io.NopCloser(bytes.NewReader(data)), nil
}

func stale(path string) error { return &fs.PathError{Op: "read", Path: path, Err: syscall.ESTALE} }
