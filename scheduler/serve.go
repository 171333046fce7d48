package scheduler

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/storage"
)

const pollEvery = 500 * time.Millisecond

// Serve drives every sweep that is submitted to the store, until ctx ends.
func (s *Scheduler) Serve(ctx context.Context) error {
	defer s.announce()()
	var (
		drivers sync.WaitGroup
		driven  sync.Map
		ended   = map[ID]time.Time{} // when an outcome that was found whole was written
	)
	defer drivers.Wait()
	s.log().Info("scheduler started", "store", s.Store.String())
	for failing := false; ; {
		sweeps, err := s.sweeps(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			s.log().Warn("cannot list the sweeps", "error", err)
		}
		failing = err != nil
		for id, objects := range sweeps {
			if _, busy := driven.Load(id); busy || !s.isOpen(ctx, id, objects, ended) {
				continue
			}
			driven.Store(id, true)
			drivers.Go(func() {
				defer driven.Delete(id)
				s.serve(ctx, id)
			})
		}
		if pause(ctx, pollEvery) != nil {
			return nil // being told to stop is how a service ends
		}
	}
}

// isOpen reports whether a sweep has work left. A damaged outcome is no outcome.
func (s *Scheduler) isOpen(ctx context.Context, id ID, objects map[string]storage.Object, ended map[ID]time.Time) bool {
	_, submitted := objects[sweep.SubmissionName]
	_, cancelled := objects[sweep.CancelledName]
	record, hasOutcome := objects[sweep.OutcomeName]
	if !submitted || cancelled || hasOutcome && record.Modified.Equal(ended[id]) {
		return false
	}
	// The listing may be older than the end of this scheduler's own driver.
	end, err := sweep.Load[outcome](ctx, s.Store, id.Name(sweep.OutcomeName))
	if end != nil {
		ended[id] = record.Modified
	}
	return end == nil && err == nil
}

func (s *Scheduler) serve(ctx context.Context, id ID) {
	s.log().Info("sweep started", "sweep", id)
	counts := newTally()
	switch _, _, err := s.drive(ctx, id, counts); {
	case err == nil:
		s.log().Info("sweep ended", "sweep", id, "computed", counts.computed, "reused", counts.reused, "failed", len(counts.failures))
	case errors.Is(err, sweep.ErrCancelled) || errors.Is(err, errRemoved):
		s.log().Info("sweep cancelled", "sweep", id)
	case ctx.Err() == nil:
		s.log().Error("cannot drive the sweep", "sweep", id, "error", err)
		_ = sweep.Save(ctx, s.Store, id.Name(sweep.ProgressName), storage.Recomputable, Progress{
			Problem: err.Error(), Stopped: errors.Is(err, errDataLost),
		})
		_ = pause(ctx, 20*pollEvery)
	}
}

// Await waits for other processes to end a sweep, and collects it.
func (s *Scheduler) Await(ctx context.Context, id ID, dir string) (*Folder, error) {
	for {
		statuses, _, err := s.Status(ctx, id)
		switch {
		case err != nil:
			return nil, err
		case statuses[0].Stopped:
			return nil, errDataLost
		case s.Watch != nil:
			s.Watch(statuses[0].Progress)
		}
		folder, err := s.Collect(ctx, id, dir)
		if _, reopened := errors.AsType[*result.MissingError](err); !reopened && !errors.Is(err, sweep.ErrUnfinished) {
			return folder, err
		}
		if err := pause(ctx, pollEvery/2); err != nil {
			return nil, err
		}
	}
}
