package flow

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/volsweep/volsweep/internal/model/flow"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

type flowBacktestParams struct {
	Buy        *kind.Source `key:"buy" doc:"Forecasts of the buy volume. With sell they give the signal flow."`
	Sell       *kind.Source `key:"sell" doc:"Forecasts of the sell volume. One table with a grid over series can serve as buy, sell and relative."`
	Relative   *kind.Source `key:"relative" doc:"Forecasts of the relative flow, which give the signal relative."`
	Split      flow.Split   `key:"split" default:"0.5" doc:"Where calibration ends: the share of the forecast days that it takes, or the date of the first day of evaluation."`
	Percentile float64      `key:"percentile" default:"0.95" min:"0.5" below:"1" doc:"Quantile of the calibration phase's signals that is the second threshold."`
	Symmetric  bool         `key:"symmetric" doc:"Sell only at or below the opposite quantile. The paper sells whenever the signal does not exceed the threshold."`
	Multiplier float64      `key:"multiplier" default:"1" above:"0" doc:"Money for each point of price on one contract."`
	Execution  string       `key:"execution" default:"trade" enum:"trade,quote" doc:"Deal at the last trade's price, or buy at the ask and sell at the bid."`
	CostBP     float64      `key:"cost_bp" default:"0" min:"0" doc:"Cost in basis points of the value traded, paid on entry and again on exit."`
}

// flowBook names one strategy's account.
type flowBook struct {
	Phase     string        `col:"phase,key" doc:"calibration or evaluation."`
	Signal    string        `col:"signal,key" doc:"flow or relative."`
	Threshold string        `col:"threshold,key" doc:"zero or percentile."`
	Strategy  flow.Strategy `col:"strategy,key" doc:"long_short, long or short: the paper's (i), (ii) and (iii)."`
}

type flowStrategyRow struct {
	flowBook
	BuyAbove float64 `col:"buy_above" doc:"A signal above this buys."`
	SellUpTo float64 `col:"sell_up_to" doc:"A signal at or below this sells."`
	Days     int     `col:"days" doc:"Days in the phase."`
	Trades   int     `col:"trades" doc:"Round trips of one contract."`
	Long     int     `col:"long" doc:"Those that began with a purchase."`
	MeanBP   float64 `col:"mean_bp" doc:"Mean return of a round trip before cost_bp, in basis points."`
	Gross    float64 `col:"gross" doc:"Profit of all trades before cost_bp: multiplier times the changes in price. With execution: quote it is after the spread."`
	GrossSE  float64 `col:"gross_se" doc:"Standard error of gross, taking days as independent."`
	Net      float64 `col:"net" doc:"Profit after cost_bp."`
	NetSE    float64 `col:"net_se" doc:"Standard error of net."`
	Drawdown float64 `col:"drawdown" doc:"Deepest fall of the net profit from a peak."`
}

type flowEquityRow struct {
	flowBook
	Time  market.Time `col:"time" doc:"The day, at whose end the profit is taken."`
	Gross float64     `col:"gross" doc:"Profit since the phase began, before cost_bp."`
	Net   float64     `col:"net" doc:"The same after cost_bp."`
}

type flowTradeRow struct {
	flowBook
	Time  market.Time `col:"time" doc:"Start of the bar from which the forecast was made."`
	Side  market.Side `col:"side" doc:"1 long, -1 short."`
	Entry float64     `col:"entry" doc:"Price at the end of the next bar."`
	Exit  float64     `col:"exit" doc:"Price at the end of the last bar of the horizon."`
	Gross float64     `col:"gross" doc:"Profit before cost_bp."`
	Net   float64     `col:"net" doc:"Profit after cost_bp."`
}

type flowSignalRow struct {
	Signal string      `col:"signal,key" doc:"flow or relative."`
	End    int         `col:"end" doc:"Row of the bar from which the forecast was made, counted from 1."`
	Time   market.Time `col:"time" doc:"Start of that bar."`
	Value  float64     `col:"value" doc:"Forecasts summed over the horizon: of buy less sell volume, or of the relative flow less 0.5."`
}

