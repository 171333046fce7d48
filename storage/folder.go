package storage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/volsweep/volsweep/internal/engine/atomicfile"
)

// folder is a store in a local or shared directory.
type folder string

func openFolder(path string) (Store, error) {
	absolute, err := filepath.Abs(path)
	return folder(absolute), err
}

func (f folder) String() string { return string(f) }

func (f folder) path(name string) (string, error) {
	return filepath.Join(string(f), filepath.FromSlash(name)), checkName(name)
}

func (f folder) Put(_ context.Context, name string, durability Durability, write func(io.Writer) error) error {
	path, err := f.path(name)
	if err != nil {
		return err
	}
	file := atomicfile.New(path)
	defer file.Discard()
	if err := write(file); err != nil {
		return err
	}
	return file.Commit(durability == Durable)
}

func (f folder) Open(_ context.Context, name string) (io.ReadCloser, error) {
	path, err := f.path(name)
	if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w", name, ErrNotFound)
	}
	return file, err
}

func (f folder) Has(_ context.Context, name string) (bool, error) {
	path, err := f.path(name)
	if err != nil {
		return false, err
	}
	_, err = os.Stat(path)
	return err == nil, unlessMissing(err)
}

func (f folder) List(ctx context.Context, name string, yield func(Object) error) error {
	root, err := f.path(name)
	if err != nil {
		return err
	}
	// A file may be renamed or deleted between the listing and the look at it.
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return errors.Join(unlessMissing(err), ctx.Err())
		}
		info, err := entry.Info()
		if err != nil {
			return unlessMissing(err)
		}
		object := Object{Name: name + filepath.ToSlash(path[len(root):]), Size: info.Size(), Modified: info.ModTime()}
		if checkName(object.Name) != nil {
			return nil //nolint:nilerr // another program's file, such as .DS_Store, is no object
		}
		return yield(object)
	})
}

func (f folder) Delete(_ context.Context, name string) error {
	path, err := f.path(name)
	if err != nil {
		return err
	}
	return unlessMissing(os.Remove(path))
}

func unlessMissing(err error) error {
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}
