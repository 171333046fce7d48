package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/examples"
	"github.com/volsweep/volsweep/internal/engine/atomicfile"
	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/spec"
)

const (
	defaultExample = "scaling"
	schemaName     = "volsweep.schema.json"
)

func exampleNames() []string {
	names, _ := fs.Glob(examples.Files, "*.yaml") // the pattern is well formed
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	return names
}

func (a *app) initialise() *cobra.Command {
	command := &cobra.Command{
		Use:   "init [EXAMPLE]",
		Short: "Write a commented sweep.yaml that runs as it is",
		Long: fmt.Sprintf("Write a commented sweep.yaml that runs as it is, and a JSON Schema for editors.\n\nEXAMPLE is %s; the default is %s.",
			param.OneOf(exampleNames()), defaultExample),
		Example:   "  volsweep init risk && volsweep run sweep.yaml --out out",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: exampleNames(),
	}
	path := command.Flags().String("file", "sweep.yaml", "the `PATH` to write")
	force := command.Flags().Bool("force", false, "replace the file if it exists")
	command.RunE = func(_ *cobra.Command, args []string) error {
		name := append(args, defaultExample)[0]
		text, err := examples.Files.ReadFile(name + ".yaml")
		if err != nil {
			return badInput("%s", param.Unknown("example", name, exampleNames()))
		}
		if _, err := os.Lstat(*path); !*force && !errors.Is(err, fs.ErrNotExist) {
			return badInput("%s exists; choose another with --file, or replace it with --force", *path)
		}
		schema, err := spec.JSONSchema(a.catalog)
		if err == nil {
			err = atomicfile.Write(filepath.Join(filepath.Dir(*path), schemaName), append(schema, '\n'), true)
		}
		if err == nil {
			err = atomicfile.Write(*path, append([]byte("# yaml-language-server: $schema="+schemaName+"\n"), text...), true)
		}
		if err == nil {
			fmt.Printf("wrote %s; next: volsweep run %[1]s --out out\n", *path)
		}
		return err
	}
	return command
}
