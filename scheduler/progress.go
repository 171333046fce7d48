package scheduler

import (
	"context"
	"reflect"
	"time"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/storage"
)

// tally counts each distinct job once, however many cells and passes meet it.
type tally struct {
	seen             map[result.Key]standing
	failures         map[result.Key]string
	histories        map[result.Key]history // of the unfinished jobs that were tried again
	computed, reused int
	jobSeconds       float64
	started          time.Time
	samples          []sample // of the last half minute
}

type standing uint8

const (
	wanted standing = iota + 1
	computed
	reused
)

type sample struct {
	at       time.Time
	computed int
}

func newTally() *tally {
	now := time.Now()
	return &tally{
		seen: map[result.Key]standing{}, failures: map[result.Key]string{}, histories: map[result.Key]history{},
		started: now, samples: []sample{{at: now}},
	}
}

// want records that a result is missing, as even one that was found can become.
func (t *tally) want(key result.Key) {
	switch t.seen[key] {
	case computed:
		t.computed--
	case reused:
		t.reused--
	}
	t.seen[key] = wanted
}

// found records that a result is stored, and reports whether that is new work.
func (t *tally) found(key result.Key) bool {
	switch t.seen[key] {
	case wanted:
		t.seen[key] = computed
		t.computed++
		return true
	case 0:
		t.seen[key] = reused
		t.reused++
	}
	return false
}

// rate returns the jobs computed a second over about the given time.
func (t *tally) rate(over time.Duration) float64 {
	const kept = int(30 * time.Second / tick)
	now := time.Now()
	if now.Sub(t.samples[len(t.samples)-1].at) >= tick {
		t.samples = append(t.samples[max(len(t.samples)-kept, 0):], sample{at: now, computed: t.computed})
	}
	i := len(t.samples) - 1
	for i > 0 && now.Sub(t.samples[i].at) < over {
		i--
	}
	return float64(max(t.computed-t.samples[i].computed, 0)) / max(now.Sub(t.samples[i].at), tick).Seconds()
}

func (t *tally) recentRate() float64 { return t.rate(3 * tick) }

func (d *driver) progress() Progress {
	p := Progress{
		Jobs:     output.Jobs{Computed: d.tally.computed, Reused: d.tally.reused, Failed: len(d.tally.failures) + d.pass.refused},
		Rate:     d.tally.rate(30 * time.Second),
		Failures: d.pass.failures.list,
	}
	left := len(d.jobs) + d.pass.left()
	p.Jobs.Total = p.Jobs.Done() + left
	p.ETA = d.eta(left, p.Rate)
	for _, stage := range d.pass.active {
		p.Stages = append(p.Stages, stage.stage.Name)
	}
	switch {
	case d.trouble.isCurrent():
		p.Problem, p.Held = d.trouble.reason, d.trouble.hold().Seconds
	case d.workers.slots == 0 && d.queued > 0 && time.Since(d.tally.started) > 2*time.Second:
		p.Problem = noWorker
	}
	return p
}

// publish leaves the progress in the store, for status. Object stores charge for
// each write, and Google's allows about one a second to an object.
func (d *driver) publish(ctx context.Context, progress Progress) {
	due := 3 * time.Second / 2
	if reflect.DeepEqual(progress, d.published) {
		due = 30 * time.Second
	}
	if time.Since(d.publishedAt) < due {
		return
	}
	// Progress is a courtesy; a store that fails shows elsewhere.
	if sweep.Save(ctx, d.Store, d.id.Name(sweep.ProgressName), storage.Recomputable, progress) == nil {
		d.published, d.publishedAt = progress, time.Now()
	}
}
