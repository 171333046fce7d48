// Package sweeptest lets the tests of kinds run specs through the whole engine.
package sweeptest

import (
	"context"
	"fmt"
	"log/slog"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/local"
	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/storage"
)

// Runner runs specs of some kinds.
type Runner struct{ catalog work.Catalog }

// With returns a runner that knows the given kinds.
func With(kinds ...work.Catalog) Runner { return Runner{catalog: slices.Concat(kinds...)} }

// TryRun runs a spec, which may be indented with tabs, through the whole
// engine into dir. A second run into the same dir reuses its store.
func (r Runner) TryRun(ctx context.Context, dir, text string, sets ...string) (*output.Folder, error) {
	source := spec.File{Path: filepath.Join(dir, "sweep.yaml"), Text: strings.ReplaceAll(text, "\t", "  "), Sets: sets}
	sp, err := spec.Parse(source, r.catalog)
	if err != nil {
		return nil, err
	}
	store, err := storage.Open(filepath.Join(dir, output.StoreName))
	if err != nil {
		return nil, err
	}
	s := &scheduler.Scheduler{Store: store, Catalog: r.catalog, Log: slog.New(slog.DiscardHandler)}
	ctx, stop := local.Staff(ctx, s, 2)
	defer stop()
	id, _, err := s.Submit(ctx, sp)
	if err != nil {
		return nil, err
	}
	out, err := s.Run(ctx, id, dir)
	if err == nil && len(out.Failures) > 0 {
		err = fmt.Errorf("cells failed: %v", out.Failures)
	}
	return out, err
}

// RunIn runs a spec that must succeed.
func (r Runner) RunIn(t testing.TB, dir, text string, sets ...string) *output.Folder {
	t.Helper()
	out, err := r.TryRun(t.Context(), dir, text, sets...)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// Run is RunIn a fresh folder.
func (r Runner) Run(t testing.TB, text string, sets ...string) *output.Folder {
	t.Helper()
	return r.RunIn(t, t.TempDir(), text, sets...)
}

// Grows runs a spec, and in the same store one whose data is a little longer.
// At most one in so many of its jobs may run, and its tables must be those of a fresh run.
func (r Runner) Grows(t testing.TB, oneIn int, before, after string) {
	t.Helper()
	dir := t.TempDir()
	r.RunIn(t, dir, before)
	grown, fresh := r.RunIn(t, dir, after), r.Run(t, after)
	if jobs := grown.Jobs; jobs.Computed == 0 || oneIn*jobs.Computed > jobs.Total {
		t.Errorf("new data cost %d of %d jobs", jobs.Computed, jobs.Total)
	}
	for name, table := range fresh.Tables() {
		if HashOf(t, grown, name) != table.SHA256 {
			t.Errorf("%s differs from that of a fresh run", name)
		}
	}
}

// Refused checks that a spec, or one of its cells, fails with a message that has the given words.
func (r Runner) Refused(t testing.TB, want, text string, sets ...string) {
	t.Helper()
	if _, err := r.TryRun(t.Context(), t.TempDir(), text, sets...); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want one with %q", err, want)
	}
}

// RowsOf reads STAGE.TABLE into any struct with col tags, grid columns included.
// An empty table ends the test, since a loop over it would check nothing.
func RowsOf[R any](t testing.TB, out *output.Folder, name string) []R {
	t.Helper()
	rows := RowsOrNone[R](t, out, name)
	if len(rows) == 0 {
		t.Fatalf("%s has no rows", name)
	}
	return rows
}

// RowsOrNone is RowsOf for a table that may be empty.
func RowsOrNone[R any](t testing.TB, out *output.Folder, name string) []R {
	t.Helper()
	rows, err := output.ReadRows[R](t.Context(), out, name)
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

// HashOf returns the hash of a table's Parquet bytes.
func HashOf(t testing.TB, out *output.Folder, name string) string {
	t.Helper()
	found, err := out.Find(name)
	if err != nil {
		t.Fatal(err)
	}
	return found.SHA256
}

// Warned reports whether a warning or note has the given words.
func Warned(out *output.Folder, words string) bool {
	return strings.Contains(fmt.Sprint(out.Warnings, out.Notes), words)
}
