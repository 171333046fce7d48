package cli

import (
	"fmt"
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
			if _, err := output.Open(args[0]); err != nil {
				return asInput(err)
			}
			return a.writeReport(args[0])
		},
	}
}

func (a *app) writeReport(dir string) error {
	if err := report.Write(dir, a.catalog); err != nil {
		return err
	}
	fmt.Println("report:", filepath.Join(dir, report.Name))
	return nil
}
