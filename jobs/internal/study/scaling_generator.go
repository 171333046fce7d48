package study

import (
	"iter"
	"math"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/history"
	"github.com/volsweep/volsweep/jobs/kind"
)

// HistoryPurpose addresses the random numbers of daily histories. Path n is the
// same history in every kind that simulates the model.
const HistoryPurpose = "history"

// ScalingGenerator is the daily scaling model, or the thesis's variation on it,
// for kinds that only simulate.
type ScalingGenerator struct {
	Generator string `key:"generator" of:"scaling" default:"paper" enum:"paper,thesis" doc:"In the paper's model, volatility feeds back on itself. In the thesis's, each restart draws a new width σ from a mixture."`
	ScalingChain
	Alpha        float64 `key:"alpha" of:"scaling_values" above:"0" max:"10000" only:"variant=complete;generator=thesis" doc:"Tail index of the returns; for a lognormal mixture, the standard deviation of ln σ."`
	Beta         float64 `key:"beta" of:"scaling_values" min:"1e-30" max:"1e30" only:"generator=paper" doc:"Scale of the returns. In the constant variant, their standard deviation at a restart."`
	ScalingForm  `only:"generator=paper"`
	MixtureShape `only:"generator=thesis" of:"scaling_values"`
}

func (p ScalingGenerator) thesis() bool { return p.Generator == "thesis" }

// Check refuses parameters that do not make a generator.
func (p ScalingGenerator) Check() error {
	if err := p.ScalingChain.Check(); err != nil || !p.thesis() {
		return err
	}
	if p.Skew && p.Leverage != 0 {
		return kind.Invalid("leverage", "needs returns that fall as often as they rise; drop it or skew")
	}
	return p.checkComplete(p.Alpha)
}

// Model returns the paper's model, of which the thesis's uses the chain alone.
func (p ScalingGenerator) Model() scaling.Model {
	return ScalingModel{ScalingChain: p.ScalingChain, Alpha: p.Alpha, Beta: p.Beta, ScalingForm: p.ScalingForm}.Model()
}

// Simulator returns a simulator of the chosen generator.
func (p ScalingGenerator) Simulator() *history.Simulator {
	if p.thesis() {
		return history.NewRedrawn(p.Model(), p.mixture(p.Alpha).Draw)
	}
	return history.New(p.Model())
}

// AbsMoment returns E|X|^q, or NaN where it is infinite or has no simple form.
func (p ScalingGenerator) AbsMoment(q float64) float64 {
	switch {
	case !p.thesis():
		return p.Model().AbsMoment(q)
	case p.Skew:
		return math.NaN()
	}
	unit := scaling.Model{D: p.D, Nu: p.Nu, Beta: 1, Constant: true}
	return unit.AbsMoment(q) * p.mixture(p.Alpha).Moment(q, func(float64) float64 { return 1 })
}

// HistoriesPerJob returns how many histories of a length make a fifth of a second's work.
func HistoriesPerJob(length int) int { return min(max(100_000_000/length, 1), 20_000) }

// HistoryRanges is c.Ranges with the first range cut into pieces, so that a small
// stage keeps several cores busy. No cut depends on paths, so a run with more of
// them reuses the jobs of one with fewer.
func HistoryRanges(c *kind.Planner, paths, size, pieces int) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from, to := range c.Ranges(paths, size) {
			piece := to - from
			if from == 0 {
				piece = max((size+pieces-1)/pieces, 1)
			}
			for ; from < to; from += piece {
				if !yield(from, min(from+piece, to)) {
					return
				}
			}
		}
	}
}

// HistoryRange asks for the histories [From, To).
type HistoryRange struct {
	Generator        ScalingGenerator
	Length, From, To int
}
