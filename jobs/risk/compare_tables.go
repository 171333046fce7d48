package risk

import (
	"iter"
	"math"

	"github.com/volsweep/volsweep/internal/model/league"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type compareSymbol struct {
	Symbol string `col:"symbol,key" doc:"The symbol; empty for data without symbols."`
}

type compareData struct {
	Data string `col:"data,key" doc:"The data that the backtests read."`
}

type rankedBy struct {
	RankedBy string `col:"ranked_by" doc:"The loss behind the ranks, the gains and the tests."`
}

func newRankedBy(loss league.Loss) rankedBy { return rankedBy{RankedBy: lossNames[loss]} }

type standingRow struct {
	Model        string  `col:"model,key" doc:"The model, with the grid values and, if need be, the stage that tell it from the others."`
	N            int     `col:"n" doc:"Forecasts that all the models share."`
	LogScore     float64 `col:"log_score" doc:"Mean log density of what happened; higher is better. Null if a forecast has none."`
	QuantileLoss float64 `col:"quantile_loss" doc:"Mean pinball loss over the shared levels; lower is better."`
	FZLoss       float64 `col:"fz_loss" doc:"Mean FZ0 loss of var and es over them; lower is better. Null unless every es is a loss."`
	Rank         int     `col:"rank" doc:"1 is the best."`
	PMCS         float64 `col:"p_mcs" doc:"P-value in the model confidence set: small when the model is surely not the best."`
	InSet        bool    `col:"in_set" doc:"Whether p_mcs is at least 1 - confidence, so that the model may be the best."`
	rankedBy
	Gain      float64 `col:"gain" doc:"Mean gain in that loss over the leader: 0 for the leader, and negative for the others."`
	GainLow   float64 `col:"gain_low" doc:"Lower end of its interval at confidence, from the bootstrap of p_mcs. Unlike p_mcs, it does not allow for the number of models."`
	GainHigh  float64 `col:"gain_high" doc:"The upper end."`
	GainNoise float64 `col:"gain_noise" doc:"A bound on the standard error that simulated paths leave in gain; null for exact forecasts."`
	PMCSSE    float64 `col:"p_mcs_se" doc:"Standard error that the bootstrap leaves in p_mcs."`
}

func newStandingRow(s league.Sheet, st league.Standing, loss league.Loss) standingRow {
	return standingRow{
		Model: s.Records[st.Model].Model, N: s.N, LogScore: -s.Mean(st.Model, league.Log),
		QuantileLoss: s.Mean(st.Model, league.Quantile), FZLoss: s.Mean(st.Model, league.FZ),
		Rank: st.Rank, PMCS: st.Set.P, InSet: st.InSet, rankedBy: newRankedBy(loss),
		Gain: st.Gain, GainLow: st.Low, GainHigh: st.High, GainNoise: simulated(st.Noise), PMCSSE: st.Set.SE,
	}
}

// simulated makes the error of exact forecasts null, as it is in a backtest.
func simulated(noise float64) float64 {
	if noise == 0 {
		return math.NaN()
	}
	return noise
}

type compareLeagueRow struct {
	compareSymbol
	standingRow
	compareData
}

type compareOverallRow struct {
	standingRow
	Series int `col:"series" doc:"Series that have every model, over which the forecasts are pooled."`
	Wins   int `col:"wins" doc:"Those in which the model ranks first."`
	InSets int `col:"in_sets" doc:"Those whose confidence set holds it."`
}

type comparePairRow struct {
	compareSymbol
	Model string `col:"model,key" doc:"The model of the two that ranks higher."`
	Rival string `col:"rival,key" doc:"The other."`
	N     int    `col:"n" doc:"Forecasts that all the models share."`
	rankedBy
	Gain      float64     `col:"gain" doc:"The model's mean gain over the rival."`
	DM        float64     `col:"dm" doc:"Its Diebold-Mariano statistic; null when their losses are the same."`
	P         float64     `col:"p" doc:"Its two-sided p-value, for this pair alone."`
	Doubt     stats.Doubt `col:"doubt" doc:"Why p may be too small: the differences are too_few, skewed or persistent. Empty if there is no such sign."`
	GainNoise float64     `col:"gain_noise" doc:"As in league."`
	compareData
}

type cumulativeRow struct {
	Model string      `col:"model,key" doc:"The model."`
	Time  market.Time `col:"time" doc:"Time of the last return that is counted."`
	T     int         `col:"t" doc:"Number of that return; across series, of that day."`
	rankedBy
	Gain float64 `col:"gain" doc:"The model's summed gain over the final leader up to then; across series, that of an average series."`
}

type compareCumulativeRow struct {
	compareSymbol
	cumulativeRow
	compareData
}

// cumulativePoints is the most rows for a model: enough to draw, and few for hundreds of symbols.
const cumulativePoints = 1000

// cumulative yields each model's summed gain over the leader, ending on the last day.
func (s seriesSheet) cumulative(l league.League, loss league.Loss) iter.Seq[cumulativeRow] {
	days := s.Sheet.Days
	stride, leader := (len(days)-1)/cumulativePoints+1, s.Sheet.Records[l.Standings[0].Model]
	return func(yield func(cumulativeRow) bool) {
		for _, st := range l.Standings {
			own := s.Sheet.Records[st.Model]
			row := cumulativeRow{Model: own.Model, Time: market.NoTime, rankedBy: newRankedBy(loss)}
			for t, day := range days {
				row.Gain += leader.Losses[loss][t] - own.Losses[loss][t]
				row.T = s.T[t]
				if s.Dated {
					row.Time = market.Time(day.Target)
				}
				if (len(days)-1-t)%stride == 0 && !yield(row) {
					return
				}
			}
		}
	}
}

var (
	compareLeague  = kind.NewTable[compareLeagueRow]("league", "The models of each series, the best first.").AsHeadline()
	compareOverall = kind.NewTable[compareOverallRow]("overall",
		"The league of all the series together, if there are symbols or several series. Each day's losses are summed, so its tests allow for series that move together.").AsHeadline()
	comparePairs             = kind.NewTable[comparePairRow]("pairs", "Each model against each that ranks below it, on each series.")
	compareCumulative        = kind.NewTable[compareCumulativeRow]("cumulative", "The gains of league as they built up, at up to 1,000 times.")
	compareOverallCumulative = kind.NewTable[cumulativeRow]("overall_cumulative", "The same for overall.")

	// Symbols are too many for a figure each, so they share by_symbol.
	withoutSymbol  = figure.Where{"symbol": ""}
	compareFigures = []figure.Figure{
		leagueFigure("overall", "The league across all the series", nil, "ranked_by"),
		cumulativeFigure("overall_cumulative", "Cumulative score across all the series", nil, "ranked_by"),
		leagueFigure("league", "The league", withoutSymbol, "data", "ranked_by"),
		cumulativeFigure("cumulative", "Cumulative score", withoutSymbol, "data", "ranked_by"),
		{
			Name: "by_symbol", Title: "The league of each symbol", Table: "league", Panels: []string{"data", "ranked_by"},
			Caption: "A symbol's best model is at zero. The bars are the intervals of the gains.",
			X:       figure.Axis{Column: "symbol", Label: "symbol"},
			Y:       figure.Axis{Column: "gain", Label: "mean gain over the leader"},
			Layers:  []figure.Layer{{Mark: figure.Points, By: []string{"model"}, Low: "gain_low", High: "gain_high"}},
		},
	}
)

func leagueFigure(table, title string, where figure.Where, panels ...string) figure.Figure {
	layer := func(label, inSet string) figure.Layer {
		return figure.Layer{Mark: figure.Points, Label: label, Low: "gain_low", High: "gain_high", Where: figure.Where{"in_set": inSet}}
	}
	return figure.Figure{
		Name: table, Title: title, Table: table, Where: where, Panels: panels,
		Caption: "The best model is at zero. A bar is the interval of a model's gain over the leader; the confidence set also allows for the number of models.",
		X:       figure.Axis{Column: "model", Label: "model"},
		Y:       figure.Axis{Column: "gain", Label: "mean gain over the leader", Guides: []float64{0}},
		Layers:  []figure.Layer{layer("may be the best", "true"), layer("ruled out", "false")},
	}
}

func cumulativeFigure(table, title string, where figure.Where, panels ...string) figure.Figure {
	return figure.Figure{
		Name: table, Title: title, Table: table, Where: where, Panels: panels,
		Caption: "The final leader is the line at zero. A steady slope is a lasting difference, and a step is one event.",
		X:       figure.Axis{Column: "time", Label: "time"},
		Undated: &figure.Axis{Column: "t", Label: "number of the return"},
		Y:       figure.Axis{Column: "gain", Label: "summed gain over the leader"},
		Layers:  []figure.Layer{{By: []string{"model"}}},
	}
}
