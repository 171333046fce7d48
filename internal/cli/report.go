package cli

import (
	"fmt"
	"log/slog"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/report"
)

func (a *app) report() *cobra.Command {
	return &cobra.Command{
		Use:     "report DIR",
		Short:   "Draw an output folder's report.html and figures again",
		Example: "  volsweep report out",
		Args:    cobra.ExactArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(_ *cobra.Command, args []string) error {
			// A folder that is absent is for Open to explain.
			if info, err := os.Stat(args[0]); err == nil && info.IsDir() {
				release, err := output.Lock(args[0], slog.New(plainHandler{}))
				if err != nil {
					return err
				}
				defer release()
			}
			folder, err := output.Open(args[0])
			if err != nil {
				return asInput(err)
			}
			return a.writeReport(folder)
		},
	}
}

func (a *app) writeReport(folder *output.Folder) error {
	for _, stage := range folder.Stages {
		if a.catalog.Find(stage.Kind) == nil {
			say(fmt.Sprintf("warning: the report has no figures of stage %s, because this program lacks the kind %s; "+
				"`report` in the program that has it draws them", stage.Name, stage.Kind))
		}
	}
	dir := folder.Dir
	if err := report.Write(dir, a.catalog); err != nil {
		return err
	}
	fmt.Println("report:", filepath.Join(dir, report.Name))
	return nil
}
