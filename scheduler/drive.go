package scheduler

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/version"
	"github.com/volsweep/volsweep/storage"
)

// driver reconciles one sweep with the store and the queue.
type driver struct {
	*Scheduler
	id      ID
	token   ID
	sweep   loaded
	tally   *tally
	trouble trouble
	held    *holds
	scrub   bool // read results to find them, since one was damaged
	workers workforce
	classed bool // the store was seen to have a class of arithmetic
	adopted bool // results were found in it before it had one
	audited time.Time
	checked time.Time // by confirm
	watched time.Time
	outcome outcome

	published   Progress
	publishedAt time.Time

	// These start afresh with each pass.
	pass    *pass
	jobs    map[result.Key]*job // handed out by the pass and not ended
	unseen  []*job              // to be looked for in the store
	backlog []*job              // missing, and waiting for room in the queue
	queued  int
}

const (
	batchSize = 256 // jobs looked up or pushed in one go
	tick      = 100 * time.Millisecond
	// A result that is lost this often is lost by the store itself.
	maxRepairs = 20
)

// drive runs a sweep until every job has ended, and records the outcome.
func (s *Scheduler) drive(ctx context.Context, id ID, counts *tally, held *holds) (*submission, *outcome, error) {
	var l loaded
	err := s.patiently(ctx, func() (err error) {
		// A turn of gc that began before the sweep opened could delete what is about to be found.
		if err := s.outwaitGC(ctx); err != nil {
			return err
		}
		l, err = s.load(ctx, id)
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	d := &driver{Scheduler: s, id: id, token: sweep.IDOf([]byte(rand.Text())), sweep: l, tally: counts, held: held}
	defer held.set(id, trouble{})
	defer s.Monitor.JobsLeft(string(id), 0)
	return l.submission, &d.outcome, d.persevere(ctx)
}

// persevere makes passes until one gets through, or meets a fault that neither
// waiting nor recomputing can cure.
func (d *driver) persevere(ctx context.Context) error {
	repairs := map[result.Key]int{}
	for {
		err := d.reconcile(ctx)
		missing, isLost := errors.AsType[*result.MissingError](err)
		wait := time.Second
		switch {
		case err == nil:
			return nil
		case ctx.Err() != nil:
			return context.Cause(ctx)
		case errors.Is(err, errResubmitted):
			clear(d.tally.failures)
			clear(d.tally.histories)
		case isLost && slices.Contains(d.sweep.dataKeys(), missing.Key):
			return errDataLost
		case isLost && repairs[missing.Key] < maxRepairs:
			// A power cut damages many results at once: one pass finds them all.
			d.log().Warn("checking every stored result", "sweep", d.id, "reason", err)
			d.scrub = true
			// The repairs span a minute, for a store that is slow to show what is new.
			wait = time.Duration(repairs[missing.Key]) * time.Second / 3
			repairs[missing.Key]++
		case isStoreFault(err) || errors.Is(err, errQueue):
			if err := d.bear(err.Error()); err != nil {
				return err
			}
			d.publish(ctx, d.progress())
		default:
			return err
		}
		if err := sweep.Pause(ctx, wait); err != nil {
			return context.Cause(ctx)
		}
	}
}

var (
	errQueue       = errors.New("the queue failed") // waiting may cure it
	errResubmitted = errors.New("the sweep was submitted again, so its failures get another try")
	errRemoved     = errors.New("is no longer in the store; submit it again")
	errDataLost    = errors.New("the sweep's data is missing or damaged in the store; submit the sweep again")
)

func queueFault(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", errQueue, err)
}

// reconcile makes one pass over the sweep. After any fault the next pass
// starts from the top, exactly as a new scheduler would.
func (d *driver) reconcile(ctx context.Context) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	d.pass, d.jobs, d.unseen, d.backlog, d.queued = newPass(d.sweep, d.Store), map[result.Key]*job{}, nil, nil, 0
	defer d.pass.discard()
	if err := d.confirm(ctx); err != nil {
		return err
	}
	listen, err := d.Queue.Listen(ctx, d.id)
	if err != nil {
		return queueFault(err)
	}
	for ctx.Err() == nil {
		if err := d.attend(ctx); err != nil {
			return err
		}
		busy, err := d.feed(ctx)
		if err != nil {
			return err
		}
		if d.pass.finished() {
			return d.conclude(ctx)
		}
		wait := tick
		if busy {
			wait = 0
		}
		reports, err := listen(wait)
		if err := cmp.Or(queueFault(err), d.receive(ctx, reports)); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// feed moves a batch of jobs from the pass, past the store, to the queue. It
// reports whether there may be more to move at once.
func (d *driver) feed(ctx context.Context) (busy bool, err error) {
	if len(d.backlog) < batchSize {
		jobs, err := d.pass.take(ctx, batchSize)
		if err != nil {
			return false, err
		}
		for _, cj := range jobs {
			if err := d.admit(ctx, cj); err != nil {
				return false, err
			}
		}
		busy = len(jobs) > 0
	}
	busy = busy || len(d.unseen) > 0
	if err := d.lookUp(ctx); err != nil {
		return false, err
	}
	n := max(min(d.window()-d.queued, len(d.backlog)), 0)
	leaving := d.backlog[:n]
	d.backlog, d.queued = d.backlog[n:], d.queued+n
	return busy || n > 0, inParallel(leaving, func(j *job) error { return d.push(ctx, j) })
}

// window is how many jobs the sweep may have in the queue: two for each slot,
// or a quarter of a second's work. Another sweep therefore waits no longer
// than that for its turn, and Redis stays small.
func (d *driver) window() int {
	return min(max(2*d.workers.slots, 4)+int(d.tally.recentRate()/4), 8192+2*d.workers.slots)
}

// lookUp completes the unseen jobs that are stored, and backlogs the others.
func (d *driver) lookUp(ctx context.Context) error {
	unseen := d.unseen
	d.unseen = nil
	err := inParallel(unseen, func(j *job) (err error) {
		j.stored, err = isStored(ctx, d.Store, j.key, d.scrub)
		return err
	})
	if err == nil && slices.ContainsFunc(unseen, func(j *job) bool { return j.stored }) {
		err = d.checkProvenance(ctx)
	}
	for _, j := range unseen {
		switch {
		case err != nil:
			return err
		case j.stored:
			err = d.succeed(ctx, j)
		default:
			d.tally.want(j.key)
			d.backlog = append(d.backlog, j)
		}
	}
	return err
}

// isStored reports whether a result exists and, with scrub, is whole.
func isStored(ctx context.Context, store storage.Store, key result.Key, scrub bool) (bool, error) {
	if !scrub {
		return sweep.Has(ctx, store, key.Name())
	}
	_, err := result.Read(ctx, store, key, result.Visitor{})
	if isMissing(err) {
		return false, nil
	}
	return err == nil, err
}

// lanes is how many requests to a store or a queue are under way at once.
const lanes = 16

// inParallel hides the round trips to a remote store or queue.
func inParallel[T any](items []T, do func(T) error) error {
	var group errgroup.Group
	for share := range slices.Chunk(items, len(items)/lanes+1) {
		group.Go(func() error {
			for _, item := range share {
				if err := do(item); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}

// attend does what is due by the clock.
func (d *driver) attend(ctx context.Context) error {
	if d.Watch != nil && time.Since(d.watched) >= tick {
		d.watched = time.Now()
		d.Watch(d.progress())
	}
	if time.Since(d.audited) < queue.BeatEvery {
		return nil
	}
	d.audited = time.Now()
	// A sweep may wait hours for its workers, and an object store charges for each look.
	if d.workers.slots > 0 || time.Since(d.checked) > 10*time.Second {
		if err := d.confirm(ctx); err != nil {
			return err
		}
	}
	if err := d.audit(ctx); err != nil {
		return err
	}
	d.held.set(d.id, d.trouble)
	progress := d.progress()
	d.Monitor.JobsLeft(string(d.id), progress.Jobs.Total-progress.Jobs.Done())
	d.publish(ctx, progress)
	return nil
}

// confirm checks that the sweep is still wanted, and that workers can find the
// token. Since the last look it may have been cancelled, removed by gc and even
// submitted again.
func (d *driver) confirm(ctx context.Context) error {
	d.checked = time.Now()
	submitted, errSubmitted := sweep.Has(ctx, d.Store, d.id.Name(sweep.SubmissionName))
	cancelled, errCancelled := sweep.Has(ctx, d.Store, d.id.Name(sweep.CancelledName))
	marked, errMarked := sweep.Has(ctx, d.Store, d.id.Token(d.token))
	switch err := cmp.Or(errSubmitted, errCancelled, errMarked); {
	case err != nil:
		return err
	case cancelled:
		return fmt.Errorf("sweep %s %w", d.id, sweep.ErrCancelled)
	case !submitted:
		return fmt.Errorf("sweep %s %w", d.id, errRemoved)
	case !marked:
		return sweep.Put(ctx, d.Store, d.id.Token(d.token), storage.Recomputable, []byte(version.String()))
	}
	return nil
}
