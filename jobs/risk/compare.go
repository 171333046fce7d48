package risk

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/volsweep/volsweep/internal/model/league"
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type compareParams struct {
	Forecasts  []kind.Source `key:"forecasts" doc:"The forecasts table of a risk.backtest stage, or a list of them. Each cell there is a model on a series."`
	Confidence float64       `key:"confidence" default:"0.9" min:"0.5" max:"0.999" doc:"The chance that the model confidence set holds the best model, and the level of the intervals."`
	Loss       string        `key:"loss" default:"auto" enum:"auto,log_score,fz_loss,quantile_loss" doc:"What ranks the models. auto takes the first of the other three that every model has on every series."`
	Horizon    *int          `key:"horizon" min:"1" doc:"Compare only the backtests of this horizon, where the tables hold several."`
	Resamples  int           `key:"resamples" default:"10000" min:"100" max:"1000000" doc:"Bootstrap samples for the model confidence set."`
}

// lossNames has the column of each league.Loss, in the order in which auto tries them.
var lossNames = []string{league.Log: "log_score", league.FZ: "fz_loss", league.Quantile: "quantile_loss"}

// A job for each series scores its forecasts. One job then chooses the loss
// that ranks them all, a job for each series ranks it, and Finish pools them.
// No job holds more than one series and the pool.
var (
	sheetStep = kind.NewStep("sheet", runSheet)
	lossStep  = kind.NewStep("loss", chooseLoss)
	rankStep  = kind.NewStep("rank", runRank, compareLeague, comparePairs, compareCumulative)
)

func compareKind() *kind.Kind {
	return kind.Define(kind.Definition[compareParams]{
		Name: "risk.compare", Method: 1, AcrossSymbols: true,
		Doc: "Ranks the models of any backtests in one league, with the model confidence set, for each series and across them. " +
			"It compares the origins and levels that all the models of a series share.",
		Tables:  kind.Tables{compareLeague, compareOverall, comparePairs, compareCumulative, compareOverallCumulative},
		Steps:   kind.Steps{sheetStep, lossStep, rankStep},
		Figures: compareFigures,
		Plan:    planCompare, Finish: finishCompare,
		Findings: compareFindings,
	})
}

func planCompare(c *kind.Planner, p compareParams) error {
	all, err := p.contestants()
	if err != nil {
		return err
	}
	series, models := splitSeries(all)
	if len(models) < 2 {
		return kind.Invalid("forecasts", "must hold two models or more; put model in the backtest's grid, or list the tables of several stages")
	}
	sheets := make([]kind.Handle, len(series))
	for i, s := range series {
		sheets[i] = sheetStep.Add(c, s)
	}
	loss := lossStep.Add(c, lossArgs{Loss: p.Loss, Models: models}, sheets...)
	for _, sheet := range sheets {
		rankStep.Add(c, rankArgs{Confidence: p.Confidence, Resamples: p.Resamples}, sheet, loss)
	}
	return nil
}

type compareSeries struct{ Symbol, Data string }

func (s compareSeries) String() string { return cmp.Or(s.Symbol, s.Data) }

type sheetArgs struct {
	Series  compareSeries
	Horizon int
	Entries []sheetEntry
}

type sheetEntry struct {
	Model string
	Rows  kind.Source
}

// seriesSheet is a series with its losses.
type seriesSheet struct {
	Series compareSeries
	Sheet  league.Sheet
	Dated  bool  // its days are times, and otherwise numbers of returns
	T      []int // the number of each day's return
	// What was dropped: the most forecasts of any model, and levels.
	Dropped       int
	DroppedLevels []float64
}

// ranks reports whether there is anything to compare.
func (s seriesSheet) ranks() bool { return len(s.Sheet.Records) > 1 && s.Sheet.N > 1 }

func runSheet(c *kind.Job, a sheetArgs) (seriesSheet, error) {
	out := seriesSheet{Series: a.Series}
	var entries []league.Entry
	numbers := map[int64]int{}
	for _, e := range a.Entries {
		entry, dated, err := readEntry(c, e, a.Horizon, numbers)
		switch {
		case err != nil:
			return out, err
		case len(entry.Forecasts) == 0:
			continue
		case len(entries) > 0 && dated != out.Dated:
			return out, fmt.Errorf("on %s, only one of %s and %s has dates; backtest both on the same data entry", a.Series, entries[0].Model, e.Model)
		}
		entries, out.Dated = append(entries, entry), dated
	}
	if len(entries) == 0 {
		return out, nil
	}
	var err error
	if out.Sheet, err = league.NewSheet(entries, a.Horizon); err != nil {
		return out, fmt.Errorf("on %s, %w", a.Series, err)
	}
	for _, day := range out.Sheet.Days {
		out.T = append(out.T, numbers[day.Target])
	}
	for _, e := range entries {
		out.Dropped = max(out.Dropped, len(e.Forecasts)-out.Sheet.N)
		for _, level := range e.Levels {
			if !slices.Contains(out.Sheet.Levels, level) {
				out.DroppedLevels = append(out.DroppedLevels, level)
			}
		}
	}
	return out, nil
}

