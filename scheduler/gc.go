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
// unfinished sweep is never removed, even one that is submitted meanwhile. If
// it cannot tell what a remaining sweep needs, it removes nothing.
func (s *Scheduler) GC(ctx context.Context, age time.Duration, keep []ID, dryRun bool) (Swept, error) {
	for _, id := range keep {
		if _, err := s.submission(ctx, id); err != nil {
			return Swept{}, err
		}
	}
	g := &collector{
		Scheduler: s, start: time.Now(), needed: map[result.Key]bool{}, released: map[result.Key]time.Time{},
		stamps: map[ID]stamp{}, spared: map[ID]bool{},
	}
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
	if dryRun {
		for _, object := range g.doomed {
			g.count(object)
		}
		return g.Swept, nil
	}
	err = g.deleteDoomed(ctx)
	return g.Swept, err
}

type collector struct {
	*Scheduler
	Swept
	start    time.Time
	needed   map[result.Key]bool
	released map[result.Key]time.Time // by a removed sweep, with the time of its end
	doomed   []doomed
	stamps   map[ID]stamp // of the sweeps as they were judged
	spared   map[ID]bool  // since they have changed

	sparesResults bool // all of them, which the next gc will judge
}

// doomed is an object to delete: one of a sweep, or else a result.
type doomed struct {
	storage.Object
	sweep ID
}

func (d doomed) isRecord() bool { return d.Name == d.sweep.Name(sweep.SubmissionName) }

// stamp changes when a sweep is submitted again, reopens or ends.
type stamp struct{ submitted, ended, cancelled int64 }

func stampOf(objects map[string]storage.Object) stamp {
	written := func(name string) int64 { return objects[name].Modified.UnixMicro() }
	return stamp{submitted: written(sweep.SubmissionName), ended: written(sweep.OutcomeName), cancelled: written(sweep.CancelledName)}
}

func (g *collector) count(object doomed) {
	g.Objects++
	g.Bytes += object.Size
	if object.isRecord() {
		g.Sweeps++
	}
}

func (g *collector) isNeeded(name string) bool {
	key, ours := result.KeyAt(name)
	return ours && name == key.Name() && g.needed[key]
}

func (g *collector) consider(ctx context.Context, id ID, objects map[string]storage.Object, age time.Duration, kept bool) error {
	g.stamps[id] = stampOf(objects)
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
		g.doomed = append(g.doomed, doomed{Object: record, sweep: id}) // first, so that no scheduler takes up what is left
	}
	for _, object := range objects {
		if object != record && (submitted || g.start.Sub(object.Modified) > grace) {
			g.doomed = append(g.doomed, doomed{Object: object, sweep: id})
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
	if ours && unclaimed && !g.isNeeded(object.Name) {
		g.doomed = append(g.doomed, doomed{Object: object})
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
