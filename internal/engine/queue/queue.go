// Package queue carries jobs to workers and their reports back. It is never
// the truth: it may lose, repeat or delay anything, and the scheduler mends
// that from the store.
package queue

import (
	"context"
	"encoding/json"
	"fmt"
	"time"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
)

// Queue is the transport between schedulers and workers.
type Queue interface {
	// Push adds an attempt, unless one with its ID is already waiting or taken.
	Push(ctx context.Context, attempt Attempt) error
	// State says what became of the attempt with an ID.
	State(ctx context.Context, id string) (State, error)
	// Forget drops an attempt whose worker has died, so that its ID is free again.
	Forget(ctx context.Context, id string) error
	// Serve hands attempts to handle, first in first out and at most slots at once.
	// When ctx ends it takes no more, and returns after the last handler.
	Serve(ctx context.Context, slots int, handle func(Attempt)) error

	// Report tells every listener to a sweep how an attempt ended.
	Report(ctx context.Context, id sweep.ID, report Report) error
	// Listen starts to follow the reports on a sweep, until ctx ends.
	Listen(ctx context.Context, id sweep.ID) (Listener, error)

	// Announce lists a process as alive for the given time; zero removes it.
	// It also fails, with ErrRefused, while Serve is not allowed to take attempts.
	Announce(ctx context.Context, member Member, lifetime time.Duration) error
	// Members returns the processes that are alive, sorted by name.
	Members(ctx context.Context) ([]Member, error)
}

// Listener returns the reports since its last call, waiting at most the given
// time for the first.
type Listener func(wait time.Duration) ([]Report, error)

// State is where an attempt is.
type State int

// The states.
const (
	Absent State = iota // never pushed, finished or lost
	Waiting
	Taken // by a worker, which may have died since
)

// Attempt asks a worker for one try at a job.
type Attempt struct {
	Sweep       sweep.ID        `json:"sweep"`
	Token       sweep.ID        `json:"token"` // proves that the worker sees the scheduler's store
	Key         result.Key      `json:"key"`
	Number      int             `json:"attempt"`
	Alone       bool            `json:"alone,omitempty"`   // the job may need all of its worker's memory
	Outgrew     int64           `json:"outgrew,omitempty"` // bytes that were too few for it alone
	Description json.RawMessage `json:"task,omitempty"`    // absent when large, and then in the store
}

// ID names one attempt. Schedulers that push the same attempt push it once.
func (a Attempt) ID() string { return fmt.Sprintf("%s-%s-%d", a.Sweep, a.Key, a.Number) }

// Ending is how an attempt ended.
type Ending string

// The endings.
const (
	Done      Ending = "done"
	Failed    Ending = "failed"    // the job's own error or panic
	Missing   Ending = "missing"   // a result that it reads is gone or damaged
	Hindered  Ending = "hindered"  // the store failed, or this worker refused it
	Abandoned Ending = "abandoned" // the worker is stopping, or the sweep was cancelled
	Crowded   Ending = "crowded"   // the worker has too little memory for it, or for it and its neighbours

	// Secluded is no ending. An attempt that is Alone says so as it starts: if
	// the worker now dies, no other job is to blame.
	Secluded Ending = "secluded"
)

// Report is a worker's word on one attempt.
type Report struct {
	Key     result.Key `json:"key"`
	Attempt int        `json:"attempt"`
	Ending  Ending     `json:"ending"`
	Reason  string     `json:"reason,omitempty"`
	Input   result.Key `json:"input,omitzero"`   // what was Missing
	Lacks   bool       `json:"lacks,omitempty"`  // it was Hindered because the worker lacks the kind, or this version of it
	Memory  int64      `json:"memory,omitempty"` // of the worker, if it was Crowded though Alone
	Seconds float64    `json:"seconds"`
}

// Role is what a process does.
type Role string

// The roles.
const (
	Worker    Role = "worker"
	Scheduler Role = "scheduler"
)

// Member is a living process.
type Member struct {
	Name    string   `json:"name"`
	Role    Role     `json:"role"`
	Version string   `json:"version"`
	Slots   int      `json:"slots,omitempty"`
	Running []string `json:"running,omitempty"` // the IDs of attempts
	Kinds   []string `json:"kinds,omitempty"`   // of a worker, each as NAME@METHOD
	Problem string   `json:"problem,omitempty"` // why a worker takes no jobs
	Memory  int64    `json:"memory,omitempty"`  // a worker's limit, if it has one

	Holds map[sweep.ID]sweep.Hold `json:"holds,omitempty"` // of a scheduler, which may be unable to tell the store
	Paces map[string]Pace         `json:"paces,omitempty"` // of the running attempts that report their progress
}

// Pace is how far a running attempt has come.
type Pace struct {
	Seconds float64 `json:"seconds"`
	Share   float64 `json:"share"` // above 0, and at most 1
}
