package work

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"iter"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/storage"
)

// MaxJobs is the most jobs that a sweep may have.
const MaxJobs = 5_000_000

// ErrTooManyJobs refuses a plan beyond MaxJobs.
var ErrTooManyJobs = fmt.Errorf("the sweep has more than %d jobs, which is the limit; split it into several", MaxJobs)

// ShortError is an error of a plan whose series is too short.
type ShortError struct{ Err error }

func (e *ShortError) Error() string { return e.Err.Error() }

func (e *ShortError) Unwrap() error { return e.Err }

// Cell is one point of a stage's grid, ready to be planned.
type Cell struct {
	Params Params
	Seed   uint64
	Data   *Source
}

// Handle is a planned job, for later jobs to wait on.
type Handle int

// Plan is a cell's jobs. Each comes after those it waits for; the last one
// runs Finish and waits for all.
type Plan struct {
	kind *Kind
	seed uint64
	data json.RawMessage
	jobs []plannedJob
}

type plannedJob struct {
	step  *Step
	args  json.RawMessage
	after []Handle
	reads *reading // nil for all the cell's data
}

// reading is the data of a job that reads a part, or none.
type reading struct {
	data  json.RawMessage
	where *Where
}

// Planner collects the jobs of one cell.
type Planner struct {
	Inputs
	plan  *Plan
	parts parts
	err   error
}

// Plan splits a cell into jobs.
func (c Cell) Plan(ctx context.Context, store storage.Store) (plan *Plan, err error) {
	defer recoverInto(&err)
	k := c.Params.kind
	planner := &Planner{
		Inputs: Inputs{Context: ctx, Store: store, Seed: c.Seed, Data: c.Data}, plan: &Plan{kind: k, seed: c.Seed},
	}
	if c.Data != nil {
		planner.plan.data, err = json.Marshal(c.Data)
		if err != nil {
			return nil, err
		}
	}
	if err := k.code.Plan(planner, c.Params.pointer); err != nil {
		return nil, cmp.Or(planner.err, err)
	}
	all := make([]Handle, len(planner.plan.jobs))
	for i := range all {
		all[i] = Handle(i)
	}
	planner.Add(k.step(FinishStep), c.Params.pointer, all)
	return planner.plan, planner.err
}

// Add plans a job that waits for some earlier ones.
func (c *Planner) Add(step *Step, args any, after []Handle) Handle {
	if c.plan.kind.step(step.Name) != step {
		panic(fmt.Sprintf("kind: %s does not list its step %s under Steps", c.plan.kind.Name, step.Name))
	}
	if len(c.plan.jobs) >= MaxJobs {
		c.err = ErrTooManyJobs
	}
	if c.err == nil {
		var encoded []byte
		encoded, c.err = json.Marshal(args)
		c.plan.jobs = append(c.plan.jobs, plannedJob{step: step, args: encoded, after: after})
	}
	return Handle(len(c.plan.jobs) - 1)
}

// AddOn is Add for a job that reads only a part of the data, or with nil, none.
func (c *Planner) AddOn(part *Part, step *Step, args any, after []Handle) Handle {
	handle := c.Add(step, args, after)
	if c.err != nil {
		return handle
	}
	reads := &reading{}
	if part != nil {
		reads.data = marshal(partData{Columns: c.Data.Columns, Data: c.Data.Data, Content: part.Content})
		reads.where = &Where{Source: c.plan.data, From: part.From, To: part.To}
	}
	c.plan.jobs[handle].reads = reads
	return handle
}

// Fail makes the plan end in an error, unless it has one.
func (c *Planner) Fail(err error) { c.err = cmp.Or(c.err, err) }

// Need returns what the kind reads.
func (c *Planner) Need() Need { return c.plan.kind.Data }

// Ranges cuts [0, total) into half-open ranges of a size, and stops at MaxJobs.
func (c *Planner) Ranges(total, size int) iter.Seq2[int, int] {
	size = max(size, 1)
	if total/size > MaxJobs {
		c.err = ErrTooManyJobs
	}
	return func(yield func(from, to int) bool) {
		for from := 0; from < total && c.err == nil; from += size {
			if !yield(from, min(from+size, total)) {
				return
			}
		}
	}
}

// Len returns the number of jobs.
func (p *Plan) Len() int { return len(p.jobs) }

// Step returns the name of a job's step.
func (p *Plan) Step(job int) string { return p.jobs[job].step.Name }

// Emits reports whether a job may write rows.
func (p *Plan) Emits(job int) bool { return len(p.jobs[job].step.Tables) > 0 }

// After returns the jobs that a job waits for.
func (p *Plan) After(job int) []Handle { return p.jobs[job].after }

// Describe returns a job's description, given the keys of the jobs before it.
func (p *Plan) Describe(job int, keys []result.Key) Description {
	j := p.jobs[job]
	d := Description{
		Kind: p.kind.Name, Method: p.kind.Method, Step: j.step.Name, Args: j.args, Seed: p.seed, Data: p.data, After: p.runs(j.after, keys),
	}
	if j.reads != nil {
		d.Data, d.Where = j.reads.data, j.reads.where
	}
	return d
}

// Release frees the arguments of a job whose description will not be needed again.
func (p *Plan) Release(job int) { p.jobs[job].args, p.jobs[job].reads = nil, nil }

// Keys returns the key of every job.
func (p *Plan) Keys() []result.Key {
	keys := make([]result.Key, len(p.jobs))
	for i := range keys {
		keys[i] = p.Describe(i, keys).Key()
	}
	return keys
}

// Runs lists all the jobs by step, which is enough to find the cell's rows.
func (p *Plan) Runs(keys []result.Key) []Run {
	last := len(p.jobs) - 1
	return append(p.runs(p.After(last), keys), p.runs([]Handle{Handle(last)}, keys)...)
}

func (p *Plan) runs(jobs []Handle, keys []result.Key) []Run {
	var runs []Run
	for _, job := range jobs {
		step := p.jobs[job].step
		if len(runs) == 0 || runs[len(runs)-1].Step != step.Name {
			runs = append(runs, Run{Step: step.Name, Tables: names(step.Tables)})
		}
		run := &runs[len(runs)-1]
		run.Keys = append(run.Keys, keys[job])
	}
	return runs
}
