package scheduler

import (
	"cmp"
	"context"
	"log/slog"

	"github.com/volsweep/volsweep/internal/engine/monitor"
	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/jobs/kind"
)

// The types that a [Scheduler] takes and returns. A catalog comes from package
// jobs, and a store from package storage.
type (
	// Spec is a checked sweep spec; see [ReadSpec].
	Spec = spec.Spec
	// ID names a submitted sweep. It is the text that `volsweep submit` prints.
	ID = sweep.ID
	// Input is a data entry as it was read.
	Input = output.Input
	// Folder is an output folder. Package volsweep opens one and reads its tables.
	Folder = output.Folder
	// Progress is how far a sweep has come, and what holds it up.
	Progress = sweep.Progress
	// Status is what `volsweep status` shows of a sweep.
	Status = sweep.Status
	// Member is a living worker or scheduler.
	Member = queue.Member
	// Estimate is what `volsweep plan` shows of a stage.
	Estimate = sweep.Estimate
	// Verdict is what `volsweep verify` found.
	Verdict = sweep.Verdict
	// Swept is what `volsweep gc` removed.
	Swept = sweep.Swept
	// Queue joins schedulers and workers; see [InProcess] and [DialRedis].
	Queue = queue.Queue
	// Redis is a Queue that its method Close disconnects.
	Redis = queue.Redis
	// Monitor gathers health and metrics, which its method Listen serves.
	Monitor = monitor.Monitor
)

// Errors about a sweep as a whole, for errors.Is.
var (
	ErrUnknown    = sweep.ErrUnknown
	ErrCancelled  = sweep.ErrCancelled
	ErrUnfinished = sweep.ErrUnfinished
)

// ReadSpec reads a spec file, changes it by each KEY=VALUE as --set does, and
// checks it against a catalog. It opens no data file.
func ReadSpec(path string, catalog kind.Catalog, sets ...string) (*Spec, error) {
	file, err := spec.Read(path, sets)
	if err != nil {
		return nil, err
	}
	return spec.Parse(file, catalog)
}

// InProcess returns a queue that needs no server. Give it to a worker too.
func InProcess() Queue { return queue.InProcess() }

// DialRedis connects to the queue at a URL such as redis://:password@host:6379.
// The log may be nil.
func DialRedis(ctx context.Context, url string, log *slog.Logger) (*Redis, error) {
	return queue.Dial(ctx, url, cmp.Or(log, slog.Default()))
}

// NewMonitor returns a monitor for one scheduler or worker. The log may be nil.
func NewMonitor(log *slog.Logger) *Monitor { return monitor.New(cmp.Or(log, slog.Default())) }
