package queue

import (
	"context"
	"log/slog"
	"reflect"
	"testing"
	"time"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/testenv"
)

const (
	sweepA, sweepB sweep.ID = "aaaaaaaaaaaa", "bbbbbbbbbbbb"
	patience                = 20 * time.Second
)

func dial(t *testing.T, url string) *Redis {
	t.Helper()
	q, err := Dial(t.Context(), url, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = q.Close() })
	return q
}

func TestConformance(t *testing.T) {
	for implementation, open := range map[string]func(*testing.T) Queue{
		"in-process": func(*testing.T) Queue { return InProcess() },
		"redis":      func(t *testing.T) Queue { return dial(t, testenv.StartRedis(t).URL()) },
	} {
		for name, test := range map[string]func(*testing.T, Queue){
			"order": inOrderAndOnce, "states": states, "forgetting": forgetting, "bell": ringing, "slots": slotsAndDraining, "reports": reports, "members": members,
		} {
			t.Run(implementation+"/"+name, func(t *testing.T) {
				t.Parallel()
				test(t, open(t))
			})
		}
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func numbered(n byte) Attempt {
	return Attempt{Sweep: sweepA, Token: sweepB, Key: result.Key{n}, Description: []byte(`{"text":"é"}`)}
}

func receive[T any](t *testing.T, from <-chan T) T {
	t.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(patience):
		t.Fatal("nothing came")
		panic("unreachable")
	}
}

// server hands over each job that it takes, and holds it until it is released.
type server struct {
	taken          chan Attempt
	release, ended chan struct{}
	stop           context.CancelFunc
}

func serve(t *testing.T, q Queue, slots int) server {
	ctx, stop := context.WithCancel(t.Context())
	s := server{taken: make(chan Attempt, 100), release: make(chan struct{}), ended: make(chan struct{}), stop: stop}
	go func() {
		defer close(s.ended)
		err := q.Serve(ctx, slots, func(job Attempt) {
			s.taken <- job
			select {
			case <-s.release:
			case <-t.Context().Done():
			}
		})
		if err != nil {
			t.Error(err)
		}
	}()
	t.Cleanup(func() { <-s.ended })
	return s
}

func isIn(t *testing.T, q Queue, job Attempt, want State) bool {
	state, err := q.State(t.Context(), job.ID())
	must(t, err)
	return state == want
}

func inOrderAndOnce(t *testing.T, q Queue) {
	for _, n := range []byte{1, 2, 1, 3, 2, 4} {
		must(t, q.Push(t.Context(), numbered(n)))
	}
	s := serve(t, q, 1)
	close(s.release)
	for n := range byte(4) {
		if got := receive(t, s.taken); !reflect.DeepEqual(got, numbered(n+1)) {
			t.Errorf("job %d is %+v", n+1, got)
		}
	}
}

func states(t *testing.T, q Queue) {
	job := numbered(1)
	before := isIn(t, q, job, Absent)
	must(t, q.Push(t.Context(), job))
	pushed := isIn(t, q, job, Waiting)
	s := serve(t, q, 2)
	receive(t, s.taken)
	if taken := isIn(t, q, job, Taken); !before || !pushed || !taken {
		t.Errorf("absent %v, waiting %v, taken %v", before, pushed, taken)
	}
	again := job
	again.Number++
	must(t, q.Push(t.Context(), job))
	must(t, q.Push(t.Context(), again))
	if got := receive(t, s.taken); got.Number != 1 {
		t.Error("a job that was taken was pushed twice")
	}
	close(s.release)
	testenv.Eventually(t, patience, "the job to go", func() bool { return isIn(t, q, job, Absent) })
}

func forgetting(t *testing.T, q Queue) {
	job := numbered(1)
	must(t, q.Push(t.Context(), job))
	must(t, q.Forget(t.Context(), job.ID()))
	s := serve(t, q, 2)
	receive(t, s.taken) // one that waits has no dead worker, and stays
	must(t, q.Forget(t.Context(), job.ID()))
	if !isIn(t, q, job, Absent) {
		t.Error("a forgotten attempt is still there")
	}
	must(t, q.Push(t.Context(), job))
	receive(t, s.taken)
}

func ringing(t *testing.T, q Queue) {
	rung := Bell(t.Context(), q)
	receive(t, rung) // it has started to listen
	Ring(t.Context(), q)
	receive(t, rung)
}

func slotsAndDraining(t *testing.T, q Queue) {
	for n := range byte(3) {
		must(t, q.Push(t.Context(), numbered(n)))
	}
	s := serve(t, q, 2)
	receive(t, s.taken)
	receive(t, s.taken)
	s.stop()
	select {
	case <-s.ended:
		t.Error("Serve returned before its handlers")
	case <-s.taken:
		t.Error("a third job ran on two slots")
	case <-time.After(500 * time.Millisecond):
	}
	close(s.release)
	receive(t, s.ended)
	if !isIn(t, q, numbered(2), Waiting) {
		t.Error("a stopping server took another job")
	}
}

func reports(t *testing.T, q Queue) {
	must(t, q.Report(t.Context(), sweepA, Report{Reason: "before anyone listened"}))
	var listeners []Listener
	for range 2 {
		listener, err := q.Listen(t.Context(), sweepA)
		must(t, err)
		listeners = append(listeners, listener)
	}
	want := []Report{{Key: result.Key{1}, Ending: Done, Seconds: 2}, {Key: result.Key{2}, Attempt: 1, Ending: Missing, Input: result.Key{3}}}
	must(t, q.Report(t.Context(), sweepB, Report{Reason: "of another sweep"}))
	for _, report := range want {
		must(t, q.Report(t.Context(), sweepA, report))
	}
	for _, listen := range listeners {
		if got, err := listen(patience); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("heard %+v, %v", got, err)
		}
		if got, err := listen(0); err != nil || got != nil {
			t.Errorf("then heard %+v, %v", got, err)
		}
	}
}

func members(t *testing.T, q Queue) {
	lasting := Member{Name: "b", Role: Worker, Slots: 2, Running: []string{"job"}}
	must(t, q.Announce(t.Context(), lasting, time.Hour))
	must(t, q.Announce(t.Context(), Member{Name: "expiring"}, 50*time.Millisecond))
	must(t, q.Announce(t.Context(), Member{Name: "leaving"}, time.Hour))
	must(t, q.Announce(t.Context(), Member{Name: "leaving"}, 0))
	testenv.Eventually(t, patience, "one member to be left", func() bool {
		alive, err := q.Members(t.Context())
		return err == nil && reflect.DeepEqual(alive, []Member{lasting})
	})
}
