// Package scheduler takes a sweep from its spec to its Parquet files.
//
// Most programs want volsweep.Run, which sets a Scheduler up. In the order of a
// sweep's life, the files are:
//
//	types.go     the public names of what a Scheduler takes and returns
//	submit.go    checks the sweep and records it
//	ingest.go    reads its data into the store
//	remarks.go   the cells' messages, with those that are alike counted as one
//	symbols.go   data with many symbols: a cell for each, and the short ones skipped
//	upstream.go  reads what a stage takes from the stages before it
//	cells.go     expands a stage into cells
//	pass.go      which jobs are ready, as cells are planned and jobs end
//	drive.go     the reconcile loop: what is ready and missing goes to the queue
//	attempts.go  jobs in the queue: reports and retries
//	audit.go     the living workers, and the jobs of dead ones
//	progress.go  counts of jobs
//	eta.go       how long the rest will take
//	patience.go  how long faults are borne
//	conclude.go  the outcome of a sweep whose jobs have ended
//	ledger.go    the record of which results make up each cell
//	collect.go   streams those results into an output folder
//	serve.go     drives every sweep of a store, or waits for another process to
//	status.go    what a store says of its sweeps
//	rehearse.go  a pass without a queue, for plan.go, verify.go and gc.go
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

	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/storage"
)

// Scheduler works on the sweeps of one store.
type Scheduler struct {
	Store   storage.Store
	Queue   Queue // needed to drive sweeps, and for Status to see who is alive
	Catalog kind.Catalog
	Log     *slog.Logger // optional
	Monitor *Monitor     // optional

	// Watch, if set, is told the progress several times a second.
	Watch func(Progress)
	// Patience is how long Run and Await bear a failing store or queue, or workers
	// that refuse, before they give up. Zero is for ever.
	Patience time.Duration
}

// Run drives a submitted sweep to its end and collects it.
func (s *Scheduler) Run(ctx context.Context, id ID, dir string) (*Folder, error) {
	var held holds
	defer s.announce(&held)()
	counts := newTally()
	for attempt := 1; ; attempt++ {
		sub, end, err := s.drive(ctx, id, counts, &held)
		if errors.Is(err, sweep.ErrUnknown) {
			return nil, fmt.Errorf("%w. If it had ended, gc may just have removed it: run it again", err)
		} else if err != nil {
			return nil, err
		}
		var folder *Folder
		err = s.patiently(ctx, func() (err error) {
			folder, err = s.write(ctx, id, sub, end, dir)
			return err
		})
		if !isMissing(err) || attempt == 3 {
			return folder, err
		}
		s.log().Warn("computing again what was lost", "reason", err)
	}
}

func (s *Scheduler) log() *slog.Logger { return cmp.Or(s.Log, slog.Default()) }

func (s *Scheduler) announce(held *holds) (stop func()) {
	member := queue.NewMember(queue.Scheduler)
	return queue.Heartbeat(s.Queue, func() Member {
		member.Holds = held.current()
		return member
	}, s.Monitor.Beat)
}

// Cancel stops a sweep. Its results stay, and submitting it again resumes it.
func (s *Scheduler) Cancel(ctx context.Context, id ID) error {
	status, err := s.status(ctx, id)
	if err != nil {
		return err
	}
	if status.State == sweep.Done || status.State == sweep.Failed {
		return fmt.Errorf("sweep %s has already ended", id)
	}
	return sweep.Put(ctx, s.Store, id.Name(sweep.CancelledName), storage.Durable, []byte("cancelled\n"))
}
