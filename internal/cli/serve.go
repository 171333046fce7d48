package cli

import (
	"cmp"
	"context"
	"log/slog"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/monitor"
	"github.com/volsweep/volsweep/scheduler"
)

// service makes a command that runs until it is stopped, with structured logs and metrics.
func (a *app) service(command *cobra.Command, stopAt []os.Signal, serve func(context.Context, *scheduler.Scheduler) error) *cobra.Command {
	where := placeFlags(command)
	format := choiceFlag(command, "log-format", "the form of log lines", "text", "json")
	levelName := choiceFlag(command, "log-level", "the least level logged", "info", "debug", "warn", "error")
	listen := command.Flags().String("listen", "", "serve /healthz and /metrics on `[HOST:]PORT`; the host defaults to 127.0.0.1")
	command.Args = cobra.NoArgs
	command.RunE = func(*cobra.Command, []string) error {
		ctx := interruptible(stopAt...)
		var level slog.Level
		s, err := a.open(where, "")
		if err := cmp.Or(err, level.UnmarshalText([]byte(*levelName))); err != nil {
			return err
		}
		options := &slog.HandlerOptions{Level: level}
		s.Log = slog.New(slog.NewTextHandler(os.Stderr, options))
		if *format == "json" {
			s.Log = slog.New(slog.NewJSONHandler(os.Stderr, options))
		}
		if err := where.connect(ctx, s); err != nil {
			return err
		}
		s.Monitor = monitor.New(s.Log)
		if *listen != "" {
			stop, err := s.Monitor.Listen(*listen)
			if err != nil {
				return badInput("--listen: %w", err)
			}
			defer stop()
		}
		defer s.Log.Info("stopped")
		return serve(ctx, s)
	}
	return command
}

func (a *app) scheduler() *cobra.Command {
	command := &cobra.Command{
		Use:     "scheduler",
		Short:   "Drive every submitted sweep",
		Long:    "Drive every submitted sweep. It keeps no state of its own: kill it at any time, or run two.",
		Example: "  volsweep scheduler --redis redis://queue:6379 --store /shared/store",
	}
	return a.service(command, nil, func(ctx context.Context, s *scheduler.Scheduler) error {
		favourMemory()
		return s.Serve(ctx)
	})
}

// favourMemory suits a process that only schedules. Its heap is the plans of
// its sweeps, which Go by default would let double between collections.
func favourMemory() {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(40)
	}
}

func health() *cobra.Command {
	return &cobra.Command{
		Use:     "health [HOST:]PORT",
		Short:   "Exit 0 if the worker or scheduler that listens there is healthy",
		Example: "  volsweep health 9090",
		Args:    cobra.ExactArgs(1),
		RunE:    func(_ *cobra.Command, args []string) error { return monitor.Probe(args[0]) },
	}
}
