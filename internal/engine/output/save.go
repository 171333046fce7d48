package output

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/volsweep/volsweep/internal/engine/atomicfile"
)

const (
	// While a folder changes sweeps, the new tables wait and the old ones stand aside under these endings.
	waitingEnding = ".new.tmp"
	asideEnding   = ".old.tmp"
	// journalName lists the tables of both sweeps during that change. If the
	// process is killed, the next Save learns from it what to clear away.
	journalName = ".saving.json"
)

// Save puts the tables that were created and the manifest in place of the
// folder's previous sweep, whose tables would otherwise pass for this one's.
// If it fails, the previous sweep stays whole.
func (f *Folder) Save() error {
	defer Abandon(f)
	manifest, err := json.MarshalIndent(f.Manifest, "", "  ")
	if err != nil {
		return err
	}
	previous, interrupted := f.previousTables()
	outgoing, err := f.outgoing(previous)
	if err != nil {
		return err
	}
	touched := slices.Concat(previous, f.tablePaths())
	if err := f.writeJournal(touched); err != nil {
		return err
	}
	done, err := f.swap(outgoing, append(manifest, '\n'))
	if err != nil {
		if errUndo := done.undo(); errUndo != nil {
			return fmt.Errorf("%w; the folder is left half changed (%w), until you run or collect again", err, errUndo)
		}
		if !interrupted {
			_ = os.Remove(f.file(journalName))
		}
		return fmt.Errorf("%w; the folder is as it was, and the same command tries again", err)
	}
	f.clearAway(touched)
	f.respell()
	_ = os.Remove(f.file(journalName))
	return nil
}

// file returns the place of a path that is given from the folder, with forward slashes.
func (f *Folder) file(path string) string { return filepath.Join(f.Dir, filepath.FromSlash(path)) }

func (f *Folder) glob(pattern string) []string {
	paths, _ := fs.Glob(os.DirFS(f.Dir), pattern) // fails only for a bad pattern
	return paths
}

func (m *Manifest) tablePaths() (paths []string) {
	for _, t := range m.Tables() {
		paths = append(paths, t.Path)
	}
	return paths
}

// Abandon removes the tables that wait for a folder's Save.
func Abandon(f *Folder) {
	for _, w := range f.writers {
		w.Discard()
	}
	f.writers = nil
}

// previousTables lists what earlier sweeps put in the folder, and says whether a Save was interrupted.
func (f *Folder) previousTables() (paths []string, interrupted bool) {
	journal, err := os.ReadFile(f.file(journalName))
	interrupted = err == nil
	if interrupted {
		_ = json.Unmarshal(journal, &paths) // verify finds what a damaged journal leaves
		paths = slices.DeleteFunc(paths, func(path string) bool { return !isTablePath(path) })
	}
	if previous, err := Open(f.Dir); err == nil {
		paths = append(paths, previous.tablePaths()...)
	}
	slices.Sort(paths)
	return slices.Compact(paths), interrupted
}

func (f *Folder) writeJournal(paths []string) error {
	journal, err := json.Marshal(paths)
	if err != nil {
		return err
	}
	return atomicfile.Write(f.file(journalName), journal, true)
}

// outgoing lists the files that must make way: those in the places of the new
// tables, and the previous tables that this sweep lacks. None is a user's own.
func (f *Folder) outgoing(previous []string) (files []string, _ error) {
	for _, w := range f.writers {
		info, err := os.Lstat(w.path)
		if w.committed || errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return nil, err
		}
		if info.IsDir() || !IsAmong(f, w.table.Path, previous) && !isOurs(w.path) {
			return nil, fmt.Errorf("%s is in the way of a table, and volsweep did not write it; move it, or give another --out", w.path)
		}
		files = append(files, w.path)
	}
	current := f.tablePaths()
	for _, path := range previous {
		if !IsAmong(f, path, current) && isOurs(f.file(path)) {
			files = append(files, f.file(path))
		}
	}
	return files, nil
}

// swap moves every old file aside before the first new one goes in, since
// Windows will not move a file that is open. It returns the moves that it made.
func (f *Folder) swap(outgoing []string, manifest []byte) (done moves, _ error) {
	for _, file := range outgoing {
		err := done.move(file, file+asideEnding)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return done, fmt.Errorf("cannot replace %s (%w); close any program that has it open", file, errors.Unwrap(err))
		}
	}
	for _, w := range f.writers {
		if w.committed {
			continue
		}
		if err := done.move(w.path+waitingEnding, w.path); err != nil {
			return done, err
		}
	}
	return done, atomicfile.Write(f.file(ManifestName), manifest, true)
}

// moves is a record of renames, so that they can be undone.
type moves []rename

type rename struct{ from, to string }

// renameFile is a variable so that tests can fail or die at each step.
var renameFile = os.Rename

func (m *moves) move(from, to string) error {
	err := renameFile(from, to)
	if err == nil {
		*m = append(*m, rename{from: from, to: to})
	}
	return err
}

func (m *moves) undo() (err error) {
	for _, move := range slices.Backward(*m) {
		err = errors.Join(err, os.Rename(move.to, move.from))
	}
	return err
}

// clearAway removes what this swap and killed writers have left, and the folders of some tables if they are empty.
func (f *Folder) clearAway(tables []string) {
	aside := f.glob("*/*" + tableEnding + asideEnding)
	waiting := f.glob("*/*" + tableEnding + waitingEnding + "*") // finished or not
	litter := slices.Concat(aside, waiting)
	for _, path := range litter {
		_ = os.Remove(f.file(path))
	}
	for _, path := range slices.Concat(tables, litter) {
		removeEmptyFolder(filepath.Dir(f.file(path)))
	}
}

// respell mends the folder of a renamed stage, which keeps its old spelling where case is ignored.
func (f *Folder) respell() {
	for _, stage := range f.Stages {
		if listed := f.spelling(stage.Name); listed != stage.Name {
			// os.Rename may refuse, since the new name seems taken.
			_ = syscall.Rename(f.file(listed), f.file(stage.Name))
		}
	}
}

// removeEmptyFolder spares a link to a folder, which os.Remove would not.
func removeEmptyFolder(path string) {
	if info, err := os.Lstat(path); err == nil && info.IsDir() {
		_ = os.Remove(path)
	}
}
