// Package local lets one process be its own cluster.
package local

import (
	"context"
	"log/slog"

	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/worker"
)

// Staff gives a scheduler an in-process queue, and a worker on it until stop is
// called. If the worker gives up, the context that is returned ends with its reason.
func Staff(ctx context.Context, s *scheduler.Scheduler, slots int) (_ context.Context, stop func()) {
	s.Queue = queue.InProcess()
	ctx, cancel := context.WithCancelCause(ctx)
	// The scheduler reports whatever this worker would log.
	config := worker.Config{Queue: s.Queue, Store: s.Store, Catalog: s.Catalog, Slots: slots, Log: slog.New(slog.DiscardHandler)}
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		cancel(worker.Run(ctx, config, nil))
	}()
	return ctx, func() {
		cancel(nil)
		<-stopped
	}
}
