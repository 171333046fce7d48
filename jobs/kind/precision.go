package kind

import "math"

// Precision is embedded in the parameters of a Monte Carlo kind, beside its
// own integer `paths`. The kind's Doc says which standard error it aims at.
type Precision struct {
	TargetSE *float64 `key:"target_se" above:"0" doc:"Add paths in rounds until the standard error is at most this."`
	MaxPaths int      `key:"max_paths" default:"1000000" min:"1" doc:"The most paths that target_se may ask for."`
}

// Refine is called by Finish with the standard error that the paths achieved.
// If that misses the target, the cell is planned again with more paths and
// this round's rows are dropped. The next count depends on these numbers
// alone, so the rounds are the same on any number of workers.
func (c *Job) Refine(p Precision, paths int, se float64) {
	switch {
	case p.TargetSE == nil:
	case se <= *p.TargetSE:
		c.Note("%d paths met target_se with a standard error of %.3g", paths, se)
	case math.IsNaN(se) && paths >= min(p.MaxPaths, 1000):
		c.Warn("target_se was not met: the standard error is still undefined with %d paths", paths)
	case paths >= p.MaxPaths:
		c.Warn("target_se %g was not met: %d paths give %.3g; raise max_paths", *p.TargetSE, paths, se)
	default:
		// An early error is itself noisy, so one round grows at most eightfold.
		growth := 2.0
		if ratio := se / *p.TargetSE; !math.IsNaN(ratio) {
			growth = min(max(1.1*ratio*ratio, 1.25), 8)
		}
		c.job.Remarks().MorePaths = min(roundUp(growth*float64(paths)), p.MaxPaths)
	}
}

// roundUp keeps two significant digits.
func roundUp(x float64) int {
	unit := 1.0
	for x/unit >= 100 {
		unit *= 10
	}
	return int(math.Ceil(x/unit) * unit)
}
