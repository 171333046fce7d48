package kind

import (
	"fmt"
	"iter"

	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/internal/numeric/progress"
)

// Planner collects the jobs of one cell; see [Step.Add].
type Planner struct {
	Inputs
	planner   *work.Planner
	valueRows []int // the rows in which the series is not null
}

// Handle stands for a planned job, so that a later one can wait for it.
type Handle = work.Handle

// Ranges cuts [0, total) into half-open ranges of a size, the last one
// shorter. Keep the size independent of the total, so that a larger total
// keeps the earlier jobs.
func (c *Planner) Ranges(total, size int) iter.Seq2[int, int] { return c.planner.Ranges(total, size) }

// Job is one running job. It is not safe for concurrent use.
type Job struct {
	Inputs
	job *work.Job
}

func newJob(c *work.Job) *Job { return &Job{Inputs: Inputs{in: &c.Inputs}, job: c} }

// Progress says that done of total equal pieces of the job's work are done. A job
// of more than a few seconds should call it as it goes, or the ETA cannot allow for it.
func (c *Job) Progress(done, total int) { progress.Report(c.Context(), done, total) }

// Warn tells the user of something that may change how the result is read.
// Only Finish may warn.
func (c *Job) Warn(format string, args ...any) {
	remarks := c.job.Remarks()
	remarks.Warnings = append(remarks.Warnings, fmt.Sprintf(format, args...))
}

// Note tells the user a plain fact, such as how many days were dropped. Only
// Finish may note.
func (c *Job) Note(format string, args ...any) {
	remarks := c.job.Remarks()
	remarks.Notes = append(remarks.Notes, fmt.Sprintf(format, args...))
}
