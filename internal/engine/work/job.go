package work

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/storage"
)

// Job is one running job.
type Job struct {
	Inputs
	kind    *Kind
	step    *Step
	after   []Run
	out     *result.Writer
	batches []*table.Batch // one for each of step.Tables
	abort   context.CancelCauseFunc
}

// MismatchError reports work that was planned by a program with other kinds.
type MismatchError struct {
	Kind   string
	Method int // the version that the work needs
	Have   int // the one that this program has, or 0 without the kind
}

func (e *MismatchError) Error() string {
	if e.Have == 0 {
		return fmt.Sprintf("needs the kind %.60q, which this program lacks; use a program that was built with it", e.Kind)
	}
	return fmt.Sprintf("needs method version %d of %s, and this program has version %d; run the same version everywhere", e.Method, e.Kind, e.Have)
}

// Versioned names a kind with its method version.
func Versioned(k *Kind) string { return fmt.Sprint(k.Name, "@", k.Method) }

// Require returns the kind with a name and a method version, or a MismatchError.
func Require(c Catalog, name string, method int) (*Kind, error) {
	switch k := c.Find(name); {
	case k == nil:
		return nil, &MismatchError{Kind: name, Method: method}
	case k.Method != method:
		return nil, &MismatchError{Kind: name, Method: method, Have: k.Method}
	default:
		return k, nil
	}
}

// Run executes a job and writes its result. A panic comes back as an error.
func (c Catalog) Run(ctx context.Context, store storage.Store, d Description, out *result.Writer) (err error) {
	defer recoverInto(&err)
	k, err := Require(c, d.Kind, d.Method)
	if err != nil {
		return err
	}
	step := k.step(d.Step)
	if step == nil {
		return fmt.Errorf("%s has no step %.60q here, though its method version is the scheduler's; raise Method when the steps change", k.Name, d.Step)
	}
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	job := &Job{
		Inputs: Inputs{Context: ctx, Store: store, Seed: d.Seed},
		kind:   k, step: step, after: d.After, out: out, batches: make([]*table.Batch, len(step.Tables)), abort: abort,
	}
	job.Data, err = d.data()
	if err != nil {
		return err
	}
	err = step.Run(job, d.Args)
	if err == nil {
		for i, batch := range job.batches {
			if batch != nil {
				job.flush(i)
				step.Tables[i].spare.Put(batch)
			}
		}
	}
	// A model that stops early on a cancelled context must not publish what it has.
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

// Emit lets add append one row to a table. If the store fails, the job's
// context ends and the job reports that error.
func (c *Job) Emit(t *TableInfo, add func(*table.Batch)) {
	i := slices.Index(c.step.Tables, t)
	if i < 0 {
		panic(fmt.Sprintf("kind: step %s emits to the table %s; name that table in its NewStep, or for Finish under Tables", c.step.Name, t.Name))
	}
	if c.batches[i] == nil {
		c.batches[i] = t.emptyBatch()
	}
	add(c.batches[i])
	if c.batches[i].Len == result.BatchRows {
		c.flush(i)
	}
}

func (t *TableInfo) emptyBatch() *table.Batch {
	if batch, ok := t.spare.Get().(*table.Batch); ok {
		return batch
	}
	return table.NewBatch(t.Schema)
}

func (c *Job) flush(i int) {
	batch := c.batches[i]
	if batch.Len == 0 {
		return
	}
	if err := c.out.Rows(c.step.Tables[i].Name, batch); err != nil {
		c.abort(err)
	}
	batch.Reset()
}

// SetValue records what the job hands to later jobs.
func (c *Job) SetValue(encoded []byte) error { return c.out.Value(encoded) }

// Remarks returns what the job says beside its rows.
func (c *Job) Remarks() *result.Remarks {
	if c.step.Name != FinishStep {
		panic("kind: only Finish may call Warn, Note or Refine")
	}
	return &c.out.Remarks
}

// Visit reads the results of the jobs that c waited for, if their step is wanted.
func (c *Job) Visit(wanted func(*Step) bool, visitor result.Visitor) error {
	for _, run := range c.after {
		if !wanted(c.kind.step(run.Step)) {
			continue
		}
		for _, key := range run.Keys {
			if _, err := result.Read(c.Context, c.Store, key, visitor); err != nil {
				return err
			}
		}
	}
	return nil
}

// recoverInto turns a panic into an error that says where it was raised.
func recoverInto(err *error) {
	cause := recover()
	if cause == nil {
		return
	}
	callers := make([]uintptr, 16)
	frames := runtime.CallersFrames(callers[:runtime.Callers(2, callers)])
	frame, more := frames.Next()
	for more && isPlumbing(frame.Function) {
		frame, more = frames.Next()
	}
	*err = fmt.Errorf("panic in %s, line %d: %v", frame.Function, frame.Line, cause)
}

// isPlumbing reports whether a function is Go's or ours, and so of no help to a kind's author.
func isPlumbing(function string) bool {
	const module = "github.com/volsweep/volsweep/"
	return slices.ContainsFunc([]string{"runtime.", module + "internal/engine/work.", module + "jobs/kind."}, func(prefix string) bool {
		return strings.HasPrefix(function, prefix)
	})
}
