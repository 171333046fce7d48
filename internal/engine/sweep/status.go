package sweep

import (
	"errors"
	"time"

	"github.com/volsweep/volsweep/internal/engine/output"
)

// Errors about a sweep as a whole.
var (
	ErrUnknown    = errors.New("is not in this store; `volsweep status` lists those that are")
	ErrCancelled  = errors.New("was cancelled; submit it again to resume it")
	ErrUnfinished = errors.New("has not finished; add --wait to wait for it")
)

// State is how far a sweep has come.
type State string

// The states.
const (
	Waiting   State = "waiting" // no scheduler has taken it up
	Running   State = "running"
	Done      State = "done"
	Failed    State = "failed" // it has ended, and some cells failed
	Cancelled State = "cancelled"
)

// Progress is a scheduler's view of a sweep.
type Progress struct {
	Jobs     output.Jobs     `json:"jobs"` // Total is an estimate until the sweep ends
	Rate     float64         `json:"jobs_per_second"`
	ETA      float64         `json:"eta_seconds"` // 0 when unknown
	Stages   []string        `json:"stages,omitempty"`
	Problem  string          `json:"problem,omitempty"`      // what holds the sweep up
	Held     float64         `json:"held_seconds,omitempty"` // from the first to the last of the faults behind it
	Stopped  bool            `json:"stopped,omitempty"`      // by a problem that only submitting again cures
	Failures []output.Remark `json:"failures,omitempty"`
}

// Hold is the Problem and Held of a Progress.
type Hold struct {
	Problem string  `json:"problem"`
	Seconds float64 `json:"seconds"`
}

// Status is what `volsweep status` shows of a sweep.
type Status struct {
	ID        ID        `json:"id"`
	Name      string    `json:"name"`
	State     State     `json:"state"`
	Submitted time.Time `json:"submitted"`
	Progress
}

// Ended reports whether nothing more will happen to the sweep.
func (s Status) Ended() bool { return s.State != Waiting && s.State != Running }

// Estimate is what `volsweep plan` shows of a stage.
type Estimate struct {
	Stage, Kind string
	Bound       []string // the parameters that `each` sets
	Cells       int
	Jobs        int
	Stored      int
	Seconds     float64 // of one core, for the jobs that are not stored
	Span        float64 // seconds to the end of the stage on any number of cores
	Bytes       float64 // that those jobs add to the store, and the stage to the output folder
	Problem     string  // why some of its cells could not be probed

	Settings map[string]string // the value of each of Bound, or "" unless it is one setting in every cell
	Warnings []string          // about what `each` does, as a run will give them
	Notes    []string
}

// Verdict is what `volsweep verify` found.
type Verdict struct {
	Jobs, Recomputed int
	Faults           []string
}

// Swept is what `volsweep gc` removed.
type Swept struct {
	Sweeps, Objects int
	Bytes           int64
}
