package scheduler_test

import (
	"context"
	"errors"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/testenv/kindtest"
	"github.com/volsweep/volsweep/storage"
)

// age makes every result look older than the grace of gc.
func (b *bench) age() {
	for _, path := range b.results() {
		need(0, os.Chtimes(path, time.Time{}, time.Now().Add(-48*time.Hour)))(b.t)
	}
}

func TestGCKeepsWhatKeptAndUnfinishedSweepsNeed(t *testing.T) {
	b := newBench(t, 2)
	b.write("a.csv", "Date,Close\n2020-01-01,10\n2020-01-02,11\n2020-01-03,10.5\n")
	kept := sweep.ID(b.run(chain, "stages.next.params.target_se=0.5").Sweep)
	b.run(chain, "seed=3", "stages.sim.grid=")
	dropped := sweep.ID(b.run(chain, "stages.sim.params.paths=20").Sweep)
	unfinished := b.submit(chain+"  mean: {kind: test.describe, data: p}\ndata: {p: a.csv}", "seed=3", "stages.sim.grid=")
	b.age()
	before := len(b.results())

	equal(t, "nothing is old enough", need(b.GC(t.Context(), time.Hour, nil, false))(t), sweep.Swept{})
	planned := need(b.GC(t.Context(), 0, []sweep.ID{kept}, true))(t)
	equal(t, "results after a dry run", len(b.results()), before)
	equal(t, "removed", need(b.GC(t.Context(), 0, []sweep.ID{kept}, false))(t), planned)
	if _, err := b.Collect(t.Context(), dropped, t.TempDir()); !errors.Is(err, sweep.ErrUnknown) || planned.Sweeps != 2 || len(b.results()) >= before {
		t.Errorf("%v; removed %+v", err, planned)
	}
	equal(t, "jobs of the unfinished sweep", need(b.Run(t.Context(), unfinished, t.TempDir()))(t).Jobs.Computed, 1)
	equal(t, "jobs of the kept sweep", need(b.Run(t.Context(), kept, t.TempDir()))(t).Jobs.Computed, 0)

	need(b.GC(t.Context(), 0, nil, false))(t)
	equal(t, "results at last", len(b.results()), 0)
}

// interrupting calls back after each deletion of a result.
type interrupting struct {
	storage.Store
	after func()
}

func (s interrupting) Delete(ctx context.Context, name string) error {
	err := s.Store.Delete(ctx, name)
	if strings.HasPrefix(name, "results/") {
		s.after()
	}
	return err
}

func TestGCStopsAtASweepThatReturnsHalfDeleted(t *testing.T) {
	t.Parallel()
	b := newBench(t, 2)
	id := sweep.ID(b.run(chain).Sweep)
	record := filepath.Join("store", id.Name(sweep.SubmissionName))
	submitted, before := need(os.ReadFile(filepath.Join(b.dir, record)))(t), len(b.results())
	gc, deleted := *b.Scheduler, 0
	gc.Store = interrupting{Store: b.Store, after: func() {
		deleted++
		if deleted == before/2 { // so that its second stage cannot be planned
			b.write(record, string(submitted))
			time.Sleep(2 * time.Second) // to the end of the turn
		}
	}}
	need(gc.GC(t.Context(), 0, nil, false))(t)
	equal(t, "results deleted", deleted, before/2)
}

func TestGCSparesNewObjectsAndRemovesNothingInDoubt(t *testing.T) {
	b := newBench(t, 2)
	b.run(chain)
	litter := b.results()[0] + ".123.tmp"
	need(0, os.WriteFile(litter, nil, 0o600))(t)
	b.write("store/results/thesis.csv", "somebody else's")
	need(0, os.Chtimes(filepath.Join(b.dir, "store/results/thesis.csv"), time.Time{}, time.Unix(1, 0)))(t)
	equal(t, "new litter", need(b.GC(t.Context(), time.Hour, nil, false))(t).Objects, 0)
	b.age()
	equal(t, "old litter", need(b.GC(t.Context(), time.Hour, nil, false))(t).Objects, 1)

	b.submit(chain)
	b.Catalog = kindtest.Catalog(2)
	_, err := b.GC(t.Context(), 0, nil, false)
	mentions(t, err, "nothing was removed")
}

func TestASweepIsCollectedAfterItsMethodHasChanged(t *testing.T) {
	b := newBench(t, 2)
	first := b.run(chain)
	b.Catalog = kindtest.Catalog(2)
	equal(t, "bytes", hashes(need(b.Collect(t.Context(), sweep.ID(first.Sweep), t.TempDir()))(t)), hashes(first))
}

func TestPlanCountsWhatARunDoes(t *testing.T) {
	b := newBench(t, 2)
	plan := func(sets ...string) (total sweep.Estimate) {
		estimates, _, err := b.Plan(t.Context(), b.parse(chain, sets...))
		for _, e := range need(estimates, err)(t) {
			total.Cells, total.Jobs, total.Stored, total.Bytes = total.Cells+e.Cells, total.Jobs+e.Jobs, total.Stored+e.Stored, total.Bytes+e.Bytes
			total.Problem += e.Problem + strings.Join(e.Bound, "")
		}
		return total
	}
	before := plan()
	equal(t, "results after a plan", len(b.results()), 0)
	equal(t, "jobs", before.Jobs, b.run(chain).Jobs.Total)
	if after := plan(); before.Cells != 4 || before.Stored != 0 || before.Problem != "drift" || after.Stored != after.Jobs || after.Bytes != 0 {
		t.Errorf("before %+v, after %+v", before, after)
	}
	// Too long to run whole, so stand-ins feed the merge.
	large := plan("stages.sim.params.paths=2000", "stages.sim.params.length=10000")
	const rows = 2 * 2000 * 10000 * 16.0
	if large.Jobs != 2006 || !(large.Bytes >= rows && large.Bytes <= 2*rows) {
		t.Errorf("a large sweep gives %+v", large)
	}
}

func TestVerify(t *testing.T) {
	b := newBench(t, 2)
	out := b.run(chain)
	verdict := need(b.Verify(t.Context(), out, math.MaxInt))(t)
	if verdict.Recomputed != 12 || verdict.Faults != nil || need(b.Verify(t.Context(), out, 0))(t).Recomputed != 2 {
		t.Errorf("verdict %+v", verdict)
	}

	// A well-formed but wrong result: that of another job of the same size.
	bySize := map[int][]string{}
	for _, path := range b.results() {
		size := len(need(os.ReadFile(path))(t))
		bySize[size] = append(bySize[size], path)
	}
	largest := slices.Sorted(maps.Keys(bySize))
	twins := slices.Concat(bySize[largest[len(largest)-1]], bySize[largest[len(largest)-2]])
	need(0, os.WriteFile(twins[0], need(os.ReadFile(twins[1]))(t), 0o600))(t)
	faults := need(b.Verify(t.Context(), out, math.MaxInt))(t).Faults
	mentions(t, faults, filepath.Base(twins[0])+" gives another result")
	mentions(t, faults, "sim.paths is not what the sweep's jobs give")

	need(0, os.Truncate(twins[0], 10))(t)
	mentions(t, need(b.Verify(t.Context(), out, 0))(t).Faults, "is damaged in the store")
	equal(t, "the store was only read", need(os.Stat(twins[0]))(t).Size(), 10)
}
