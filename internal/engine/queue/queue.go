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
	// Push adds a job, unless one with its ID is already waiting or taken.
	Push(ctx context.Context, job Job) error
	// State says what became of the job with an ID.
	State(ctx context.Context, id string) (State, error)
	// Serve hands jobs to handle, first in first out and at most slots at once.
	// When ctx ends it takes no more, and returns after the last handler.
	Serve(ctx context.Context, slots int, handle func(Job)) error

	// Report tells every listener to a sweep how a job ended.
	Report(ctx context.Context, id sweep.ID, report Report) error
	// Listen starts to follow the reports on a sweep, until ctx ends.
	Listen(ctx context.Context, id sweep.ID) (Listener, error)

	// Announce lists a process as alive for the given time; zero removes it.
	Announce(ctx context.Context, member Member, lifetime time.Duration) error
	// Members returns the processes that are alive, sorted by name.
	Members(ctx context.Context) ([]Member, error)
}

// Listener returns the reports since its last call, waiting at most the given
// time for the first.
type Listener func(wait time.Duration) ([]Report, error)

// State is where a job is.
type State int

// The states.
const (
	Absent State = iota // never pushed, finished or lost
	Waiting
	Taken // by a worker, which may have died since
)

// Job asks for one result.
type Job struct {
	Sweep   sweep.ID        `json:"sweep"`
	Token   sweep.ID        `json:"token"` // proves that the worker sees the scheduler's store
	Key     result.Key      `json:"key"`
	Attempt int             `json:"attempt"`
	Task    json.RawMessage `json:"task,omitempty"` // absent when large, and then in the store
}

// ID names one attempt. Schedulers that push the same attempt push it once.
func (j Job) ID() string { return fmt.Sprintf("%s-%s-%d", j.Sweep, j.Key, j.Attempt) }

// Ending is how an attempt ended.
type Ending string

// The endings.
const (
	Done      Ending = "done"
	Failed    Ending = "failed"    // the job's own error or panic
	Missing   Ending = "missing"   // a result that it reads is gone or damaged
	Hindered  Ending = "hindered"  // the store failed, or this worker refused it
	Abandoned Ending = "abandoned" // the worker is stopping, or the sweep was cancelled
)

// Report is a worker's word on one attempt.
type Report struct {
	Key     result.Key `json:"key"`
	Attempt int        `json:"attempt"`
	Ending  Ending     `json:"ending"`
	Reason  string     `json:"reason,omitempty"`
	Input   result.Key `json:"input,omitzero"` // what was Missing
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
	Running []string `json:"running,omitempty"` // job IDs
}
