package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"

	"github.com/volsweep/volsweep/internal/engine/atomicfile"
)

// folder is a store in a local or shared directory.
type folder struct {
	root  string
	known atomic.Int32 // the root's cache, once the root exists
}

func openFolder(path string) (Store, error) {
	root, err := filepath.Abs(path)
	return &folder{root: root}, err
}

func (f *folder) String() string { return f.root }

func (f *folder) cache() cache {
	c := cache(f.known.Load())
	if c != unknownCache {
		return c
	}
	c = cacheAt(f.root)
	if c == unknownCache {
		return nameCache // the root may only seem to be absent
	}
	f.known.Store(int32(c))
	return c
}

func (f *folder) path(name string) (string, error) {
	return filepath.Join(f.root, filepath.FromSlash(name)), checkName(name)
}

func (f *folder) Put(_ context.Context, name string, durability Durability, write func(io.Writer) error) error {
	path, err := f.path(name)
	if err != nil {
		return err
	}
	file := atomicfile.NewUnder(f.root, path)
	defer file.Discard()
	if err := write(advisingWriter{file}); err != nil {
		return err
	}
	return advise(file.Commit(durability == Durable))
}

func (f *folder) Open(_ context.Context, name string) (io.ReadCloser, error) {
	path, err := f.path(name)
	if err != nil {
		return nil, err
	}
	c := f.cache()
	object, err := c.open(path)
	// A sweep's progress is replaced every second, so its readers meet this often.
	for try := 0; try < 10 && errors.Is(err, syscall.ESTALE); try++ {
		object, err = c.open(path)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w", name, ErrNotFound)
	}
	return object, advise(err)
}

func (f *folder) Has(_ context.Context, name string) (bool, error) {
	path, err := f.path(name)
	if err != nil {
		return false, err
	}
	if f.cache().refresh(path) {
		return true, nil
	}
	_, err = os.Stat(path)
	return err == nil, unlessMissing(err)
}

func (f *folder) List(ctx context.Context, name string, yield func(Object) error) error {
	root, err := f.path(name)
	if err != nil {
		return err
	}
	c := f.cache()
	c.refresh(root)
	// A file may be renamed or deleted between the listing and the look at it.
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return errors.Join(unlessMissing(err), ctx.Err())
		}
		object := Object{Name: name + filepath.ToSlash(path[len(root):])}
		// Not ours: .DS_Store, NFS's .nfs0123 for a deleted file that is still open, and the like.
		foreign := checkName(object.Name) != nil
		switch {
		case foreign && entry.IsDir():
			return fs.SkipDir
		case foreign:
			return nil //nolint:nilerr // a name that is no object's is no fault
		}
		seen := c.refreshName(path)
		if entry.IsDir() {
			return ctx.Err()
		}
		info, err := entry.Info()
		if errors.Is(err, syscall.ESTALE) || seen && err != nil {
			c.refresh(path)
			info, err = entry.Info()
		}
		if err != nil {
			return unlessMissing(err)
		}
		object.Size, object.Modified = info.Size(), info.ModTime()
		return yield(object)
	})
}

func (f *folder) Delete(_ context.Context, name string) error {
	path, err := f.path(name)
	if err != nil {
		return err
	}
	f.cache().refresh(path)
	return unlessMissing(os.Remove(path))
}

func unlessMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return advise(err)
}

// advise adds the remedy to a refusal.
func advise(err error) error {
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("%w; to share a store with a group, its owner runs `chgrp -R GROUP . && chmod -R g+rwX .` in it", err)
	}
	return err
}

// advisingWriter is needed because a file is created by its first write.
type advisingWriter struct{ file io.Writer }

func (w advisingWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	return n, advise(err)
}
