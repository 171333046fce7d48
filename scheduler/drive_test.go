package scheduler_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/testenv"
	"github.com/volsweep/volsweep/internal/testenv/kindtest"
	"github.com/volsweep/volsweep/worker"
)

const chain = `
stages:
  sim: {kind: test.walk, params: {length: 50, paths: 6, chunk: 2, keep: true}, grid: {seed: [1, 2]}}
  next: {kind: test.walk, each: sim.summary, params: {paths: 1}}
`

func TestOnlyNewJobsAreComputed(t *testing.T) {
	b := newBench(t, 2)
	first := b.run(chain)
	equal(t, "first run", first.Jobs, output.Jobs{Total: 12, Computed: 12})
	second := b.run(chain)
	equal(t, "second run", second.Jobs, output.Jobs{Total: 12, Reused: 12})
	equal(t, "bytes", hashes(second), hashes(first))

	more := b.run(chain, "stages.next=", "stages.sim.params.paths=10")
	equal(t, "two more jobs and the merge, in each cell", more.Jobs, output.Jobs{Total: 12, Computed: 6, Reused: 6})
	if _, err := os.Stat(filepath.Join(more.Dir, "next")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the tables of a removed stage are still there: %v", err)
	}
}

func TestCellsShareEqualJobs(t *testing.T) {
	out := newBench(t, 2).run("stages: {a: {kind: test.walk, grid: {paths: [3, 5]}}}")
	equal(t, "five paths and two merges", out.Jobs, output.Jobs{Total: 7, Computed: 7})
}

func TestTheSamePricesInAnotherLayoutReuseTheJobs(t *testing.T) {
	b := newBench(t, 1)
	b.write("a.csv", "Date,Close\n2020-01-13,10.5\n2020-01-14,11\n2020-01-15,10.25\n")
	b.write("b.csv", "Datum;Schluss\r\n15.01.2020;10,25\r\n14.01.2020;11,00\r\n13.01.2020;10,50\r\n")
	const text = "data: {p: a.csv}\nstages: {a: {kind: test.describe, data: p}}"
	b.run(text)
	equal(t, "jobs", b.run(text, "data.p.path=b.csv").Jobs, output.Jobs{Total: 1, Reused: 1})
}

func TestTargetSEAddsPathsInTheSameRoundsOnAnyWorkers(t *testing.T) {
	const text = "stages: {a: {kind: test.walk, params: {paths: 20, chunk: 10, target_se: 0.03}}}"
	one, many := newBench(t, 1).run(text), newBench(t, 7).run(text)
	equal(t, "bytes", hashes(many), hashes(one))
	var se float64
	var paths int
	need(fmt.Sscan(columns(t, one, "a.summary", "se", "n"), &se, &paths))(t)
	if !(se <= 0.03) || paths > 2000 || one.Jobs.Computed > paths/10+10 {
		t.Errorf("%d paths in %d jobs give %v", paths, one.Jobs.Computed, se)
	}
	capped := newBench(t, 1).run(text, "stages.a.params.max_paths=50")
	equal(t, "paths at the cap", columns(t, capped, "a.summary", "n"), "50")
	mentions(t, capped.Warnings, "raise max_paths")
}

func TestDamageToAnyResultIsMended(t *testing.T) {
	b := newBench(t, 2)
	want := hashes(b.run(chain))
	for i, path := range testenv.NotEmpty(t, b.results()) {
		data := need(os.ReadFile(path))(t)
		data[len(data)/2] ^= 1
		if i%2 == 0 {
			data = data[:len(data)/2]
		}
		need(0, os.WriteFile(path, data, 0o600))(t)
		again := b.run(chain)
		equal(t, "bytes", hashes(again), want)
		if again.Jobs.Computed > 1 {
			t.Errorf("one damaged result cost %d jobs", again.Jobs.Computed)
		}
	}
}

func TestAPowerCutThatEmptiesEveryResultIsMended(t *testing.T) {
	b := newBench(t, 2)
	want := hashes(b.run(chain, "stages.sim.params.paths=100"))
	for _, path := range testenv.NotEmpty(t, b.results()) {
		need(0, os.Truncate(path, 0))(t)
	}
	equal(t, "bytes", hashes(b.run(chain, "stages.sim.params.paths=100")), want)
}

// lossy drops the first attempt at some jobs, and the reports on others.
type lossy struct{ queue.Queue }

func (l lossy) Push(ctx context.Context, job queue.Attempt) error {
	if job.Number == 0 && job.Key[0]%4 == 0 {
		return nil
	}
	return l.Queue.Push(ctx, job)
}

