package scheduler

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/result"
)

// tally counts each distinct job once, however many cells and passes meet it.
type tally struct {
	seen             map[result.Key]standing
	failures         map[result.Key]string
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
	return &tally{seen: map[result.Key]standing{}, failures: map[result.Key]string{}, started: now, samples: []sample{{at: now}}}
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
	if p.Rate > 0 {
		p.ETA = float64(left) / p.Rate
	}
	for _, stage := range d.pass.active {
		p.Stages = append(p.Stages, stage.stage.Name)
	}
	switch {
	case d.trouble.isCurrent():
		p.Problem = d.trouble.reason
	case d.slots == 0 && d.queued > 0 && time.Since(d.tally.started) > 2*time.Second:
		p.Problem = noWorker
	}
	return p
}

// level is that of news which the progress also carries, and a watcher need not hear twice.
func (d *driver) level() slog.Level {
	if d.Watch != nil {
		return slog.LevelInfo
	}
	return slog.LevelWarn
}

// trouble is a spell in which faults outside the jobs recur and nothing is computed.
type trouble struct {
	reason      string
	first, last time.Time
}

func (t trouble) isCurrent() bool { return time.Since(t.last) < 10*time.Second }

// bear notes a fault that waiting may cure, and fails once patience has run out.
func (d *driver) bear(reason string) error {
	if !d.trouble.isCurrent() {
		d.trouble.first = time.Now()
		d.log().Log(context.Background(), d.level(), "the sweep is held up", "sweep", d.id, "reason", reason)
	}
	d.trouble.reason, d.trouble.last = reason, time.Now()
	if d.Watch != nil {
		d.Watch(d.progress())
	}
	if d.Patience > 0 && time.Since(d.trouble.first) > d.Patience {
		return fmt.Errorf("gave up after %v without progress: %s; what is done is kept for the next run", d.Patience, reason)
	}
	return nil
}
