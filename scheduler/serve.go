package scheduler

import (
	"context"
	"errors"
	"math"
	"path/filepath"
	"sync"
	"time"

	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/storage"
)

// quickPoll is the pause between looks at a store in which something has just happened.
const quickPoll = 250 * time.Millisecond

// Serve drives every sweep that is submitted to the store, until ctx ends.
func (s *Scheduler) Serve(ctx context.Context) error {
	var held holds
	defer s.announce(&held)()
	var (
		drivers sync.WaitGroup
		driven  sync.Map
		ended   = map[ID]time.Time{} // when an outcome that was found whole was written
	)
	defer drivers.Wait()
	s.log().Info("scheduler started", "store", s.Store.String())
	bell, wait := queue.Bell(ctx, s.Queue), quickPoll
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
				s.serve(ctx, id, &held)
			})
		}
		select {
		case <-ctx.Done():
			return nil // being told to stop is how a service ends
		case <-bell:
			wait = quickPoll
		case <-time.After(wait):
			wait = min(4*wait, s.slowPoll())
		}
	}
}

// slowPoll is how late a scheduler may find a sweep that was submitted without
// Redis. An object store charges for each listing; a folder does not.
func (s *Scheduler) slowPoll() time.Duration {
	if filepath.IsAbs(s.Store.String()) {
		return time.Second
	}
	return 30 * time.Second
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

func (s *Scheduler) serve(ctx context.Context, id ID, held *holds) {
	s.log().Info("sweep started", "sweep", id)
	counts := newTally()
	switch _, _, err := s.drive(ctx, id, counts, held); {
	case err == nil:
		s.log().Info("sweep ended", "sweep", id, "computed", counts.computed, "reused", counts.reused, "failed", len(counts.failures))
	case errors.Is(err, sweep.ErrCancelled) || errors.Is(err, errRemoved):
		s.log().Info("sweep cancelled", "sweep", id)
	case ctx.Err() == nil:
		s.log().Error("cannot drive the sweep", "sweep", id, "error", err)
		_ = sweep.Save(ctx, s.Store, id.Name(sweep.ProgressName), storage.Recomputable, Progress{
			Problem: err.Error(), Stopped: errors.Is(err, errDataLost),
		})
		_ = sweep.Pause(ctx, 10*time.Second)
	}
}

// Await waits for other processes to end a sweep, and collects it.
func (s *Scheduler) Await(ctx context.Context, id ID, dir string) (folder *Folder, _ error) {
	// Faults from before this wait do not count against its patience.
	for start, heldBefore := time.Now(), math.Inf(1); ; {
		var status Status
		err := s.patiently(ctx, func() (err error) {
			status, folder, err = s.collectIfEnded(ctx, id, dir)
			return err
		})
		if reopened := isMissing(err); !reopened && !errors.Is(err, sweep.ErrUnfinished) {
			return folder, err
		}
		heldBefore = min(heldBefore, status.Held)
		if s.Patience > 0 && status.Held-heldBefore > s.Patience.Seconds() {
			return nil, errImpatient(s.Patience, status.Problem)
		}
		// The longer the wait has been, the less a moment more matters.
		if err := sweep.Pause(ctx, min(quickPoll+time.Since(start)/20, 5*time.Second)); err != nil {
			return nil, err
		}
	}
}

func (s *Scheduler) collectIfEnded(ctx context.Context, id ID, dir string) (Status, *Folder, error) {
	statuses, _, err := s.Status(ctx, id)
	if err != nil {
		return Status{}, nil, err
	}
	status := statuses[0]
	if status.Stopped {
		return status, nil, errDataLost
	}
	if s.Watch != nil {
		s.Watch(status.Progress)
	}
	if !status.Ended() {
		return status, nil, sweep.ErrUnfinished
	}
	folder, err := s.Collect(ctx, id, dir)
	return status, folder, err
}
