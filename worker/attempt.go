package worker

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/kind"
	"github.com/volsweep/volsweep/storage"
)

var (
	errCancelled  = errors.New("the sweep was cancelled")
	errOtherStore = errors.New("it sees a different store from the scheduler's; give both the same --store")
	errForged     = errors.New("its description is missing or does not match its key")
)

// attempt makes sure that the job's result is in the store.
func (w *worker) attempt(ctx context.Context, job queue.Job) (task kind.Task, err error) {
	if err := w.sweeps.admit(ctx, job); err != nil {
		return task, err
	}
	// A job may come twice, as when its first worker was only slow.
	if done, err := w.Store.Has(ctx, job.Key.Name()); done || err != nil {
		return task, result.StoreFault(err)
	}
	description := []byte(job.Task)
	if description == nil {
		if description, err = sweep.Get(ctx, w.Store, job.Sweep.Task(job.Key)); err != nil && !errors.Is(err, storage.ErrNotFound) {
			return task, err
		}
	}
	// The key is the description's hash, so no message can put a wrong result under it.
	if result.KeyOf(description) != job.Key || json.Unmarshal(description, &task) != nil {
		return task, errForged
	}
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	go w.watch(ctx, job, abort)
	err = result.Publish(ctx, w.Store, job.Key, func(out *result.Writer) error {
		return w.Catalog.Run(ctx, w.Store, task, out)
	})
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return task, err
}

// watch ends a running job when its sweep is cancelled.
func (w *worker) watch(ctx context.Context, job queue.Job, abort context.CancelCauseFunc) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(trustFor):
			if err := w.sweeps.admit(ctx, job); errors.Is(err, errCancelled) {
				abort(err)
			}
		}
	}
}

// trustFor spares the store two look-ups for each job.
const trustFor = time.Second

// sweeps remembers, briefly, whose jobs are welcome.
type sweeps struct {
	store storage.Store

	mu      sync.Mutex
	since   time.Time
	welcome map[string]bool
}

// admit refuses a job from another store, or of a cancelled sweep.
func (s *sweeps) admit(ctx context.Context, job queue.Job) error {
	token := job.Sweep.Token(job.Token)
	if s.trusts(token, false) {
		return nil
	}
	found, err := s.store.Has(ctx, token)
	if err != nil {
		return result.StoreFault(err)
	} else if !found {
		return fmt.Errorf("with the store %s %w", s.store, errOtherStore)
	}
	if cancelled, err := s.store.Has(ctx, job.Sweep.Name(sweep.CancelledName)); err != nil {
		return result.StoreFault(err)
	} else if cancelled {
		return errCancelled
	}
	s.trusts(token, true)
	return nil
}

// trusts reports whether a token is welcome, after adding it if asked to.
func (s *sweeps) trusts(token string, add bool) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.since) > trustFor {
		s.since, s.welcome = time.Now(), map[string]bool{}
	}
	if add {
		s.welcome[token] = true
	}
	return s.welcome[token]
}