var (
	flowStrategies = kind.NewTable[flowStrategyRow]("strategies", "Profit of each strategy in each phase.").AsHeadline()
	flowEquity     = kind.NewTable[flowEquityRow]("equity", "Profit by day.")
	flowTrades     = kind.NewTable[flowTradeRow]("trades", "Every round trip.")
	flowSignals    = kind.NewTable[flowSignalRow]("signals", "The predicted flow at each bar.")
)

func backtestKind() *kind.Kind {
	equity := func(column, title string) figure.Figure {
		return figure.Figure{
			Name: "equity_" + column, Title: title, Table: "equity", Panels: []string{"signal", "phase"},
			X:      figure.Axis{Column: "time", Label: "day"},
			Y:      figure.Axis{Column: column, Label: "profit on one contract", Guides: []float64{0}},
			Layers: []figure.Layer{{By: []string{"strategy", "threshold"}}},
		}
	}
	return kind.Define(kind.Definition[flowBacktestParams]{
		Name: "flow.backtest", Method: 1, Data: kind.Levels,
		Doc:      "Trades on forecasts of order flow. Its data is the bars table from which the forecasts were made.",
		Backtest: true,
		Tables:   kind.Tables{flowStrategies, flowEquity, flowTrades, flowSignals},
		Check: func(p flowBacktestParams) error {
			switch {
			case p.Buy == nil && p.Sell != nil:
				return kind.Invalid("sell", "needs buy too")
			case p.Buy != nil && p.Sell == nil:
				return kind.Invalid("buy", "needs sell too")
			case p.Buy == nil && p.Relative == nil:
				return kind.Invalid("buy", "and sell, or relative, must name the forecasts table of an lcp.forecast stage")
			}
			return nil
		},
		Plan: planFlowBacktest, Finish: finishFlowBacktest,
		Figures: []figure.Figure{equity("gross", "Profit before costs"), equity("net", "Profit after costs"), {
			Name: "signals", Title: "Predicted order flow", Table: "signals", Panels: []string{"signal"},
			X:      figure.Axis{Column: "end", Label: "bar"},
			Y:      figure.Axis{Column: "value", Label: "sum over the horizon", Guides: []float64{0}},
			Layers: []figure.Layer{{}},
		}},
		Findings: backtestFindings,
	})
}

// planFlowBacktest has no jobs to add; it refuses the wrong tables.
func planFlowBacktest(c *kind.Planner, p flowBacktestParams) error {
	if !isBars(c.Data()) {
		return errors.New("the data must be the bars table of a flow.bars stage")
	}
	for _, signal := range p.signals() {
		for _, term := range signal.terms {
			if !p.forecasts(term).Has("forecast") {
				return kind.Invalid(term.Series, "must name the forecasts table of an lcp.forecast stage")
			}
		}
	}
	return nil
}

// flowSignal is a sum of forecasts.
type flowSignal struct {
	name  string
	terms []flow.Term
}

// signals lists those whose forecasts are given.
func (p flowBacktestParams) signals() (signals []flowSignal) {
	if p.Buy != nil {
		signals = append(signals, flowSignal{name: "flow", terms: flow.FlowTerms})
	}
	if p.Relative != nil {
		signals = append(signals, flowSignal{name: "relative", terms: flow.RelativeTerms})
	}
	return signals
}

// forecasts returns the table that forecasts a term's series.
func (p flowBacktestParams) forecasts(term flow.Term) *kind.Source {
	return map[string]*kind.Source{"buy": p.Buy, "sell": p.Sell, "relative": p.Relative}[term.Series]
}

