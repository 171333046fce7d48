package scaling

import (
	"github.com/volsweep/volsweep/internal/model/scaling/restart"
	"github.com/volsweep/volsweep/internal/numeric/random"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
)

// A search by likelihood is a chain of rounds of trials, each round shared by a
// few jobs, and then one job that runs whatever rounds are left.
var (
	calibrateTrialsStep     = newTrialsStep()
	calibrateLikelihoodStep = kind.NewStep("likelihood", finishSearch)
)

const (
	// A round has a part for each so many particles times returns, which keeps
	// a part long beside the cost of a job.
	leastParticleSteps = 400_000
	mostParts          = 8
)

type trialsPart struct {
	Search      restart.Search
	Part, Parts int
}

func planLikelihood(c *kind.Planner, p calibrateParams) error {
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	// Searches already run side by side, so the more there are, the less each is split.
	parts := min(len(returns.Values)*p.Particles/leastParticleSteps/p.Searches, mostParts)
	rounds := restart.UsualRounds
	if parts < 2 {
		rounds = 0
	}
	search := p.likelihood(p.ScalingForm)
	search.Leverage, search.Particles, search.Seed = p.FitLeverage, p.Particles, c.Seed()
	for i := range p.Searches {
		var before []kind.Handle
		for range rounds {
			round := make([]kind.Handle, parts)
			for part := range round {
				round[part] = calibrateTrialsStep.Add(c, trialsPart{Search: search, Part: part, Parts: parts}, before...)
			}
			before = round
		}
		calibrateLikelihoodStep.Add(c, search, before...)
		search.Seed = random.State(c.Seed(), "search", i)[0]
	}
	return nil
}

// newTrialsStep is a function because the step reads the results of its own earlier jobs.
func newTrialsStep() (step kind.Step[trialsPart, restart.Share]) {
	step = kind.NewStep("trials", func(c *kind.Job, a trialsPart) (restart.Share, error) {
		x, before, err := searchSoFar(c, step)
		if err != nil {
			return restart.Share{}, err
		}
		return a.Search.Share(c.Context(), x, before, a.Part, a.Parts)
	})
	return step
}

func finishSearch(c *kind.Job, s restart.Search) (restart.Estimate, error) {
	x, before, err := searchSoFar(c, calibrateTrialsStep)
	if err != nil {
		return restart.Estimate{}, err
	}
	return s.Finish(c.Context(), x, before)
}

// searchSoFar returns the demeaned returns, and the round that a job waited for.
func searchSoFar(c *kind.Job, trials kind.Step[trialsPart, restart.Share]) ([]float64, []restart.Share, error) {
	returns, err := c.Returns()
	if err != nil {
		return nil, nil, err
	}
	before, err := trials.Results(c)
	return stats.Demean(returns.Values), before, err
}
