package scheduler

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/queue"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/spec"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/engine/work"
	"github.com/volsweep/volsweep/storage"
)

// submission is all that a scheduler needs to know of a sweep.
type submission struct {
	Format    int             `json:"format_version"`
	Source    spec.File       `json:"source"`
	Resolved  json.RawMessage `json:"resolved"`
	Methods   map[string]int  `json:"methods"`
	Inputs    []input         `json:"inputs"`
	Submitted time.Time       `json:"submitted"`
}

// loaded is a submission with its spec parsed.
type loaded struct {
	*submission
	spec *Spec
}

// Submit reads a spec's data into the store, checks every cell that can be
// checked before anything runs, and records the sweep. The same spec and data
// give the same ID, and take up that sweep where it stopped.
func (s *Scheduler) Submit(ctx context.Context, sp *Spec) (ID, []Input, error) {
	var spell trouble
	for overtaken := 0; ; {
		id, l, err := s.record(ctx, sp)
		switch {
		case err == nil:
			queue.Ring(ctx, s.Queue)
			return id, l.summaries(), nil
		case ctx.Err() != nil:
			return "", nil, ctx.Err()
		case (isMissing(err) || errors.Is(err, sweep.ErrUnknown)) && overtaken < maxRepairs:
			overtaken++ // by gc
		case mayPass(err):
			if !spell.isCurrent() {
				s.log().Warn("waiting for the store", "reason", err)
			}
			if spell.note(err.Error(), cmp.Or(s.Patience, submitPatience)) != nil {
				return "", nil, err
			}
			_ = sweep.Pause(ctx, time.Second)
		default:
			return "", nil, err
		}
	}
}

// submitPatience is for a scheduler that has none set. It is short, since a store that fails from the start is usually the wrong one.
const submitPatience = 10 * time.Second

// mayPass tells a fault of the network, or of a busy server, from one of rights or of a path.
func mayPass(err error) bool {
	_, ofPath := errors.AsType[*fs.PathError](err)
	return isStoreFault(err) && !ofPath && !errors.Is(err, fs.ErrPermission)
}

// record puts a sweep and its data in the store, and opens it.
func (s *Scheduler) record(ctx context.Context, sp *Spec) (ID, loaded, error) {
	l, err := prepare(ctx, s.Store, sp)
	if err != nil {
		return "", l, err
	}
	identity, err := json.Marshal(l.submission)
	if err != nil {
		return "", l, err
	}
	id := sweep.IDOf(identity)
	l.Submitted = time.Now().UTC()
	if err := sweep.Save(ctx, s.Store, id.Name(sweep.SubmissionName), storage.Durable, l.submission); err != nil {
		return "", l, err
	}
	if err := s.forget(ctx, id, sweep.CancelledName, sweep.ProgressName, sweep.OutcomeName); err != nil {
		return "", l, err
	}
	return id, l, s.outlastGC(ctx, id)
}

func (s *Scheduler) forget(ctx context.Context, id ID, objects ...string) error {
	for _, object := range objects {
		if err := s.Store.Delete(ctx, id.Name(object)); err != nil {
			return result.StoreFault(err)
		}
	}
	return nil
}

func prepare(ctx context.Context, store storage.Store, sp *Spec) (l loaded, err error) {
	l = loaded{submission: &submission{Format: output.Format, Source: sp.File, Methods: map[string]int{}}, spec: sp}
	for _, stage := range sp.Stages {
		l.Methods[stage.Kind.Name] = stage.Kind.Method
	}
	for _, entry := range sp.Data {
		for _, reading := range entry.Needs {
			in, err := ingest(ctx, store, entry, reading)
			if err != nil {
				return l, err
			}
			l.Inputs = append(l.Inputs, in)
		}
	}
	// A sample first, so that a sweep far beyond the limit is refused at once.
	const sample = 64
	err = l.check(ctx, store, sample)
	if err == nil && slices.ContainsFunc(sp.Stages, func(stage *spec.Stage) bool { return stage.Size() > sample }) {
		err = l.check(ctx, store, spec.MaxCells)
	}
	if err == nil {
		l.Resolved, err = json.Marshal(sp)
	}
	return l, err
}

// check binds and plans up to sample points of each stage.
func (l loaded) check(ctx context.Context, store storage.Store, sample int) error {
	total := 0.0
	for _, stage := range l.spec.Stages {
		if len(stage.Bound()) > 0 {
			continue
		}
		points, plannable := min(sample, stage.Size()), len(stage.Needs()) == 0
		for i := range points {
			point := stage.Point(i * stage.Size() / points)
			jobs, err := l.checkPoint(ctx, store, stage, point, plannable)
			total += float64(jobs) * float64(stage.Size()) / float64(points)
			if total > work.MaxJobs {
				return stage.Locate("", work.ErrTooManyJobs)
			}
			if isEngineFault(ctx, err) {
				return cmp.Or(ctx.Err(), err)
			} else if err != nil {
				return stage.Locate(point.Labels.String(), err)
			}
		}
	}
	return nil
}

