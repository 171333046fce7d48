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
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/storage"
)

var (
	errCancelled  = errors.New("the sweep was cancelled")
	errOtherStore = errors.New("it sees a different store from the scheduler's; give both the same --store")
	errForged     = errors.New("its description is missing or does not match its key")
)

// tryUntil is try, but once shift has ended it does not wait long for a job that is slow to notice.
func (w *worker) tryUntil(shift, job context.Context, t *task) (work.Description, error) {
	var (
		description work.Description
		ended       = make(chan error, 1)
	)
	go func() {
		var err error
		description, err = w.try(job, t.abort, t.Attempt)
		ended <- err
	}()
	select {
	case err := <-ended:
		return description, err
	case <-shift.Done():
	}
	select {
	case err := <-ended:
		return description, err
	case <-time.After(time.Second):
		return work.Description{}, shift.Err()
	}
}

// try makes sure that the job's result is in the store.
func (w *worker) try(ctx context.Context, abort context.CancelCauseFunc, attempt queue.Attempt) (description work.Description, err error) {
	if err := w.sweeps.admit(ctx, attempt); err != nil {
		return description, err
	}
	// A job may come twice, as when its first worker was only slow.
	if done, err := sweep.Has(ctx, w.Store, attempt.Key.Name()); done || err != nil {
		return description, err
	}
	encoded := []byte(attempt.Description)
	if encoded == nil {
		encoded, err = sweep.Get(ctx, w.Store, attempt.Sweep.Description(attempt.Key))
		if err != nil && !errors.Is(err, storage.ErrNotFound) {
			return description, err
		}
	}
	// The key is the description's hash, so no message can put a wrong result under it.
	if json.Unmarshal(encoded, &description) != nil || description.Key() != attempt.Key {
		return description, errForged
	}
	go w.watch(ctx, attempt, abort)
	return description, result.Publish(ctx, w.Store, attempt.Key, func(out *result.Writer) error {
		return w.Catalog.Run(ctx, w.inputs, description, out)
	})
}

// watch ends a running job when its sweep is cancelled.
func (w *worker) watch(ctx context.Context, attempt queue.Attempt, abort context.CancelCauseFunc) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(trustFor):
			if err := w.sweeps.admit(ctx, attempt); errors.Is(err, errCancelled) {
				abort(err)
			}
		}
	}
}

// trustFor spares the store three look-ups for each job.
const trustFor = time.Second

// sweeps remembers, briefly, whose jobs are welcome.
type sweeps struct {
	store storage.Store

	mu      sync.Mutex
	since   time.Time
	welcome map[string]bool
}

// admit refuses a job from another store, of a cancelled sweep, or for a store of other arithmetic.
func (s *sweeps) admit(ctx context.Context, attempt queue.Attempt) error {
	token := attempt.Sweep.Token(attempt.Token)
	if s.trusts(token, false) {
		return nil
	}
	found, err := sweep.Has(ctx, s.store, token)
	if err != nil {
		return err
	} else if !found {
		return fmt.Errorf("with the store %s %w", s.store, errOtherStore)
	}
	if cancelled, err := sweep.Has(ctx, s.store, attempt.Sweep.Name(sweep.CancelledName)); err != nil {
		return err
	} else if cancelled {
		return errCancelled
	}
	if err := sweep.ClaimArithmetic(ctx, s.store); err != nil {
		return err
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
