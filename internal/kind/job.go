package kind

import (
	"context"
	"encoding/json"
	"fmt"
	"runtime"
	"strings"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/storage"
)

// Job is one running job.
type Job struct {
	Inputs
	kind    *Kind
	step    *stepInfo
	after   []Run
	out     *result.Writer
	batches []*table.Batch // by step.tables
	abort   context.CancelCauseFunc
}

// MismatchError reports a task that was planned by another version of the program.
type MismatchError struct{ Reason string }

func (e *MismatchError) Error() string {
	return e.Reason + "; run the same version of volsweep everywhere"
}

// Run executes a task and writes its result. A panic comes back as an error.
func (c Catalog) Run(ctx context.Context, store storage.Store, task Task, out *result.Writer) (err error) {
	defer recoverInto(&err)
	k := c.Find(task.Kind)
	switch {
	case k == nil:
		return &MismatchError{fmt.Sprintf("this program has no kind %.60q", task.Kind)}
	case k.Method != task.Method || k.steps[task.Step] == nil:
		return &MismatchError{fmt.Sprintf("the job needs method version %d of %s, and this program has version %d", task.Method, k.Name, k.Method)}
	}
	ctx, abort := context.WithCancelCause(ctx)
	defer abort(nil)
	step := k.steps[task.Step]
	job := &Job{Inputs{ctx, store, task.Seed, nil}, k, step, task.After, out, make([]*table.Batch, len(step.tables)), abort}
	if task.Data != nil {
		if err := json.Unmarshal(task.Data, &job.data); err != nil {
			return err
		}
	}
	if err = step.run(job, task.Args); err == nil {
		for i := range job.batches {
			job.flush(i)
		}
	}
	// A model that stops early on a cancelled context must not publish what it has.
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return err
}

func (c *Job) flush(i int) {
	batch := c.batches[i]
	if batch == nil || batch.Len == 0 {
		return
	}
	if err := c.out.Rows(c.step.tables[i].Name, batch); err != nil {
		c.abort(err)
	}
	batch.Reset()
}

// visit reads the results of the earlier jobs whose step is wanted.
func (c *Job) visit(wanted func(*stepInfo) bool, visitor result.Visitor) error {
	for _, run := range c.after {
		if !wanted(c.kind.steps[run.Step]) {
			continue
		}
		for _, key := range run.Keys {
			if _, err := result.Read(c.ctx, c.store, key, visitor); err != nil {
				return err
			}
		}
	}
	return nil
}

// Warn tells the user of something that may change how the result is read.
// Only Finish may warn.
func (c *Job) Warn(format string, args ...any) { c.remark(&c.out.Remarks.Warnings, format, args) }

// Note tells the user a plain fact, such as how many days were dropped. Only
// Finish may note.
func (c *Job) Note(format string, args ...any) { c.remark(&c.out.Remarks.Notes, format, args) }

func (c *Job) remark(list *[]string, format string, args []any) {
	if c.step.name != finishStep {
		panic("kind: only Finish may warn or note")
	}
	*list = append(*list, fmt.Sprintf(format, args...))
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
	for more && strings.HasPrefix(frame.Function, "runtime.") {
		frame, more = frames.Next()
	}
	*err = fmt.Errorf("panic in %s, line %d: %v", frame.Function, frame.Line, cause)
}
