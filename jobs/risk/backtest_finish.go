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
	overlap      int // forecasts in a row whose horizons overlap
}

func finishRisk(c *kind.Job, p riskParams) error {
	model, err := joinOutcomes(c, forecastStep)
	rival := model
	if err == nil && p.rival() != p.model() {
		rival, err = joinOutcomes(c, rivalStep)
	}
	if err != nil {
		return err
	}
	contest := riskContest{model: model.Forecasts, rival: rival.Forecasts, overlap: (p.Horizon-1)/p.Every + 1}
	doubts := contest.emit(c, p.Levels)
	for i, fit := range model.Fits {
		next := math.MaxInt
		if i+1 < len(model.Fits) {
			next = model.Fits[i+1].Test
		}
		score, doubt := contest.within(fit.Test, next).logScore()
		doubts = append(doubts, doubt.LogDoubt)
		riskFits.Emit(c, riskFitRow{
			riskYear: riskYear{Year: fit.Year}, From: fit.From, To: fit.To, Length: fit.Length, LogLik: fit.LogLik, Status: fit.Status,
			logScore: score, Gain: score.Score - score.RivalScore, riskFitNumber: riskFitNumber{Fit: i + 1}, logDoubt: doubt,
		})
	}
	study.WarnOfDoubts(c, doubts, "log_doubt or quantile_doubt of scores, tails or fits")
	p.warnOfFits(c, model.Fits)
	p.remark(c, contest)
	returns, err := c.Returns()
	if err != nil {
		return err
	}
	warnOfHalt(c, returns, model.Fits[0].Test-model.Fits[0].Length)
	return nil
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

// within keeps the forecasts whose first step is among the returns [from, to).
func (r riskContest) within(from, to int) riskContest {
	part := func(forecasts []risk.Forecast) []risk.Forecast {
		index := func(firstStep int) int {
			return sort.Search(len(forecasts), func(i int) bool { return forecasts[i].Origin+1 >= firstStep })
		}
		return forecasts[index(from):index(to)]
	}
	return riskContest{model: part(r.model), rival: part(r.rival), overlap: r.overlap}
}

func (r riskContest) logScore() (logScore, logDoubt) {
	s := risk.CompareLogScores(r.model, r.rival, r.overlap)
	return logScore{N: len(r.model), Score: -s.Mean, RivalScore: -s.Rival, DMLog: s.DM, PLog: s.P}, logDoubt{LogDoubt: s.Doubt}
}

func newQuantileScore(s risk.Comparison) quantileScore {
	return quantileScore{Loss: s.Mean, RivalLoss: s.Rival, DM: s.DM, P: s.P}
}

// emit writes the tables that judge all the forecasts, and returns the doubts about their Diebold-Mariano tests.
func (r riskContest) emit(c *kind.Job, levels []float64) (doubts []stats.Doubt) {
	quantile := risk.Compare(r.model, r.rival, risk.QuantileLoss(levels, 0, len(levels)), r.overlap)
	row := riskScoreRow{quantileScore: newQuantileScore(quantile), quantileDoubt: quantileDoubt{QuantileDoubt: quantile.Doubt}}
	row.logScore, row.logDoubt = r.logScore()
	for _, v := range emitLevels(c, risk.Trial{Levels: levels, Overlap: r.overlap, Seed: c.Seed()}, r.model, r.rival) {
		if v.Conditional.P < stats.Significance {
			row.Rejected++
		}
		doubts = append(doubts, v.Quantile.Doubt)
	}
	riskScores.Emit(c, row)
	return append(doubts, row.LogDoubt, row.QuantileDoubt)
}

func (p riskParams) warnOfFits(c *kind.Job, fits []fitSummary) {
	for _, status := range []solve.Status{solve.NotConverged, solve.Degenerate, solve.TooShort} {
		count, years := 0, []int{}
		for _, fit := range fits {
			if fit.Status != status {
				continue
			}
			count++
			if fit.Year != nil {
				years = append(years, *fit.Year)
			}
		}
		switch {
		case count == 0:
		case p.yearly():
			warnOfFit(c, "the fit for "+study.ListYears(years), status)
		case p.Refit != nil:
			warnOfFit(c, fmt.Sprintf("the fit on %d of %d windows", count, len(fits)), status)
		default:
			warnOfFit(c, "the fit", status)
		}
	}
}

func (p riskParams) remark(c *kind.Job, contest riskContest) {
	if p.Refit != nil && *p.split().Train < 1 {
		c.Note("train is a share, so new data changes every window; give a number of returns, and a later run reuses this one")
	}
	if contest.overlap > 1 {
		c.Warn("the forecasts overlap, so hits cluster and p_uc, p_ind, p_cc and zone reject too often; rely on p_dq, or set every: %d", p.Horizon)
	}
	se := risk.WorstSE(contest.model)
	refine(c, p.Precision, p.Paths, se, !math.IsNaN(se))
}
