package study

import (
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
)

// CheckKeep refuses to keep more histories than there are, or than can be written.
func CheckKeep(keep, paths, length int) error {
	switch {
	case keep > paths:
		return kind.Invalid("keep", "must not exceed paths, which is %d", paths)
	case keep > MaxSimulatedRows/length:
		return kind.Invalid("keep", "would write more than %d returns; at this length set it to at most %d", MaxSimulatedRows, MaxSimulatedRows/length)
	}
	return nil
}

// AcrossPaths sets a statistic of single histories beside its exact value.
type AcrossPaths struct {
	Statistic string  `col:"statistic,key" doc:"What each history measures."`
	Theory    float64 `col:"theory" doc:"Its exact value; null where that is infinite or unknown."`
	Mean      float64 `col:"mean" doc:"Its mean over the histories."`
	SD        float64 `col:"sd" doc:"Its standard deviation over them: the error of a single history."`
	SE        float64 `col:"se" doc:"Standard error of the mean."`
}

// NewAcrossPaths describes the statistic's moments m.
func NewAcrossPaths(statistic string, theory float64, m stats.Moments) AcrossPaths {
	return AcrossPaths{Statistic: statistic, Theory: theory, Mean: m.Mean(), SD: m.SD(), SE: m.SE()}
}
