//go:build unix

package storage_test

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
)

func setUmask(t *testing.T, mask int) {
	old := syscall.Umask(mask)
	t.Cleanup(func() { syscall.Umask(old) })
}

// below calls check on everything that a root holds.
func below(t *testing.T, root string, check func(path string, info fs.FileInfo)) {
	must(t, filepath.Walk(root, func(path string, info fs.FileInfo, err error) error {
		if err == nil && path != root {
			check(path, info)
		}
		return err
	}))
}

func TestPermissionsComeFromTheRootWhateverTheUmask(t *testing.T) {
	for _, c := range []struct{ root, folder, file fs.FileMode }{
		{root: 0o700, folder: 0o700, file: 0o600},
		{root: 0o750, folder: 0o750, file: 0o640},
		{root: 0o775 | fs.ModeSetgid, folder: 0o775 | fs.ModeSetgid, file: 0o664},
		{root: 0o777 | fs.ModeSticky, folder: 0o777, file: 0o666},
	} {
		for _, mask := range []int{0, 0o022, 0o077} {
			setUmask(t, mask)
			root := t.TempDir()
			must(t, os.Chmod(root, c.root))
			must(t, put(t, open(t, root), "a/b/c", "x"))
			below(t, root, func(path string, info fs.FileInfo) {
				want := c.file
				if info.IsDir() {
					want = c.folder | fs.ModeDir
				}
				if info.Mode() != want {
					t.Errorf("under %v with umask %03o, %s is %v, want %v", c.root, mask, path, info.Mode(), want)
				}
			})
		}
	}
}

func TestRootLeavesAPrivateStoreToItsOwner(t *testing.T) {
	if os.Geteuid() != 0 {
		t.Skip("only root can write to another user's private store")
	}
	const owner = 61001
	root := t.TempDir()
	must(t, os.Chown(root, owner, owner))
	must(t, put(t, open(t, root), "a/b", "x"))
	below(t, root, func(path string, info fs.FileInfo) {
		if stat := info.Sys().(*syscall.Stat_t); stat.Uid != owner || stat.Gid != owner {
			t.Errorf("%s belongs to %d:%d", path, stat.Uid, stat.Gid)
		}
	})
}

func TestRivalsNeverSeeAHalfMadeFolder(t *testing.T) {
	const rivals, folders = 8, 100
	setUmask(t, 0o077)
	root := t.TempDir()
	must(t, os.Chmod(root, 0o770))
	store := open(t, root)
	for folder := range folders {
		var writers sync.WaitGroup
		for rival := range rivals {
			writers.Go(func() {
				info, err := os.Stat(filepath.Join(root, "a", fmt.Sprint(folder)))
				if err == nil && info.Mode().Perm() != 0o770 {
					t.Errorf("a folder appeared as %v", info.Mode())
				}
				if err := put(t, store, fmt.Sprintf("a/%d/b/%d", folder, rival), "x"); err != nil {
					t.Error(err)
				}
			})
		}
		writers.Wait()
	}
	entries := 0
	below(t, root, func(string, fs.FileInfo) { entries++ })
	if want := 1 + folders*(2+rivals); entries != want {
		t.Errorf("the store has %d entries, want %d", entries, want)
	}
}
