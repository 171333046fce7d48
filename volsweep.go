// Package volsweep runs volatility studies from Go, and builds the volsweep
// command with kinds of your own.
//
// [Main] is the whole command. [Run] runs one spec, and [ReadAll] and [Scan]
// read the tables that it wrote. Package [kind] shows how to write a kind, and
// packages scheduler and worker are the parts of a cluster.
package volsweep

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/cli"
	"github.com/volsweep/volsweep/internal/engine/local"
	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/report"
	"github.com/volsweep/volsweep/jobs"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/scheduler"
	"github.com/volsweep/volsweep/storage"
)

// Main runs the volsweep command with the built-in kinds and the extra ones,
// and exits. On a cluster, start the scheduler and the workers from the same program.
func Main(extra ...*kind.Kind) {
	catalog, err := catalogWith(extra)
	if err != nil {
		fmt.Fprintln(os.Stderr, "volsweep:", err)
		os.Exit(2)
	}
	os.Exit(cli.Execute(catalog))
}

func catalogWith(extra []*kind.Kind) (kind.Catalog, error) {
	catalog := jobs.Catalog()
	for _, k := range extra {
		switch {
		case k == nil:
			return nil, errors.New("an extra kind is nil; make each with kind.Define")
		case catalog.Find(k.Name) != nil:
			return nil, fmt.Errorf("two kinds are named %s; give yours another Name", k.Name)
		}
		catalog = append(catalog, k)
	}
	slices.SortFunc(catalog, func(a, b *kind.Kind) int { return strings.Compare(a.Name, b.Name) })
	return catalog, nil
}

// Options are the flags of `volsweep run`. All are optional.
type Options struct {
	Out   string       // the output folder; "out" by default
	Set   []string     // changes to the spec, each KEY=VALUE
	Kinds []*kind.Kind // besides the built-in ones

	Workers int    // jobs at once, without Redis; by default, one for each processor
	Redis   string // a URL: the jobs then go to the workers there
	Store   string // a folder or s3://bucket/prefix; needed with Redis, else inside Out

	Log *slog.Logger // hears what holds a sweep up; slog.Default() by default
}

// ErrCellsFailed is returned by [Run], with the folder, when some cells failed
// or every symbol of a stage was skipped. The folder holds the others, and lists the failures.
var ErrCellsFailed = output.ErrCellsFailed

// Run runs the spec in a file, and writes its tables and its report. Jobs that
// the store has are not computed again, so a second call resumes the first.
// It waits out a failing store or Redis until ctx ends, but fails at once if
// another run is writing to the output folder.
func Run(ctx context.Context, specPath string, options Options) (*Folder, error) {
	catalog, err := catalogWith(options.Kinds)
	if err != nil {
		return nil, err
	}
	spec, err := scheduler.ReadSpec(specPath, catalog, options.Set...)
	if err != nil {
		return nil, err
	}
	if options.Redis != "" && options.Store == "" {
		return nil, errors.New("with Redis, give the Store that the workers use")
	}
	out := cmp.Or(options.Out, "out")
	store, err := storage.Open(cmp.Or(options.Store, filepath.Join(out, output.StoreName)))
	if err != nil {
		return nil, err
	}
	release, err := output.Lock(out, options.Log)
	if err != nil {
		return nil, err
	}
	defer release()
	s := &scheduler.Scheduler{Store: store, Catalog: catalog, Log: options.Log}
	if options.Redis == "" {
		var stop func()
		ctx, stop = local.Staff(ctx, s, options.Workers)
		defer stop()
	} else {
		redis, err := scheduler.DialRedis(ctx, options.Redis, options.Log)
		if err != nil {
			return nil, err
		}
		defer func() { _ = redis.Close() }()
		s.Queue = redis
	}

	id, _, err := s.Submit(ctx, spec)
	if err != nil {
		return nil, err
	}
	folder, err := s.Run(ctx, id, out)
	if err != nil {
		return nil, err
	}
	if err := report.Write(out, catalog); err != nil {
		return folder, err
	}
	if len(folder.Failures) > 0 {
		return folder, fmt.Errorf("%w, such as %s", ErrCellsFailed, folder.Failures[0])
	}
	return folder, folder.Shortfall()
}
