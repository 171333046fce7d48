package scheduler

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
)

// trouble is a spell of faults that waiting may cure. However far apart they
// are, it lasts until the sweep gets on.
type trouble struct {
	reason      string
	first, last time.Time
	inJobs      bool // workers have met it, so that a job is running proves nothing
}

func (t *trouble) isCurrent() bool { return time.Since(t.last) < time.Minute }

// end is called when a job has been computed.
func (t *trouble) end() { *t = trouble{} }

// seeJobRunning keeps two brief faults, at either end of one long job, from counting as one spell.
func (t *trouble) seeJobRunning() {
	if !t.inJobs && time.Since(t.last) > 10*time.Second {
		t.end()
	}
}

// note adds a fault, and fails once the spell has outlasted patience.
func (t *trouble) note(reason string, patience time.Duration) error {
	t.reason, t.last = reason, time.Now()
	if t.first.IsZero() {
		t.first = t.last
	}
	if patience > 0 && time.Since(t.first) > patience {
		return errImpatient(patience, reason)
	}
	return nil
}

func errImpatient(patience time.Duration, reason string) error {
	return fmt.Errorf("gave up after %v without progress: %s; what is done is kept for the next run", patience, reason)
}

func (t *trouble) hold() sweep.Hold {
	return sweep.Hold{Problem: t.reason, Seconds: t.last.Sub(t.first).Seconds()}
}

// holds is the trouble of each sweep that a scheduler drives, for its heartbeat.
type holds struct{ bySweep sync.Map }

func (h *holds) set(id ID, t trouble) {
	if t.isCurrent() {
		h.bySweep.Store(id, t.hold())
	} else {
		h.bySweep.Delete(id)
	}
}

func (h *holds) current() map[ID]sweep.Hold {
	all := map[ID]sweep.Hold{}
	for id, hold := range h.bySweep.Range {
		all[id.(ID)] = hold.(sweep.Hold)
	}
	return all
}

// bear notes a fault, and says that it holds the sweep up.
func (d *driver) bear(reason string) error {
	if !d.trouble.isCurrent() {
		d.log().Log(context.Background(), d.level(), "the sweep is held up", "sweep", d.id, "reason", reason)
	}
	err := d.trouble.note(reason, d.Patience)
	d.held.set(d.id, d.trouble)
	if d.Watch != nil {
		d.Watch(d.progress())
	}
	return err
}

// patiently repeats a step for as long as it fails through the store, and Patience lasts.
func (s *Scheduler) patiently(ctx context.Context, step func() error) error {
	var spell trouble
	for {
		err := step()
		if !isStoreFault(err) || ctx.Err() != nil {
			return err
		}
		if !spell.isCurrent() {
			s.log().Log(ctx, s.level(), "waiting for the store", "reason", err)
		}
		if s.Watch != nil {
			s.Watch(Progress{Problem: err.Error()})
		}
		if err := spell.note(err.Error(), s.Patience); err != nil {
			return err
		}
		if err := sweep.Pause(ctx, time.Second); err != nil {
			return err
		}
	}
}

func isStoreFault(err error) bool {
	_, is := errors.AsType[*result.StoreError](err)
	return is
}

func isMissing(err error) bool {
	_, is := errors.AsType[*result.MissingError](err)
	return is
}

// level is that of news which the progress also carries, and a watcher need not hear twice.
func (s *Scheduler) level() slog.Level {
	if s.Watch != nil {
		return slog.LevelInfo
	}
	return slog.LevelWarn
}
