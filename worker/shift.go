package worker

import (
	"context"
	"errors"
	"fmt"
	"time"
)

var errKeptIdle = errors.New("the worker was idle because of a fault")

// awaitEndOfShift returns when the worker should take no more jobs, with an
// error if a batch system should count that as a failure.
func (w *worker) awaitEndOfShift(ctx context.Context, drain <-chan struct{}) error {
	start, ticker := time.Now(), time.NewTicker(100*time.Millisecond)
	defer ticker.Stop()
	for reason := ""; ; {
		select {
		case <-ctx.Done():
			return nil
		case <-drain:
			reason = "it was told to"
		case <-ticker.C:
		}
		idle, longest := w.floor.record()
		switch {
		case w.IdleExit > 0 && idle >= w.IdleExit:
			for _, fault := range []*error{w.queueFault.Load(), w.hindrance.Load()} {
				if fault != nil && *fault != nil {
					return fmt.Errorf("%w: %w", errKeptIdle, *fault)
				}
			}
			reason = "it has been idle for " + w.IdleExit.String()
		case w.TimeLimit > 0 && time.Since(start) >= lastStart(w.TimeLimit, longest):
			reason = "its time limit is near"
		}
		if reason != "" {
			w.Log.Info("draining: the running jobs will finish", "reason", reason)
			return nil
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
