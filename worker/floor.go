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
	"github.com/volsweep/volsweep/internal/numeric/progress"
)

var errCrowded = errors.New("the worker's memory was nearly full")

// task is an attempt that this worker has taken.
type task struct {
	queue.Attempt
	abort   context.CancelCauseFunc
	meter   progress.Meter
	started time.Time // zero while it waits for room
}

// floor is the worker's tasks, and the room that they share.
type floor struct {
	slots int64
	room  *semaphore.Weighted // first come, first served, so a job that needs it all gets its turn

	mu      sync.Mutex
	tasks   map[*task]bool
	worked  time.Time     // when the last job ended
	longest time.Duration // of the jobs so far
}

func newFloor(slots int) *floor {
	return &floor{slots: int64(slots), room: semaphore.NewWeighted(int64(slots)), tasks: map[*task]bool{}, worked: time.Now()}
}

// hold lists a task as this worker's, until release is called.
func (f *floor) hold(t *task) (release func()) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.tasks[t] = true
	return func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		delete(f.tasks, t)
	}
}

// enter waits until a task has room: a slot, or all of them if it must be alone.
func (f *floor) enter(ctx context.Context, t *task) (leave func(), _ error) {
	slots := int64(1)
	if t.Alone {
		slots = f.slots
	}
	if err := f.room.Acquire(ctx, slots); err != nil {
		return nil, err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	t.started = time.Now()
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
	if len(f.tasks) > 0 {
		return 0, f.longest
	}
	return time.Since(f.worked), f.longest
}

// describe returns the IDs of the tasks, and the paces of those that report their progress.
func (f *floor) describe() (ids []string, paces map[string]queue.Pace) {
	f.mu.Lock()
	defer f.mu.Unlock()
	paces = map[string]queue.Pace{}
	for t := range f.tasks {
		ids = append(ids, t.ID())
		if share := t.meter.Share(); share > 0 {
			paces[t.ID()] = queue.Pace{Seconds: time.Since(t.started).Seconds(), Share: share}
		}
	}
	return ids, paces
}

func (f *floor) running() []*task {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.DeleteFunc(slices.Collect(maps.Keys(f.tasks)), func(t *task) bool { return t.started.IsZero() })
}

// guard stops the running jobs when memory is nearly full, before the kernel
// kills the process. Go cannot tell which of them holds it.
func (f *floor) guard(ctx context.Context, limit memory.Limit) {
	ticker := time.NewTicker(10 * time.Millisecond)
	defer ticker.Stop()
	for limit > 0 && ctx.Err() == nil {
		<-ticker.C
		if tasks := f.running(); len(tasks) > 0 && limit.IsNear() {
			for _, t := range tasks {
				t.abort(errCrowded)
			}
		}
	}
}
