package risk

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/volsweep/volsweep/internal/model/league"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
)

// seriesPool gathers the series for overall, and what is to be said of them.
type seriesPool struct {
	league.Pool
	models            []string
	pooled            []bool // for each series of the plan
	dated, hasSymbols bool
	sizes             []float64 // the quantile loss of each pooled series

	unranked, partial, undated []string // series that are left out
	shortened                  []string
	dropped                    int
	droppedLevels              []float64
}

func (p *seriesPool) add(s seriesSheet) error {
	name, pooled := s.Series.String(), false
	p.hasSymbols = p.hasSymbols || s.Series.Symbol != ""
	switch {
	case !s.ranks():
		p.unranked = append(p.unranked, name)
	case len(s.Sheet.Records) < len(p.models):
		p.partial = append(p.partial, name)
	case p.Series() > 0 && s.Dated != p.dated:
		p.undated = append(p.undated, name)
	default:
		p.Add(s.Sheet)
		pooled, p.dated, p.sizes = true, s.Dated, append(p.sizes, s.Sheet.Mean(0, league.Quantile))
	}
	p.pooled = append(p.pooled, pooled)
	if s.ranks() && s.Dropped > 0 {
		p.shortened, p.dropped = append(p.shortened, name), max(p.dropped, s.Dropped)
	}
	p.droppedLevels = study.Distinct(append(p.droppedLevels, s.DroppedLevels...))
	return nil
}

func finishCompare(c *kind.Job, p compareParams) error {
	choice, lossErr := lossStep.Result(c)
	leagues, rankErr := rankStep.Results(c)
	pool := seriesPool{models: choice.Models}
	if err := cmp.Or(lossErr, rankErr, sheetStep.Scan(c, pool.add)); err != nil {
		return err
	}
	if pool.Series() > 1 || pool.Series() == 1 && pool.hasSymbols {
		overall, err := pool.emit(c, rankArgs{Confidence: p.Confidence, Resamples: p.Resamples}, choice.Loss, leagues)
		if err != nil {
			return err
		}
		leagues = slices.Insert(leagues, 0, seriesLeague{Name: "overall", League: overall})
	}
	if choice.Passed != "" {
		c.Note("the models are ranked by %s, because %s", lossNames[choice.Loss], choice.Passed)
	}
	pool.remark(c, choice.Loss)
	warnOfLeagues(c, leagues)
	return nil
}

// emit ranks the pool. Leagues are those of every series.
func (p *seriesPool) emit(c *kind.Job, a rankArgs, loss league.Loss, leagues []seriesLeague) (league.League, error) {
	all := seriesSheet{Sheet: p.Sheet(), Dated: p.dated}
	overall, err := a.rank(c, all.Sheet, loss)
	if err != nil {
		return overall, err
	}
	rows := make([]compareOverallRow, len(p.models))
	for i, l := range leagues {
		for _, st := range l.League.Standings {
			if p.pooled[i] && st.Rank == 1 {
				rows[st.Model].Wins++
			}
			if p.pooled[i] && st.InSet {
				rows[st.Model].InSets++
			}
		}
	}
	for _, st := range overall.Standings {
		row := rows[st.Model]
		row.standingRow, row.Series = newStandingRow(all.Sheet, st, loss), p.Series()
		compareOverall.Emit(c, row)
	}
	for t := range all.Sheet.Days {
		all.T = append(all.T, t+1)
	}
	for row := range all.cumulative(overall, loss) {
		compareOverallCumulative.Emit(c, row)
	}
	return overall, nil
}

// remark says what was left out of the comparison.
func (p *seriesPool) remark(c *kind.Job, loss league.Loss) {
	if len(p.shortened) > 0 {
		c.Note("on %s, up to %d forecasts of a model are dropped, because another model has none at their origins", listSeries(p.shortened), p.dropped)
	}
	if len(p.droppedLevels) > 0 {
		c.Note("%s is dropped, because not every model has it", listLevels(p.droppedLevels))
	}
	if len(p.unranked) > 0 {
		c.Warn("there is no league for %s, where fewer than two models have forecasts, or they share fewer than two origins", listSeries(p.unranked))
	}
	if len(p.partial) > 0 {
		c.Warn("some models have no forecasts for %s, which overall therefore leaves out", listSeries(p.partial))
	}
	if len(p.undated) > 0 {
		c.Warn("overall leaves out %s, because series with dates and without cannot be matched by day", listSeries(p.undated))
	}
	if loss == league.Quantile && len(p.sizes) > 1 && slices.Max(p.sizes) > 10*slices.Min(p.sizes) {
		c.Warn("the quantile losses of the series differ more than tenfold, so the largest decide overall; give them the same units, or read wins")
	}
}

// warnOfLeagues warns once of each thing that makes some of the leagues unsure.
func warnOfLeagues(c *kind.Job, leagues []seriesLeague) {
	warn := func(applies func(league.League) bool, text string) {
		var names []string
		for _, l := range leagues {
			if applies(l.League) {
				names = append(names, l.Name)
			}
		}
		if len(names) > 0 {
			c.Warn("in the league of %s, %s", listSeries(names), text)
		}
	}
	warn(func(l league.League) bool { return l.Short },
		"the forecasts or their breaches are too few, so p_mcs rules out models too often; test a longer period")
	warn(func(l league.League) bool { return l.Doubted && !l.Short },
		"p_mcs may be too small for a model whose losses beside the leader's are skewed; see the cumulative score")
	warn(func(l league.League) bool { return l.Noisy },
		"simulation noise could change the order, the confidence set or a pair's verdict; see gain_noise, and raise paths in the backtests")
	warn(func(l league.League) bool { return l.Close },
		"a p_mcs is within its bootstrap error of 1 - confidence, so another seed could change the set; raise resamples")
	var doubts []stats.Doubt
	for _, l := range leagues {
		doubts = append(doubts, l.Doubts...)
	}
	study.WarnOfDoubts(c, doubts, "pairs")
}

// listSeries names the first few series, and counts the rest.
func listSeries(names []string) string {
	const few = 3
	if len(names) > few {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:few], ", "), len(names)-few)
	}
	return strings.Join(names, ", ")
}
