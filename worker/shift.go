package worker

import (
	"context"
	"time"
)

// awaitEndOfShift returns why the worker should take no more jobs, or "" if ctx ends first.
func (w *worker) awaitEndOfShift(ctx context.Context, drain <-chan struct{}) (reason string) {
	start, ticker := time.Now(), time.NewTicker(100*time.Millisecond)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return ""
		case <-drain:
			return "it was told to"
		case <-ticker.C:
		}
		idle, longest := w.floor.record()
		switch {
		case w.IdleExit > 0 && idle >= w.IdleExit:
			return "it has been idle for " + w.IdleExit.String()
		case w.TimeLimit > 0 && time.Since(start) >= lastStart(w.TimeLimit, longest):
			return "its time limit is near"
		}
	}
}

// handBack is when the jobs that still run are given up. It leaves time to say
// so, and allows for a batch system's clock having started before ours.
func handBack(limit time.Duration) time.Duration {
	return limit - min(limit/10, 30*time.Second)
}

// lastStart is the latest that a job starts: early enough for one as long as the
// longest so far to end, though never before half of the time has gone.
func lastStart(limit, longest time.Duration) time.Duration {
	reserve := max(longest, min(limit/10, time.Minute))
	return max(handBack(limit)-reserve, limit/2)
}
