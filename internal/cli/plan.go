package cli

import (
	"cmp"
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/summary"
)

func (a *app) plan() *cobra.Command {
	command := &cobra.Command{
		Use:   "plan SPEC",
		Short: "Count a sweep's cells and jobs, and estimate its time and disk",
		Long: `Count a sweep's cells and jobs, and estimate its time and disk.

It runs a few jobs of each stage here, and changes nothing. Jobs that are in
the store (of --out, unless --store is given) cost nothing.`,
		Example: "  volsweep plan sweep.yaml --set stages.critical.params.paths=100000 --workers 64",
		Args:    cobra.ExactArgs(1),
	}
	load, where, out := a.specFlags(command), placeFlags(command), outFlag(command)
	workers := command.Flags().Int("workers", runtime.GOMAXPROCS(0), "estimate the time for `N` jobs at once")
	command.RunE = func(_ *cobra.Command, args []string) error {
		sp, errSpec := load(args[0])
		s, errStore := a.open(where, filepath.Join(*out, output.StoreName))
		if err := cmp.Or(errSpec, errStore, checkSlots("--workers", *workers)); err != nil {
			return err
		}
		estimates, inputs, err := s.Plan(interruptible(), sp)
		if err != nil {
			return err
		}
		sayInputs(inputs)
		return printPlan(estimates, *workers)
	}
	return command
}

func printPlan(estimates []sweep.Estimate, workers int) error {
	w, total := columns(), sweep.Estimate{Stage: "total"}
	for _, e := range estimates {
		total.Cells, total.Jobs, total.Stored = total.Cells+e.Cells, total.Jobs+e.Jobs, total.Stored+e.Stored
		total.Seconds, total.Bytes, total.Span = total.Seconds+e.Seconds, total.Bytes+e.Bytes, max(total.Span, e.Span)
	}
	fmt.Fprintln(w, "stage\tkind\tcells\tjobs\tstored\tcore time\tdisk\tbound by each")
	for _, e := range append(estimates, total) {
		fmt.Fprintf(w, "%s\t%s\t%d\t%d\t%d\t%s\t%s\t%s\n", e.Stage, e.Kind, e.Cells, e.Jobs, e.Stored, duration(e.Seconds), size(e.Bytes), describeBound(e))
	}
	fmt.Fprintf(w, "\nexpect about %s on %s and %s of disk, besides the report\n", duration(max(total.Seconds/float64(workers), total.Span)), summary.Count(workers, "worker"), size(total.Bytes))
	for _, e := range estimates {
		for _, text := range e.Warnings {
			say(fmt.Sprintf("warning: %s: %s", e.Stage, text))
		}
		for _, text := range e.Notes {
			say(fmt.Sprintf("note: %s: %s", e.Stage, text))
		}
		if e.Problem != "" {
			say(fmt.Sprintf("warning: stage %s is not counted in full, because its probe failed: %s", e.Stage, e.Problem))
		}
	}
	return w.Flush()
}

func describeBound(e sweep.Estimate) string {
	words := slices.Clone(e.Bound)
	for i, key := range words {
		if value := e.Settings[key]; value != "" {
			words[i] += "=" + value
		}
	}
	return strings.Join(words, ", ")
}

func size(bytes float64) string {
	units := []string{"B", "kB", "MB", "GB", "TB"}
	for bytes >= 999.5 && len(units) > 1 {
		bytes, units = bytes/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", bytes, units[0])
}
