// Package local lets one process be its own cluster.
package local

import (
	"context"
	"log/slog"

	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/worker"
)

// Staff gives a scheduler an in-process queue, and a worker on it until stop is called.
func Staff(ctx context.Context, s *scheduler.Scheduler, slots int) (stop func()) {
	s.Queue = queue.InProcess()
	ctx, cancel := context.WithCancel(ctx)
	// The scheduler reports whatever this worker would log.
	config := worker.Config{Queue: s.Queue, Store: s.Store, Catalog: s.Catalog, Slots: slots, Log: slog.New(slog.DiscardHandler)}
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		_ = worker.Run(ctx, config, nil) // this queue cannot fail
	}()
	return func() {
		cancel()
		<-stopped
	}
}
