package output

import (
	"errors"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/table"
)

// saveSweep saves a sweep whose stages have one empty table each, with a column of the given name.
func saveSweep(dir, column string, stages ...string) error {
	f := &Folder{Dir: dir, Manifest: Manifest{Format: Format}}
	for _, stage := range stages {
		w, err := f.Create(Table{Name: "t", Path: stage + "/t.parquet", Columns: table.Schema{{Name: column, Type: table.Text}}})
		if err != nil {
			return err
		}
		written, err := w.Close()
		if err != nil {
			return err
		}
		f.Stages = append(f.Stages, Stage{Name: stage, Tables: []Table{written}})
	}
	return f.Save()
}

func saveFirst(dir string) error  { return saveSweep(dir, "first", "kept", "dropped", "Sim") }
func saveSecond(dir string) error { return saveSweep(dir, "second", "kept", "added", "sim") }

// swapSteps counts the renames from the first sweep to the second: three tables go, and three come.
const swapSteps = 6

// atRename puts a fault in the place of one rename, counted from 0.
func atRename(t *testing.T, step int, fault func() error) {
	t.Cleanup(func() { renameFile = os.Rename })
	renameFile = func(from, to string) error {
		step--
		if step == -1 {
			return &os.LinkError{Op: "rename", Old: from, New: to, Err: fault()}
		}
		return os.Rename(from, to)
	}
}

// contents returns every file and folder below dir.
func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	all, root := map[string]string{}, os.DirFS(dir)
	err := fs.WalkDir(root, ".", func(path string, _ fs.DirEntry, err error) error {
		data, _ := fs.ReadFile(root, path) // a folder has none
		all[path] = string(data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestAFailedRenameLeavesThePreviousSweep(t *testing.T) {
	dir := t.TempDir()
	if err := saveFirst(dir); err != nil {
		t.Fatal(err)
	}
	want := contents(t, dir)
	for step := range swapSteps {
		atRename(t, step, func() error { return fs.ErrPermission })
		if err := saveSecond(dir); err == nil || !strings.Contains(err.Error(), "t.parquet") {
			t.Fatalf("step %d gave %v", step, err)
		}
		if got := contents(t, dir); !maps.Equal(got, want) {
			t.Errorf("step %d changed the folder to %v", step, slices.Sorted(maps.Keys(got)))
		}
	}
}

// The test starts itself again, to die at each rename with nothing cleared up.
func TestSaveClearsUpAfterAKilledOne(t *testing.T) {
	const died = 3
	if step, err := strconv.Atoi(os.Getenv("DIE_AT_STEP")); err == nil {
		atRename(t, step, func() error {
			os.Exit(died)
			return nil
		})
		t.Fatal("it did not die: ", saveSecond(os.Getenv("DIE_IN_FOLDER")))
	}
	clean := t.TempDir()
	if err := saveSweep(clean, "third", "kept", "other"); err != nil {
		t.Fatal(err)
	}
	for step := range swapSteps {
		dir := t.TempDir()
		if err := saveFirst(dir); err != nil {
			t.Fatal(err)
		}
		doomed := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
		doomed.Env = append(os.Environ(), "DIE_AT_STEP="+strconv.Itoa(step), "DIE_IN_FOLDER="+dir)
		said, err := doomed.CombinedOutput()
		if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != died {
			t.Fatalf("step %d: %v\n%s", step, err, said)
		}
		if err := saveSweep(dir, "third", "kept", "other"); err != nil {
			t.Fatal(err)
		}
		if got := contents(t, dir); !maps.Equal(got, contents(t, clean)) {
			t.Errorf("after a death at step %d the folder holds %v", step, slices.Sorted(maps.Keys(got)))
		}
	}
}
