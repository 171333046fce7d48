package cli

import (
	"cmp"
	"fmt"
	"time"

	"github.com/spf13/cobra"
)

func (a *app) gc() *cobra.Command {
	command := &cobra.Command{
		Use:   "gc",
		Short: "Free a store of old sweeps and of results that no sweep needs",
		Long: `Free a store of old sweeps and of results that no sweep needs.

An unfinished sweep is never removed; cancel it first. It is safe to run while
sweeps do. Output folders are not touched.`,
		Example: `  volsweep gc --store /shared/store --dry-run
  volsweep gc --store out/.store --older-than 0 --keep 3f9c2a71b0de`,
		Args: cobra.NoArgs,
	}
	where := placeFlags(command)
	age := command.Flags().Duration("older-than", 30*24*time.Hour, "remove sweeps that ended or were cancelled longer ago than this")
	keep := command.Flags().StringSlice("keep", nil, "keep the sweep with this `ID`, whatever its age")
	dryRun := command.Flags().Bool("dry-run", false, "only say what would be removed")
	command.RunE = func(*cobra.Command, []string) error {
		ids, errID := parseIDs(*keep)
		s, errStore := a.open(where, "")
		if err := cmp.Or(errID, errStore); err != nil {
			return err
		}
		swept, err := s.GC(interruptible(), *age, ids, *dryRun)
		if err != nil {
			return err
		}
		verb := "removed"
		if *dryRun {
			verb = "would remove"
		}
		fmt.Printf("%s %d sweeps and %d objects, %s\n", verb, swept.Sweeps, swept.Objects, size(float64(swept.Bytes)))
		return nil
	}
	return command
}
