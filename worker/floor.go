package worker

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/volsweep/volsweep/internal/engine/memory"
	"github.com/volsweep/volsweep/internal/engine/queue"
)

var errCrowded = errors.New("the worker's memory was nearly full")

// floor is the attempts that a worker has taken, and the room that they share.
type floor struct {
	slots int64
	room  *semaphore.Weighted // first come, first served, so a job that needs it all gets its turn

	mu      sync.Mutex
	taken   map[*queue.Attempt]context.CancelCauseFunc // nil while it waits for room
	worked  time.Time                                  // when the last job ended
	longest time.Duration                              // of the jobs so far
}

func newFloor(slots int) *floor {
	return &floor{
		slots: int64(slots), room: semaphore.NewWeighted(int64(slots)),
		taken: map[*queue.Attempt]context.CancelCauseFunc{}, worked: time.Now(),
	}
}

// hold lists an attempt as this worker's, until release is called.
func (f *floor) hold(attempt *queue.Attempt) (release func()) {
	f.set(attempt, nil)
	return func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		delete(f.taken, attempt)
	}
}

func (f *floor) set(attempt *queue.Attempt, abort context.CancelCauseFunc) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.taken[attempt] = abort
}

// enter waits until a held attempt has room: a slot, or all of them if it must be alone.
func (f *floor) enter(ctx context.Context, attempt *queue.Attempt, abort context.CancelCauseFunc) (leave func(), _ error) {
	slots := int64(1)
	if attempt.Alone {
		slots = f.slots
	}
	if err := f.room.Acquire(ctx, slots); err != nil {
		return nil, err
	}
	f.set(attempt, abort)
	return func() { f.room.Release(slots) }, nil
}

// credit records a job that this worker could take on.
func (f *floor) credit(took time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.worked, f.longest = time.Now(), max(f.longest, took)
}

// record returns for how long there has been no job, and the time of the longest so far.
func (f *floor) record() (idle, longest time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.taken) > 0 {
		return 0, f.longest
	}
	return time.Since(f.worked), f.longest
}

func (f *floor) ids() (ids []string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for attempt := range f.taken {
		ids = append(ids, attempt.ID())
	}
	return ids
}

func (f *floor) running() []context.CancelCauseFunc {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.DeleteFunc(slices.Collect(maps.Values(f.taken)), func(abort context.CancelCauseFunc) bool { return abort == nil })
}

// guard stops the running jobs when memory is nearly full, before the kernel
// kills the process. Go cannot tell which of them holds it.
func (f *floor) guard(ctx context.Context, limit memory.Limit) {
	ticker := time.NewTicker(10 * time.Millisecond)
	defer ticker.Stop()
	for limit > 0 && ctx.Err() == nil {
		<-ticker.C
		if jobs := f.running(); len(jobs) > 0 && limit.IsNear() {
			for _, abort := range jobs {
				abort(errCrowded)
			}
		}
	}
}
