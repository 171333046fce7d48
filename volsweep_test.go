package volsweep_test

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/volsweep/volsweep"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/kindtest"
	"github.com/volsweep/volsweep/jobs"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/storage"
	"github.com/volsweep/volsweep/worker"
)

func writeSpec(t testing.TB, text string) string {
	path := filepath.Join(t.TempDir(), "sweep.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func refused(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v, want one with %q", err, want)
	}
}

func TestFailedCellsAreAnErrorBesideTheFolder(t *testing.T) {
	path := writeSpec(t, "stages: {a: {kind: test.walk, grid: {fault: [none, panic]}}}")
	folder, err := volsweep.Run(t.Context(), path, volsweep.Options{Out: t.TempDir(), Kinds: kindtest.Catalog(1)})
	if !errors.Is(err, volsweep.ErrCellsFailed) {
		t.Fatal(err)
	}
	folder, err = volsweep.Open(folder.Dir)
	if err != nil {
		t.Fatal(err)
	}
	type row struct {
		Fault string `col:"fault"`
		N     int    `col:"n"`
	}
	if rows, err := volsweep.ReadAll[row](t.Context(), folder, "a.summary"); len(rows) != 1 || rows[0] != (row{Fault: "none", N: 4}) {
		t.Errorf("rows %v, error %v", rows, err)
	}

	_, err = volsweep.ReadAll[row](t.Context(), folder, "a.sumary")
	refused(t, err, "a.summary")
	_, err = volsweep.ReadAll[row](t.Context(), folder, "a.paths") // which has no rows
	refused(t, err, `no column "n"; it has fault, path, value`)
	_, err = volsweep.ReadAll[struct{ N int }](t.Context(), folder, "a.summary")
	refused(t, err, "names no column")
}

func TestAKindCannotTakeAnothersName(t *testing.T) {
	_, err := volsweep.Run(t.Context(), "none.yaml", volsweep.Options{Kinds: jobs.Catalog()[:1]})
	refused(t, err, "two kinds are named dc.backtest")
}

func TestRunSendsItsJobsToRedis(t *testing.T) {
	options := volsweep.Options{Out: t.TempDir(), Kinds: kindtest.Catalog(1), Redis: testenv.StartRedis(t).URL()}
	path := writeSpec(t, "stages: {a: {kind: test.walk}}")
	_, err := volsweep.Run(t.Context(), path, options)
	refused(t, err, "give the Store")

	options.Store = t.TempDir()
	store, errStore := storage.Open(options.Store)
	queue, errQueue := scheduler.DialRedis(t.Context(), options.Redis, nil)
	if err := errors.Join(errStore, errQueue); err != nil {
		t.Fatal(err)
	}
	drain, stopped := make(chan struct{}), make(chan error)
	go func() {
		stopped <- worker.Run(t.Context(), worker.Config{Queue: queue, Store: store, Catalog: options.Kinds}, drain)
	}()
	folder, err := volsweep.Run(t.Context(), path, options)
	close(drain)
	if err := errors.Join(err, <-stopped, queue.Close()); err != nil || folder.Jobs.Computed != 5 {
		t.Errorf("folder %+v, error %v", folder, err)
	}
}
