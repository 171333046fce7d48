package risk

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
)

// replicas are the judgements of a contest as other random numbers might have
// made it. There are none if nothing was simulated.
type replicas struct {
	full []judgement
	// A replica's noise comes on top of the estimate's own, which would swell the
	// variance in a Diebold-Mariano statistic. So scores use slight changes, scaled up.
	slight []judgement
}

const slightly = 0.05

func (r riskContest) replicas() (all replicas) {
	if !slices.ContainsFunc(r.model, risk.Forecast.Simulated) && !slices.ContainsFunc(r.rival, risk.Forecast.Simulated) {
		return all
	}
	judge := func(k int, size float64) judgement {
		replica := r
		replica.model, replica.rival = risk.Replica(r.model, k, size), risk.Replica(r.rival, k, size)
		return replica.judge()
	}
	for k := range risk.Replicas {
		all.full, all.slight = append(all.full, judge(k, 1)), append(all.slight, judge(k, slightly))
	}
	return all
}

// spread returns the deviation of a figure over replicas, or NaN for none.
func spread(judgements []judgement, figure func(j *judgement) float64) float64 {
	var m stats.Moments
	for k := range judgements {
		m.Add(figure(&judgements[k]))
	}
	// The replicas are centred on the estimate already, so they lose no degree of freedom.
	return m.SD() * math.Sqrt(1-1/float64(m.N()))
}

type logErrors struct {
	ScoreSE      float64 `col:"log_score_se" doc:"Monte Carlo error of log_score; null where no forecast was simulated."`
	RivalScoreSE float64 `col:"rival_log_score_se" doc:"The same for rival_log_score."`
	DMLogSE      float64 `col:"dm_log_se" doc:"The same for dm_log."`
}

type quantileErrors struct {
	LossSE      float64 `col:"quantile_loss_se" doc:"Monte Carlo error of quantile_loss; null where no forecast was simulated."`
	RivalLossSE float64 `col:"rival_quantile_loss_se" doc:"The same for rival_quantile_loss."`
	DMSE        float64 `col:"dm_quantile_se" doc:"The same for dm_quantile."`
}

type coverageErrors struct {
	HitsSE  float64 `col:"hits_se" doc:"Monte Carlo error of hits; null where no forecast was simulated."`
	LRUCSE  float64 `col:"lr_uc_se" doc:"The same for lr_uc."`
	LRIndSE float64 `col:"lr_ind_se" doc:"The same for lr_ind."`
	LRCCSE  float64 `col:"lr_cc_se" doc:"The same for lr_cc."`
	DQSE    float64 `col:"dq_se" doc:"The same for dq."`
}

type shortfallErrors struct {
	RealizedSE float64 `col:"breach_mean_se" doc:"The same for breach_mean."`
	ExpectedSE float64 `col:"breach_es_se" doc:"The same for breach_es."`
	FZLossSE   float64 `col:"fz_loss_se" doc:"The same for fz_loss."`
}

func (all replicas) comparison(of func(j *judgement) risk.Comparison) (mean, rival, dm float64) {
	return spread(all.slight, func(j *judgement) float64 { return of(j).Mean / slightly }),
		spread(all.slight, func(j *judgement) float64 { return of(j).Rival / slightly }),
		spread(all.slight, func(j *judgement) float64 { return of(j).DM / slightly })
}

func (all replicas) logErrors(of func(j *judgement) risk.Comparison) (e logErrors) {
	e.ScoreSE, e.RivalScoreSE, e.DMLogSE = all.comparison(of)
	return e
}

func (all replicas) quantileErrors(of func(j *judgement) risk.Comparison) (e quantileErrors) {
	e.LossSE, e.RivalLossSE, e.DMSE = all.comparison(of)
	return e
}

