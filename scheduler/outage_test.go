package scheduler_test

import (
	"cmp"
	"context"
	"errors"
	"io"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/storage"
)

// outage is a store that fails from one request on, for a while.
type outage struct {
	storage.Store
	lasts time.Duration // zero for that request alone

	mu      sync.Mutex
	healthy int // requests left before it
	began   time.Time
}

func (o *outage) fault() error {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.healthy--
	if o.healthy == -1 {
		o.began = time.Now()
	} else if o.healthy >= 0 || time.Since(o.began) >= o.lasts {
		return nil
	}
	return errors.New("503")
}

func (o *outage) Put(ctx context.Context, name string, durability storage.Durability, write func(io.Writer) error) error {
	if err := o.fault(); err != nil {
		return err
	}
	return o.Store.Put(ctx, name, durability, write)
}

func (o *outage) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	if err := o.fault(); err != nil {
		return nil, err
	}
	return o.Store.Open(ctx, name)
}

func (o *outage) Has(ctx context.Context, name string) (bool, error) {
	found, err := o.Store.Has(ctx, name)
	err = cmp.Or(o.fault(), err)
	return found && err == nil, err
}

func (o *outage) List(ctx context.Context, folder string, yield func(storage.Object) error) error {
	if err := o.fault(); err != nil {
		return err
	}
	return o.Store.List(ctx, folder, yield)
}

func (o *outage) Delete(ctx context.Context, name string) error {
	if err := o.fault(); err != nil {
		return err
	}
	return o.Store.Delete(ctx, name)
}

// withEveryOutage calls try with an outage at its first request to the store,
// then at its second, and so on to its last. The clock is fake, so waits cost nothing.
func withEveryOutage(t *testing.T, try func(*bench)) {
	for _, lasts := range []time.Duration{0, 3 * time.Second} {
		for request, struck := 0, true; struck; request++ {
			store := &outage{healthy: request, lasts: lasts}
			synctest.Test(t, func(t *testing.T) {
				b := newIdleBench(t)
				store.Store, b.Store = b.Store, store
				b.staff(1)
				try(b)
			})
			if t.Failed() {
				t.Fatalf("that was with an outage of %v from request %d", lasts, request)
			}
			struck = !store.began.IsZero()
		}
	}
}

func TestAnOutageAtAnyRequestOnlyDelaysASweep(t *testing.T) {
	const twoStages = `
data: {prices: {path: prices.csv}}
stages:
  sim: {kind: test.walk, params: {paths: 1}}
  next: {kind: test.walk, each: sim.summary, params: {paths: 1}}
  facts: {kind: test.describe, data: prices}
`
	run := func(b *bench) string {
		b.write("prices.csv", "date,close\n2020-01-02,10\n2020-01-03,11\n2020-01-06,12\n2020-01-07,11\n")
		return hashes(b.run(twoStages))
	}
	want := run(newBench(t, 1))
	withEveryOutage(t, func(b *bench) { equal(b.t, "the tables", run(b), want) })
}

func TestAnOutageAtAnyRequestOnlyDelaysWhoeverWaits(t *testing.T) {
	const one = "stages: {a: {kind: test.walk, params: {paths: 1}}}"
	want := hashes(newBench(t, 1).run(one))
	withEveryOutage(t, func(waiter *bench) {
		t, others := waiter.t, newIdleBench(waiter.t)
		others.Store = waiter.Store.(*outage).Store
		others.staff(1)
		id, dir := others.submit(one), filepath.Join(waiter.dir, "out")

		var late sync.WaitGroup
		defer late.Wait()
		late.Go(func() {
			time.Sleep(time.Second / 10)
			_, err := others.Run(t.Context(), id, filepath.Join(others.dir, "out"))
			equal(t, "the run's error", err, nil)
		})
		equal(t, "the tables", hashes(need(waiter.Await(t.Context(), id, dir))(t)), want)

		id = others.submit(one, "seed=2")
		need(0, others.Cancel(t.Context(), id))(t)
		if _, err := waiter.Await(t.Context(), id, dir); !errors.Is(err, sweep.ErrCancelled) {
			t.Errorf("waiting for a cancelled sweep gave %v", err)
		}
	})
}
