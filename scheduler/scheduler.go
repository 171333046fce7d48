// Package scheduler takes a sweep from its spec to its Parquet files.
//
//	submit.go   reads the data into the store and records the sweep
//	cells.go    expands a stage into cells, from its grid and earlier stages' rows
//	drive.go    the reconcile loop: what is ready and missing goes to the queue
//	pass.go     which jobs are ready, as cells are planned and jobs end
//	flight.go   jobs in the queue: reports, retries and lost workers
//	ledger.go   the record of which results make up each cell
//	collect.go  streams those results into an output folder
//
// It keeps no state that it cannot rebuild from the store, so it may be killed
// at any moment, and two schedulers may drive one sweep.
package scheduler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/volsweep/volsweep/internal/engine/monitor"
	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/storage"
)

// Scheduler works on the sweeps of one store.
type Scheduler struct {
	Store   storage.Store
	Queue   queue.Queue // needed to drive sweeps, and for Status to see who is alive
	Catalog work.Catalog
	Log     *slog.Logger     // optional
	Monitor *monitor.Monitor // optional

	// Watch, if set, is told the progress several times a second.
	Watch func(sweep.Progress)
	// Patience is how long Run bears a failing store or queue, or workers that
	// refuse, before it gives up. Zero is for ever.
	Patience time.Duration
}

// Run drives a submitted sweep to its end and collects it.
func (s *Scheduler) Run(ctx context.Context, id sweep.ID, dir string) (*output.Folder, error) {
	defer s.announce()()
	counts := newTally()
	for attempt := 1; ; attempt++ {
		sub, end, err := s.drive(ctx, id, counts)
		if err != nil {
			return nil, err
		}
		folder, err := s.write(ctx, id, sub, end, dir)
		if _, damaged := errors.AsType[*result.MissingError](err); !damaged || attempt == 3 {
			return folder, err
		}
		s.log().Warn("computing again what was lost", "reason", err)
	}
}

func (s *Scheduler) log() *slog.Logger { return cmp.Or(s.Log, slog.Default()) }

func (s *Scheduler) announce() (stop func()) {
	member := queue.NewMember(queue.Scheduler)
	return queue.Heartbeat(s.Queue, func() queue.Member { return member }, s.Monitor.Beat)
}

// Cancel stops a sweep. Its results stay, and submitting it again resumes it.
func (s *Scheduler) Cancel(ctx context.Context, id sweep.ID) error {
	status, err := s.status(ctx, id)
	if err != nil {
		return err
	}
	if status.State == sweep.Done || status.State == sweep.Failed {
		return fmt.Errorf("sweep %s has already ended", id)
	}
	return sweep.Put(ctx, s.Store, id.Name(sweep.CancelledName), storage.Durable, []byte("cancelled\n"))
}

// pause waits, unless the context ends first.
func pause(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
