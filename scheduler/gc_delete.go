package scheduler

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
)

// A sweep may be submitted at any moment between gc's listing and its deleting.
// So gc deletes in turns: it leaves a mark, lists the sweeps again, and deletes
// for a moment if none has changed. Submit does the reverse: it records the
// sweep, and then looks for marks. Either the turn sees the sweep and spares
// what it needs, or Submit sees the turn, waits for it and mends what it took.
const gcMarks sweep.Marks = "marks/gc"

const turnLength = 2 * time.Second

// deleteDoomed deletes what is still unwanted when its turn comes.
func (g *collector) deleteDoomed(ctx context.Context) error {
	for len(g.doomed) > 0 {
		changed, err := g.takeTurn(ctx)
		if err != nil {
			return err
		}
		for _, id := range changed {
			g.spared[id] = true
			// What is missing, Submit puts back; the next turn sees that as a change.
			err := g.scanKeys(ctx, id, func(key result.Key) {
				g.needed[key] = true
				// It reuses a removed sweep's work, and its later stages cannot yet say how much.
				_, reused := g.released[key]
				g.sparesResults = g.sparesResults || reused
			})
			if err != nil && !isMissing(err) && !errors.Is(err, sweep.ErrUnknown) {
				return fmt.Errorf("stopped, because what sweep %s needs is unknown: %w", id, err)
			}
		}
	}
	return nil
}

// takeTurn deletes some objects, or else returns the sweeps that have changed.
func (g *collector) takeTurn(ctx context.Context) (changed []ID, _ error) {
	ctx, cancel := context.WithTimeout(ctx, sweep.MarkTerm)
	defer cancel()
	remove, err := gcMarks.Leave(ctx, g.Store, "turn")
	defer remove()
	if err != nil {
		return nil, err
	}
	sweeps, err := g.sweeps(ctx)
	if err != nil {
		return nil, err
	}
	for id, objects := range sweeps {
		if _, submitted := objects[sweep.SubmissionName]; submitted && stampOf(objects) != g.stamps[id] {
			g.stamps[id], changed = stampOf(objects), append(changed, id)
		}
	}
	for start := time.Now(); len(changed) == 0 && len(g.doomed) > 0 && time.Since(start) < turnLength; {
		if err := g.deleteNext(ctx); err != nil {
			return nil, err
		}
	}
	return changed, nil
}

func (g *collector) deleteNext(ctx context.Context) error {
	object := g.doomed[0]
	g.doomed = g.doomed[1:]
	if g.spared[object.sweep] || object.sweep == "" && (g.sparesResults || g.isNeeded(object.Name)) {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if err := g.Store.Delete(ctx, object.Name); err != nil {
		return result.StoreFault(err)
	}
	if object.isRecord() {
		delete(g.stamps, object.sweep) // so that its return is a change, whatever its time
	}
	g.count(object)
	return nil
}

// outlastGC returns once no gc can take what a sweep just recorded needs. If one
// has, the error is a result.MissingError or sweep.ErrUnknown.
func (s *Scheduler) outlastGC(ctx context.Context, id ID) error {
	if err := s.outwaitGC(ctx); err != nil {
		return err
	}
	sub, err := s.submission(ctx, id)
	if err != nil {
		return err
	}
	return inParallel(sub.dataKeys(), func(key result.Key) error {
		stored, err := isStored(ctx, s.Store, key, false)
		if err == nil && !stored {
			return &result.MissingError{Key: key}
		}
		return err
	})
}

// outwaitGC waits for the turns that are under way. Later ones see the sweeps as they are now.
func (s *Scheduler) outwaitGC(ctx context.Context) error {
	turns, err := gcMarks.List(ctx, s.Store)
	if err != nil {
		return err
	}
	return sweep.Outwait(ctx, s.Store, turns)
}