func (l lossy) Listen(ctx context.Context, id sweep.ID) (queue.Listener, error) {
	listen, err := l.Queue.Listen(ctx, id)
	return func(wait time.Duration) ([]queue.Report, error) {
		reports, err := listen(wait)
		return slices.DeleteFunc(reports, func(r queue.Report) bool { return r.Key[0]%4 == 1 }), err
	}, err
}

func TestALossyQueueOnlyDelays(t *testing.T) {
	t.Parallel()
	const text = "stages: {a: {kind: test.walk, params: {paths: 8}}}"
	b := newBench(t, 4)
	b.Queue = lossy{Queue: b.Queue}
	equal(t, "bytes", hashes(b.run(text)), hashes(newBench(t, 1).run(text)))
}

func (b *bench) serve() {
	ended := make(chan error)
	go func() { ended <- b.Serve(b.t.Context()) }()
	b.t.Cleanup(func() { need(0, <-ended)(b.t) })
}

func (b *bench) status(id sweep.ID) sweep.Status {
	statuses, _, err := b.Status(b.t.Context(), id)
	return need(statuses, err)(b.t)[0]
}

func TestASmallSweepOvertakesALargeOneWhichCanBeCancelled(t *testing.T) {
	t.Parallel()
	b := newBench(t, 1)
	large := b.submit("stages: {a: {kind: test.walk, params: {length: 1e6, paths: 1e5}}}")
	mentions(t, b.status(large).Problem, "no scheduler is alive")
	b.serve()
	testenv.Eventually(t, time.Minute, "the large sweep to start", func() bool { return b.status(large).Jobs.Computed > 0 })
	need(b.Await(t.Context(), b.submit(chain), t.TempDir()))(t)
	if status := b.status(large); status.State != sweep.Running || status.Jobs.Computed > 10_000 || !(status.ETA > 0) {
		t.Errorf("the large sweep is at %+v", status)
	}
	need(0, b.Cancel(t.Context(), large))(t)
	_, err := b.Await(t.Context(), large, t.TempDir())
	mentions(t, err, "was cancelled")
}

func TestCancelEndsRunningJobsAndSubmitResumes(t *testing.T) {
	t.Parallel()
	b, gate := newBench(t, 1), t.TempDir()
	b.serve()
	text := fmt.Sprintf("stages: {a: {kind: test.walk, params: {gate: '%s'}}}", gate)
	id := b.submit(text)
	testenv.Eventually(t, time.Minute, "a job to start", func() bool { return len(need(os.ReadDir(gate))(t)) > 0 })
	need(0, b.Cancel(t.Context(), id))(t)
	need(b.Await(t.Context(), b.submit(chain), t.TempDir()))(t) // on the only slot, with the gate still shut
	need(0, os.WriteFile(filepath.Join(gate, "open"), nil, 0o600))(t)
	equal(t, "ID", b.submit(text), id)
	equal(t, "paths", columns(t, need(b.Await(t.Context(), id, t.TempDir()))(t), "a.summary", "n"), "4")
}

func TestASweepMayBeCancelledRemovedAndSubmittedAgainAtOnce(t *testing.T) {
	t.Parallel()
	b, gate := newBench(t, 1), t.TempDir()
	b.serve()
	text := fmt.Sprintf("stages: {a: {kind: test.walk, params: {gate: '%s'}}}", gate)
	id := b.submit(text)
	testenv.Eventually(t, time.Minute, "progress", func() bool { return b.status(id).State == sweep.Running })
	need(0, b.Cancel(t.Context(), id))(t)
	need(b.GC(t.Context(), 0, nil, false))(t)
	b.submit(text)
	need(0, os.WriteFile(filepath.Join(gate, "open"), nil, 0o600))(t)
	equal(t, "paths", columns(t, need(b.Await(t.Context(), id, t.TempDir()))(t), "a.summary", "n"), "4")
}

func TestTheETAFollowsALongJobsOwnProgress(t *testing.T) {
	t.Parallel()
	b, gate := newBench(t, 1), t.TempDir()
	start, eta, waited := time.Now(), 0.0, 0.0
	b.Watch = func(p sweep.Progress) {
		if p.ETA > 0 && eta == 0 {
			eta, waited = p.ETA, time.Since(start).Seconds()
			need(0, os.WriteFile(filepath.Join(gate, "open"), nil, 0o600))(t)
		}
	}
	b.run(fmt.Sprintf("stages: {a: {kind: test.walk, params: {paths: 3, gate: '%s'}}}", gate))
	// No job had ended. One was a thousandth done, and two like it were waiting.
	testenv.AtLeast(t, "the ETA", eta, waited)
	testenv.AtMost(t, "the ETA", eta, 3000*waited)
}

