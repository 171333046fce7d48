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
		if err := checkHashes(folder); err != nil {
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

func checkHashes(folder *output.Folder) error {
	var changed []string
	tables := 0
	for _, t := range folder.Tables() {
		tables++
		if err := folder.Check(t); err != nil {
			changed = append(changed, err.Error())
		}
	}
	if changed == nil {
		fmt.Printf("%d tables match their hashes\n", tables)
	}
	return faults(changed)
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