func (l loaded) checkPoint(ctx context.Context, store storage.Store, stage *spec.Stage, point spec.Point, plannable bool) (jobs int, err error) {
	if _, err := stage.Kind.Bind(point.Values); err != nil || !plannable {
		return 1, err
	}
	countJobs := func(b base) (int, error) {
		values, err := l.withFiles(stage, point.Values, symbolOf(b.labels))
		if err != nil {
			return 0, err
		}
		params, err := stage.Kind.Bind(values)
		if err != nil {
			return 0, err
		}
		plan, err := work.Cell{Params: params, Seed: uint64(point.Seed), Data: b.data}.Plan(ctx, store)
		if err != nil {
			return 0, err
		}
		return plan.Len(), nil
	}
	if point.Data == nil {
		return countJobs(base{})
	}
	in := l.input(point.Data[0].Entry, stage.Kind)
	if in.Symbols != nil {
		return checkSymbols(ctx, in.Symbols, countJobs)
	}
	return countJobs(in.bases(nil)[0])
}

// checkSymbols estimates the jobs of all the symbols from the first that can be
// planned. A fault is the spec's only if it stops every symbol that is long enough.
func checkSymbols(ctx context.Context, symbols []symbol, countJobs func(base) (int, error)) (_ int, fault error) {
	for _, s := range symbols {
		b := s.base()
		if b.failure != nil {
			continue
		}
		jobs, err := countJobs(b)
		if err == nil || isEngineFault(ctx, err) {
			return jobs * len(symbols), err
		}
		if fault == nil && !skips(b.labels, err) {
			fault = fmt.Errorf("%w (that is for %s, and no other symbol can run either)", err, s.Name)
		}
	}
	return 0, fault
}

// isEngineFault tells a fault of the store, or an interruption, from a cell's own.
func isEngineFault(ctx context.Context, err error) bool {
	return isStoreFault(err) || isMissing(err) || ctx.Err() != nil
}

// submission returns a sweep's record, whichever version of the program wrote it.
func (s *Scheduler) submission(ctx context.Context, id ID) (*submission, error) {
	record, err := sweep.Load[submission](ctx, s.Store, id.Name(sweep.SubmissionName))
	switch {
	case err != nil:
		return nil, err
	case record == nil:
		return nil, fmt.Errorf("sweep %s %w", id, sweep.ErrUnknown)
	case record.Format > output.Format:
		return nil, fmt.Errorf("sweep %s has format version %d, and this program reads up to %d; upgrade volsweep", id, record.Format, output.Format)
	}
	return record, nil
}

// load returns a sweep that this program can compute.
func (s *Scheduler) load(ctx context.Context, id ID) (loaded, error) {
	record, err := s.submission(ctx, id)
	if err != nil {
		return loaded{}, err
	}
	for name, method := range record.Methods {
		if _, err := work.Require(s.Catalog, name, method); err != nil {
			return loaded{}, fmt.Errorf("sweep %s %w", id, err)
		}
	}
	sp, err := spec.Parse(record.Source, s.Catalog)
	return loaded{submission: record, spec: sp}, err
}

func (sub *submission) name() string { return filepath.Base(sub.Source.Path) }

func (sub *submission) summaries() []Input {
	summaries := []Input{}
	for _, in := range sub.Inputs {
		summaries = append(summaries, in.Input)
	}
	return summaries
}

// dataKeys returns where the sweep's data lies in the store.
func (sub *submission) dataKeys() (keys []result.Key) {
	for _, in := range sub.Inputs {
		keys = append(keys, in.keys()...)
	}
	return keys
}

// input returns a data entry as a kind reads it.
func (sub *submission) input(entry *spec.Entry, k *work.Kind) input {
	return sub.Inputs[slices.IndexFunc(sub.Inputs, func(in input) bool {
		return in.Name == entry.Name && in.Reading == string(entry.Reading(k.Data))
	})]
}

// bases returns one for the entry's series, or one for each of its symbols.
func (in input) bases(ref *spec.Ref) []base {
	if in.Symbols == nil {
		in.Source.Name = in.Name
		return []base{{ref: ref, data: &in.Source}}
	}
	bases := make([]base, len(in.Symbols))
	for i, s := range in.Symbols {
		bases[i] = s.base()
		bases[i].ref, bases[i].data.Name = ref, in.Name
	}
	return bases
}
