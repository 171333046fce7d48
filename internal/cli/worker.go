package cli

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/memory"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/worker"
)

func (a *app) worker() *cobra.Command {
	command := &cobra.Command{
		Use:   "worker",
		Short: "Run jobs from Redis",
		Long:  "Run jobs from Redis. SIGTERM lets the running jobs finish; Ctrl-C hands them back at once.",
		Example: `  volsweep worker --redis redis://queue:6379 --store /shared/store --concurrency 8
  volsweep worker --idle-exit 5m --time-limit 2h`,
	}
	var (
		config     worker.Config
		terminated context.Context
	)
	flags := command.Flags()
	flags.IntVar(&config.Slots, "concurrency", runtime.GOMAXPROCS(0), "`N` jobs at once")
	flags.DurationVar(&config.IdleExit, "idle-exit", 0, "exit after having no job for this long, such as 5m")
	flags.DurationVar(&config.TimeLimit, "time-limit", 0, "drain, and exit before this much time has passed, such as 1h30m")
	size := flags.String("memory", "", "use at most `SIZE`, such as 4GiB (default the container's limit)")
	command.PreRunE = func(*cobra.Command, []string) (err error) {
		terminated, _ = signal.NotifyContext(context.Background(), syscall.SIGTERM)
		if config.IdleExit < 0 || config.TimeLimit < 0 {
			return badInput("--idle-exit and --time-limit cannot be negative; 0 is never")
		}
		config.Memory, err = parseMemory(*size)
		if err != nil {
			return err
		}
		memory.Limit(config.Memory).Respect()
		return checkSlots("--concurrency", config.Slots)
	}
	return a.service(command, []os.Signal{os.Interrupt}, func(ctx context.Context, s *scheduler.Scheduler) error {
		// Refuse now rather than at the first job. A store that fails or hangs is met again then.
		briefly, cancel := context.WithTimeout(ctx, time.Second)
		defer cancel()
		if recorded, err := sweep.CheckArithmetic(briefly, s.Store); recorded && err != nil {
			return err
		}
		config.Queue, config.Store, config.Catalog, config.Log, config.Monitor = s.Queue, s.Store, s.Catalog, s.Log, s.Monitor
		return worker.Run(ctx, config, terminated.Done())
	})
}

// parseMemory returns the lower of a size and the container's limit, or 0 without either.
func parseMemory(size string) (int64, error) {
	container := int64(memory.OfContainer())
	if size == "" {
		return container, nil
	}
	bytes, err := humanize.ParseBytes(size)
	if err != nil || bytes < 64<<20 || bytes > 1<<60 {
		return 0, badInput("--memory is %q; give 64MiB or more, with its unit, such as 4GiB", size)
	}
	if container > 0 {
		return min(int64(bytes), container), nil
	}
	return int64(bytes), nil
}
