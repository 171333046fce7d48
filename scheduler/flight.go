package scheduler

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/kind"
	"github.com/volsweep/volsweep/storage"
)

// flight is a result that the sweep is waiting for.
//
//	unseen -> stored: landed
//	       -> backlog -> queued -> done: landed
//	                            -> failed or orphaned too often: crashed
//	                            -> anything else: unseen, as a new attempt
type flight struct {
	key      result.Key
	jobs     []job // of every cell that shares it
	stored   bool
	attempt  int
	errors   int
	deaths   int       // workers that vanished while they had it
	pushed   time.Time // zero unless it is queued
	orphaned time.Time // when it was first seen taken by no living worker
}

const (
	maxErrors = 3
	// One job that exhausts memory would otherwise kill workers for ever.
	maxDeaths = 6
	// A heartbeat lists a job up to one beat after its worker took it.
	orphanGrace = 5 * queue.BeatEvery / 2
	// Larger descriptions go through the store, to keep Redis small.
	maxInlineTask = 8 << 10
)

// admit takes a job from the pass.
func (d *driver) admit(ctx context.Context, j job) error {
	key := j.key()
	if reason, failed := d.tally.failures[key]; failed {
		return d.pass.fail(j.cell, reason)
	}
	if len(d.tally.seen) > kind.MaxJobs {
		return d.pass.fail(j.cell, kind.ErrTooManyJobs.Error())
	}
	f := d.flights[key]
	if f == nil {
		f = &flight{key: key}
		d.flights[key], d.unseen = f, append(d.unseen, f)
	}
	f.jobs = append(f.jobs, j)
	return ctx.Err()
}

func (d *driver) message(f *flight) queue.Job {
	return queue.Job{Sweep: d.id, Token: d.token, Key: f.key, Attempt: f.attempt}
}

func (d *driver) push(ctx context.Context, f *flight) error {
	message, task := d.message(f), f.jobs[0].task().Encode()
	if len(task) <= maxInlineTask {
		message.Task = task
	} else if err := sweep.Put(ctx, d.Store, d.id.Task(f.key), storage.Recomputable, task); err != nil {
		return err
	}
	f.pushed, f.orphaned = time.Now(), time.Time{}
	return queueFault(d.Queue.Push(ctx, message))
}

// recall takes a flight out of the window.
func (d *driver) recall(f *flight) {
	if !f.pushed.IsZero() {
		f.pushed = time.Time{}
		d.queued--
	}
}

// retry looks in the store again, and pushes a new attempt if it must.
func (d *driver) retry(f *flight) {
	d.recall(f)
	f.attempt++
	d.unseen = append(d.unseen, f)
}

func (d *driver) land(ctx context.Context, f *flight) error {
	d.recall(f)
	delete(d.flights, f.key)
	if d.tally.found(f.key) {
		d.trouble = trouble{}
	}
	for _, j := range f.jobs {
		if err := d.pass.complete(ctx, j); err != nil {
			return err
		}
	}
	return nil
}

func (d *driver) crash(f *flight, reason string) error {
	d.recall(f)
	delete(d.flights, f.key)
	d.tally.failures[f.key] = reason
	for _, j := range f.jobs {
		d.Log.Log(context.Background(), d.level(), "cell failed", "sweep", d.id, "stage", j.cell.stage.stage.Name, "cell", j.cell.labels.String(), "reason", reason)
		if err := d.pass.fail(j.cell, reason); err != nil {
			return err
		}
	}
	// Do not start what only the failed cells were waiting for.
	d.backlog = slices.DeleteFunc(d.backlog, func(f *flight) bool {
		wanted := slices.ContainsFunc(f.jobs, func(j job) bool { return !j.cell.ended })
		if !wanted {
			delete(d.flights, f.key)
		}
		return !wanted
	})
	return nil
}

// receive acts on workers' reports. Any attempt's success counts, but only
// the failure of the attempt that this scheduler is waiting for.
func (d *driver) receive(ctx context.Context, reports []queue.Report) error {
	for _, report := range reports {
		d.tally.jobSeconds += report.Seconds
		f := d.flights[report.Key]
		if f == nil || f.pushed.IsZero() || report.Ending != queue.Done && report.Attempt != f.attempt {
			continue
		}
		if err := d.act(ctx, f, report); err != nil {
			return err
		}
	}
	return nil
}

func (d *driver) act(ctx context.Context, f *flight, report queue.Report) error {
	switch report.Ending {
	case queue.Done:
		return d.land(ctx, f)
	case queue.Missing:
		return &result.MissingError{Key: report.Input}
	case queue.Failed:
		if f.errors++; f.errors == maxErrors {
			return d.crash(f, report.Reason)
		}
	case queue.Hindered:
		if err := d.bear(report.Reason); err != nil {
			return err
		}
	}
	d.retry(f)
	return nil
}

// audit asks the queue about jobs that have been out for a while, and retries
// those that it lost or that a dead worker holds.
func (d *driver) audit(ctx context.Context) error {
	members, err := d.Queue.Members(ctx)
	if err != nil {
		return queueFault(err)
	}
	d.slots = 0
	running := map[string]bool{}
	for _, member := range members {
		d.slots += member.Slots
		for _, id := range member.Running {
			running[id] = true
		}
	}
	for _, f := range d.flights {
		if f.pushed.IsZero() || time.Since(f.pushed) < queue.BeatEvery {
			continue
		}
		if running[d.message(f).ID()] {
			f.orphaned = time.Time{}
		} else if err := d.trace(ctx, f); err != nil {
			return err
		}
	}
	return nil
}

func (d *driver) trace(ctx context.Context, f *flight) error {
	state, err := d.Queue.State(ctx, d.message(f).ID())
	switch {
	case err != nil:
		return queueFault(err)
	case state == queue.Waiting:
		f.orphaned = time.Time{}
	case f.orphaned.IsZero():
		f.orphaned = time.Now() // an absent job's report may be on its way
	case state == queue.Absent:
		d.retry(f)
	case time.Since(f.orphaned) > orphanGrace:
		if f.deaths++; f.deaths == maxDeaths {
			return d.crash(f, fmt.Sprintf("%d workers died while they ran one of its jobs; it may need more memory than they have", maxDeaths))
		}
		d.Log.Warn("a worker vanished; its job runs again", "sweep", d.id, "job", f.key)
		d.retry(f)
	}
	return nil
}
