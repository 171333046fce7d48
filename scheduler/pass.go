package scheduler

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/storage"
)

// pass walks a sweep from its first cell to its last. It hands out jobs that
// are ready and is told when they end; it neither knows nor cares who runs
// them, or whether they were stored already.
//
//	stage: waiting for its inputs -> expanded -> every cell ended -> ledger published
//	cell:  planned -> jobs handed out -> last job done -> ended, or planned again with more paths
//	       cannot be planned -> failed, or skipped if it is a symbol that is too short
type pass struct {
	loaded
	store    storage.Store
	waiting  []*spec.Stage
	active   []*stageRun
	ledgers  map[*spec.Stage]*ledger
	freed    []cellJob // ready since a job that they waited for ended
	turn     int
	failures remarks
	refused  int // cells that failed before they had a job
}

type stageRun struct {
	*expansion
	ledger   *ledgerWriter
	next     int        // the first cell not yet planned
	open     []*cellRun // planned, with jobs not yet handed out
	planned  int        // jobs of the cells before next
	released int        // of those, the ones handed out or dropped
}

type cellRun struct {
	*cell
	stage   *stageRun
	plan    *work.Plan
	keys    []result.Key
	done    []bool
	next    int               // the first job not yet looked at
	blocked map[int][]cellJob // by the job that they wait for
	earlier []result.Key
	ended   bool
}

// cellJob is a job in one cell's plan. Cells may share a job.
type cellJob struct {
	cell  *cellRun
	index int
	met   int // how many of the jobs it waits for are known to be done
}

func (j cellJob) key() result.Key { return j.cell.keys[j.index] }

func (j cellJob) describe() work.Description { return j.cell.plan.Describe(j.index, j.cell.keys) }

func (j cellJob) kind() *work.Kind { return j.cell.stage.stage.Kind }

func (j cellJob) isLast() bool { return j.index == len(j.cell.keys)-1 }

// ready reports whether the job can run, and otherwise leaves it to wait.
func (j cellJob) ready() bool {
	after := j.cell.plan.After(j.index)
	for ; j.met < len(after); j.met++ {
		if awaited := int(after[j.met]); !j.cell.done[awaited] {
			j.cell.blocked[awaited] = append(j.cell.blocked[awaited], j)
			return false
		}
	}
	return true
}

func newPass(l loaded, store storage.Store) *pass {
	store = work.Remembering(store, 4<<20) // each cell's plan reads its series
	return &pass{loaded: l, store: store, waiting: slices.Clone(l.spec.Stages), ledgers: map[*spec.Stage]*ledger{}}
}

func (p *pass) finished() bool { return len(p.waiting)+len(p.active) == 0 }

// stages returns the ledgers of a finished pass, in the order of the spec.
func (p *pass) stages() (ledgers []*ledger) {
	for _, stage := range p.spec.Stages {
		ledgers = append(ledgers, p.ledgers[stage])
	}
	return ledgers
}

func (p *pass) discard() {
	for _, stage := range p.active {
		stage.ledger.discard()
	}
}

// take returns up to limit jobs that are ready. None means that the pass has
// finished, or waits for jobs that it has handed out.
func (p *pass) take(ctx context.Context, limit int) ([]cellJob, error) {
	for {
		jobs, err := p.takeFromActive(ctx, limit)
		if err != nil {
			return nil, err
		}
		changed, err := p.advance(ctx)
		if err != nil || len(jobs) > 0 || !changed {
			return jobs, err
		}
	}
}

func (p *pass) takeFromActive(ctx context.Context, limit int) (jobs []cellJob, _ error) {
	n := min(limit, len(p.freed))
	jobs, p.freed = append(jobs, p.freed[:n]...), p.freed[n:]
	for _, j := range jobs {
		j.cell.stage.released++
	}
	// Stages take turns, so that a long one does not hold up its neighbours.
	for idle := 0; idle < len(p.active) && len(jobs) < limit; p.turn++ {
		j, ok, err := p.nextOf(ctx, p.active[p.turn%len(p.active)])
		if err != nil {
			return nil, err
		}
		idle++
		if ok {
			jobs, idle = append(jobs, j), 0
		}
	}
	return jobs, nil
}

