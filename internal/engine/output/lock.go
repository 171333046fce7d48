package output

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"os/user"
	"path/filepath"
	"time"
)

// lockName is the file on which a writer holds the kernel's lock. The kernel
// drops that lock when the process dies, so the file alone means nothing.
const lockName = ".lock"

var errLocked = errors.New("another process holds the lock")

// Lock keeps other writers out of an output folder until release is called. It
// makes the folder, and release removes it again if nothing was written there.
// On a file system without locks it warns and goes on.
func Lock(dir string, log *slog.Logger) (release func(), err error) {
	return lockWith(tryLock, dir, cmp.Or(log, slog.Default()))
}

func lockWith(lock func(*os.File) error, dir string, log *slog.Logger) (release func(), err error) {
	path := filepath.Join(dir, lockName)
	absent := absentFolders(dir)
	removeFolders := func() {
		for _, folder := range absent {
			removeEmptyFolder(folder)
		}
	}
	// A holder that ends removes the file, and perhaps the folder, between any two of our steps.
	const tries = 20
	for range tries {
		var file *os.File
		file, err = openLock(path)
		if err != nil {
			time.Sleep(5 * time.Millisecond)
			continue
		}
		errLock := lock(file)
		if errors.Is(errLock, errLocked) {
			holder := readHolder(file)
			_ = file.Close()
			return nil, fmt.Errorf("the output folder %s is in use by %s; wait for it to end, or give each run its own folder, "+
				"in a Slurm array with --out %s", dir, holder, filepath.Join(dir, "$SLURM_ARRAY_TASK_ID"))
		}
		if !isAt(file, path) {
			_ = file.Close()
			err = fmt.Errorf("%s is a link, or keeps changing; remove it", path)
			continue
		}
		if errLock != nil {
			log.Warn("the output folder "+dir+" cannot be locked, so take care that no other run writes to it", "reason", errLock)
		}
		writeHolder(file)
		return func() {
			removeLock(file)
			removeFolders()
		}, nil
	}
	removeFolders()
	return nil, fmt.Errorf("cannot write to the output folder %s: %w", dir, err)
}

// absentFolders lists dir and its parents as far as they do not exist, the innermost first.
func absentFolders(dir string) (absent []string) {
	for dir = filepath.Clean(dir); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(dir); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		absent = append(absent, dir)
	}
	return absent
}

// openLock opens the file for writing, without which NFS does not lock it.
func openLock(path string) (*os.File, error) {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return os.OpenFile(path, os.O_RDWR, 0)
	} else if err != nil {
		return nil, err
	}
	// In a shared folder, other users must be able to take over from a killed run.
	if info, err := os.Stat(dir); err == nil && info.Mode()&0o022 != 0 {
		_ = file.Chmod(0o666)
	}
	return file, nil
}

// isAt reports whether path itself, and no link, still names an open file.
func isAt(file *os.File, path string) bool {
	// NFS answers Lstat from its cache, but asks the server before it opens a file.
	again, err := os.Open(path)
	if err != nil {
		return false
	}
	_ = again.Close()
	opened, errOpened := file.Stat()
	named, errNamed := os.Lstat(path)
	return errOpened == nil && errNamed == nil && os.SameFile(opened, named)
}

// writeHolder says who we are. It leaves out the command line, which may hold a password.
func writeHolder(file *os.File) {
	holder := fmt.Sprintf("process %d", os.Getpid())
	if account, err := user.Current(); err == nil {
		holder += " of " + account.Username
	}
	if host, err := os.Hostname(); err == nil {
		holder += " on " + host
	}
	if job := os.Getenv("SLURM_JOB_ID"); job != "" {
		holder += " (Slurm job " + job + ")"
	}
	holder += " since " + time.Now().Format("2006-01-02 15:04:05 MST")
	// Without this text a refusal is only less helpful.
	_ = file.Truncate(0)
	_, _ = file.WriteString(holder)
	_ = file.Sync() // for other NFS clients
}

func readHolder(file *os.File) string {
	text, _ := io.ReadAll(io.LimitReader(file, 300))
	return cmp.Or(Printable(string(text)), "another run")
}