func TestSubmittingAgainRetriesAFailureBeforeTheSweepEnds(t *testing.T) {
	t.Parallel()
	b, gate := newBench(t, 2), t.TempDir()
	later := filepath.Join(gate, "later") // a job fails while its gate's folder is absent
	b.serve()
	text := fmt.Sprintf("stages: {a: {kind: test.walk, params: {paths: 1, gate: '%s'}}, b: {kind: test.walk, params: {paths: 1, gate: '%s'}}}", later, gate)
	id := b.submit(text)
	testenv.Eventually(t, time.Minute, "a failure", func() bool { return b.status(id).Jobs.Failed > 0 })
	need(0, os.Mkdir(later, 0o700))(t)
	b.submit(text)
	for _, folder := range []string{later, gate} {
		need(0, os.WriteFile(filepath.Join(folder, "open"), nil, 0o600))(t)
	}
	equal(t, "jobs", need(b.Await(t.Context(), id, t.TempDir()))(t).Jobs, output.Jobs{Total: 4, Computed: 4})
}

func TestLostDataEndsTheWait(t *testing.T) {
	b := newBench(t, 1)
	b.write("a.csv", "Date,Close\n2020-01-01,10\n2020-01-02,11\n2020-01-03,10.5\n")
	id := b.submit("data: {p: a.csv}\nstages: {a: {kind: test.describe, data: p}}")
	need(0, os.Truncate(b.results()[0], 20))(t)
	b.serve()
	_, err := b.Await(t.Context(), id, t.TempDir())
	mentions(t, err, "submit the sweep again")
}

func TestWorkersThatDifferRefuse(t *testing.T) {
	t.Parallel()
	for want, differ := range map[string]func(*bench){
		"needs method version 2 of test.walk, and this program has version 1": func(b *bench) { b.Catalog = kindtest.Catalog(2) },
		"sees a different store": func(b *bench) {
			b.submit(chain) // even one that holds the same sweep
			b.Store = newBench(t, 1).Store
		},
	} {
		b := newBench(t, 2)
		differ(b)
		b.Patience = time.Millisecond
		_, err := b.Run(t.Context(), b.submit(chain), t.TempDir())
		mentions(t, err, want)
		equal(t, "results", len(b.results()), 0)
	}
}

// forging sends one job's description under another's key.
type forging struct{ queue.Queue }

func (f forging) Push(ctx context.Context, job queue.Attempt) error {
	job.Description = bytes.Replace(job.Description, []byte(`"Length":50`), []byte(`"Length":51`), 1)
	return f.Queue.Push(ctx, job)
}

func TestAJobThatDoesNotMatchItsKeyIsRefused(t *testing.T) {
	t.Parallel()
	b := newBench(t, 2)
	b.Queue, b.Patience = forging{Queue: b.Queue}, time.Millisecond
	_, err := b.Run(t.Context(), b.submit(chain), t.TempDir())
	mentions(t, err, "does not match its key")
	equal(t, "results", len(b.results()), 0)
}

func TestAWorkerThatLacksAKindLeavesItsJobsToOneThatHasIt(t *testing.T) {
	t.Parallel()
	b, gate := newBench(t, 1), t.TempDir()
	var said refusals
	lacking, stopped := worker.Config{Queue: b.Queue, Store: b.Store, Slots: 4, Log: slog.New(&said)}, make(chan error)
	go func() { stopped <- worker.Run(t.Context(), lacking, nil) }()
	t.Cleanup(func() { need(0, <-stopped)(t) })
	testenv.Eventually(t, time.Minute, "both workers", func() bool { return len(need(b.Queue.Members(t.Context()))(t)) == 2 })

	// The able worker stays busy until the other has refused many times, which must not count as a fault.
	b.Patience = time.Nanosecond
	b.Watch = func(sweep.Progress) {
		if said.all.Load() > 20 {
			need(0, os.WriteFile(filepath.Join(gate, "open"), nil, 0o600))(t)
		}
	}
	equal(t, "jobs", b.run(fmt.Sprintf("stages: {a: {kind: test.walk, params: {gate: '%s'}}}", gate)).Jobs, output.Jobs{Total: 5, Computed: 5})
	equal(t, "warnings", said.warnings.Load(), 1)
}

// refusals counts a worker's log lines about jobs that it left.
type refusals struct {
	slog.Handler
	all, warnings atomic.Int32
}

func (*refusals) Enabled(context.Context, slog.Level) bool { return true }

func (r *refusals) Handle(_ context.Context, record slog.Record) error {
	if record.Message == "job hindered" {
		r.all.Add(1)
	}
	if record.Level == slog.LevelWarn {
		r.warnings.Add(1)
	}
	return nil
}