// readEntry gathers each forecast's rows, which follow one another in the order
// of the levels. It records the number of each day's return.
func readEntry(c *kind.Job, e sheetEntry, horizon int, numbers map[int64]int) (entry league.Entry, dated bool, _ error) {
	entry.Model = e.Model
	lastT := 0
	err := kind.Scan(c, e.Rows, func(row riskForecastRow) error {
		if row.T != lastT {
			day := league.Day{Origin: int64(row.T - horizon), Target: int64(row.T)}
			if dated = row.Time != market.NoTime; dated {
				day = league.Day{Origin: int64(row.Origin), Target: int64(row.Time)}
			}
			lastT, numbers[day.Target] = row.T, row.T
			entry.Forecasts = append(entry.Forecasts, league.Forecast{
				Day: day, Realized: row.Realized, LogScore: row.LogScore, LogScoreSE: row.LogScoreSE,
				Tails: make([]risk.Tail, 0, len(entry.Levels)),
			})
		}
		if len(entry.Forecasts) == 1 {
			entry.Levels = append(entry.Levels, row.Level)
		}
		f := &entry.Forecasts[len(entry.Forecasts)-1]
		f.Tails = append(f.Tails, risk.Tail{VaR: row.VaR, ES: row.ES, VaRSE: row.VaRSE, ESSE: row.ESSE})
		return nil
	})
	if err == nil && slices.ContainsFunc(entry.Forecasts, func(f league.Forecast) bool { return len(f.Tails) != len(entry.Levels) }) {
		err = fmt.Errorf("the forecasts of %s do not all have the same levels; give each origin a row for every level", e.Model)
	}
	return entry, dated, err
}

type lossArgs struct {
	Loss   string
	Models []string
}

// lossChoice is the loss that ranks, and what Finish cannot know of the plan.
type lossChoice struct {
	Loss   league.Loss
	Passed string // why auto passed over the log score
	Models []string
}

func chooseLoss(c *kind.Job, a lossArgs) (lossChoice, error) {
	faults, ranked := make([]string, len(lossNames)), 0
	err := sheetStep.Scan(c, func(s seriesSheet) error {
		if !s.ranks() {
			return nil
		}
		ranked++
		for loss, name := range lossNames {
			switch model := s.Sheet.Lacking(league.Loss(loss)); {
			case model == "" || faults[loss] != "":
			case league.Loss(loss) != league.Log && len(s.Sheet.Levels) == 0:
				faults[loss] = "the models share no level"
			default:
				faults[loss] = fmt.Sprintf("%s lacks a %s for some or all of its forecasts", model, name)
			}
		}
		return nil
	})
	if err != nil {
		return lossChoice{}, err
	}
	if ranked == 0 {
		return lossChoice{}, fmt.Errorf("no series has two origins that all its models share; give the backtests the same data entry, test period and every")
	}
	for loss, name := range lossNames {
		switch {
		case faults[loss] == "" && a.Loss == "auto":
			return lossChoice{Loss: league.Loss(loss), Passed: faults[league.Log], Models: a.Models}, nil
		case faults[loss] == "" && a.Loss == name:
			return lossChoice{Loss: league.Loss(loss), Models: a.Models}, nil
		case a.Loss == name:
			return lossChoice{}, fmt.Errorf("loss is %s, but %s; remove loss, and one that all the models have is chosen", name, faults[loss])
		}
	}
	return lossChoice{}, fmt.Errorf("no loss can rank the models: %s, and %s; give the backtests the same levels", faults[league.Log], faults[league.Quantile])
}

type rankArgs struct {
	Confidence float64
	Resamples  int
}

func (a rankArgs) rank(c *kind.Job, s league.Sheet, loss league.Loss) (league.League, error) {
	rules := league.Rules{Loss: loss, Confidence: a.Confidence, Resamples: a.Resamples}
	return s.Rank(c.Context(), rules, c.Rand("confidence set", 0))
}

// seriesLeague is what Finish needs of a ranked series.
type seriesLeague struct {
	Name   string
	League league.League
	Doubts []stats.Doubt // of its pairs
}

func runRank(c *kind.Job, a rankArgs) (seriesLeague, error) {
	s, sheetErr := sheetStep.Result(c)
	choice, lossErr := lossStep.Result(c)
	if err := cmp.Or(sheetErr, lossErr); err != nil || !s.ranks() {
		return seriesLeague{}, err
	}
	l, err := a.rank(c, s.Sheet, choice.Loss)
	if err != nil {
		return seriesLeague{}, err
	}
	out := seriesLeague{Name: s.Series.String(), League: l}
	symbol, data := compareSymbol{Symbol: s.Series.Symbol}, compareData{Data: s.Series.Data}
	for k, st := range l.Standings {
		compareLeague.Emit(c, compareLeagueRow{
			compareSymbol: symbol, standingRow: newStandingRow(s.Sheet, st, choice.Loss), compareData: data,
		})
		for _, lower := range l.Standings[k+1:] {
			pair := s.Sheet.Pair(st.Model, lower.Model, choice.Loss)
			comparePairs.Emit(c, comparePairRow{
				compareSymbol: symbol, Model: s.Sheet.Records[st.Model].Model, Rival: s.Sheet.Records[lower.Model].Model,
				N: s.Sheet.N, rankedBy: newRankedBy(choice.Loss), Gain: pair.Gain, DM: pair.Statistic, P: pair.P,
				Doubt: pair.Doubt, GainNoise: simulated(pair.Noise), compareData: data,
			})
			out.Doubts = append(out.Doubts, pair.Doubt)
			out.League.Noisy = out.League.Noisy || pair.Noisy()
		}
	}
	for row := range s.cumulative(l, choice.Loss) {
		compareCumulative.Emit(c, compareCumulativeRow{compareSymbol: symbol, cumulativeRow: row, compareData: data})
	}
	return out, nil
}
