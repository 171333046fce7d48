package scheduler

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/spool"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/storage"
)

// outcome is the record of a sweep that has ended. With the ledgers it names
// every result, so collecting needs no catalog and outlives method versions.
type outcome struct {
	Program    string          `json:"program_version"`
	Arithmetic string          `json:"arithmetic,omitempty"`
	Jobs       output.Jobs     `json:"jobs"`
	Finished   time.Time       `json:"finished"`
	RunSeconds float64         `json:"run_seconds"`
	JobSeconds float64         `json:"job_seconds"`
	Failures   []output.Remark `json:"failures,omitempty"`
	Stages     []*ledger       `json:"stages"`
}

// ledger is the record of a stage that has ended.
type ledger struct {
	output.Stage
	Labels  table.Labels `json:"labels"`  // the names and types that every cell has
	Entries result.Key   `json:"entries"` // one entry for each cell, in order
	// Remarks are about the stage as a whole.
	Remarks result.Remarks `json:"remarks,omitzero"`

	expansion *expansion // its cells, for later stages of the pass that made it
}

// entry is the record of a cell that has ended.
type entry struct {
	Values  []string     `json:"labels,omitempty"`
	Runs    []work.Run   `json:"runs,omitempty"`
	Earlier []result.Key `json:"earlier,omitempty"` // jobs of the rounds that target_se outgrew
	Failure string       `json:"failure,omitempty"`
	Skipped string       `json:"skipped,omitempty"` // why its symbol is too short
	result.Remarks
}

// keys returns the results that hold a table's rows, or all for "".
func (e entry) keys(name string) []result.Key {
	var keys []result.Key
	for _, run := range e.Runs {
		if name == "" || slices.Contains(run.Tables, name) {
			keys = append(keys, run.Keys...)
		}
	}
	return keys
}

// scan yields each cell's labels and entry.
func (l *ledger) scan(ctx context.Context, store storage.Store, yield func(table.Labels, entry) error) error {
	_, err := result.Read(ctx, store, l.Entries, result.Visitor{Value: func(data []byte) error {
		var e entry
		if err := json.Unmarshal(data, &e); err != nil {
			return err
		}
		labels := slices.Clone(l.Labels)
		for i, value := range e.Values {
			labels[i].Value = value
		}
		return yield(labels, e)
	}})
	return err
}

// scanKeys yields every result that the ledger stands for, itself included.
func (l *ledger) scanKeys(ctx context.Context, store storage.Store, yield func(result.Key) error) error {
	err := l.scan(ctx, store, func(_ table.Labels, e entry) error {
		for _, key := range append(e.keys(""), e.Earlier...) {
			if err := yield(key); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return yield(l.Entries)
}

// ledgerWriter puts entries in order as cells end in any. It spills to disk,
// so a million cells cost little memory.
type ledgerWriter struct {
	ledger
	early   map[int]entry // ended before an earlier cell
	lines   spool.Buffer
	encoder *json.Encoder
}

func newLedgerWriter(x *expansion) *ledgerWriter {
	stage, labels := x.stage, x.labels
	w := &ledgerWriter{ledger: ledger{Labels: labels, expansion: x}, early: map[int]entry{}}
	w.encoder = json.NewEncoder(&w.lines)
	w.Stage = output.Stage{Name: stage.Name, Kind: stage.Kind.Name, Method: stage.Kind.Method, Params: map[string]string{}}
	for _, value := range stage.Fixed() {
		w.Params[value.Field.Key] = value.String()
	}
	for _, ref := range stage.Data {
		w.Data = append(w.Data, ref.String())
	}
	if stage.Each != nil {
		w.Each = stage.Each.String()
		w.Remarks = result.Remarks{Warnings: x.each.warnings(stage), Notes: x.each.notes(stage)}
		for _, f := range stage.Kind.Params {
			if value := x.each.fixed(f); value != "" && x.labels.Index(f.Key) < 0 {
				w.Params[f.Key] = value
			}
		}
	}
	for _, t := range stage.Kind.Tables {
		w.Tables = append(w.Tables, output.Table{
			Name: t.Name, Path: stage.Name + "/" + t.Name + ".parquet", Doc: t.Doc, Headline: t.Headline,
			Grid: len(labels), Columns: t.Schema.Labelled(labels),
		})
	}
	return w
}

func (w *ledgerWriter) add(c *cell, e entry) error {
	for _, label := range c.labels {
		e.Values = append(e.Values, label.Value)
	}
	w.early[c.index] = e
	if e.Failure != "" {
		w.Failed++
	}
	if e.Skipped != "" {
		w.Skipped++
	}
	for next, ok := w.early[w.Cells]; ok; next, ok = w.early[w.Cells] {
		if err := w.encoder.Encode(next); err != nil {
			return result.StoreFault(err)
		}
		delete(w.early, w.Cells)
		w.Cells++
	}
	return nil
}

func (w *ledgerWriter) publish(ctx context.Context, store storage.Store) (_ *ledger, err error) {
	w.Entries, err = result.PublishContent(ctx, store, func(out *result.Writer) error {
		lines := bufio.NewReader(w.lines.Reader())
		for {
			line, err := lines.ReadBytes('\n')
			if errors.Is(err, io.EOF) {
				return nil
			}
			if err := cmp.Or(err, out.Value(line)); err != nil {
				return err
			}
		}
	})
	published := w.ledger
	return &published, err
}

func (w *ledgerWriter) discard() { w.lines.Discard() }
