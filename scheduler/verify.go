package scheduler

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"sync"

	"github.com/volsweep/volsweep/internal/engine/output"
	"github.com/volsweep/volsweep/internal/engine/result"
	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/engine/table"
	"github.com/volsweep/volsweep/storage"
)

// Verify checks an output folder against the store that it came from. It
// recomputes one job of each stage and about sample others, chosen at random,
// and collects the tables afresh. The store is only read.
func (s *Scheduler) Verify(ctx context.Context, folder *Folder, sample int) (Verdict, error) {
	var id ID
	if err := id.UnmarshalText([]byte(folder.Sweep)); err != nil {
		return Verdict{}, err
	}
	l, err := s.load(ctx, id)
	if err != nil {
		return Verdict{}, err
	}
	if _, err := sweep.CheckArithmetic(ctx, s.Store); err != nil {
		return Verdict{}, err
	}
	store, err := newOverlay(s.Store)
	if err != nil {
		return Verdict{}, err
	}
	defer store.discard()
	v := &verifier{Scheduler: s, store: store, share: float64(sample) / float64(max(folder.Jobs.Total, 1)), seen: map[result.Key]bool{}, stages: map[*stageRun]bool{}}
	p, err := l.walk(ctx, store, func(p *pass, jobs []cellJob) error { return v.visit(ctx, p, jobs) })
	if err != nil {
		return v.Verdict, err
	}
	again := &Folder{Dir: filepath.Join(store.dir, "out")}
	if err := collect(ctx, store, p.stages(), again); err != nil {
		return v.Verdict, err
	}
	for name, t := range again.Tables() {
		if recorded, _ := folder.Find(name); recorded.SHA256 != t.SHA256 {
			v.Faults = append(v.Faults, name+" is not what the sweep's jobs give")
		}
	}
	return v.Verdict, nil
}

type verifier struct {
	*Scheduler
	store  *overlay
	share  float64
	seen   map[result.Key]bool
	stages map[*stageRun]bool

	mu sync.Mutex
	Verdict
}

func (v *verifier) visit(ctx context.Context, p *pass, jobs []cellJob) error {
	errs, chosen, fresh := make([]error, len(jobs)), make([]bool, len(jobs)), make([]bool, len(jobs))
	for i, j := range jobs {
		fresh[i], chosen[i] = !v.seen[j.key()], rand.Float64() < v.share || !v.stages[j.cell.stage]
		v.seen[j.key()], v.stages[j.cell.stage] = true, true
	}
	v.Jobs = len(v.seen)
	_ = onEveryCore(len(jobs), func(i int) error {
		if fresh[i] {
			errs[i] = v.check(ctx, jobs[i], chosen[i])
		}
		return nil
	})
	return settle(ctx, p, jobs, errs)
}

// check reads a job's result, and recomputes it if it is chosen or is not there.
func (v *verifier) check(ctx context.Context, j cellJob, chosen bool) error {
	key := j.key()
	_, err := result.Read(ctx, v.store, key, result.Visitor{})
	if missing, ok := errors.AsType[*result.MissingError](err); ok {
		v.note(j, missing.Damaged, "is damaged in the store")
		return v.compute(ctx, v.store, j, key)
	} else if err != nil || !chosen {
		return err
	}
	twin := result.KeyOf(key[:])
	if err := v.compute(ctx, v.store, j, twin); err != nil {
		return err
	}
	stored, errStored := fingerprint(ctx, v.store, j, key)
	recomputed, errRecomputed := fingerprint(ctx, v.store, j, twin)
	v.note(j, stored != recomputed, "gives another result now than the stored one")
	return errors.Join(errStored, errRecomputed, v.store.Delete(ctx, twin.Name()))
}

func (v *verifier) note(j cellJob, faulty bool, fault string) {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.Recomputed++
	if faulty {
		remark := output.Remark{Stage: j.cell.stage.stage.Name, Cell: j.cell.labels.String(), Text: fmt.Sprintf("job %s %s", j.key(), fault)}
		v.Faults = append(v.Faults, remark.String())
	}
}

// fingerprint hashes a result's content, whichever process encoded it.
func fingerprint(ctx context.Context, store storage.Store, j cellJob, key result.Key) (result.Key, error) {
	hash := sha256.New()
	err := result.Encode(hash, func(out *result.Writer) (err error) {
		out.Remarks, err = result.Read(ctx, store, key, result.Visitor{
			Rows: func(name string) func(*table.Batch) error {
				return func(b *table.Batch) error { return out.Rows(name, b) }
			},
			Value: func(data []byte) error {
				recoded, err := j.kind().Recode(j.cell.plan.Step(j.index), data)
				return errors.Join(err, out.Value(recoded))
			},
		})
		return err
	})
	return result.Key(hash.Sum(nil)), err
}
