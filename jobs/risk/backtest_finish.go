package risk

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
)

// riskContest is the forecasts of a model and of its rival.
type riskContest struct {
	model, rival []risk.Forecast
	trial        risk.Trial
	fits         []fitSummary // of the model
}

// judgement is every statistic of a contest.
type judgement struct {
	log, quantile risk.Comparison
	levels        []risk.LevelTests
	fits          []risk.Comparison // of the log scores of each fit's forecasts
}

func logOf(j *judgement) risk.Comparison { return j.log }

func quantileOf(j *judgement) risk.Comparison { return j.quantile }

func finishRisk(c *kind.Job, p riskParams) error {
	if p.Model == external {
		return finishExternal(c, p)
	}
	model, err := joinOutcomes(c, forecastStep)
	rival := model
	if err == nil && p.rival() != p.model() {
		rival, err = joinOutcomes(c, rivalStep)
	}
	if err != nil {
		return err
	}
	contest := riskContest{
		model: model.Forecasts, rival: rival.Forecasts, fits: model.Fits,
		trial: risk.Trial{Levels: p.Levels, Overlap: (p.Horizon-1)/p.Every + 1, Seed: c.Seed()},
	}
	p.report(c, contest)
	p.remark(c, contest)
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	p.warnOfFits(c, "the fit", model.Fits, len(model.Fits), returns.Values)
	if p.rival() != p.model() {
		p.warnOfFits(c, "the rival's fit", rival.Fits, len(model.Fits), returns.Values)
	}
	warnOfHalt(c, returns, model.Fits[0].Test-model.Fits[0].Length)
	return nil
}

// report judges a contest, writes its tables, and warns of the verdicts that are in doubt.
func (p riskParams) report(c *kind.Job, contest riskContest) {
	own, others := contest.judge(), contest.replicas()
	contest.emit(c, own, others)
	others.warn(c, own, contest.trial.Levels, p.steadier())
	if contest.trial.Overlap > 1 {
		c.Warn("the forecasts overlap, so hits cluster and p_uc, p_ind, p_cc and zone reject too often; rely on p_dq, or set every: %d", p.Horizon)
	}
}

func joinOutcomes(c *kind.Job, step kind.Step[forecastArgs, outcome]) (outcome, error) {
	var fits [][]fitSummary
	var forecasts [][]risk.Forecast
	err := step.Scan(c, func(o outcome) error {
		fits, forecasts = append(fits, o.Fits), append(forecasts, o.Forecasts)
		return nil
	})
	return outcome{Fits: slices.Concat(fits...), Forecasts: slices.Concat(forecasts...)}, err
}

// ofFit keeps the forecasts that fit i made.
func (r riskContest) ofFit(forecasts []risk.Forecast, i int) []risk.Forecast {
	first := func(i int) int {
		if i == len(r.fits) {
			return len(forecasts)
		}
		return sort.Search(len(forecasts), func(k int) bool { return forecasts[k].Origin+1 >= r.fits[i].Test })
	}
	return forecasts[first(i):first(i+1)]
}

func (r riskContest) judge() judgement {
	levels, overlap := r.trial.Levels, r.trial.Overlap
	j := judgement{
		log:      risk.CompareLogScores(r.model, r.rival, overlap),
		quantile: risk.Compare(r.model, r.rival, risk.QuantileLoss(levels, 0, len(levels)), overlap),
		fits:     make([]risk.Comparison, len(r.fits)),
	}
	for i := range levels {
		j.levels = append(j.levels, r.trial.Test(r.model, r.rival, i))
	}
	for i := range r.fits {
		j.fits[i] = risk.CompareLogScores(r.ofFit(r.model, i), r.ofFit(r.rival, i), overlap)
	}
	return j
}

func newLogScore(n int, s risk.Comparison) logScore {
	return logScore{N: n, Score: -s.Mean, RivalScore: -s.Rival, DMLog: s.DM, PLog: s.P}
}

func newQuantileScore(s risk.Comparison) quantileScore {
	return quantileScore{Loss: s.Mean, RivalLoss: s.Rival, DM: s.DM, P: s.P}
}

