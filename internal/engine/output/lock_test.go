package output

import (
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// Holders remove the file and the folder as they leave, which must never let two in.
func TestOneHolderAtATime(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "runs", "out")
	var inside, admitted atomic.Int32
	var writers sync.WaitGroup
	for range 8 {
		writers.Go(func() {
			for range 200 {
				release, err := Lock(dir, nil)
				if err != nil {
					continue
				}
				admitted.Add(1)
				if inside.Add(1) > 1 {
					t.Error("two hold the lock")
				}
				runtime.Gosched()
				inside.Add(-1)
				release()
			}
		})
	}
	writers.Wait()
	if admitted.Load() == 0 {
		t.Error("none got the lock")
	}
}

func TestAFileSystemWithoutLocksGetsAWarning(t *testing.T) {
	var log strings.Builder
	unsupported := func(*os.File) error { return errors.ErrUnsupported }
	release, err := lockWith(unsupported, t.TempDir(), slog.New(slog.NewTextHandler(&log, nil)))
	if err != nil || !strings.Contains(log.String(), "cannot be locked") {
		t.Fatalf("got %v, and the log %q", err, log.String())
	}
	release()
}

func TestOtherUsersCanOpenTheLockOfASharedFolder(t *testing.T) {
	dir := t.TempDir()
	errMode := os.Chmod(dir, 0o770)
	release, err := Lock(dir, nil)
	if err := errors.Join(errMode, err); err != nil {
		t.Fatal(err)
	}
	defer release()
	if info, err := os.Stat(filepath.Join(dir, lockName)); err != nil || info.Mode().Perm() != 0o666 {
		t.Errorf("got %v, %v", info, err)
	}
}

func TestALinkInPlaceOfTheLockIsNotWrittenThrough(t *testing.T) {
	dir := t.TempDir()
	mine := filepath.Join(dir, "notes.txt")
	if err := errors.Join(os.WriteFile(mine, []byte("mine"), 0o600), os.Symlink(mine, filepath.Join(dir, lockName))); err != nil {
		t.Fatal(err)
	}
	_, err := Lock(dir, nil)
	if text, _ := os.ReadFile(mine); err == nil || string(text) != "mine" {
		t.Errorf("got %v, and the file holds %q", err, text)
	}
}
