// Package cli is the volsweep command: flags in, text out. A file is named for
// the commands that it holds, but for these:
//
//	flags.go     the flags that several commands share
//	run.go       run, submit, collect and cancel
//	serve.go     scheduler and health, and what worker shares with them
//	progress.go  the progress bar, and messages on stderr
package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/volsweep/volsweep/internal/engine/memory"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/numeric/simd"
	"github.com/volsweep/volsweep/internal/version"
)

// app is what the commands share.
type app struct {
	catalog work.Catalog
	started bool // the flags were accepted
}

// The exit codes.
const (
	exitFailed = 1 // the work failed or was interrupted
	exitInput  = 2 // a bad spec, flag or data file
)

// inputError is a fault in what the user gave.
type inputError struct{ error }

func badInput(format string, args ...any) error {
	return inputError{error: fmt.Errorf(format, args...)}
}

func asInput(err error) error {
	if err == nil {
		return nil
	}
	return inputError{error: err}
}

// Execute runs the command that os.Args names, and returns its exit code.
func Execute(catalog work.Catalog) int {
	// Go collects garbage whenever the heap has doubled, which for short jobs on
	// a small heap is hundreds of times a second. This block is never touched, so
	// it takes no memory, but it counts.
	ballast := make([]byte, 16<<20)
	defer runtime.KeepAlive(ballast)
	memory.OfContainer().Respect()

	a := &app{catalog: catalog}
	command, err := a.root().ExecuteC()
	if err == nil {
		return 0
	}
	if errors.Is(err, context.Canceled) {
		err = errors.New("interrupted; what is done is kept, and the same command resumes")
	}
	fmt.Fprintln(os.Stderr, "volsweep:", err)
	if !a.started {
		fmt.Fprintf(os.Stderr, "Usage: %s\nSee `%s --help`.\n", command.UseLine(), command.CommandPath())
	}
	_, inSpec := errors.AsType[*spec.Error](err)
	if _, inInput := errors.AsType[inputError](err); inSpec || inInput || errors.Is(err, sweep.ErrUnknown) || !a.started {
		return exitInput
	}
	return exitFailed
}

func (a *app) root() *cobra.Command {
	root := &cobra.Command{
		Use:   "volsweep",
		Short: "Run large volatility studies, on one machine or many",
		Example: `  volsweep init && volsweep run sweep.yaml --out out
  volsweep show out fit.estimate --format csv`,
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
		PersistentPreRunE: func(*cobra.Command, []string) error {
			a.started = true
			return asInput(simd.Err())
		},
	}
	cobra.EnableCommandSorting = false
	group := func(title string, commands ...*cobra.Command) {
		root.AddGroup(&cobra.Group{ID: title, Title: title})
		for _, command := range commands {
			command.GroupID = title
		}
		root.AddCommand(commands...)
	}
	group("Prepare:", a.initialise(), inspect(), a.plan(), a.kinds())
	group("Run and read:", a.run(), a.show(), a.report(), a.verify(), a.gc())
	group("On a cluster:", a.submit(), a.scheduler(), a.worker(), a.status(), a.collect(), a.cancel(), health())
	root.AddCommand(&cobra.Command{
		Use: "version", Short: "Print the version, the vector instructions in use and the class of arithmetic", Args: cobra.NoArgs,
		Run: func(*cobra.Command, []string) {
			fmt.Printf("volsweep %s (%s/%s, simd %s, arithmetic %s)\n", version.String(), runtime.GOOS, runtime.GOARCH, simd.Current(), simd.Arithmetic())
		},
	})
	return root
}

// interruptible returns a context that ends at Ctrl-C or SIGTERM, or at the given signals alone.
// Whatever has not stopped soon after is cut off, which the store is built to bear.
func interruptible(signals ...os.Signal) context.Context {
	if signals == nil {
		signals = []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	ctx, cancel := context.WithCancel(context.Background())
	received := make(chan os.Signal, 1)
	signal.Notify(received, signals...)
	go func() {
		<-received
		cancel()
		time.Sleep(1500 * time.Millisecond)
		fmt.Fprintln(os.Stderr, "volsweep: interrupted")
		os.Exit(exitFailed)
	}()
	return ctx
}
