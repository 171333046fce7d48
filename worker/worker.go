// Package worker takes jobs from a queue, runs them and publishes their results.
package worker

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/engine/work"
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
}

type worker struct {
	Config
	sweeps   sweeps
	inputs   storage.Store // Store, as jobs read it
	refusals sync.Map

	mu      sync.Mutex
	running map[string]bool
}

// Run works until ctx ends, which abandons the running jobs, or until drain is
// closed and they have finished.
func Run(ctx context.Context, config Config, drain <-chan struct{}) error {
	config.Log = cmp.Or(config.Log, slog.Default())
	if config.Slots < 1 {
		config.Slots = runtime.GOMAXPROCS(0)
	}
	w := &worker{Config: config, inputs: work.Remembering(config.Store), running: map[string]bool{}}
	w.sweeps.store = config.Store
	member := queue.NewMember(queue.Worker)
	member.Slots = config.Slots
	for _, k := range config.Catalog {
		member.Kinds = append(member.Kinds, work.Versioned(k))
	}
	defer queue.Heartbeat(w.Queue, func() queue.Member {
		w.mu.Lock()
		defer w.mu.Unlock()
		member.Running = slices.Collect(maps.Keys(w.running))
		return member
	}, w.Monitor.Beat)()

	taking, stop := context.WithCancel(ctx)
	defer stop()
	go func() {
		select {
		case <-drain:
			stop()
			w.Log.Info("draining: the running jobs will finish")
		case <-taking.Done():
		}
	}()
	w.Log.Info("worker started", "name", member.Name, "slots", w.Slots, "store", w.Store.String())
	return w.Queue.Serve(taking, w.Slots, func(attempt queue.Attempt) {
		report := w.handle(ctx, attempt)
		if report.Ending != queue.Hindered {
			return
		}
		// Leave the job to a worker that can do it, instead of taking it again at
		// once. A worker that only lacks this kind has other jobs to get back to.
		rest := time.Second
		if report.Lacks {
			rest /= 10
		}
		select {
		case <-time.After(rest):
		case <-taking.Done():
		}
	})
}

func (w *worker) mark(id string, running bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if running {
		w.running[id] = true
	} else {
		delete(w.running, id)
	}
}

// handle runs one attempt and reports how it ended.
func (w *worker) handle(ctx context.Context, attempt queue.Attempt) queue.Report {
	w.mark(attempt.ID(), true)
	defer w.mark(attempt.ID(), false)
	start := time.Now()
	description, err := w.try(ctx, attempt)
	report := reportOn(ctx, err)
	report.Key, report.Attempt, report.Seconds = attempt.Key, attempt.Number, time.Since(start).Seconds()

	level := slog.LevelWarn
	if report.Ending == queue.Done || report.Ending == queue.Abandoned || report.Lacks && w.hasSaid(attempt.Sweep, report.Reason) {
		level = slog.LevelDebug
	}
	w.Log.Log(ctx, level, "job "+string(report.Ending), "sweep", attempt.Sweep, "job", attempt.Key,
		"kind", description.Kind, "step", description.Step, "seconds", report.Seconds, "reason", report.Reason)
	if w.Catalog.Find(description.Kind) != nil {
		w.Monitor.Job(description.Kind, string(report.Ending), report.Seconds)
	}

	// A lost report costs only time: the scheduler will look in the store.
	sending, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = w.Queue.Report(sending, attempt.Sweep, report)
	return report
}

// hasSaid lets a refusal be a warning once for a sweep, and not once for each of its jobs.
func (w *worker) hasSaid(id sweep.ID, reason string) bool {
	_, said := w.refusals.LoadOrStore(string(id)+reason, true)
	return said
}

func reportOn(ctx context.Context, err error) queue.Report {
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
	case errors.As(err, &missing):
		return queue.Report{Ending: queue.Missing, Reason: err.Error(), Input: missing.Key}
	case errors.As(err, &fault):
		return queue.Report{Ending: queue.Hindered, Reason: err.Error()}
	case errors.As(err, &mismatch):
		return queue.Report{Ending: queue.Hindered, Lacks: true, Reason: "a worker left the job to others: it " + err.Error()}
	case errors.Is(err, errOtherStore) || errors.Is(err, errForged):
		return queue.Report{Ending: queue.Hindered, Reason: "a worker refused the job: " + err.Error()}
	}
	return queue.Report{Ending: queue.Failed, Reason: err.Error()}
}
