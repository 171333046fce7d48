package storage

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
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
// nothing, and leaves any error for that look to meet.
func (c cache) refresh(path string) {
	parent := filepath.Dir(path)
	if c == noCache || parent == path {
		return
	}
	if errors.Is(reopen(parent), fs.ErrNotExist) {
		// The folder's own absence may be a memory too.
		c.refresh(parent)
		_ = reopen(parent)
	}
	c.refreshName(path)
}

// refreshName is refresh for a path whose folder has just been opened.
func (c cache) refreshName(path string) {
	if c == nameCache {
		// Linux asks the server about a name that is about to be created. The link
		// is never made, since a folder cannot have one.
		_ = os.Link("/", path)
	}
}

func reopen(folder string) error {
	file, err := os.Open(folder)
	if err != nil {
		return err
	}
	return file.Close()
}
