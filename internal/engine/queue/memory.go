package queue

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/volsweep/volsweep/internal/engine/sweep"
)

// memory is the queue of a run in one process.
type memory struct {
	mu        sync.Mutex
	pushed    *sync.Cond
	waiting   []Attempt
	states    map[string]State
	mailboxes map[*mailbox]sweep.ID
	members   map[string]lease
}

type mailbox struct {
	reports []Report
	filled  chan struct{}
}

type lease struct {
	Member
	until time.Time
}

// InProcess returns a queue that needs no server.
func InProcess() Queue {
	m := &memory{states: map[string]State{}, mailboxes: map[*mailbox]sweep.ID{}, members: map[string]lease{}}
	m.pushed = sync.NewCond(&m.mu)
	return m
}

func (m *memory) locked(do func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	do()
}

func (m *memory) Push(_ context.Context, attempt Attempt) error {
	m.locked(func() {
		if id := attempt.ID(); m.states[id] == Absent {
			m.states[id], m.waiting = Waiting, append(m.waiting, attempt)
			m.pushed.Signal()
		}
	})
	return nil
}

func (m *memory) State(_ context.Context, id string) (state State, _ error) {
	m.locked(func() { state = m.states[id] })
	return state, nil
}

func (m *memory) Forget(_ context.Context, id string) error {
	m.locked(func() {
		if m.states[id] == Taken {
			delete(m.states, id)
		}
	})
	return nil
}

func (m *memory) Serve(ctx context.Context, slots int, handle func(Attempt)) error {
	defer context.AfterFunc(ctx, func() { m.locked(m.pushed.Broadcast) })()
	var handlers sync.WaitGroup
	for range slots {
		handlers.Go(func() {
			for attempt, ok := m.take(ctx); ok; attempt, ok = m.take(ctx) {
				handle(attempt)
				m.locked(func() { delete(m.states, attempt.ID()) })
			}
		})
	}
	handlers.Wait()
	return nil
}

func (m *memory) take(ctx context.Context) (attempt Attempt, ok bool) {
	m.locked(func() {
		for len(m.waiting) == 0 && ctx.Err() == nil {
			m.pushed.Wait()
		}
		ok = ctx.Err() == nil
		if ok {
			attempt, m.waiting = m.waiting[0], m.waiting[1:]
			m.states[attempt.ID()] = Taken
		}
	})
	return attempt, ok
}

func (m *memory) Report(_ context.Context, id sweep.ID, report Report) error {
	m.locked(func() {
		for box, followed := range m.mailboxes {
			if followed == id {
				box.reports = append(box.reports, report)
				if len(box.reports) == 1 {
					close(box.filled)
				}
			}
		}
	})
	return nil
}

func (m *memory) Listen(ctx context.Context, id sweep.ID) (Listener, error) {
	box := &mailbox{filled: make(chan struct{})}
	m.locked(func() { m.mailboxes[box] = id })
	context.AfterFunc(ctx, func() { m.locked(func() { delete(m.mailboxes, box) }) })
	return func(wait time.Duration) (reports []Report, _ error) {
		select {
		case <-box.filled:
		case <-time.After(wait):
		case <-ctx.Done():
		}
		m.locked(func() { reports, *box = box.reports, mailbox{filled: make(chan struct{})} })
		return reports, nil
	}, nil
}

func (m *memory) Announce(_ context.Context, member Member, lifetime time.Duration) error {
	m.locked(func() { m.members[member.Name] = lease{Member: member, until: time.Now().Add(lifetime)} })
	return nil
}

func (m *memory) Members(context.Context) (alive []Member, _ error) {
	m.locked(func() {
		for _, name := range slices.Sorted(maps.Keys(m.members)) {
			if l := m.members[name]; time.Now().Before(l.until) {
				alive = append(alive, l.Member)
			}
		}
	})
	return alive, nil
}
