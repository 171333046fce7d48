package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/summary"
)

// The ending of a run should fit on a screen; the manifest and the report have all.
const (
	findingLines = 28
	fewestRows   = 4 // of a finding, however many stages there are
	notesKept    = 2
	warningsKept = 4
)

// summarise prints what a finished sweep found, or else its headline tables, and then its remarks.
func (a *app) summarise(ctx context.Context, folder *output.Folder, tables bool) error {
	show, notes, warnings := a.printFindings, notesKept, warningsKept
	if tables {
		show, notes, warnings = a.printHeadlines, remarksShown, remarksShown
	}
	if err := show(ctx, folder); err != nil {
		return err
	}
	fmt.Println()
	sayRemarks("note", folder.Notes, notes)
	sayRemarks("warning", folder.Warnings, warnings)
	sayRemarks("failed", folder.Failures, remarksShown)
	jobs := folder.Jobs
	fmt.Printf("%d jobs in %s: %d computed, %d reused, %d failed\n", jobs.Total, duration(folder.Timings.RunSeconds), jobs.Computed, jobs.Reused, jobs.Failed)
	fmt.Printf("tables: volsweep show %s --tables\n", folder.Dir)
	return nil
}

// printFindings gives each stage as many rows as the screen allows. A stage
// whose kind declares no finding prints its headline tables.
func (a *app) printFindings(ctx context.Context, folder *output.Folder) error {
	var findings []*summary.Finding
	width := 0
	for _, stage := range folder.Stages {
		finding, err := a.find(ctx, folder, stage)
		if err != nil {
			return err
		}
		if finding == nil {
			if err := a.printStage(ctx, folder, stage); err != nil {
				return err
			}
			continue
		}
		findings, width = append(findings, finding), max(width, len(stage.Name))
	}
	lines := findingsText(findings, width, summary.FindingRows)
	for rows := summary.FindingRows - 1; rows >= fewestRows && len(lines) > findingLines; rows-- {
		lines = findingsText(findings, width, rows)
	}
	if len(lines) > 0 {
		fmt.Println()
	}
	for _, line := range lines {
		fmt.Println(output.Printable(line))
	}
	return nil
}

func (a *app) find(ctx context.Context, folder *output.Folder, stage output.Stage) (*summary.Finding, error) {
	k := a.catalog.Find(stage.Kind)
	if k == nil || len(k.Findings) == 0 {
		return nil, nil
	}
	var symbols *summary.Stage
	var errSymbols error
	if stage.Symbols > 0 {
		symbols, errSymbols = summary.Of(ctx, folder, stage, k)
	}
	finding, err := summary.Find(ctx, folder, stage, k, symbols)
	return finding, cmp.Or(errSymbols, err)
}

// findingsText sets the findings beside the names of their stages.
func findingsText(findings []*summary.Finding, width, rows int) (lines []string) {
	margin := strings.Repeat(" ", width+2)
	for _, f := range findings {
		grid := f.Grid(rows)
		lines = append(lines, fmt.Sprintf("%-*s  %s", width, f.Stage, grid.Title))
		for _, line := range gridLines(grid) {
			lines = append(lines, margin+line)
		}
		for _, alert := range f.Alerts {
			lines = append(lines, margin+"  "+alert)
		}
	}
	return lines
}

// sayRemarks says the foremost remarks, and counts the rest.
func sayRemarks(what string, remarks []output.Remark, shown int) {
	for _, remark := range summary.Foremost(remarks, shown) {
		say(what + ": " + remark.String())
	}
	if more := len(remarks) - shown; more > 0 {
		say(fmt.Sprintf("%s: %s lists %d more", what, output.ManifestName, more))
	}
}
