// Package worker takes jobs from a queue, runs them and publishes their results.
package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/volsweep/volsweep/internal/engine/memory"
	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/numeric/progress"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/storage"
)

// Config is what a worker needs. Package scheduler makes its Queue and Monitor.
type Config struct {
	Queue   scheduler.Queue
	Store   storage.Store
	Catalog kind.Catalog
	Slots   int                // jobs at once; by default, one for each processor
	Log     *slog.Logger       // optional
	Monitor *scheduler.Monitor // optional

	// Memory is the bytes that the process may use; by default, its container's
	// limit. Jobs that together come near it are stopped, to be run one at a time.
	Memory int64
	// IdleExit, if set, ends a worker that has had no job for this long.
	IdleExit time.Duration
	// TimeLimit, if set, ends a worker before it has run for this long.
	TimeLimit time.Duration
}

type worker struct {
	Config
	sweeps   sweeps
	floor    *floor
	inputs   storage.Store // Store, as jobs read it
	refusals sync.Map

	queueFault atomic.Pointer[error] // of the latest heartbeat
	hindrance  atomic.Pointer[error] // of the latest job
}

// Run works until ctx ends, which abandons the running jobs, or until drain is
// closed and they have finished. It fails if the store's results are those of
// another class of processor, or if it ends as idle because the queue or the store fails.
func Run(ctx context.Context, config Config, drain <-chan struct{}) error {
	config = config.withDefaults()
	w := &worker{Config: config, sweeps: sweeps{store: config.Store}, floor: newFloor(config.Slots), inputs: work.Remembering(config.Store, 32<<20)}
	member := queue.NewMember(queue.Worker)
	member.Slots, member.Memory = config.Slots, config.Memory
	for _, k := range config.Catalog {
		member.Kinds = append(member.Kinds, work.Versioned(k))
	}
	defer queue.Heartbeat(w.Queue, func() queue.Member {
		member.Running, member.Paces = w.floor.describe()
		return member
	}, func(fault error) {
		w.queueFault.Store(&fault)
		w.Monitor.Beat(fault)
	})()

	ctx, abandon := context.WithCancel(ctx)
	defer abandon()
	if w.TimeLimit > 0 {
		defer time.AfterFunc(handBack(w.TimeLimit), func() {
			w.Log.Warn("handing back the running jobs; one that is longer than the time limit needs a worker with more time")
			abandon()
		}).Stop()
	}
	taking, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	go w.floor.guard(ctx, memory.Limit(w.Memory))
	go func() { stop(w.awaitEndOfShift(taking, drain)) }()

	w.Log.Info("worker started", "name", member.Name, "slots", w.Slots, "memory", w.Memory, "arithmetic", simd.Arithmetic(), "store", w.Store.String())
	err := w.Queue.Serve(taking, w.Slots, func(attempt queue.Attempt) {
		report, err := w.handle(ctx, taking, attempt)
		if isForeign(err) {
			stop(err)
		}
		rest(taking, report)
	})
	if cause := context.Cause(taking); isForeign(cause) || errors.Is(cause, errKeptIdle) {
		return cause
	}
	return err
}

func (c Config) withDefaults() Config {
	c.Log = cmp.Or(c.Log, slog.Default())
	if c.Monitor == nil {
		c.Monitor = scheduler.NewMonitor(c.Log) // it also logs the queue's faults
	}
	if c.Slots < 1 {
		c.Slots = runtime.GOMAXPROCS(0)
	}
	if c.Memory == 0 {
		c.Memory = int64(memory.OfContainer())
	}
	return c
}

func isForeign(err error) bool {
	_, foreign := errors.AsType[*sweep.ArithmeticError](err)
	return foreign
}

// rest leaves a hindered job to a worker that can do it, instead of taking it
// again at once. A worker that only lacks the kind, or the memory, has other jobs to get back to.
func rest(ctx context.Context, report queue.Report) {
	switch {
	case report.Lacks || report.Memory > 0:
		_ = sweep.Pause(ctx, 100*time.Millisecond)
	case report.Ending == queue.Hindered:
		_ = sweep.Pause(ctx, time.Second)
	}
}

