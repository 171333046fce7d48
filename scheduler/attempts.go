package scheduler

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/storage"
)

// job is a job whose result one or more cells are waiting for.
//
//	unseen -> stored: succeed
//	       -> backlog -> queued -> done: succeed
//	                            -> failed or orphaned too often: giveUp
//	                            -> anything else: unseen, as a new attempt
type job struct {
	key      result.Key
	wantedBy []cellJob // one for each cell that shares it
	stored   bool
	attempts int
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
	maxInlineDescription = 8 << 10
)

// admit takes a job from the pass.
func (d *driver) admit(ctx context.Context, cj cellJob) error {
	key := cj.key()
	if reason, failed := d.tally.failures[key]; failed {
		return d.pass.fail(cj.cell, reason)
	}
	if len(d.tally.seen) > work.MaxJobs {
		return d.pass.fail(cj.cell, work.ErrTooManyJobs.Error())
	}
	j := d.jobs[key]
	if j == nil {
		j = &job{key: key}
		d.jobs[key], d.unseen = j, append(d.unseen, j)
	}
	j.wantedBy = append(j.wantedBy, cj)
	return ctx.Err()
}

func (d *driver) attempt(j *job) queue.Attempt {
	return queue.Attempt{Sweep: d.id, Token: d.token, Key: j.key, Number: j.attempts}
}

func (d *driver) push(ctx context.Context, j *job) error {
	attempt, description := d.attempt(j), j.wantedBy[0].describe().Encode()
	if len(description) <= maxInlineDescription {
		attempt.Description = description
	} else if err := sweep.Put(ctx, d.Store, d.id.Description(j.key), storage.Recomputable, description); err != nil {
		return err
	}
	j.pushed, j.orphaned = time.Now(), time.Time{}
	return queueFault(d.Queue.Push(ctx, attempt))
}

// recall takes a job out of the window.
func (d *driver) recall(j *job) {
	if !j.pushed.IsZero() {
		j.pushed = time.Time{}
		d.queued--
	}
}

// retry looks in the store again, and pushes a new attempt if it must.
func (d *driver) retry(j *job) {
	d.recall(j)
	j.attempts++
	d.unseen = append(d.unseen, j)
}

func (d *driver) succeed(ctx context.Context, j *job) error {
	d.recall(j)
	delete(d.jobs, j.key)
	if d.tally.found(j.key) {
		d.trouble = trouble{}
	}
	for _, cj := range j.wantedBy {
		if err := d.pass.complete(ctx, cj); err != nil {
			return err
		}
	}
	return nil
}

func (d *driver) giveUp(j *job, reason string) error {
	d.recall(j)
	delete(d.jobs, j.key)
	d.tally.failures[j.key] = reason
	for _, cj := range j.wantedBy {
		d.log().Log(context.Background(), d.level(), "cell failed", "sweep", d.id, "stage", cj.cell.stage.stage.Name, "cell", cj.cell.labels.String(), "reason", reason)
		if err := d.pass.fail(cj.cell, reason); err != nil {
			return err
		}
	}
	// Do not start what only the failed cells were waiting for.
	d.backlog = slices.DeleteFunc(d.backlog, func(j *job) bool {
		wanted := slices.ContainsFunc(j.wantedBy, func(cj cellJob) bool { return !cj.cell.ended })
		if !wanted {
			delete(d.jobs, j.key)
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
		j := d.jobs[report.Key]
		if j == nil || j.pushed.IsZero() || report.Ending != queue.Done && report.Attempt != j.attempts {
			continue
		}
		if err := d.act(ctx, j, report); err != nil {
			return err
		}
	}
	return nil
}

func (d *driver) act(ctx context.Context, j *job, report queue.Report) error {
	switch report.Ending {
	case queue.Done:
		return d.succeed(ctx, j)
	case queue.Missing:
		return &result.MissingError{Key: report.Input}
	case queue.Failed:
		j.errors++
		if j.errors == maxErrors {
			return d.giveUp(j, report.Reason)
		}
	case queue.Hindered:
		// One worker's lack of a kind holds nothing up while another has it.
		if report.Lacks && d.offered[work.Versioned(j.wantedBy[0].kind())] {
			break
		}
		if err := d.bear(report.Reason); err != nil {
			return err
		}
	}
	d.retry(j)
	return nil
}

// audit asks the queue about jobs that have been out for a while, and retries
// those that it lost or that a dead worker holds.
func (d *driver) audit(ctx context.Context) error {
	members, err := d.Queue.Members(ctx)
	if err != nil {
		return queueFault(err)
	}
	d.slots, d.offered = 0, map[string]bool{}
	running := map[string]bool{}
	for _, member := range members {
		d.slots += member.Slots
		for _, id := range member.Running {
			running[id] = true
		}
		for _, name := range member.Kinds {
			d.offered[name] = true
		}
	}
	for _, j := range d.jobs {
		if j.pushed.IsZero() || time.Since(j.pushed) < queue.BeatEvery {
			continue
		}
		if running[d.attempt(j).ID()] {
			j.orphaned = time.Time{}
		} else if err := d.trace(ctx, j); err != nil {
			return err
		}
	}
	return nil
}

func (d *driver) trace(ctx context.Context, j *job) error {
	state, err := d.Queue.State(ctx, d.attempt(j).ID())
	switch {
	case err != nil:
		return queueFault(err)
	case state == queue.Waiting:
		j.orphaned = time.Time{}
	case j.orphaned.IsZero():
		j.orphaned = time.Now() // an absent job's report may be on its way
	case state == queue.Absent:
		d.retry(j)
	case time.Since(j.orphaned) > orphanGrace:
		j.deaths++
		if j.deaths == maxDeaths {
			return d.giveUp(j, fmt.Sprintf("%d workers died while they ran one of its jobs; it may need more memory than they have", maxDeaths))
		}
		d.log().Warn("a worker vanished; its job runs again", "sweep", d.id, "job", j.key)
		d.retry(j)
	}
	return nil
}
