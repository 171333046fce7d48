package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
)

// overview is what status shows; Processes is null without Redis.
type overview struct {
	Sweeps    []sweep.Status `json:"sweeps"`
	Processes []queue.Member `json:"processes"`
}

func (a *app) status() *cobra.Command {
	command := &cobra.Command{
		Use:   "status [ID]",
		Short: "Show sweeps, workers, rate, ETA and failures",
		Example: `  volsweep status --redis redis://queue:6379 --store /shared/store --watch
  volsweep status 3f9c2a71b0de --store /shared/store --json`,
		Args: cobra.MaximumNArgs(1),
	}
	where := placeFlags(command)
	asJSON := command.Flags().Bool("json", false, "print JSON, one line for each look")
	watch := command.Flags().Bool("watch", false, "look every second, until the sweep ends or you interrupt")
	command.RunE = func(_ *cobra.Command, args []string) error {
		ctx := interruptible()
		s, ids, err := a.openSweeps(ctx, where, args)
		if err != nil {
			return err
		}
		for ctx.Err() == nil {
			sweeps, members, err := s.Status(ctx, ids...)
			if _, failing := errors.AsType[*result.StoreError](err); failing && *watch {
				say("waiting: " + err.Error())
				_ = sweep.Pause(ctx, time.Second)
				continue
			} else if err != nil {
				return err
			}
			if s.Queue != nil && members == nil {
				members = []queue.Member{}
			}
			err = overview{Sweeps: sweeps, Processes: members}.print(*asJSON, *watch)
			if err != nil || !*watch || len(ids) == 1 && sweeps[0].Ended() {
				return err
			}
			_ = sweep.Pause(ctx, time.Second)
		}
		return nil
	}
	return command
}

func (o overview) print(asJSON, redraw bool) error {
	if asJSON {
		return json.NewEncoder(os.Stdout).Encode(o)
	}
	if redraw && isTerminal(os.Stdout) {
		fmt.Print("\x1b[H\x1b[2J")
	}
	w := columns()
	if len(o.Sweeps) == 0 {
		fmt.Fprintln(w, "the store has no sweeps")
	} else {
		fmt.Fprintln(w, "sweep\tspec\tstate\tjobs\tfailed\tjobs/s\tETA\tsubmitted")
	}
	for _, s := range o.Sweeps {
		rate, eta := "-", "-"
		if s.ETA > 0 {
			rate, eta = fmt.Sprintf("%.1f", s.Rate), duration(s.ETA)
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%d/%d\t%d\t%s\t%s\t%s\n", s.ID, output.Printable(s.Name), s.State,
			s.Jobs.Done(), s.Jobs.Total, s.Jobs.Failed, rate, eta, s.Submitted.Local().Format(time.DateTime))
	}
	for _, s := range o.Sweeps {
		if s.Problem != "" {
			fmt.Fprintf(w, "%s is held up: %s\n", s.ID, output.Printable(s.Problem))
		}
		for _, failure := range s.Failures[:min(len(s.Failures), remarksShown)] {
			fmt.Fprintf(w, "%s failed in %s\n", s.ID, output.Printable(failure.String()))
		}
	}
	if o.Processes != nil {
		o.printProcesses(w)
	}
	return w.Flush()
}

func (o overview) printProcesses(w io.Writer) {
	fmt.Fprintln(w)
	for _, role := range []queue.Role{queue.Scheduler, queue.Worker} {
		if !slices.ContainsFunc(o.Processes, func(m queue.Member) bool { return m.Role == role }) {
			fmt.Fprintf(w, "no %s is alive\n", role)
		}
		for _, m := range o.Processes {
			load := ""
			if m.Slots > 0 {
				load = fmt.Sprintf("%d of %d slots busy", len(m.Running), m.Slots)
			}
			if m.Problem != "" {
				load = output.Printable(m.Problem)
			}
			if m.Role == role {
				fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", role, output.Printable(m.Name), output.Printable(m.Version), load)
			}
		}
	}
}
