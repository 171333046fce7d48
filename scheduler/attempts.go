package scheduler

import (
	"context"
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
//	                            -> failed too often, or killed workers on its own: giveUp
//	                            -> anything else: unseen, as a new attempt
type job struct {
	history
	key      result.Key
	wantedBy []cellJob // one for each cell that shares it
	stored   bool
	secluded bool      // this attempt has its worker to itself
	pushed   time.Time // zero unless it is queued
	orphaned time.Time // when it was first seen taken by no living worker
}

// history is what became of a job's attempts. It outlasts a pass.
type history struct {
	attempts int
	errors   int
	deaths   int   // of workers that had it
	kills    int   // of workers that had nothing else
	alone    bool  // it is suspected of exhausting memory
	outgrew  int64 // the most memory that was too little for it alone
}

const (
	maxErrors = 3
	// Running alone idles a worker's other slots, so one death, which is usually
	// a time limit or a lost machine, makes no suspect.
	deathsToSuspect = 2
	// One job that exhausts memory would otherwise kill workers for ever.
	maxKills = 2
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
		j = &job{key: key, history: d.tally.histories[key]}
		d.jobs[key], d.unseen = j, append(d.unseen, j)
	}
	j.wantedBy = append(j.wantedBy, cj)
	return ctx.Err()
}

func (d *driver) attempt(j *job) queue.Attempt {
	return queue.Attempt{Sweep: d.id, Token: d.token, Key: j.key, Number: j.attempts, Alone: j.alone, Outgrew: j.outgrew}
}

func (d *driver) push(ctx context.Context, j *job) error {
	attempt, description := d.attempt(j), j.wantedBy[0].describe().Encode()
	if len(description) <= maxInlineDescription {
		attempt.Description = description
	} else if err := sweep.Put(ctx, d.Store, d.id.Description(j.key), storage.Recomputable, description); err != nil {
		return err
	}
	j.pushed, j.orphaned, j.secluded = time.Now(), time.Time{}, false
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
	d.tally.histories[j.key] = j.history
	d.unseen = append(d.unseen, j)
}

func (d *driver) succeed(ctx context.Context, j *job) error {
	d.recall(j)
	delete(d.jobs, j.key)
	delete(d.tally.histories, j.key)
	if d.tally.found(j.key) {
		d.trouble.end()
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
	case queue.Secluded:
		j.secluded = true
		return nil
	case queue.Crowded:
		j.alone, j.outgrew = true, max(j.outgrew, report.Memory)
		if report.Memory > 0 && d.workers.memory <= j.outgrew {
			return d.giveUp(j, report.Reason)
		}
	case queue.Missing:
		return &result.MissingError{Key: report.Input}
	case queue.Failed:
		j.errors++
		if j.errors == maxErrors {
			return d.giveUp(j, report.Reason)
		}
	case queue.Hindered:
		// One worker's lack of a kind holds nothing up while another has it.
		if report.Lacks && d.workers.offered[work.Versioned(j.wantedBy[0].kind())] {
			break
		}
		d.trouble.inJobs = true
		if err := d.bear(report.Reason); err != nil {
			return err
		}
	}
	d.retry(j)
	return nil
}
