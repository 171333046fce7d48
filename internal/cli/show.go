package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/summary"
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
	summaryRows  = 12 // in each part of a summary across symbols
	remarksShown = 10
)

// summarise prints a finished sweep's small tables, its remarks and where its files are.
func (a *app) summarise(ctx context.Context, folder *output.Folder) error {
	for _, stage := range folder.Stages {
		if err := a.printStage(ctx, folder, stage); err != nil {
			return err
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

func (a *app) printStage(ctx context.Context, folder *output.Folder, stage output.Stage) error {
	if stage.Symbols > 0 {
		return a.printSymbols(ctx, folder, stage)
	}
	for _, t := range stage.Tables {
		if t.Headline && t.Rows > 0 {
			if err := printTable(ctx, folder, stage.Name, t, t.Rows <= headlineRows); err != nil {
				return err
			}
		}
	}
	return nil
}

// printTable prints a table, less its empty columns, or else says how to see it.
func printTable(ctx context.Context, folder *output.Folder, stage string, t output.Table, whole bool) error {
	name := stage + "." + t.Name
	if !whole {
		fmt.Printf("\n%s has %d rows: volsweep show %s %[1]s\n", name, t.Rows, folder.Dir)
		return nil
	}
	rows, err := folder.ReadAll(ctx, t)
	if err != nil {
		return err
	}
	t.Columns = filledColumns(rows)
	fmt.Printf("\n%s\n", name)
	return folder.Print(ctx, os.Stdout, t, "table")
}

// filledColumns returns those with a value in some row, or all if none has one.
func filledColumns(rows *table.Batch) (filled table.Schema) {
	for i, column := range rows.Schema {
		for row := range rows.Len {
			if rows.Text(i, row) != "" {
				filled = append(filled, column)
				break
			}
		}
	}
	if filled == nil {
		return rows.Schema
	}
	return filled
}

func (a *app) printSymbols(ctx context.Context, folder *output.Folder, stage output.Stage) error {
	s, err := summary.Of(ctx, folder, stage, a.catalog.Find(stage.Kind))
	if err != nil {
		return err
	}
	fmt.Printf("\n%s, %s\n", stage.Name, s.Counts)
	for _, t := range s.Tables {
		if err := printTable(ctx, folder, stage.Name, t.Table, t.Fits()); err != nil {
			return err
		}
		printIndented(t.Alert())
		if !t.Fits() {
			printIndented(t.Facts()...)
			for _, grid := range t.Grids(summaryRows) {
				printGrid(grid)
			}
		}
	}
	return nil
}

func printIndented(lines ...string) {
	for _, line := range lines {
		if line != "" {
			fmt.Println("  " + line)
		}
	}
}

// printGrid aligns text to the left and numbers to the right, which tabwriter cannot mix.
func printGrid(grid summary.Grid) {
	lines := make([]string, 1+len(grid.Rows))
	for c, heading := range grid.Head {
		cells, width := []string{heading.Name}, utf8.RuneCountInString(heading.Name)
		for _, row := range grid.Rows {
			cells, width = append(cells, row[c]), max(width, utf8.RuneCountInString(row[c]))
		}
		if heading.IsText {
			width = -width
		}
		for i, cell := range cells {
			lines[i] += fmt.Sprintf("  %*s", width, cell)
		}
	}
	printIndented(grid.Title)
	for _, line := range lines {
		printIndented(strings.TrimRight(line, " "))
	}
}

func sayRemarks(what string, remarks []output.Remark) {
	for _, remark := range summary.Foremost(remarks, remarksShown) {
		say(what + ": " + remark.String())
	}
	if more := len(remarks) - remarksShown; more > 0 {
		say(fmt.Sprintf("%s: %d more are in %s", what, more, output.ManifestName))
	}
}
