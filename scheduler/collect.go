package scheduler

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/storage"
)

// Collect writes a sweep that has ended into an output folder. If it meets a
// damaged result it reopens the sweep, for a scheduler to finish again.
func (s *Scheduler) Collect(ctx context.Context, id ID, dir string) (*Folder, error) {
	sub, end, err := s.ended(ctx, id)
	if err != nil {
		return nil, err
	}
	return s.write(ctx, id, sub, end, dir)
}

func (s *Scheduler) write(ctx context.Context, id ID, sub *submission, end *outcome, dir string) (*Folder, error) {
	start := time.Now()
	folder := &Folder{Dir: dir, Manifest: output.Manifest{
		Format: output.Format, Program: end.Program, Sweep: string(id), Name: sub.name(), Store: s.Store.String(),
		Jobs: end.Jobs, Inputs: sub.summaries(), Spec: sub.Resolved, Arithmetic: end.Arithmetic,
	}}
	if own, _ := filepath.Abs(filepath.Join(dir, output.StoreName)); own == folder.Store {
		folder.Store = output.StoreName
	}
	err := collect(ctx, s.Store, end.Stages, folder)
	if isMissing(err) {
		return nil, cmp.Or(s.reopen(ctx, id, end), fmt.Errorf("%w, so a scheduler has to compute it again", err))
	} else if err != nil {
		return nil, err
	}
	folder.Timings = output.Timings{
		Submitted: sub.Submitted, Finished: end.Finished,
		RunSeconds: end.RunSeconds, JobSeconds: end.JobSeconds, CollectSeconds: time.Since(start).Seconds(),
	}
	return folder, folder.Save()
}

func (s *Scheduler) ended(ctx context.Context, id ID) (*submission, *outcome, error) {
	sub, err := s.submission(ctx, id)
	if err != nil {
		return nil, nil, err
	}
	end, err := sweep.Load[outcome](ctx, s.Store, id.Name(sweep.OutcomeName))
	if err != nil || end != nil {
		return sub, end, err
	}
	if cancelled, err := sweep.Has(ctx, s.Store, id.Name(sweep.CancelledName)); err != nil {
		return nil, nil, err
	} else if cancelled {
		return nil, nil, fmt.Errorf("sweep %s %w", id, sweep.ErrCancelled)
	}
	return nil, nil, fmt.Errorf("sweep %s %w", id, sweep.ErrUnfinished)
}

// reopen clears out every damaged result of a sweep, and withdraws its outcome.
func (s *Scheduler) reopen(ctx context.Context, id ID, end *outcome) error {
	for _, l := range end.Stages {
		err := l.scanKeys(ctx, s.Store, func(key result.Key) error {
			_, err := isStored(ctx, s.Store, key, true)
			return err
		})
		if err != nil && !isMissing(err) {
			return err
		}
	}
	defer queue.Ring(ctx, s.Queue)
	return s.forget(ctx, id, sweep.ProgressName, sweep.OutcomeName)
}

// closingAtOnce bounds the memory of collect: each of those tables holds a row group.
const closingAtOnce = 4

// collect writes every table, and adds the stages and their remarks to the
// manifest. The files wait for the folder's Save, so a failure leaves its
// previous sweep whole.
func collect(ctx context.Context, store storage.Store, stages []*ledger, folder *Folder) (err error) {
	var (
		failures, warnings, notes remarks
		skips                     []output.Remark
	)
	// Tables are encoded and reach the disk while later stages are read.
	var closing errgroup.Group
	closing.SetLimit(closingAtOnce)
	defer func() {
		err = cmp.Or(err, closing.Wait())
		if err != nil {
			output.Abandon(folder)
		}
	}()
	for _, l := range stages {
		writers := map[string]*output.TableWriter{}
		for _, t := range l.Tables {
			writer, err := folder.Create(t)
			if err != nil {
				return err
			}
			writers[t.Name] = writer
		}
		warnings.add(l.Name, nil, l.Remarks.Warnings...)
		notes.add(l.Name, nil, l.Remarks.Notes...)
		symbols, skippedBefore := map[string]bool{}, len(folder.Skipped)
		err := l.scan(ctx, store, func(labels table.Labels, e entry) error {
			if symbol := symbolOf(labels); symbol != "" {
				symbols[symbol] = true
			}
			listOmission(folder, l.Name, labels, e)
			if e.Failure != "" {
				failures.add(l.Name, labels, e.Failure)
			}
			warnings.add(l.Name, labels, e.Warnings...)
			notes.add(l.Name, labels, e.Notes...)
			return copyRows(ctx, store, labels, e, writers)
		})
		if err != nil {
			return err
		}
		stage := l.Stage
		stage.Tables, stage.Symbols = slices.Clone(stage.Tables), len(symbols)
		if skipped := folder.Skipped[skippedBefore:]; len(skipped) > 0 {
			skips = append(skips, output.Remark{Stage: l.Name, Cells: 1, Text: describeSkips(skipped, len(symbols))})
		}
		for i, t := range stage.Tables {
			closing.Go(func() (err error) {
				stage.Tables[i], err = writers[t.Name].Close()
				return err
			})
		}
		folder.Stages = append(folder.Stages, stage)
	}
	folder.Failures, folder.Warnings, folder.Notes = failures.list, slices.Concat(skips, warnings.list), notes.list
	return nil
}

// listOmission adds a symbol's cell to the manifest if it was skipped or failed.
func listOmission(folder *Folder, stage string, labels table.Labels, e entry) {
	symbol := symbolOf(labels)
	if e.Skipped != "" {
		folder.Skipped = append(folder.Skipped, output.Skip{Stage: stage, Symbol: symbol, Cell: labels.String(), Reason: e.Skipped})
	}
	if e.Failure != "" && symbol != "" {
		folder.Failed = append(folder.Failed, output.Skip{Stage: stage, Symbol: symbol, Cell: labels.String(), Reason: e.Failure})
	}
}

// describeSkips makes one warning of a stage's skipped cells, however many they are.
func describeSkips(skipped []output.Skip, symbols int) string {
	names := map[string]bool{}
	for _, skip := range skipped {
		names[skip.Symbol] = true
	}
	first := skipped[0]
	if len(names) == 1 {
		return fmt.Sprintf("%s was skipped: %s", output.ShortSymbol(first.Symbol), first.Reason)
	}
	return fmt.Sprintf("%d of %d symbols were skipped; the manifest lists them. The first is %s: %s",
		len(names), symbols, output.ShortSymbol(first.Symbol), first.Reason)
}

func copyRows(ctx context.Context, store storage.Store, labels table.Labels, e entry, writers map[string]*output.TableWriter) error {
	visitor := result.Visitor{Rows: func(name string) func(*table.Batch) error {
		return func(rows *table.Batch) error { return writers[name].Append(labels, rows) }
	}}
	for _, run := range e.Runs {
		if len(run.Tables) == 0 {
			continue
		}
		for _, key := range run.Keys {
			if _, err := result.Read(ctx, store, key, visitor); err != nil {
				return err
			}
		}
	}
	return nil
}
