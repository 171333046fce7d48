package cli

import (
	"context"
	"fmt"
	"os"
	"strings"
	"text/tabwriter"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/summary"
)

func (a *app) show() *cobra.Command {
	command := &cobra.Command{
		Use:   "show DIR [STAGE.TABLE]",
		Short: "Print a table of an output folder, or list its tables",
		Example: `  volsweep show out
  volsweep show out --tables
  volsweep show out fit.estimate --format csv`,
		Args:              cobra.RangeArgs(1, 2),
		ValidArgsFunction: completeTables,
	}
	format := choiceFlag(command, "format", "how to print the table", output.Formats...)
	tables := command.Flags().Bool("tables", false, "print the headline tables of every stage")
	command.RunE = func(_ *cobra.Command, args []string) error {
		folder, err := output.Open(args[0])
		switch {
		case err != nil:
			return asInput(err)
		case len(args) == 1 && *format != "table":
			return badInput("--format %s needs a table; `volsweep show %s` lists them", *format, args[0])
		case len(args) == 2 && *tables:
			return badInput("--tables prints every headline table; leave it out to print %s", args[1])
		case *tables:
			return a.printHeadlines(context.Background(), folder)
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

// The headline tables should fit on a few screens.
const (
	headlineRows = 40
	summaryRows  = 12 // in each part of a summary across symbols
	remarksShown = 10
)

// printHeadlines prints the headline tables of every stage.
func (a *app) printHeadlines(ctx context.Context, folder *output.Folder) error {
	for _, stage := range folder.Stages {
		if err := a.printStage(ctx, folder, stage); err != nil {
			return err
		}
	}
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
				printIndented(grid.Title)
				printIndented(gridLines(grid)...)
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

// gridLines aligns text to the left and numbers to the right, which tabwriter cannot mix.
func gridLines(grid summary.Grid) []string {
	if len(grid.Rows) == 0 {
		return nil
	}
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
	for i := range lines {
		lines[i] = strings.TrimRight(lines[i], " ")
	}
	return lines
}
