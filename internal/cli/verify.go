package cli

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/sweep"
)

func (a *app) verify() *cobra.Command {
	command := &cobra.Command{
		Use:   "verify DIR",
		Short: "Check an output folder's hashes, and recompute some of its jobs",
		Example: `  volsweep verify out
  volsweep verify out --all --store /shared/store`,
		Args: cobra.ExactArgs(1),
	}
	where := placeFlags(command)
	sample := command.Flags().Uint("sample", 10, "recompute one job of each stage and about `N` others")
	all := command.Flags().Bool("all", false, "recompute every job")
	command.RunE = func(_ *cobra.Command, args []string) error {
		folder, err := output.Open(args[0])
		if err != nil {
			return asInput(err)
		}
		if err := checkTables(folder); err != nil {
			return err
		}
		store := folder.Store
		if store == output.StoreName {
			store = filepath.Join(folder.Dir, store)
		}
		s, err := a.open(where, store)
		if err != nil {
			return err
		}
		if *all {
			*sample = math.MaxInt
		}
		verdict, err := s.Verify(interruptible(), folder, int(*sample))
		if errors.Is(err, sweep.ErrUnknown) {
			return badInput("no job was recomputed, because %s does not hold sweep %s; give its --store, or run the spec again", s.Store, folder.Sweep)
		}
		if err := cmp.Or(err, faults(verdict.Faults)); err != nil {
			return err
		}
		fmt.Printf("%d of %d jobs were recomputed, and the tables collected again: all agree\n", verdict.Recomputed, verdict.Jobs)
		return nil
	}
	return command
}

func checkTables(folder *output.Folder) error {
	var found []string
	tables := 0
	for _, t := range folder.Tables() {
		tables++
		if err := folder.Check(t); err != nil {
			found = append(found, err.Error())
		}
	}
	if found == nil {
		fmt.Printf("%d tables match their hashes\n", tables)
	}
	ours, others := output.Strays(folder)
	for _, file := range ours {
		found = append(found, file+" is a table that the manifest does not list, so it is not this sweep's; remove it, or move it out of the folder")
	}
	for _, file := range others {
		say("warning: " + file + " is not in the manifest, and was not checked")
	}
	return faults(found)
}

func faults(found []string) error {
	for _, fault := range found {
		say("fault: " + fault)
	}
	if len(found) > 0 {
		return errors.New("the folder does not verify")
	}
	return nil
}
