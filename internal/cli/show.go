package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/output"
)

func show() *cobra.Command {
	command := &cobra.Command{
		Use:   "show DIR [STAGE.TABLE]",
		Short: "Print a table of an output folder, or list its tables",
		Example: `  volsweep show out
  volsweep show out fit.estimate --format csv`,
		Args:              cobra.RangeArgs(1, 2),
		ValidArgsFunction: completeTables,
	}
	format := choiceFlag(command, "format", "how to print the table", output.Formats...)
	command.RunE = func(_ *cobra.Command, args []string) error {
		folder, err := output.Open(args[0])
		switch {
		case err != nil:
			return asInput(err)
		case len(args) == 1 && *format != "table":
			return badInput("--format %s needs a table; `volsweep show %s` lists them", *format, args[0])
		case len(args) == 1:
			return listTables(folder)
		}
		t, err := folder.Find(args[1])
		if err != nil {
			return asInput(err)
		}
		return folder.Print(context.Background(), os.Stdout, t, *format)
	}
	return command
}

func completeTables(_ *cobra.Command, args []string, _ string) (names []string, _ cobra.ShellCompDirective) {
	if len(args) == 0 {
		return nil, cobra.ShellCompDirectiveFilterDirs
	}
	if folder, err := output.Open(args[0]); err == nil && len(args) == 1 {
		for name := range folder.Tables() {
			names = append(names, name)
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}

// columns aligns tab-separated text on stdout when flushed.
func columns() *tabwriter.Writer { return tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0) }

func listTables(folder *output.Folder) error {
	w := columns()
	fmt.Fprintln(w, "table\trows\tcolumns")
	for name, t := range folder.Tables() {
		fmt.Fprintf(w, "%s\t%d\t%s\n", name, t.Rows, strings.Join(t.Columns.Names(), " "))
	}
	return w.Flush()
}

// What a run prints must fit on a screen or two; the manifest and the report have all.
const (
	headlineRows = 40
	remarksShown = 10
)

// summarise prints a finished sweep's small tables, its remarks and where its files are.
func summarise(ctx context.Context, folder *output.Folder) error {
	for name, t := range folder.Tables() {
		switch {
		case !t.Headline || t.Rows == 0:
		case t.Rows > headlineRows:
			fmt.Printf("\n%s has %d rows: volsweep show %s %[1]s\n", name, t.Rows, folder.Dir)
		default:
			fmt.Printf("\n%s\n", name)
			if err := folder.Print(ctx, os.Stdout, t, "table"); err != nil {
				return err
			}
		}
	}
	fmt.Println()
	sayRemarks("note", folder.Notes)
	sayRemarks("warning", folder.Warnings)
	sayRemarks("failed", folder.Failures)
	jobs := folder.Jobs
	fmt.Printf("%d jobs in %s: %d computed, %d reused, %d failed\n", jobs.Total, duration(folder.Timings.RunSeconds), jobs.Computed, jobs.Reused, jobs.Failed)
	fmt.Printf("tables: %s (volsweep show %s)\n", filepath.Join(folder.Dir, "STAGE", "TABLE.parquet"), folder.Dir)
	return nil
}

func sayRemarks(what string, remarks []output.Remark) {
	for i, remark := range remarks {
		if i == remarksShown {
			say(fmt.Sprintf("%s: %d more are in %s", what, len(remarks)-i, output.ManifestName))
			return
		}
		say(what + ": " + remark.String())
	}
}
