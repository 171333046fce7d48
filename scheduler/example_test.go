package scheduler_test

import (
	"context"
	"fmt"
	"log"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/volsweep/volsweep/jobs"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/storage"
	"github.com/volsweep/volsweep/worker"
)

// A scheduler and a worker in one process. With DialRedis in place of
// InProcess, they can be on different machines.
func ExampleScheduler() {
	dir, err := os.MkdirTemp("", "volsweep-")
	if err != nil {
		log.Fatal(err)
	}
	store, err := storage.Open(filepath.Join(dir, "store"))
	if err != nil {
		log.Fatal(err)
	}
	ctx, quiet := context.Background(), slog.New(slog.DiscardHandler)
	s := &scheduler.Scheduler{Store: store, Queue: scheduler.InProcess(), Catalog: jobs.Catalog(), Log: quiet}
	drain, stopped := make(chan struct{}), make(chan error)
	go func() {
		stopped <- worker.Run(ctx, worker.Config{Queue: s.Queue, Store: store, Catalog: s.Catalog, Log: quiet}, drain)
	}()

	spec, err := scheduler.ReadSpec("../examples/restarts.yaml", s.Catalog, "stages.restarts=")
	if err != nil {
		log.Fatal(err)
	}
	id, _, err := s.Submit(ctx, spec)
	if err != nil {
		log.Fatal(err)
	}
	folder, err := s.Run(ctx, id, filepath.Join(dir, "out"))
	if err != nil {
		log.Fatal(err)
	}
	close(drain)
	fmt.Printf("%+v %v\n", folder.Jobs, <-stopped)
	_ = os.RemoveAll(dir)
	// Output: {Total:3 Computed:3 Reused:0 Failed:0} <nil>
}
