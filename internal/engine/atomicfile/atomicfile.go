// Package atomicfile writes files that appear whole or not at all.
package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// File is a file in the making. Nothing touches the disk before the first
// write, so a process killed while it computes leaves no litter.
type File struct {
	path      string
	root      string // whose permissions it takes, if any
	temporary *os.File
}

// New starts a file that Commit will put at path.
func New(path string) *File { return &File{path: path} }

// NewUnder is New for a path below a root that users may share. The file, and
// any folders made for it, take their permissions from the root, not the umask.
func NewUnder(root, path string) *File { return &File{path: path, root: root} }

const createFlags = os.O_WRONLY | os.O_CREATE | os.O_EXCL

func (f *File) open() (err error) {
	if f.temporary == nil {
		f.temporary, err = f.create(fmt.Sprintf("%s.%016x.tmp", f.path, rand.Uint64()))
	}
	return err
}

func (f *File) create(name string) (*os.File, error) {
	if f.root != "" {
		shared, err := accessOf(f.root)
		if err != nil {
			return nil, err
		}
		return shared.create(name)
	}
	// Not os.CreateTemp, whose files are private.
	file, err := os.OpenFile(name, createFlags, 0o666)
	if !errors.Is(err, fs.ErrNotExist) {
		return file, err
	}
	if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
		return nil, err
	}
	return os.OpenFile(name, createFlags, 0o666)
}

func (f *File) Write(p []byte) (int, error) {
	if err := f.open(); err != nil {
		return 0, err
	}
	return f.temporary.Write(p)
}

// Commit moves the file into place; with sync it first reaches the disk.
func (f *File) Commit(sync bool) error {
	err := f.open()
	if err == nil && sync {
		err = f.temporary.Sync()
	}
	if err == nil {
		err = f.temporary.Close()
	}
	if err == nil {
		err = os.Rename(f.temporary.Name(), f.path)
	}
	if err != nil {
		return err
	}
	f.temporary = nil
	if sync {
		syncFolder(filepath.Dir(f.path))
	}
	return nil
}

// syncFolder makes a rename last, on the systems that can sync a folder.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

// Discard removes the file unless it was committed.
func (f *File) Discard() {
	if f.temporary != nil {
		_ = f.temporary.Close()
		_ = os.Remove(f.temporary.Name())
	}
}

// Tidy removes what killed writers of the same path left behind. A file written
// in the last hour may be a living writer's.
func (f *File) Tidy() {
	folder, name := filepath.Split(f.path)
	entries, _ := os.ReadDir(folder)
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), name+".") || !strings.HasSuffix(entry.Name(), ".tmp") {
			continue
		}
		if info, err := entry.Info(); err == nil && time.Since(info.ModTime()) > time.Hour {
			_ = os.Remove(filepath.Join(folder, entry.Name()))
		}
	}
}

// Write puts data at path; with sync it first reaches the disk.
func Write(path string, data []byte, sync bool) error {
	f := New(path)
	defer f.Discard()
	if _, err := f.Write(data); err != nil {
		return err
	}
	return f.Commit(sync)
}