func finishFlowBacktest(c *kind.Job, p flowBacktestParams) error {
	bars, err := readQuotedBars(c, p.Execution == "quote")
	if err != nil {
		return err
	}
	for _, signal := range p.signals() {
		sum, err := p.sumForecasts(c, bars, signal.terms)
		if err != nil {
			return err
		}
		values, horizon := sum.Values, sum.Horizon
		for i, value := range values {
			if !math.IsNaN(value) {
				flowSignals.Emit(c, flowSignalRow{Signal: signal.name, End: i + 1, Time: bars[i].Time, Value: value})
			}
		}
		calibration, evaluation, err := p.Split.Phases(bars, values)
		if err != nil {
			return err
		}
		if perDay := len(calibration[0].Bars); horizon >= perDay {
			return fmt.Errorf("no position is held overnight, so a horizon of %d needs at least %d bars a day, and there are %d; use a shorter bar or horizon",
				horizon, horizon+1, perDay)
		}
		trader := flow.Trader{Horizon: horizon, AtQuotes: p.Execution == "quote", Multiplier: p.Multiplier, Cost: p.CostBP / 1e4}
		percentile := flow.Percentile(calibration, p.Percentile, p.Symmetric)
		tradePhase(c, flowBook{Phase: "calibration", Signal: signal.name}, trader, percentile, calibration)
		tradePhase(c, flowBook{Phase: "evaluation", Signal: signal.name}, trader, percentile, evaluation)
	}
	if p.CostBP == 0 && p.Execution == "trade" {
		c.Note("the profits pay no spread and no fee; see execution and cost_bp")
	}
	return nil
}

func readQuotedBars(c *kind.Job, needQuotes bool) ([]flow.Bar, error) {
	var bars []flow.Bar
	err := kind.Scan(c, c.Data(), func(b flowBarRow) error {
		bars = append(bars, flow.Bar{Time: b.Time, Price: b.Price, Bid: b.Bid, Ask: b.Ask})
		return nil
	})
	if err == nil && needQuotes && !slices.ContainsFunc(bars, func(b flow.Bar) bool { return !math.IsNaN(b.Bid + b.Ask) }) {
		err = errors.New("execution: quote needs a bid and an ask, and the bars have none; use execution: trade with half the spread in cost_bp")
	}
	return bars, err
}

func (p flowBacktestParams) sumForecasts(c *kind.Job, bars []flow.Bar, terms []flow.Term) (*flow.Signal, error) {
	type forecast struct {
		Series string      `col:"series"`
		Time   market.Time `col:"time"`
		H      int         `col:"h"`
		Value  float64     `col:"forecast"`
	}
	signal := flow.NewSignal(len(bars))
	for _, term := range terms {
		err := kind.Scan(c, *p.forecasts(term), func(f forecast) error {
			if f.Series != term.Series {
				return nil
			}
			bar, found := slices.BinarySearchFunc(bars, f.Time, func(b flow.Bar, at market.Time) int { return cmp.Compare(b.Time, at) })
			if !found {
				return fmt.Errorf("no bar starts at %s, where a forecast was made; the data must be the bars behind the forecasts", f.Time.Stamp())
			}
			return signal.Add(term, bar, f.H, f.Value)
		})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", term.Series, err)
		}
		if err := signal.EndTerm(term); err != nil {
			return nil, err
		}
	}
	return signal, nil
}

// tradePhase runs the three strategies at both thresholds.
func tradePhase(c *kind.Job, book flowBook, trader flow.Trader, percentile flow.Thresholds, days []flow.Day) {
	for _, threshold := range []string{"zero", "percentile"} {
		if threshold == "percentile" {
			trader.Thresholds = percentile
		}
		for _, strategy := range []flow.Strategy{flow.LongShort, flow.Long, flow.Short} {
			book.Threshold, book.Strategy, trader.Strategy = threshold, strategy, strategy
			var a flow.Account
			for _, day := range days {
				trips := trader.Trade(day)
				for _, t := range trips {
					flowTrades.Emit(c, flowTradeRow{
						flowBook: book, Time: day.Bars[t.Origin].Time, Side: t.Side, Entry: t.Entry, Exit: t.Exit,
						Gross: t.Gross, Net: t.Net,
					})
				}
				a.AddDay(trips)
				flowEquity.Emit(c, flowEquityRow{flowBook: book, Time: day.Date(), Gross: a.Gross, Net: a.Net})
			}
			n := float64(len(days))
			flowStrategies.Emit(c, flowStrategyRow{
				flowBook: book, BuyAbove: trader.Thresholds.BuyAbove, SellUpTo: trader.Thresholds.SellUpTo,
				Days: len(days), Trades: a.Trades, Long: a.Long,
				MeanBP: 1e4 * a.Returns.Mean(), Gross: a.Gross, GrossSE: n * a.DailyGross.SE(), Net: a.Net,
				NetSE: n * a.DailyNet.SE(), Drawdown: a.Drawdown,
			})
		}
	}
}
