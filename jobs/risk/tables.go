package risk

import (
	"github.com/volsweep/volsweep/internal/model/risk"
	"github.com/volsweep/volsweep/internal/numeric/solve"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// tailRow is one forecast at one level.
type tailRow struct {
	Origin   market.Time `col:"origin" doc:"Time of the last return that the forecast had seen."`
	Time     market.Time `col:"time" doc:"Time of the return that it is for, or of the last of a sum."`
	T        int         `col:"t" doc:"Number of that return, from 1."`
	Level    float64     `col:"level,key" doc:"Probability of a return below var."`
	VaR      float64     `col:"var" doc:"Value-at-risk as a quantile of the return: negative in the lower tail."`
	ES       float64     `col:"es" doc:"Expected shortfall: the mean return below var for a level up to 0.5, else above it."`
	Realized float64     `col:"realized" doc:"What happened."`
	Hit      bool        `col:"hit" doc:"Whether it was below var, in either tail."`
	Breach   bool        `col:"breach" doc:"Whether it passed var into the level's own tail."`
}

// stretch is the returns of a series from position first on.
type stretch struct {
	market.Series
	first int
}

// time takes a position in the whole series.
func (s stretch) time(t int) market.Time { return s.Time(t - s.first) }

func newTailRow(returns stretch, q risk.Question, f risk.Forecast, i int) tailRow {
	t := f.Origin + q.Horizon
	return tailRow{
		Origin: returns.time(f.Origin), Time: returns.time(t), T: t + 1, Level: q.Levels[i],
		VaR: f.Tails[i].VaR, ES: f.Tails[i].ES, Realized: f.Realized, Hit: f.Hit(i), Breach: f.Breach(q.Levels, i),
	}
}

// tailFigure draws the tailRows of a table.
func tailFigure(table, title string) figure.Figure {
	return figure.Figure{
		Name: table, Title: title, Table: table, Panels: []string{"level"},
		X:       figure.Axis{Column: "time", Label: "time"},
		Undated: &figure.Axis{Column: "t", Label: "number of the return"},
		Y:       figure.Axis{Label: "return"},
		Layers: []figure.Layer{
			{Y: "realized", Label: "return", Grey: true},
			{Y: "var", Label: "value-at-risk"},
			{Mark: figure.Flags, Y: "realized", Label: "breach", Where: figure.Where{"breach": "true"}},
		},
	}
}

type riskForecastRow struct {
	tailRow
	LogScore   float64 `col:"log_score" doc:"Log density of realized under the forecast; the same at every level. Null for historical and empirical errors, which have no density."`
	VaRSE      float64 `col:"var_se" doc:"Monte Carlo error of var, where paths or particles were simulated."`
	ESSE       float64 `col:"es_se" doc:"The same for es."`
	LogScoreSE float64 `col:"log_score_se" doc:"The same for log_score."`
}

type quantileScore struct {
	Loss      float64 `col:"quantile_loss" doc:"Mean pinball loss of var; lower is better."`
	RivalLoss float64 `col:"rival_quantile_loss" doc:"That of the GJR rival."`
	DM        float64 `col:"dm_quantile" doc:"Diebold-Mariano statistic of the two: positive when the model beats the rival."`
	P         float64 `col:"p_quantile" doc:"Its two-sided p-value."`
}

type logScore struct {
	N          int     `col:"n" doc:"Forecasts."`
	Score      float64 `col:"log_score" doc:"Mean log density of what happened; higher is better."`
	RivalScore float64 `col:"rival_log_score" doc:"That of the GJR rival."`
	DMLog      float64 `col:"dm_log" doc:"Diebold-Mariano statistic of the two: positive when the model beats the rival, null when they are the same."`
	PLog       float64 `col:"p_log" doc:"Its two-sided p-value."`
}

type riskScoreRow struct {
	logScore
	quantileScore
	Rejected int `col:"rejected" doc:"Levels at which p_cc is below 0.05."`
	logDoubt
	quantileDoubt
	logErrors
	quantileErrors
}

type riskYear struct {
	Year *int `col:"year,key" doc:"The test year; null unless the backtest is yearly."`
}

type riskFitNumber struct {
	Fit int `col:"fit,key" doc:"Number of the fit, from 1."`
}

type riskFitRow struct {
	riskYear
	From   market.Time  `col:"train_from" doc:"Time of the first training return."`
	To     market.Time  `col:"train_to" doc:"Time of the last."`
	Length int          `col:"train_n" doc:"Their number."`
	LogLik float64      `col:"loglik" doc:"Their log-likelihood."`
	Status solve.Status `col:"status" doc:"How the fit ended. A degenerate or too_short fit makes no forecasts."`
	logScore
	Gain float64 `col:"log_score_gain" doc:"log_score less rival_log_score."`
	riskFitNumber
	logDoubt
	logErrors
	fitLimits
}

type riskCoefficientRow struct {
	riskYear
	coefficient
	riskFitNumber
	To market.Time `col:"train_to" doc:"Time of its last training return."`
}

var (
	riskForecasts = kind.NewTable[riskForecastRow]("forecasts", "Each forecast at each level.")
	riskCoverage  = kind.NewTable[riskCoverageRow]("coverage", "Tests of the hits at each level.").AsHeadline()
	riskScores    = kind.NewTable[riskScoreRow]("scores", "The model's scores beside the rival's; the quantile loss is the mean over the levels.").AsHeadline()
	riskTails     = kind.NewTable[riskTailRow]("tails", "Quantile loss and expected shortfall at each level.")
	riskFits      = kind.NewTable[riskFitRow]("fits", "Each fit, and the score of its forecasts.")
	riskTerms     = kind.NewTable[riskCoefficientRow]("coefficients", "The parameters of each fit.")

	riskRankings = []figure.Ranking{{
		Table: "coverage", Columns: []string{"rate"}, Target: "level",
		PValues: []string{"p_uc", "p_cc", "p_dq"}, By: "p_cc", Worst: figure.Lowest,
	}, {
		Table: "scores", Columns: []string{"log_score", "quantile_loss", "dm_log"},
	}}

	riskFigures = []figure.Figure{tailFigure("forecasts", "Value-at-risk and its breaches"), {
		Name: "yearly_score", Title: "Log score against the GJR rival, by year", Table: "fits",
		Caption: "Above zero the model forecast that year better than the rival.",
		X:       figure.Axis{Column: "year", Label: "test year"},
		Y:       figure.Axis{Column: "log_score_gain", Label: "gain for each forecast", Guides: []float64{0}},
		Layers:  []figure.Layer{{}},
	}, {
		Name: "tail_score", Title: "Quantile loss against the GJR rival, by level", Table: "tails",
		Caption: "Above the upper guide the model beats the rival at the 5% level; below the lower one it loses.",
		X:       figure.Axis{Column: "level", Label: "level", Discrete: true},
		Y:       figure.Axis{Column: "dm_quantile", Label: "Diebold-Mariano statistic", Guides: []float64{-1.96, 1.96}},
		Layers:  []figure.Layer{{Mark: figure.Bars}},
	}}
)
