package scheduler

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/spec"
)

// Plan counts a sweep's cells and jobs, and estimates its cost by running a
// few of each step's jobs. Their results stand in for the others', so that
// merges and later stages can be probed too. The store is only read.
func (s *Scheduler) Plan(ctx context.Context, sp *Spec) ([]Estimate, []Input, error) {
	store, err := newOverlay(s.Store)
	if err != nil {
		return nil, nil, err
	}
	defer store.discard()
	l, err := prepare(ctx, store, sp)
	if err != nil {
		return nil, nil, err
	}
	pr := &prober{
		Scheduler: s, store: store, seen: map[result.Key]bool{}, strata: map[stratumKey]*stratum{},
		stages: map[*spec.Stage]*Estimate{},
	}
	for _, stage := range sp.Stages {
		pr.stages[stage] = &Estimate{Stage: stage.Name, Kind: stage.Kind.Name}
	}
	for _, key := range l.dataKeys() {
		if stored, _ := s.Store.Has(ctx, key.Name()); !stored {
			pr.stages[sp.Stages[0]].Bytes += store.size(key)
		}
	}
	p, err := l.walk(ctx, store, func(p *pass, jobs []cellJob) error { return pr.visit(ctx, p, jobs) })
	if err != nil {
		return nil, nil, err
	}
	return pr.estimates(p), l.summaries(), nil
}

const (
	// A stage's cells are probed in this many groups, since their costs differ.
	probedGroups = 24
	// A stratum runs one job, and more while they are this cheap.
	probeTime = 50 * time.Millisecond
	// The store's and the queue's work for one job, as measured on a local disk.
	jobOverhead = 150 * time.Microsecond
	// What Snappy leaves of a result's rows, typically.
	parquetShare = 0.6
)

type prober struct {
	*Scheduler
	store  *overlay
	seen   map[result.Key]bool
	strata map[stratumKey]*stratum
	stages map[*spec.Stage]*Estimate
}

type stratumKey struct {
	stage *spec.Stage
	group int
	step  string
}

// stratum is jobs that are taken to cost alike.
type stratum struct {
	jobs    int
	probed  []result.Key
	spent   time.Duration
	bytes   float64
	pending []int // positions among the jobs being visited
}

func (pr *prober) visit(ctx context.Context, p *pass, jobs []cellJob) error {
	var touched []*stratum
	for i, j := range jobs {
		key, stage := j.key(), j.cell.stage
		if pr.seen[key] {
			continue
		}
		pr.seen[key] = true
		pr.stages[stage.stage].Jobs++
		if stored, err := isStored(ctx, pr.Store, key, false); err != nil {
			return err
		} else if stored {
			pr.stages[stage.stage].Stored++
			continue
		}
		id := stratumKey{stage: stage.stage, group: j.cell.index * probedGroups / stage.cells, step: j.cell.plan.Step(j.index)}
		if pr.strata[id] == nil {
			pr.strata[id] = &stratum{}
		}
		st := pr.strata[id]
		st.pending = append(st.pending, i)
		if len(st.pending) == 1 {
			touched = append(touched, st)
		}
	}
	errs := make([]error, len(jobs))
	_ = onEveryCore(len(touched), func(i int) error {
		pr.probe(ctx, touched[i], jobs, errs)
		return nil
	})
	return settle(ctx, p, jobs, errs)
}

func (pr *prober) probe(ctx context.Context, st *stratum, jobs []cellJob, errs []error) {
	// Golden-ratio steps spread the probes over the jobs, whose cost may drift.
	for n := 0; len(st.pending) > 0 && (len(st.probed) == 0 || st.spent < probeTime); n++ {
		_, share := math.Modf(0.4 + float64(n)*math.Phi)
		at := int(share * float64(len(st.pending)))
		i, start := st.pending[at], time.Now()
		st.pending, st.jobs = slices.Delete(st.pending, at, at+1), st.jobs+1
		key := jobs[i].key()
		errs[i] = pr.compute(ctx, pr.store, jobs[i], key)
		if errs[i] != nil {
			continue
		}
		st.spent, st.probed = st.spent+time.Since(start), append(st.probed, key)
		size := pr.store.size(key)
		st.bytes += size
		if jobs[i].cell.plan.Emits(jobs[i].index) {
			st.bytes += parquetShare * size
		}
	}
	for _, i := range st.pending {
		pr.store.aliases.Store(jobs[i].key().Name(), st.probed[i%len(st.probed)].Name())
	}
	st.jobs, st.pending = st.jobs+len(st.pending), nil
}

func (pr *prober) estimates(p *pass) []Estimate {
	chains := map[stratumKey]float64{} // one job of each step of a group, run in turn
	for id, st := range pr.strata {
		e, probes := pr.stages[id.stage], float64(max(len(st.probed), 1))
		seconds := st.spent.Seconds()/probes + jobOverhead.Seconds()
		e.Seconds += float64(st.jobs) * seconds
		e.Bytes += float64(st.jobs) * st.bytes / probes
		id.step = ""
		chains[id] += seconds
		e.Span = max(e.Span, chains[id])
	}
	var estimates []Estimate
	for _, stage := range p.spec.Stages {
		e, before := pr.stages[stage], 0.0
		for _, need := range stage.Needs() {
			before = max(before, pr.stages[need].Span)
		}
		e.Span += before
		l := p.ledgers[stage]
		e.Cells, e.Warnings, e.Notes = l.Cells, l.Remarks.Warnings, l.Remarks.Notes
		e.Bound, e.Settings = l.expansion.each.describeBound(stage)
		// A few broken symbols will fail in the run too, so they leave the count right.
		spoils := func(r output.Remark) bool { return r.Stage == stage.Name && (r.Symbols == nil || 2*r.Cells > e.Cells) }
		if i := slices.IndexFunc(p.failures.list, spoils); i >= 0 {
			e.Problem = p.failures.list[i].Text
		}
		estimates = append(estimates, *e)
	}
	return estimates
}