// handle runs one attempt and reports how it ended. One that has no room yet
// when taking ends is handed back.
func (w *worker) handle(ctx, taking context.Context, attempt queue.Attempt) (queue.Report, error) {
	if w.Memory > 0 && w.Memory <= attempt.Outgrew {
		return w.send(ctx, attempt, w.reportOn(ctx, attempt, errCrowded)), nil
	}
	job, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	t := &task{Attempt: attempt, abort: abort}
	defer w.floor.hold(t)()
	leave, err := w.floor.enter(taking, t)
	if err != nil {
		return w.send(ctx, attempt, queue.Report{Ending: queue.Abandoned}), err
	}
	defer leave()
	if attempt.Alone {
		w.send(ctx, attempt, queue.Report{Ending: queue.Secluded})
	}

	description, err := w.tryUntil(ctx, progress.To(job, &t.meter), t)
	if err != nil && job.Err() != nil {
		err = context.Cause(job)
	}
	report := w.reportOn(ctx, attempt, err)
	report.Seconds = time.Since(t.started).Seconds()
	if report.Ending != queue.Hindered {
		w.floor.credit(time.Since(t.started))
		w.hindrance.Store(nil)
	} else if !report.Lacks {
		w.hindrance.Store(&err)
	}

	level := slog.LevelWarn
	if report.Ending == queue.Done || report.Ending == queue.Abandoned || report.Lacks && w.hasSaid(attempt.Sweep, report.Reason) {
		level = slog.LevelDebug
	}
	w.Log.Log(ctx, level, "job "+string(report.Ending), "sweep", attempt.Sweep, "job", attempt.Key,
		"kind", description.Kind, "step", description.Step, "seconds", report.Seconds, "reason", report.Reason)
	if w.Catalog.Find(description.Kind) != nil {
		w.Monitor.Job(description.Kind, string(report.Ending), report.Seconds)
	}
	return w.send(ctx, attempt, report), err
}

// send may lose a report, which costs only time: the scheduler will look in the store.
func (w *worker) send(ctx context.Context, attempt queue.Attempt, report queue.Report) queue.Report {
	report.Key, report.Attempt = attempt.Key, attempt.Number
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = w.Queue.Report(ctx, attempt.Sweep, report)
	return report
}

// hasSaid lets a refusal be a warning once for a sweep, and not once for each of its jobs.
func (w *worker) hasSaid(id sweep.ID, reason string) bool {
	_, said := w.refusals.LoadOrStore(string(id)+reason, true)
	return said
}

func (w *worker) reportOn(ctx context.Context, attempt queue.Attempt, err error) queue.Report {
	var (
		missing  *result.MissingError
		fault    *result.StoreError
		mismatch *work.MismatchError
	)
	switch {
	case err == nil:
		return queue.Report{Ending: queue.Done}
	case ctx.Err() != nil || errors.Is(err, errCancelled):
		return queue.Report{Ending: queue.Abandoned}
	case errors.Is(err, errCrowded) && attempt.Alone:
		return queue.Report{Ending: queue.Crowded, Memory: w.Memory, Reason: fmt.Sprintf(
			"one of its jobs, run alone, nearly filled the worker's %d MiB; give the workers more memory, or make the cell smaller", w.Memory>>20)}
	case errors.Is(err, errCrowded):
		return queue.Report{Ending: queue.Crowded, Reason: err.Error() + "; the job will run alone. If this is common, run fewer jobs at once"}
	case errors.As(err, &missing):
		return queue.Report{Ending: queue.Missing, Reason: err.Error(), Input: missing.Key}
	case errors.As(err, &fault):
		return queue.Report{Ending: queue.Hindered, Reason: err.Error()}
	case errors.As(err, &mismatch):
		return queue.Report{Ending: queue.Hindered, Lacks: true, Reason: "a worker left the job to others: it " + err.Error()}
	case errors.Is(err, errOtherStore) || errors.Is(err, errForged) || isForeign(err):
		return queue.Report{Ending: queue.Hindered, Reason: "a worker refused the job: " + err.Error()}
	}
	return queue.Report{Ending: queue.Failed, Reason: err.Error()}
}
