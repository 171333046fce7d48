package scheduler_test

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/volsweep/volsweep/internal/engine/local"
	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/testenv/kindtest"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/storage"
)

// bench is a scheduler with a store and a worker of its own.
type bench struct {
	*scheduler.Scheduler
	t   *testing.T
	dir string
}

func newBench(t *testing.T, slots int, extra ...*kind.Kind) *bench {
	b := newIdleBench(t, extra...)
	b.staff(slots)
	return b
}

// newIdleBench has no worker yet.
func newIdleBench(t *testing.T, extra ...*kind.Kind) *bench {
	b := &bench{t: t, dir: t.TempDir()}
	store := need(storage.Open(filepath.Join(b.dir, "store")))(t)
	b.Scheduler = &scheduler.Scheduler{Store: store, Catalog: append(kindtest.Catalog(1), extra...), Log: slog.New(slog.DiscardHandler)}
	return b
}

func (b *bench) staff(slots int) {
	_, stop := local.Staff(b.t.Context(), b.Scheduler, slots)
	b.t.Cleanup(stop)
}

func need[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func (b *bench) parse(text string, sets ...string) *spec.Spec {
	b.t.Helper()
	return need(spec.Parse(spec.File{Path: filepath.Join(b.dir, "s.yaml"), Text: text, Sets: sets}, b.Catalog))(b.t)
}

func (b *bench) submit(text string, sets ...string) sweep.ID {
	b.t.Helper()
	id, _, err := b.Submit(b.t.Context(), b.parse(text, sets...))
	return need(id, err)(b.t)
}

func (b *bench) run(text string, sets ...string) *output.Folder {
	b.t.Helper()
	return need(b.Run(b.t.Context(), b.submit(text, sets...), filepath.Join(b.dir, "out")))(b.t)
}

func (b *bench) write(name, text string) {
	b.t.Helper()
	need(0, os.WriteFile(filepath.Join(b.dir, name), []byte(text), 0o600))(b.t)
}

func (b *bench) results() []string {
	return need(filepath.Glob(filepath.Join(b.dir, "store", "results", "*", "*")))(b.t)
}

// columns returns some columns of a table, as rows joined by "; ".
func columns(t *testing.T, out *output.Folder, name string, wanted ...string) string {
	t.Helper()
	all := need(out.ReadAll(t.Context(), need(out.Find(name))(t)))(t)
	rows := make([]string, all.Len)
	for row := range rows {
		for _, column := range wanted {
			if all.Schema.Index(column) < 0 {
				t.Fatalf("%s has the columns %v", name, all.Schema.Names())
			}
			rows[row] = strings.TrimSpace(rows[row] + " " + all.Text(all.Schema.Index(column), row))
		}
	}
	return strings.Join(rows, "; ")
}

func hashes(out *output.Folder) (all string) {
	for name, t := range out.Tables() {
		all += name + " " + t.SHA256 + "\n"
	}
	return all
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func mentions(t *testing.T, got any, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(got), want) {
		t.Errorf("got %v, want a mention of %q", got, want)
	}
}