// addErrors completes the rows of level i.
func (all replicas) addErrors(i int, coverage *riskCoverageRow, tail *riskTailRow) {
	se := func(figure func(v risk.LevelTests) float64) float64 {
		return spread(all.full, func(j *judgement) float64 { return figure(j.levels[i]) })
	}
	coverage.coverageErrors = coverageErrors{
		HitsSE:  se(func(v risk.LevelTests) float64 { return float64(v.Hits) }),
		LRUCSE:  se(func(v risk.LevelTests) float64 { return v.Unconditional.Ratio }),
		LRIndSE: se(func(v risk.LevelTests) float64 { return v.Independence.Ratio }),
		LRCCSE:  se(func(v risk.LevelTests) float64 { return v.Conditional.Ratio }),
		DQSE:    se(func(v risk.LevelTests) float64 { return v.Dynamic.Statistic }),
	}
	tail.quantileErrors = all.quantileErrors(func(j *judgement) risk.Comparison { return j.levels[i].Quantile })
	tail.shortfallErrors = shortfallErrors{
		RealizedSE: se(func(v risk.LevelTests) float64 { return v.Realized }),
		ExpectedSE: se(func(v risk.LevelTests) float64 { return v.Expected }),
		FZLossSE:   se(func(v risk.LevelTests) float64 { return v.FZLoss }),
	}
	// These two p-values may have an error of their own, to which that of the forecasts adds.
	if inP := se(func(v risk.LevelTests) float64 { return v.Dynamic.P }); inP > 0 {
		coverage.PDQSE = math.Hypot(coverage.PDQSE, inP)
	}
	if inP := se(func(v risk.LevelTests) float64 { return v.Shortfall.P }); inP > 0 {
		tail.PESSE = math.Hypot(tail.PESSE, inP)
	}
}

// flips reports whether a replica gives another verdict than the judgement.
func (all replicas) flips(own judgement, verdict func(j *judgement) string) bool {
	return slices.ContainsFunc(all.full, func(j judgement) bool { return verdict(&j) != verdict(&own) })
}

func rejects(p float64) string { return fmt.Sprint(p < stats.Significance) }

// unsettled reports whether other random numbers could change the verdict of a Diebold-Mariano test.
func (all replicas) unsettled(own judgement, of func(j *judgement) risk.Comparison) bool {
	const margin = 3 // standard errors
	_, _, se := all.comparison(of)
	if !(se > 0) {
		return false
	}
	// The p-value as a normal score takes care of Student's wider limits.
	distance := distuv.UnitNormal.Quantile(of(&own).P/2) - distuv.UnitNormal.Quantile(stats.Significance/2)
	return math.Abs(distance) < margin*se
}

// warn names the verdicts that other random numbers could change. More is the parameter that would steady them.
func (all replicas) warn(c *kind.Job, own judgement, levels []float64, more string) {
	var shaky []string
	if all.unsettled(own, logOf) {
		shaky = append(shaky, "p_log")
	}
	if all.unsettled(own, quantileOf) {
		shaky = append(shaky, "p_quantile")
	}
	for i, level := range levels {
		var tests []string
		for _, test := range []struct {
			name    string
			verdict func(v risk.LevelTests) string
		}{
			{name: "p_uc", verdict: func(v risk.LevelTests) string { return rejects(v.Unconditional.P) }},
			{name: "p_ind", verdict: func(v risk.LevelTests) string { return rejects(v.Independence.P) }},
			{name: "p_cc", verdict: func(v risk.LevelTests) string { return rejects(v.Conditional.P) }},
			{name: "zone", verdict: func(v risk.LevelTests) string { return v.Zone }},
			{name: "p_dq", verdict: func(v risk.LevelTests) string { return rejects(v.Dynamic.P) }},
			{name: "p_es", verdict: func(v risk.LevelTests) string { return rejects(v.Shortfall.P) }},
		} {
			if all.flips(own, func(j *judgement) string { return test.verdict(j.levels[i]) }) {
				tests = append(tests, test.name)
			}
		}
		if len(levels) > 1 && all.unsettled(own, func(j *judgement) risk.Comparison { return j.levels[i].Quantile }) {
			tests = append(tests, "p_quantile")
		}
		if len(tests) > 0 {
			shaky = append(shaky, fmt.Sprint(strings.Join(tests, ", "), " at level ", level))
		}
	}
	if len(shaky) > 0 {
		c.Warn("simulation noise could change the verdict at 5%% of %s; raise %s", strings.Join(shaky, "; "), more)
	}
}
