package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// access is who may use a root folder, and so all that is made below it.
type access struct {
	root string
	mode fs.FileMode
	owner
}

type owner struct{ user, group int }

// accessOf makes the root if need be, and then the umask decides.
func accessOf(root string) (access, error) {
	info, err := os.Stat(root)
	if errors.Is(err, fs.ErrNotExist) {
		if err := os.MkdirAll(root, 0o777); err != nil {
			return access{}, err
		}
		info, err = os.Stat(root)
	}
	if err != nil {
		return access{}, err
	}
	// Not the sticky bit: users must be able to replace each other's files.
	mode := info.Mode()&(fs.ModePerm|fs.ModeSetgid) | 0o700
	return access{root: root, mode: mode, owner: ownerOf(info)}, nil
}

// create makes a new file below the root, and the folders that it lacks.
func (a access) create(path string) (*os.File, error) {
	mode := a.mode & 0o666
	file, err := os.OpenFile(path, createFlags, mode)
	// More than once, since a rival may put its own new folder in place of an empty one.
	for try := 0; try < 10 && errors.Is(err, fs.ErrNotExist); try++ {
		if err := a.makeFolder(filepath.Dir(path)); err != nil {
			return nil, err
		}
		file, err = os.OpenFile(path, createFlags, mode)
	}
	if err != nil {
		return nil, err
	}
	a.grant(file, mode)
	return file, nil
}

// makeFolder prepares a folder under another name, so that not even a killed
// process leaves one that other users cannot write to.
func (a access) makeFolder(path string) error {
	parent := filepath.Dir(path)
	if path == a.root || parent == path {
		return nil
	}
	draft := filepath.Join(parent, fmt.Sprintf(".%016x.tmp", rand.Uint64()))
	err := a.mkdir(draft)
	if errors.Is(err, fs.ErrNotExist) {
		if err := a.makeFolder(parent); err != nil {
			return err
		}
		err = a.mkdir(draft)
	}
	if errors.Is(err, fs.ErrNotExist) {
		return nil // a rival has replaced the parent, and the caller tries again
	}
	if err == nil && os.Rename(draft, path) == nil {
		return nil
	}
	_ = os.Remove(draft)
	// A rival was first, or folders cannot be renamed here, or this says what is
	// wrong. It also makes a network file system forget that the folder was absent.
	err = a.mkdir(path)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	return err
}

func (a access) mkdir(path string) error {
	if err := os.Mkdir(path, a.mode); err != nil {
		return err
	}
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	a.grant(folder, a.mode)
	return folder.Close()
}

// grant gives a new file the root's group and a mode, whatever the umask. Some
// file systems have neither, which is no reason to fail.
func (a access) grant(file *os.File, mode fs.FileMode) {
	info, err := file.Stat()
	if err != nil {
		return
	}
	got := ownerOf(info)
	if got.user != a.user && os.Geteuid() == 0 {
		// Otherwise one command under sudo would lock the owner out of a private store.
		_ = file.Chown(a.user, -1)
	}
	if got.group != a.group && file.Chown(-1, a.group) != nil {
		// Another group gets only what everyone gets.
		mode = mode&^0o070 | mode&0o007<<3
	}
	if info.Mode()&^fs.ModeDir != mode {
		_ = file.Chmod(mode)
	}
}
