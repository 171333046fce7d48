package cli

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/atomicfile"
	"github.com/volsweep/volsweep/internal/engine/param"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/starter"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/storage"
)

const (
	defaultExample = "scaling"
	schemaName     = "volsweep.schema.json"
)

func (a *app) initialise() *cobra.Command {
	command := &cobra.Command{
		Use:   "init [EXAMPLE]",
		Short: "Write a commented sweep.yaml that runs as it is",
		Long: fmt.Sprintf(`Write a commented sweep.yaml that runs as it is, and a JSON Schema for editors.
It studies simulated data, or with --data your own.

EXAMPLE is %s; the default is %s.`, param.OneOf(starter.Names()), defaultExample),
		Example: `  volsweep init risk && volsweep run sweep.yaml --out out
  volsweep init market --data stocks.csv --run`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: starter.Names(),
	}
	path := command.Flags().String("file", "sweep.yaml", "the `PATH` to write")
	data := command.Flags().String("data", "", "study this `FILE`, folder or glob instead of simulated data")
	force := command.Flags().Bool("force", false, "replace the file if it exists")
	andRun := command.Flags().Bool("run", false, "run it too, into the folder out")
	command.RunE = func(_ *cobra.Command, args []string) error {
		ctx, name := interruptible(), append(args, defaultExample)[0]
		text, err := starter.Example(name)
		if err == nil && *data != "" {
			text, err = exampleOnFile(ctx, name, *data, *path)
		}
		if err := cmp.Or(ctx.Err(), asInput(err)); err != nil {
			return err
		}
		text = "# yaml-language-server: $schema=" + schemaName + "\n" + text
		// The same command again resumes its run, unless the spec was edited.
		old, _ := os.ReadFile(*path)
		resumes := *andRun && string(old) == text
		if _, err := os.Lstat(*path); !*force && !resumes && !errors.Is(err, fs.ErrNotExist) {
			return badInput("%s exists; run it with `volsweep run %[1]s`, choose another with --file, or replace it with --force", *path)
		}
		if *data == "" && strings.Contains(text, starter.StocksFile) {
			err = writeStocks(filepath.Join(filepath.Dir(*path), starter.StocksFile), *force)
		}
		if err == nil {
			err = a.writeSpec(*path, text)
		}
		if err != nil {
			return err
		}
		if *andRun {
			fmt.Println("wrote", *path)
			return a.run().RunE(command, []string{*path})
		}
		fmt.Printf("wrote %s; next: volsweep run %[1]s --out out\n", *path)
		if *data == "" {
			return nil
		}
		return a.rehearse(ctx, *path)
	}
	return command
}

func exampleOnFile(ctx context.Context, name, data, specPath string) (string, error) {
	if matches, _ := filepath.Glob(data); matches == nil {
		if _, err := os.Stat(data); err != nil {
			return "", fmt.Errorf("--data: %w", err)
		}
	}
	// A spec finds its data from its own folder.
	named, errData := filepath.Abs(data)
	folder, errFolder := filepath.Abs(filepath.Dir(specPath))
	if err := errors.Join(errData, errFolder); err != nil {
		return "", err
	}
	if relative, err := filepath.Rel(folder, named); err == nil && !filepath.IsAbs(data) {
		named = relative
	}
	return starter.OnFile(ctx, name, data, filepath.ToSlash(named))
}

// rehearse warns of whatever a run of the spec would refuse.
func (a *app) rehearse(ctx context.Context, path string) error {
	dir, err := os.MkdirTemp("", "volsweep-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	store, errStore := storage.Open(dir)
	sp, errSpec := scheduler.ReadSpec(path, a.catalog)
	err = cmp.Or(errStore, errSpec)
	if err == nil {
		_, _, err = (&scheduler.Scheduler{Store: store, Catalog: a.catalog}).Submit(ctx, sp)
	}
	if fault, ok := errors.AsType[*spec.Error](err); ok {
		say("warning: the spec needs your help before it runs: " + fault.Error())
		return nil
	}
	return err
}

func writeStocks(path string, force bool) error {
	var prices bytes.Buffer
	if err := starter.ExampleStocks.Write(&prices); err != nil {
		return err
	}
	if old, err := os.ReadFile(path); err == nil && !force && !bytes.Equal(old, prices.Bytes()) {
		return badInput("%s exists; replace it with --force, or study it with --data", path)
	}
	if err := atomicfile.Write(path, prices.Bytes(), true); err != nil {
		return err
	}
	fmt.Println("wrote", path)
	return nil
}

func (a *app) writeSpec(path, text string) error {
	schema, err := spec.JSONSchema(a.catalog)
	if err == nil {
		err = atomicfile.Write(filepath.Join(filepath.Dir(path), schemaName), append(schema, '\n'), true)
	}
	if err != nil {
		return err
	}
	return atomicfile.Write(path, []byte(text), true)
}
