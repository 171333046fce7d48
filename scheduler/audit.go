package scheduler

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/volsweep/volsweep/internal/engine/queue"
)

// A heartbeat lists a job up to one beat after its worker took it.
const orphanGrace = 5 * queue.BeatEvery / 2

// workforce is the living workers, taken together.
type workforce struct {
	slots   int
	memory  int64                 // of the largest
	offered map[string]bool       // their kinds
	running map[string]bool       // the IDs of their attempts
	paces   map[string]queue.Pace // of those that report their progress
	problem string                // why one of them takes no jobs
}

func workforceOf(members []Member) workforce {
	w := workforce{offered: map[string]bool{}, running: map[string]bool{}, paces: map[string]queue.Pace{}}
	for _, member := range members {
		for _, id := range member.Running {
			w.running[id] = true
		}
		maps.Copy(w.paces, member.Paces)
		if member.Problem != "" {
			w.problem = member.Problem
			continue
		}
		w.slots += member.Slots
		if member.Role == queue.Worker {
			w.memory = max(w.memory, cmp.Or(member.Memory, math.MaxInt64))
		}
		for _, name := range member.Kinds {
			w.offered[name] = true
		}
	}
	return w
}

// audit asks the queue about jobs that have been out for a while, and retries
// those that it lost or that a dead worker holds.
func (d *driver) audit(ctx context.Context) error {
	members, err := d.Queue.Members(ctx)
	if err != nil {
		return queueFault(err)
	}
	d.workers = workforceOf(members)
	for _, j := range d.jobs {
		if j.pushed.IsZero() || time.Since(j.pushed) < queue.BeatEvery {
			continue
		}
		if d.workers.running[d.attempt(j).ID()] {
			j.orphaned = time.Time{}
			d.trouble.seeJobRunning()
		} else if err := d.trace(ctx, j); err != nil {
			return err
		}
	}
	if d.workers.slots == 0 && d.workers.problem != "" && d.queued > 0 {
		return d.bear(d.workers.problem)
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
		return d.recordDeath(ctx, j)
	}
	return nil
}

// recordDeath blames a job only for the deaths of workers that ran nothing else.
func (d *driver) recordDeath(ctx context.Context, j *job) error {
	// Or the sweep, submitted again, would meet this attempt and count it anew.
	if err := d.Queue.Forget(ctx, d.attempt(j).ID()); err != nil {
		return queueFault(err)
	}
	j.deaths++
	if j.secluded {
		j.kills++
	}
	if j.kills == maxKills {
		return d.giveUp(j, fmt.Sprintf("%d workers died while they ran one of its jobs and nothing else; it may need more memory than they have", maxKills))
	}
	j.alone = j.alone || j.deaths >= deathsToSuspect
	d.log().Warn("a worker vanished; its job runs again", "sweep", d.id, "job", j.key, "alone", j.alone)
	d.retry(j)
	return nil
}
