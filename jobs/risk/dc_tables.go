package risk

import (
	"github.com/volsweep/volsweep/internal/model/dc"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// The parts of the data that a row of dc.backtest describes.
const (
	fullSample  = "full"
	trainSample = "train"
	testSample  = "test"
)

type dcSample struct {
	Sample string `col:"sample,key" doc:"train, test or full. Only test is out of sample."`
}

type dcStrategy struct {
	Strategy string `col:"strategy,key" doc:"DC1 follows the last event, DC2 also reverses at the predicted end of its overshoot, and MW follows two moving averages."`
}

type dcStrategyRow struct {
	Threshold float64 `col:"threshold,param" doc:"The threshold."`
	CostBP    float64 `col:"cost_bp,param" doc:"The cost of trading one unit."`
	dcStrategy
	dcSample
	Period    string  `col:"period,key" doc:"Positions taken at all bars, at those that confirm an event (dc), or at the predicted ends of overshoots (os)."`
	N         int     `col:"n" doc:"Their number."`
	Mean      float64 `col:"mean" doc:"Mean return over the next bar, after costs."`
	SE        float64 `col:"se" doc:"Its standard error, taking bars as uncorrelated."`
	SD        float64 `col:"sd" doc:"Standard deviation of the returns."`
	Min       float64 `col:"min" doc:"The worst."`
	Max       float64 `col:"max" doc:"The best."`
	Traded    int     `col:"traded" doc:"Units bought or sold; a reversal is two."`
	BreakEven float64 `col:"break_even_bp" doc:"The cost_bp at which the mean would be zero."`
	VaRMean   float64 `col:"var_mean" doc:"Mean value-at-risk of the positions for one bar, at var_level."`
	VaRSD     float64 `col:"var_sd" doc:"Its standard deviation."`
	VaRMin    float64 `col:"var_min" doc:"Its lowest value."`
	VaRMax    float64 `col:"var_max" doc:"Its highest value."`
	VaRRate   float64 `col:"var_rate" doc:"Share of the returns, before costs, that fell below it."`
	SameBar   float64 `col:"same_bar_mean" doc:"The mean before costs if a position earned the bar that led to it. Nobody can earn it; it is here for comparison with the paper."`
}

// describe fills in a record, in whose returns a basis point is unit.
func (row dcStrategyRow) describe(r dc.Record, unit float64) dcStrategyRow {
	row.N, row.Mean, row.SE, row.SD = r.Net.N(), r.Net.Mean(), r.Net.SE(), r.Net.SD()
	row.Min, row.Max = r.Net.Range()
	row.Traded, row.BreakEven, row.SameBar = r.Traded, r.BreakEven()/unit, r.SameBar.Mean()
	row.VaRMean, row.VaRSD, row.VaRRate = r.VaR.Mean(), r.VaR.SD(), float64(r.Violations)/float64(r.VaR.N())
	row.VaRMin, row.VaRMax = r.VaR.Range()
	return row
}

type dcPositionRow struct {
	dcStrategy
	dcSample
	Time     market.Time `col:"time" doc:"Time of the bar at whose close the position is taken."`
	T        int         `col:"t" doc:"Number of that bar, from 1."`
	Position int         `col:"position" doc:"1 long, -1 short, 0 flat."`
	Return   float64     `col:"return" doc:"What it earns over the next bar, after costs."`
	VaR      float64     `col:"var" doc:"Its value-at-risk at var_level; for a short position, minus the upper quantile."`
	Equity   float64     `col:"equity" doc:"Sum of the returns since the sample began."`
}

type dcOvershootRow struct {
	dcSample
	tailRow
}

type dcViolationRow struct {
	dcSample
	hitRow
}

type dcRiskRow struct {
	dcSample
	dcSummaryRow
	Predicted    int     `col:"predicted_overshoot_bars" doc:"The mean overshoot of the training part, to the nearest bar: DC2's wait, and the horizon of the overshoot forecasts."`
	VaRChange    float64 `col:"var_dc" doc:"Mean quantile at var_level of the return after a confirmation."`
	VaROvershoot float64 `col:"var_os" doc:"The same for the return at the predicted end of the overshoot, as forecast at the confirmation."`
}

var (
	dcStrategies = kind.NewTable[dcStrategyRow]("strategies", "Return and risk of each strategy: the paper's Tables V and VI.").AsHeadline()
	dcRisk       = kind.NewTable[dcRiskRow]("summary", "The events and their risk: the paper's Table III.").AsHeadline()
	dcViolations = kind.NewTable[dcViolationRow]("violations", "Coverage of the forecasts for the predicted overshoots: the paper's Table IV. Only on the test part is p_uc a test: the fit has seen the others.")
	dcOvershoots = kind.NewTable[dcOvershootRow]("overshoots", "The forecast made at each confirmation for the return at the predicted end of its overshoot.")
	dcPositions  = kind.NewTable[dcPositionRow]("positions", "Each strategy at each bar.")

	dcFigures = []figure.Figure{{
		Name: "equity", Title: "Summed return of each strategy, after costs", Table: "positions", Panels: []string{"sample"},
		X:       figure.Axis{Column: "time", Label: "time"},
		Undated: &figure.Axis{Column: "t", Label: "bar"},
		Y:       figure.Axis{Column: "equity", Label: "summed return", Guides: []float64{0}},
		Layers:  []figure.Layer{{By: []string{"strategy"}}},
	}, tailFigure("overshoots", "Value-at-risk at the predicted overshoots")}
)
