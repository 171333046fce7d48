package scheduler

import (
	"context"
	"time"

	"github.com/volsweep/volsweep/internal/engine/sweep"
	"github.com/volsweep/volsweep/internal/version"
	"github.com/volsweep/volsweep/storage"
)

// conclude records the outcome of a pass that has finished.
func (d *driver) conclude(ctx context.Context) error {
	if err := d.checkResubmission(ctx); err != nil {
		return err
	}
	class, err := sweep.Arithmetic(ctx, d.Store)
	if err != nil {
		return err
	}
	if d.adopted && class != "" {
		d.log().Warn("the store's older results are taken to be in "+class+" arithmetic, like the new ones; "+
			"if another class of processor computed them, `volsweep verify --all` will differ, and you need a new store", "sweep", d.id)
	}
	// Jobs of failed cells may still be out; they count for nothing.
	progress := d.progress()
	progress.Jobs.Total = progress.Jobs.Done()
	d.outcome = outcome{
		Program: version.String(), Arithmetic: class, Jobs: progress.Jobs, Failures: d.pass.failures.list, Finished: time.Now().UTC(),
		RunSeconds: time.Since(d.tally.started).Seconds(), JobSeconds: d.tally.jobSeconds, Stages: d.pass.stages(),
	}
	if d.Watch != nil {
		d.Watch(progress)
	}
	return sweep.Save(ctx, d.Store, d.id.Name(sweep.OutcomeName), storage.Durable, d.outcome)
}

// checkResubmission keeps a sweep from ending with failures that its user has since asked to retry.
func (d *driver) checkResubmission(ctx context.Context) error {
	if len(d.tally.failures) == 0 {
		return nil
	}
	latest, err := d.submission(ctx, d.id)
	if err != nil || latest.Submitted.Equal(d.sweep.Submitted) {
		return err
	}
	d.sweep.Submitted = latest.Submitted
	return errResubmitted
}

// checkProvenance notices results of a release that recorded no arithmetic. A
// worker records its class before its first result, so no others can lack one.
func (d *driver) checkProvenance(ctx context.Context) error {
	if d.classed || d.adopted {
		return nil
	}
	class, err := sweep.Arithmetic(ctx, d.Store)
	d.classed, d.adopted = class != "", class == "" && err == nil
	return err
}
