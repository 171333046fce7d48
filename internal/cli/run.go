package cli

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/local"
	"github.com/volsweep/volsweep/internal/engine/memory"
	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/scheduler"
)

func outFlag(command *cobra.Command) *string {
	return command.Flags().String("out", "out", "the output folder `DIR`")
}

func tablesFlag(command *cobra.Command) *bool {
	return command.Flags().Bool("tables", false, "end with the headline tables in full, instead of the findings")
}

func patienceFlag(command *cobra.Command) *time.Duration {
	return command.Flags().Duration("patience", 2*time.Minute, "how long to bear a failing store or Redis; 0 is for ever")
}

func (a *app) run() *cobra.Command {
	command := &cobra.Command{
		Use:   "run SPEC",
		Short: "Run a sweep and write its tables and report",
		Long: `Run a sweep and write its tables and report.

Jobs that the store already has are not computed again, so the same command
resumes an interrupted run. With --redis the jobs go to workers; without it
they run here, and the store is inside the output folder.`,
		Example: `  volsweep run sweep.yaml --out out
  volsweep run sweep.yaml --set data.prices.path=mine.csv --set seed=2
  volsweep run sweep.yaml --redis redis://queue:6379 --store /shared/store`,
		Args: cobra.ExactArgs(1),
	}
	load, where, out := a.specFlags(command), placeFlags(command), outFlag(command)
	workers := command.Flags().Int("workers", runtime.GOMAXPROCS(0), "`N` jobs at once, without --redis")
	patience, tables := patienceFlag(command), tablesFlag(command)
	command.RunE = func(_ *cobra.Command, args []string) error {
		ctx, alone, fallback := interruptible(), where.redisURL() == "", ""
		if alone {
			fallback = filepath.Join(*out, output.StoreName)
		} else if command.Flags().Changed("workers") {
			return badInput("--workers has no effect with Redis; start as many `volsweep worker` as you want")
		}
		sp, errSpec := load(args[0])
		s, errStore := a.open(where, fallback)
		if err := cmp.Or(errSpec, errStore, checkSlots("--workers", *workers)); err != nil {
			return err
		}
		release, err := output.Lock(*out, s.Log)
		if err != nil {
			return err
		}
		defer release()
		if alone {
			memory.UseHugePages()
			var stop func()
			ctx, stop = local.Staff(ctx, s, *workers)
			defer stop()
		} else {
			if err := where.connect(ctx, s); err != nil {
				return err
			}
			favourMemory()
		}
		s.Patience = cmp.Or(*patience, math.MaxInt64) // left at 0, submitting would have its own
		id, err := submit(ctx, s, sp)
		if err != nil {
			return err
		}
		return a.deliver(ctx, s, s.Run, id, *out, *tables)
	}
	return command
}

func submit(ctx context.Context, s *scheduler.Scheduler, sp *spec.Spec) (sweep.ID, error) {
	id, inputs, err := s.Submit(ctx, sp)
	sayInputs(inputs)
	return id, err
}

func sayInputs(inputs []output.Input) {
	for _, in := range inputs {
		say("data " + in.Name + ": " + in.Summary)
	}
}

// deliver shows progress while finish makes an output folder, and then presents it.
func (a *app) deliver(ctx context.Context, s *scheduler.Scheduler, finish func(context.Context, sweep.ID, string) (*output.Folder, error), id sweep.ID, dir string, tables bool) error {
	meter := newMeter()
	s.Watch = meter.show
	folder, err := finish(ctx, id, dir)
	meter.clear()
	if err != nil {
		return err
	}
	if err := cmp.Or(a.summarise(ctx, folder, tables), a.writeReport(folder)); err != nil {
		return err
	}
	if err := folder.Shortfall(); err != nil {
		return fmt.Errorf("%w; the others are in %s", err, dir)
	}
	return nil
}

func (a *app) submit() *cobra.Command {
	command := &cobra.Command{
		Use:   "submit SPEC",
		Short: "Put a sweep and its data in the store, and print its ID",
		Example: `  id=$(volsweep submit sweep.yaml --redis redis://queue:6379 --store /shared/store)
  volsweep collect $id --store /shared/store --out out --wait`,
		Args: cobra.ExactArgs(1),
	}
	load, where := a.specFlags(command), placeFlags(command)
	command.RunE = func(_ *cobra.Command, args []string) error {
		ctx := interruptible()
		sp, errSpec := load(args[0])
		s, errStore := a.open(where, "")
		if err := cmp.Or(errSpec, errStore); err != nil {
			return err
		}
		if err := where.observe(ctx, s); err != nil {
			return err
		}
		id, err := submit(ctx, s, sp)
		if err != nil {
			return err
		}
		fmt.Println(id)
		if statuses, _, err := s.Status(ctx, id); err == nil && statuses[0].Problem != "" {
			s.Log.Warn(statuses[0].Problem)
		}
		return nil
	}
	return command
}

// onSweep makes a command that acts on one sweep of a store.
func (a *app) onSweep(command *cobra.Command, act func(context.Context, *scheduler.Scheduler, sweep.ID) error) *cobra.Command {
	where := placeFlags(command)
	command.Args, command.ValidArgsFunction = cobra.ExactArgs(1), cobra.NoFileCompletions
	command.RunE = func(_ *cobra.Command, args []string) error {
		ctx := interruptible()
		s, ids, err := a.openSweeps(ctx, where, args)
		if err != nil {
			return err
		}
		return act(ctx, s, ids[0])
	}
	return command
}

func (a *app) collect() *cobra.Command {
	command := &cobra.Command{
		Use:     "collect ID",
		Short:   "Write a submitted sweep's tables and report",
		Example: "  volsweep collect 3f9c2a71b0de --store /shared/store --out out --wait",
	}
	out, wait := outFlag(command), command.Flags().Bool("wait", false, "wait until the sweep has ended")
	patience, tables := patienceFlag(command), tablesFlag(command)
	return a.onSweep(command, func(ctx context.Context, s *scheduler.Scheduler, id sweep.ID) error {
		if !*wait && command.Flags().Changed("patience") {
			return badInput("--patience has no effect without --wait")
		}
		release, err := output.Lock(*out, s.Log)
		if err != nil {
			return err
		}
		defer release()
		if *wait {
			s.Patience = *patience
			return a.deliver(ctx, s, s.Await, id, *out, *tables)
		}
		return a.deliver(ctx, s, s.Collect, id, *out, *tables)
	})
}

func (a *app) cancel() *cobra.Command {
	command := &cobra.Command{
		Use:     "cancel ID",
		Short:   "Stop a sweep; submitting it again resumes it",
		Example: "  volsweep cancel 3f9c2a71b0de --store /shared/store",
	}
	return a.onSweep(command, func(ctx context.Context, s *scheduler.Scheduler, id sweep.ID) error {
		if err := s.Cancel(ctx, id); err != nil {
			return err
		}
		fmt.Println("cancelled", id)
		return nil
	})
}
