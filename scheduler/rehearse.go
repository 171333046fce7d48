package scheduler

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/storage"
)

// overlay reads through to a store and writes to a scratch folder, so that
// plan, verify and gc can walk a sweep and leave the store as it is.
type overlay struct {
	storage.Store // the scratch folder
	below         storage.Store
	dir           string
	aliases       sync.Map // name -> the name of a stand-in, or "" when deleted
}

func newOverlay(below storage.Store) (*overlay, error) {
	dir, err := os.MkdirTemp("", "volsweep-")
	if err != nil {
		return nil, err
	}
	scratch, err := storage.Open(dir)
	return &overlay{Store: scratch, below: below, dir: dir}, err
}

func (o *overlay) discard() { _ = os.RemoveAll(o.dir) }

// size returns the bytes of a result that was written here.
func (o *overlay) size(key result.Key) float64 {
	info, err := os.Stat(filepath.Join(o.dir, key.Name()))
	if err != nil {
		return 0
	}
	return float64(info.Size())
}

func (o *overlay) Open(ctx context.Context, name string) (io.ReadCloser, error) {
	object, err := o.Store.Open(ctx, name)
	if !errors.Is(err, storage.ErrNotFound) {
		return object, err
	}
	switch alias, _ := o.aliases.Load(name); alias {
	case nil:
		return o.below.Open(ctx, name)
	case "":
		return nil, err
	default:
		return o.Open(ctx, alias.(string))
	}
}

func (o *overlay) Has(ctx context.Context, name string) (bool, error) {
	object, err := o.Open(ctx, name)
	if errors.Is(err, storage.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	return true, object.Close()
}

func (o *overlay) Delete(ctx context.Context, name string) error {
	o.aliases.Store(name, "")
	return o.Store.Delete(ctx, name)
}

// walk makes a pass without a queue. visit completes or fails the jobs that it
// can; the pass stops where the others block it.
func (l loaded) walk(ctx context.Context, store *overlay, visit func(*pass, []cellJob) error) (*pass, error) {
	p := newPass(l, store)
	defer p.discard()
	for {
		jobs, err := p.take(ctx, 16*batchSize)
		if err != nil || len(jobs) == 0 {
			return p, err
		}
		if err := visit(p, jobs); err != nil {
			return p, err
		}
	}
}

// compute runs a job here and now.
func (s *Scheduler) compute(ctx context.Context, store storage.Store, j cellJob, key result.Key) error {
	return result.Publish(ctx, store, key, func(out *result.Writer) error {
		return s.Catalog.Run(ctx, store, j.describe(), out)
	})
}

// onEveryCore does work that keeps a processor busy.
func onEveryCore(n int, do func(i int) error) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := range n {
		group.Go(func() error { return do(i) })
	}
	return group.Wait()
}

// settle ends each job in the pass: it fails if its error is the job's own.
func settle(ctx context.Context, p *pass, jobs []cellJob, errs []error) error {
	for i, j := range jobs {
		err := errs[i]
		if err == nil {
			err = p.complete(ctx, j)
		} else if !isEngineFault(ctx, err) {
			err = p.fail(j.cell, err.Error())
		}
		if err != nil {
			return err
		}
	}
	return nil
}
