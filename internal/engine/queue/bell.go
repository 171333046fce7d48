package queue

import (
	"context"
	"time"

	"github.com/volsweep/volsweep/internal/engine/sweep"
)

// bell is the stream of reports that belongs to no sweep.
const bell sweep.ID = "bell"

// Ring tells the schedulers that a sweep has opened. If they miss it, they
// find the sweep in the store a little later.
func Ring(ctx context.Context, q Queue) {
	if q == nil {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, BeatEvery)
	defer cancel()
	_ = q.Report(ctx, bell, Report{})
}

// Bell follows the rings until ctx ends. Those that nobody has taken count as one.
func Bell(ctx context.Context, q Queue) <-chan struct{} {
	rung := make(chan struct{}, 1)
	ring := func() {
		select {
		case rung <- struct{}{}:
		default:
		}
	}
	go func() {
		for ctx.Err() == nil {
			listen, err := q.Listen(ctx, bell)
			if err == nil {
				ring() // for any that came while nobody listened
			}
			for err == nil && ctx.Err() == nil {
				var rings []Report
				rings, err = listen(BeatEvery)
				if len(rings) > 0 {
					ring()
				}
			}
			select {
			case <-time.After(lifetime):
			case <-ctx.Done():
			}
		}
	}()
	return rung
}
