package jobs

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/scaling"
	"github.com/volsweep/volsweep/internal/model/scaling/history"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
)

// historyPurpose addresses the random numbers of daily histories. Path n is the
// same history in every kind that simulates the model.
const historyPurpose = "history"

// scalingGenerator is the daily scaling model, or the thesis's variation on it,
// for kinds that only simulate.
type scalingGenerator struct {
	Generator string `key:"generator" default:"paper" enum:"paper,thesis" doc:"In the paper's model, volatility feeds back on itself. In the thesis's, each restart draws a new width σ from a mixture."`
	scalingChain
	Alpha        float64 `key:"alpha" above:"0" max:"10000" only:"variant=complete;generator=thesis" doc:"Tail index of the returns; for a lognormal mixture, the standard deviation of ln σ."`
	Beta         float64 `key:"beta" min:"1e-30" max:"1e30" only:"generator=paper" doc:"Scale of the returns. In the constant variant, their standard deviation at a restart."`
	scalingForm  `only:"generator=paper"`
	mixtureShape `only:"generator=thesis"`
}

func (p scalingGenerator) thesis() bool { return p.Generator == "thesis" }

func (p scalingGenerator) check() error {
	if err := p.scalingChain.check(); err != nil || !p.thesis() {
		return err
	}
	if p.Skew && p.Leverage != 0 {
		return kind.Invalid("leverage", "needs returns that fall as often as they rise; drop it or skew")
	}
	return p.checkComplete(p.Alpha)
}

func (p scalingGenerator) model() scaling.Model {
	return scalingModel{scalingChain: p.scalingChain, Alpha: p.Alpha, Beta: p.Beta, scalingForm: p.scalingForm}.model()
}

func (p scalingGenerator) simulator() *history.Simulator {
	if p.thesis() {
		return history.NewRedrawn(p.model(), p.mixture(p.Alpha).Draw)
	}
	return history.New(p.model())
}

// absMoment returns E|X|^q, or NaN where it is infinite or has no simple form.
func (p scalingGenerator) absMoment(q float64) float64 {
	switch {
	case !p.thesis():
		return p.model().AbsMoment(q)
	case p.Skew:
		return math.NaN()
	}
	unit := scaling.Model{D: p.D, Nu: p.Nu, Beta: 1, Constant: true}
	return unit.AbsMoment(q) * p.mixture(p.Alpha).Moment(q, func(float64) float64 { return 1 })
}

// historiesPerJob returns how many histories of a length make a third of a second's work.
func historiesPerJob(length int) int { return min(max(100_000_000/length, 1), 20_000) }

// acrossPaths sets a statistic of single histories beside its exact value.
type acrossPaths struct {
	Statistic string  `col:"statistic,key" doc:"What each history measures."`
	Theory    float64 `col:"theory" doc:"Its exact value; null where that is infinite or unknown."`
	Mean      float64 `col:"mean" doc:"Its mean over the histories."`
	SD        float64 `col:"sd" doc:"Its standard deviation over them: the error of a single history."`
	SE        float64 `col:"se" doc:"Standard error of the mean."`
}

func newAcrossPaths(statistic string, theory float64, m stats.Moments) acrossPaths {
	return acrossPaths{statistic, theory, m.Mean(), m.SD(), m.SE()}
}
