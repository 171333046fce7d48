package scheduler

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/storage"
)

// grace protects what no sweep claims yet: data on its way in, and the newest
// results of running sweeps.
const grace = time.Hour

// GC removes the sweeps that ended or were cancelled longer ago than age, but
// for those to keep, and then the results that no remaining sweep needs. An
// unfinished sweep is never removed. If it cannot tell what a remaining sweep
// needs, it removes nothing.
func (s *Scheduler) GC(ctx context.Context, age time.Duration, keep []ID, dryRun bool) (Swept, error) {
	for _, id := range keep {
		if _, err := s.submission(ctx, id); err != nil {
			return Swept{}, err
		}
	}
	g := &collector{Scheduler: s, start: time.Now(), needed: map[result.Key]bool{}, released: map[result.Key]time.Time{}}
	sweeps, err := s.sweeps(ctx)
	for id, objects := range sweeps {
		if err == nil {
			err = g.consider(ctx, id, objects, age, slices.Contains(keep, id))
		}
	}
	if err == nil {
		err = s.Store.List(ctx, result.Folder, g.judge)
	}
	if err != nil {
		return Swept{}, err
	}
	for i := 0; i < len(g.doomed) && !dryRun && err == nil; i++ {
		err = cmp.Or(ctx.Err(), s.Store.Delete(ctx, g.doomed[i]))
	}
	return g.Swept, err
}

type collector struct {
	*Scheduler
	Swept
	start    time.Time
	needed   map[result.Key]bool
	released map[result.Key]time.Time // by a removed sweep, with the time of its end
	doomed   []string
}

func (g *collector) doom(object storage.Object) {
	g.doomed = append(g.doomed, object.Name)
	g.Objects++
	g.Bytes += object.Size
}

func (g *collector) consider(ctx context.Context, id ID, objects map[string]storage.Object, age time.Duration, kept bool) error {
	end, ended := objects[sweep.OutcomeName]
	if !ended {
		end, ended = objects[sweep.CancelledName]
	}
	record, submitted := objects[sweep.SubmissionName]
	if submitted && (kept || !ended || g.start.Sub(end.Modified) < age) {
		if err := g.scanKeys(ctx, id, func(key result.Key) { g.needed[key] = true }); err != nil {
			return fmt.Errorf("nothing was removed, because what sweep %s needs is unknown: %w", id, err)
		}
		return nil
	}
	if submitted {
		// Whatever this fails to find goes once its grace is over.
		_ = g.scanKeys(ctx, id, func(key result.Key) { g.released[key] = end.Modified })
		g.doom(record) // first, so that no scheduler takes up what is left
		g.Sweeps++
	}
	for _, object := range objects {
		if object != record && (submitted || g.start.Sub(object.Modified) > grace) {
			g.doom(object)
		}
	}
	return nil
}

func (g *collector) judge(object storage.Object) error {
	key, ours := result.KeyAt(object.Name)
	isResult := object.Name == key.Name()
	// An object written after its sweep ended has been wanted by another since.
	end, released := g.released[key]
	unclaimed := g.start.Sub(object.Modified) > grace || isResult && released && !object.Modified.After(end)
	if ours && unclaimed && (!isResult || !g.needed[key]) {
		g.doom(object)
	}
	return nil
}

// scanKeys yields the results of a sweep: from its ledgers if it has ended,
// and otherwise as far as its jobs can be planned.
func (g *collector) scanKeys(ctx context.Context, id ID, yield func(result.Key)) error {
	store, err := newOverlay(g.Store)
	if err != nil {
		return err
	}
	defer store.discard()
	sub, end, err := g.ended(ctx, id)
	if err == nil {
		for _, key := range sub.dataKeys() {
			yield(key)
		}
		for _, l := range end.Stages {
			err = cmp.Or(err, l.scanKeys(ctx, store, func(key result.Key) error { yield(key); return nil }))
		}
		return err
	}
	if !errors.Is(err, sweep.ErrUnfinished) && !errors.Is(err, sweep.ErrCancelled) {
		return err
	}
	l, err := g.load(ctx, id)
	if err != nil {
		return err
	}
	for _, key := range l.dataKeys() {
		yield(key)
	}
	p, err := l.walk(ctx, store, func(p *pass, jobs []cellJob) error { return completeStored(ctx, p, jobs, yield) })
	for _, l := range p.ledgers {
		yield(l.Entries)
	}
	return err
}

func completeStored(ctx context.Context, p *pass, jobs []cellJob, yield func(result.Key)) error {
	for _, j := range jobs {
		if j.index == 0 {
			for _, key := range j.cell.keys {
				yield(key)
			}
		}
		stored, err := isStored(ctx, p.store, j.key(), false)
		if stored {
			err = p.complete(ctx, j)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