// emit writes the tables that judge the forecasts, and warns of the tests in them that cannot be trusted.
func (r riskContest) emit(c *kind.Job, own judgement, others replicas) {
	row := riskScoreRow{
		logScore: newLogScore(len(r.model), own.log), logDoubt: logDoubt{LogDoubt: own.log.Doubt}, logErrors: others.logErrors(logOf),
		quantileScore: newQuantileScore(own.quantile), quantileDoubt: quantileDoubt{QuantileDoubt: own.quantile.Doubt},
		quantileErrors: others.quantileErrors(quantileOf),
	}
	doubts := []stats.Doubt{own.log.Doubt, own.quantile.Doubt}
	for i, v := range own.levels {
		coverage, tail := newCoverageRow(r.trial.Levels[i], v), newRiskTailRow(r.trial.Levels[i], v)
		others.addErrors(i, &coverage, &tail)
		riskCoverage.Emit(c, coverage)
		riskTails.Emit(c, tail)
		if v.Conditional.P < stats.Significance {
			row.Rejected++
		}
		doubts = append(doubts, v.Quantile.Doubt)
	}
	riskScores.Emit(c, row)
	for i, fit := range r.fits {
		score := newLogScore(len(r.ofFit(r.model, i)), own.fits[i])
		riskFits.Emit(c, riskFitRow{
			riskYear: riskYear{Year: fit.Year}, From: fit.From, To: fit.To, Length: fit.Length, LogLik: fit.LogLik, Status: fit.Status,
			fitLimits: fitLimits{Limits: fit.Limits},
			logScore:  score, Gain: score.Score - score.RivalScore, riskFitNumber: riskFitNumber{Fit: i + 1},
			logDoubt:  logDoubt{LogDoubt: own.fits[i].Doubt},
			logErrors: others.logErrors(func(j *judgement) risk.Comparison { return j.fits[i] }),
		})
	}
	warnOfLevels(c, r.trial, own.levels)
	study.WarnOfDoubts(c, doubts, "scores or tails") // among many fits some always have a doubt, which their column shows
}

// warnOfFits looks at some of the fits that were made to windows of y.
func (p riskParams) warnOfFits(c *kind.Job, what string, fits []fitSummary, made int, y []float64) {
	for _, status := range []solve.Status{solve.NotConverged, solve.Constant, solve.Degenerate, solve.TooShort} {
		count, years := 0, []int{}
		var window []float64
		for _, fit := range fits {
			if fit.Status != status {
				continue
			}
			if count == 0 {
				window = y[fit.Test-fit.Length : fit.Test]
			}
			count++
			if fit.Year != nil {
				years = append(years, *fit.Year)
			}
		}
		switch {
		case count == 0:
		case p.yearly():
			warnOfFit(c, what+" for "+study.ListYears(years), status, window)
		case p.Refit != nil:
			warnOfFit(c, fmt.Sprintf("%s on %d of %d windows", what, count, made), status, window)
		default:
			warnOfFit(c, what, status, window)
		}
	}
}

func (p riskParams) remark(c *kind.Job, contest riskContest) {
	if p.Refit != nil && *p.split().Train < 1 {
		c.Note("train is a share, so new data changes every window; give a number of returns, and a later run reuses this one")
	}
	if p.model().hasDensity() {
		warnOfLostScores(c, "the model", contest.model)
	}
	if p.rival() != p.model() {
		warnOfLostScores(c, "the rival", contest.rival)
	}
	if slices.ContainsFunc(contest.model, func(f risk.Forecast) bool { return f.Simulated() && math.IsNaN(f.Tails[0].ES) }) {
		warnOfInfiniteMoments(c)
	}
	p.model().warnOfFewResiduals(c, p.Levels, contest.fits[0].Length)
	se := risk.WorstSE(contest.model)
	refine(c, p.Precision, p.Levels, p.Paths, se, p.Horizon > 1 && !math.IsNaN(se))
}

func warnOfLostScores(c *kind.Job, whose string, forecasts []risk.Forecast) {
	lost := 0
	for _, f := range forecasts {
		if math.IsNaN(f.LogScore) {
			lost++
		}
	}
	if lost > 0 {
		c.Warn("%d of the returns lie too far out for simulation to find their log score under %s; those scores are null, "+
			"and so is every mean that they belong to; check the data, or raise paths", lost, whose)
	}
}

// steadier names the parameters that lessen the simulation noise.
func (p riskParams) steadier() string {
	switch {
	case p.Particles == 0:
		return "paths"
	case p.Horizon == 1:
		return "particles"
	}
	return "paths or particles"
}