// nextOf returns a stage's next ready job, planning cells only as needed.
func (p *pass) nextOf(ctx context.Context, stage *stageRun) (cellJob, bool, error) {
	for len(stage.open) > 0 || stage.next < stage.cells {
		if len(stage.open) == 0 {
			stage.next++
			if err := p.open(ctx, &cellRun{cell: stage.cell(stage.next - 1), stage: stage}, 0); err != nil {
				return cellJob{}, false, err
			}
			continue
		}
		c := stage.open[0]
		if c.ended || c.next == len(c.keys) {
			stage.open = stage.open[1:]
			continue
		}
		j := cellJob{cell: c, index: c.next}
		c.next++
		if j.ready() {
			stage.released++
			return j, true, nil
		}
	}
	return cellJob{}, false, nil
}

// open plans a round of a cell.
func (p *pass) open(ctx context.Context, c *cellRun, paths int) (err error) {
	c.plan, err = c.stage.plan(ctx, p.store, c.cell, paths)
	if isEngineFault(ctx, err) {
		return cmp.Or(ctx.Err(), err)
	} else if err != nil {
		if skips(c.labels, err) {
			c.ended = true
			return c.stage.ledger.add(c.cell, entry{Skipped: err.Error(), Earlier: c.earlier})
		}
		if line, found := c.stage.stage.Line(err); found && line > 0 {
			err = fmt.Errorf("line %d: %w", line, err)
		}
		p.refused++
		return p.fail(c, err.Error())
	}
	c.keys, c.done, c.blocked = c.plan.Keys(), make([]bool, c.plan.Len()), map[int][]cellJob{}
	c.stage.open = append(c.stage.open, c)
	c.stage.planned += c.plan.Len()
	return nil
}

// complete records that a job's result is in the store.
func (p *pass) complete(ctx context.Context, j cellJob) error {
	c := j.cell
	if c.ended {
		return nil
	}
	if j.isLast() {
		return p.endRound(ctx, c)
	}
	c.done[j.index] = true
	c.plan.Release(j.index)
	blocked := c.blocked[j.index]
	delete(c.blocked, j.index)
	for _, waiter := range blocked {
		if waiter.ready() {
			p.freed = append(p.freed, waiter)
		}
	}
	return nil
}

func (p *pass) endRound(ctx context.Context, c *cellRun) error {
	said, err := result.Read(ctx, p.store, c.keys[len(c.keys)-1], result.Visitor{})
	if err != nil {
		return err
	}
	c.ended = true
	if said.MorePaths > 0 {
		return p.open(ctx, &cellRun{cell: c.cell, stage: c.stage, earlier: append(c.earlier, c.keys...)}, said.MorePaths)
	}
	return c.stage.ledger.add(c.cell, entry{Runs: c.plan.Runs(c.keys), Earlier: c.earlier, Remarks: said})
}

// fail ends a cell without rows. Its other jobs are not started.
func (p *pass) fail(c *cellRun, reason string) error {
	if c.ended {
		return nil
	}
	c.ended = true
	c.stage.released += len(c.keys) - c.next
	p.failures.add(c.stage.stage.Name, c.labels, reason)
	return c.stage.ledger.add(c.cell, entry{Failure: reason, Earlier: append(c.earlier, c.keys...)})
}

// advance publishes the stages that have ended, and expands those whose inputs are now known.
func (p *pass) advance(ctx context.Context) (changed bool, err error) {
	for i, stage := range slices.Backward(p.active) {
		if stage.ledger.Cells == stage.cells {
			p.ledgers[stage.stage], err = stage.ledger.publish(ctx, p.store)
			if err != nil {
				return false, err
			}
			stage.ledger.discard()
			p.active, changed = slices.Delete(p.active, i, i+1), true
		}
	}
	for _, stage := range slices.Clone(p.waiting) {
		if slices.ContainsFunc(stage.Needs(), func(need *spec.Stage) bool { return p.ledgers[need] == nil }) {
			continue
		}
		x, err := p.expand(ctx, p.store, stage, p.ledgers)
		if isEngineFault(ctx, err) {
			return false, cmp.Or(ctx.Err(), err)
		} else if err != nil {
			x = failedExpansion(stage, err)
		}
		p.active = append(p.active, &stageRun{expansion: x, ledger: newLedgerWriter(x)})
		p.waiting, changed = slices.DeleteFunc(p.waiting, func(s *spec.Stage) bool { return s == stage }), true
	}
	return changed, nil
}

// left estimates the jobs not yet handed out.
func (p *pass) left() int {
	left := 0
	for _, stage := range p.waiting {
		left += stage.Size()
	}
	for _, stage := range p.active {
		left += stage.planned - stage.released + (stage.cells-stage.next)*max(stage.planned, 1)/max(stage.next, 1)
	}
	return left
}
