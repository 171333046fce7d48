package scheduler

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/storage"
)

const (
	noWorker    = "no worker is alive; start one with `volsweep worker`"
	noScheduler = "no scheduler is alive; start one with `volsweep scheduler`"
)

// Status returns the given sweeps, or else all, oldest first; and the living
// processes, if there is a queue to ask.
func (s *Scheduler) Status(ctx context.Context, ids ...ID) ([]Status, []Member, error) {
	listing := len(ids) == 0
	if listing {
		objects, err := s.sweeps(ctx)
		if err != nil {
			return nil, nil, err
		}
		ids = slices.Sorted(maps.Keys(objects))
	}
	members, absent := s.members(ctx)
	statuses := []Status{}
	for _, id := range ids {
		status, err := s.status(ctx, id)
		if listing && errors.Is(err, sweep.ErrUnknown) {
			continue
		} else if err != nil {
			return nil, nil, err
		}
		for _, member := range members {
			if hold, held := member.Holds[id]; held && !status.Ended() {
				status.Problem, status.Held = hold.Problem, hold.Seconds
			}
		}
		if absent != "" && !status.Ended() && !status.Stopped {
			status.Problem, status.Rate, status.ETA = absent, 0, 0
		}
		statuses = append(statuses, status)
	}
	slices.SortStableFunc(statuses, func(a, b Status) int { return a.Submitted.Compare(b.Submitted) })
	return statuses, members, nil
}

// members returns the living processes, and what is missing among them.
func (s *Scheduler) members(ctx context.Context) (_ []Member, absent string) {
	if s.Queue == nil {
		return nil, ""
	}
	members, err := s.Queue.Members(ctx)
	if err != nil {
		return nil, queueFault(err).Error()
	}
	lacks := func(role queue.Role) bool {
		return !slices.ContainsFunc(members, func(m Member) bool { return m.Role == role })
	}
	switch {
	case lacks(queue.Scheduler) && lacks(queue.Worker):
		absent = noScheduler + "; and " + noWorker
	case lacks(queue.Scheduler):
		absent = noScheduler
	case lacks(queue.Worker):
		absent = noWorker
	}
	return members, absent
}

func (s *Scheduler) status(ctx context.Context, id ID) (Status, error) {
	sub, err := s.submission(ctx, id)
	if err != nil {
		return Status{}, err
	}
	status := Status{ID: id, Name: sub.name(), State: sweep.Waiting, Submitted: sub.Submitted}
	end, err := sweep.Load[outcome](ctx, s.Store, id.Name(sweep.OutcomeName))
	if end != nil {
		status.State, status.Jobs, status.Failures = sweep.Done, end.Jobs, end.Failures
		if len(end.Failures) > 0 {
			status.State = sweep.Failed
		}
		return status, err
	}
	progress, errProgress := sweep.Load[Progress](ctx, s.Store, id.Name(sweep.ProgressName))
	if progress != nil {
		status.State, status.Progress = sweep.Running, *progress
	}
	cancelled, errCancelled := sweep.Has(ctx, s.Store, id.Name(sweep.CancelledName))
	if cancelled {
		status.State, status.Progress = sweep.Cancelled, Progress{Jobs: status.Jobs, Failures: status.Failures}
	}
	return status, cmp.Or(err, errProgress, errCancelled)
}

// sweeps lists the objects of every sweep, by their names inside it.
func (s *Scheduler) sweeps(ctx context.Context) (map[ID]map[string]storage.Object, error) {
	sweeps := map[ID]map[string]storage.Object{}
	err := s.Store.List(ctx, sweep.Folder, func(object storage.Object) error {
		var id ID
		if parts := strings.SplitN(object.Name, "/", 3); len(parts) == 3 && id.UnmarshalText([]byte(parts[1])) == nil {
			if sweeps[id] == nil {
				sweeps[id] = map[string]storage.Object{}
			}
			sweeps[id][parts[2]] = object
		}
		return nil
	})
	return sweeps, result.StoreFault(err)
}
