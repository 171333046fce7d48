package risk

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/solve"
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
	for i, fit := range model.Fits {
		next := math.MaxInt
		if i+1 < len(model.Fits) {
			next = model.Fits[i+1].Test
		}
		score := contest.within(fit.Test, next).logScore()
		riskFits.Emit(c, riskFitRow{
			riskYear: riskYear{Year: fit.Year}, From: fit.From, To: fit.To, Length: fit.Length, LogLik: fit.LogLik, Status: fit.Status,
			logScore: score, Gain: score.Score - score.RivalScore, riskFitNumber: riskFitNumber{Fit: i + 1},
		})
	}
	contest.emit(c, p.Levels)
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

func (r riskContest) logScore() logScore {
	s := risk.Compare(r.model, r.rival, risk.LogLoss, r.overlap)
	return logScore{N: len(r.model), Score: -s.Mean, RivalScore: -s.Rival, DMLog: s.DM, PLog: s.P}
}

func (r riskContest) quantileScore(levels []float64, from, to int) quantileScore {
	s := risk.Compare(r.model, r.rival, risk.QuantileLoss(levels, from, to), r.overlap)
	return quantileScore{Loss: s.Mean, RivalLoss: s.Rival, DM: s.DM, P: s.P}
}

func (r riskContest) emit(c *kind.Job, levels []float64) {
	rejected := 0
	for i, level := range levels {
		v := risk.Cover(risk.Hits(r.model, i), level)
		riskCoverage.Emit(c, riskCoverageRow{
			hitRow: newHitRow(level, v), LRInd: v.Independence.Ratio, PInd: v.Independence.P,
			LRCC: v.Conditional.Ratio, PCC: v.Conditional.P, Pi01: v.Pi01, Pi11: v.Pi11,
			N00: v.Transitions[0][0], N01: v.Transitions[0][1], N10: v.Transitions[1][0], N11: v.Transitions[1][1],
		})
		if v.Conditional.P < 0.05 {
			rejected++
		}
		realized, expected := risk.Beyond(r.model, levels, i)
		riskTails.Emit(c, riskTailRow{
			Level: level, quantileScore: r.quantileScore(levels, i, i+1), Realized: realized, Expected: expected,
		})
	}
	riskScores.Emit(c, riskScoreRow{
		logScore: r.logScore(), quantileScore: r.quantileScore(levels, 0, len(levels)), Rejected: rejected,
	})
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
		c.Warn("the forecasts overlap, so hits cluster and the coverage tests reject too often; set every: %d for valid p-values", p.Horizon)
	}
	se := risk.WorstSE(contest.model)
	refine(c, p.Precision, p.Paths, se, !math.IsNaN(se))
}
