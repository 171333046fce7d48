// Package worker takes jobs from a queue, runs them and publishes their results.
package worker

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/volsweep/volsweep/internal/engine/monitor"
	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/kind"
	"github.com/volsweep/volsweep/storage"
)

// Config is what a worker needs.
type Config struct {
	Queue   queue.Queue
	Store   storage.Store
	Catalog kind.Catalog
	Slots   int // jobs at once
	Log     *slog.Logger
	Monitor *monitor.Monitor // optional
}

type worker struct {
	Config
	sweeps sweeps

	mu      sync.Mutex
	running map[string]bool
}

// Run works until ctx ends, which abandons the running jobs, or until drain is
// closed and they have finished.
func Run(ctx context.Context, config Config, drain <-chan struct{}) error {
	w := &worker{Config: config, running: map[string]bool{}}
	w.sweeps.store = config.Store
	member := queue.NewMember(queue.Worker)
	member.Slots = config.Slots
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
	return w.Queue.Serve(taking, w.Slots, func(job queue.Job) {
		if w.handle(ctx, job) == queue.Hindered {
			// Leave the job to a worker that can do it, instead of taking it again at once.
			select {
			case <-time.After(time.Second):
			case <-taking.Done():
			}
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
func (w *worker) handle(ctx context.Context, job queue.Job) queue.Ending {
	w.mark(job.ID(), true)
	defer w.mark(job.ID(), false)
	start := time.Now()
	task, err := w.attempt(ctx, job)
	report := reportOn(ctx, err)
	report.Key, report.Attempt, report.Seconds = job.Key, job.Attempt, time.Since(start).Seconds()

	level := slog.LevelWarn
	if report.Ending == queue.Done || report.Ending == queue.Abandoned {
		level = slog.LevelDebug
	}
	w.Log.Log(ctx, level, "job "+string(report.Ending), "sweep", job.Sweep, "job", job.Key,
		"kind", task.Kind, "step", task.Step, "seconds", report.Seconds, "reason", report.Reason)
	if w.Catalog.Find(task.Kind) != nil {
		w.Monitor.Job(task.Kind, string(report.Ending), report.Seconds)
	}

	// A lost report costs only time: the scheduler will look in the store.
	sending, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_ = w.Queue.Report(sending, job.Sweep, report)
	return report.Ending
}

func reportOn(ctx context.Context, err error) queue.Report {
	var (
		missing  *result.MissingError
		fault    *result.StoreError
		mismatch *kind.MismatchError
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
	case errors.As(err, &mismatch) || errors.Is(err, errOtherStore) || errors.Is(err, errForged):
		return queue.Report{Ending: queue.Hindered, Reason: "a worker refused the job: " + err.Error()}
	}
	return queue.Report{Ending: queue.Failed, Reason: err.Error()}
}
