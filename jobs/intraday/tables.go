package intraday

import (
	"math"

	"github.com/volsweep/volsweep/internal/model/intraday"
	"github.com/volsweep/volsweep/internal/numeric/stats"
	"github.com/volsweep/volsweep/jobs/internal/study"
	"github.com/volsweep/volsweep/jobs/kind"
	"github.com/volsweep/volsweep/jobs/kind/figure"
	"github.com/volsweep/volsweep/jobs/kind/market"
)

// bandProfit describes the trades of a year, or of the whole test.
type bandProfit struct {
	Days        int     `col:"days" doc:"Days traded."`
	Trades      int     `col:"trades" doc:"Round trips."`
	Long        int     `col:"long" doc:"Those that began with a purchase."`
	MeanBP      float64 `col:"mean_bp" doc:"Mean return of a trade before costs, in basis points."`
	SEBP        float64 `col:"se_bp" doc:"Its standard error, taking days as independent."`
	LongBP      float64 `col:"long_bp" doc:"mean_bp of the long trades."`
	ShortBP     float64 `col:"short_bp" doc:"mean_bp of the short trades."`
	NetBP       float64 `col:"net_bp" doc:"mean_bp less cost_bp on entry and on exit."`
	BreakEvenBP float64 `col:"break_even_bp" doc:"The cost_bp at which net_bp is zero; negative when the trades lose even without costs."`
}

// bandGrowth describes the capital over a year, or over the whole test.
type bandGrowth struct {
	Return         float64 `col:"return" doc:"Compounded return after costs, with 90% of the capital in each trade, as a fraction."`
	Volatility     float64 `col:"volatility" doc:"Standard deviation of the daily returns, times the root of 252."`
	HoldReturn     float64 `col:"hold_return" doc:"Return of buying and holding, from each day's last price to the next."`
	HoldVolatility float64 `col:"hold_volatility" doc:"Its volatility."`
}

type bandTrainingSpan struct {
	From market.Time `col:"from" doc:"First day of the fit."`
	To   market.Time `col:"to" doc:"Its last day."`
	Days int         `col:"days" doc:"Days used."`
}

type (
	bandSummaryRow struct {
		bandProfit
		bandShares
		profitNoise
		sharesNoise
	}
	bandCapitalRow struct {
		bandGrowth
		ReturnCorrelation     float64 `col:"return_correlation" doc:"Correlation over the years between return and hold_return; it needs three years."`
		VolatilityCorrelation float64 `col:"volatility_correlation" doc:"The same between volatility and hold_volatility."`
		growthNoise
	}
	bandYearRow struct {
		Year int `col:"year,key" doc:"Test year."`
		bandProfit
		bandGrowth
		bandShares
		profitNoise
		growthNoise
		sharesNoise
	}
	bandSignalRow struct {
		Year      int     `col:"year,key" doc:"Test year."`
		Side      string  `col:"side,key" doc:"long or short."`
		Trades    int     `col:"trades" doc:"Round trips on this side."`
		MeanBP    float64 `col:"mean_bp" doc:"Their mean return before costs, in basis points."`
		SEBP      float64 `col:"se_bp" doc:"Its standard error, taking days as independent."`
		True      int     `col:"true_signals" doc:"Trades that gained before costs."`
		TrueBP    float64 `col:"true_bp" doc:"Their mean return."`
		False     int     `col:"false_signals" doc:"The other trades."`
		FalseBP   float64 `col:"false_bp" doc:"Their mean return."`
		TrueShare float64 `col:"true_share" doc:"true_signals over trades."`
		profitNoise
	}
	bandShares struct {
		Below   float64 `col:"below" doc:"Share of the prices that are below the band; it should equal level."`
		BelowSE float64 `col:"below_se" doc:"Its standard error, taking days as independent."`
		Above   float64 `col:"above" doc:"Share of the prices that are above the band; it should equal level too."`
		AboveSE float64 `col:"above_se" doc:"Its standard error."`
	}
	bandCoverageRow struct {
		T     int     `col:"t" doc:"Step."`
		Level float64 `col:"level,param" doc:"The share that the band promises on each side."`
		bandShares
		sharesNoise
	}
	bandFitRow struct {
		Year int `col:"year,key" doc:"Test year."`
		bandTrainingSpan
		study.MixtureColumns
		Session string  `col:"session" doc:"Hours on which the GJR is fitted."`
		Omega   float64 `col:"gjr_omega" doc:"Constant of the variance of the returns divided by their periodic scale."`
		Shock   float64 `col:"gjr_alpha" doc:"Weight of the last square."`
		Gamma   float64 `col:"gjr_gamma" doc:"Its further weight after a fall."`
		Beta    float64 `col:"gjr_beta" doc:"Weight of the last variance."`
		BandSE  float64 `col:"band_se" doc:"Monte Carlo error of the GJR's band edges, in standard deviations of the sum: a root mean square over steps and states."`
	}
	bandEquityRow struct {
		Time   market.Time `col:"time" doc:"The day, at whose end the capital is taken."`
		Equity float64     `col:"equity" doc:"Capital after costs, from 1 at the start of the test."`
		Hold   float64     `col:"hold" doc:"The same for buying and holding."`
	}
	bandTradeRow struct {
		Time     market.Time `col:"time" doc:"When the position opens."`
		ExitTime market.Time `col:"exit_time" doc:"When it closes."`
		Side     market.Side `col:"side" doc:"1 long, -1 short."`
		Entry    float64     `col:"entry" doc:"Price at time."`
		Exit     float64     `col:"exit" doc:"Price at exit_time."`
		BP       float64     `col:"bp" doc:"Return before costs, in basis points."`
	}
	bandPriceRow struct {
		Date  market.Time `col:"date" doc:"The day."`
		Clock string      `col:"clock" doc:"Time of day."`
		Price float64     `col:"price" doc:"Last price known."`
		Low   float64     `col:"low" doc:"Lower edge of the band; null before it is drawn."`
		High  float64     `col:"high" doc:"Upper edge."`
	}
)

var (
	bandSummary  = kind.NewTable[bandSummaryRow]("summary", "The trades and the coverage of all the test years together.").AsHeadline()
	bandCapital  = kind.NewTable[bandCapitalRow]("capital", "Return and risk of the whole test, beside buying and holding.")
	bandYears    = kind.NewTable[bandYearRow]("years", "Each test year beside buying and holding.")
	bandSignals  = kind.NewTable[bandSignalRow]("signals", "True and false signals, by year and side.")
	bandCoverage = kind.NewTable[bandCoverageRow]("coverage", "How often the price is outside the band at each step.")
	bandFits     = kind.NewTable[bandFitRow]("fits", "The model that trades each year. The other model's columns are empty.")
	bandEquity   = kind.NewTable[bandEquityRow]("equity", "Capital by day.")
	bandTrades   = kind.NewTable[bandTradeRow]("trades", "Every round trip.")
	bandPrices   = kind.NewTable[bandPriceRow]("bands", "Prices and bands of the last days; see keep.")
)

func newBandFitRow(year bandYear, grid intraday.Grid) bandFitRow {
	nan := math.NaN()
	row := bandFitRow{
		Year: year.Year, bandTrainingSpan: year.Fit.Span,
		MixtureColumns: study.MixtureColumnsOf(year.Fit.Ensemble), Session: "", Omega: nan, Shock: nan, Gamma: nan,
		Beta: nan, BandSE: year.BandSE,
	}
	if r := year.Fit.Rival; r != nil {
		row.D, row.Alpha, row.Scale, row.Loss, row.Status = nan, nan, nan, nan, r.Status
		row.Session = grid.Clock(r.Open).String() + "-" + grid.Clock(r.Close()).String()
		if r.Usable() {
			row.Omega, row.Shock, row.Gamma, row.Beta = r.GJR.Omega, r.GJR.Alpha[0], r.GJR.Gamma[0], r.GJR.Beta[0]
		}
	}
	return row
}

func emitBandTrades(c *kind.Job, grid intraday.Grid, day intraday.Day, session intraday.Session) {
	for _, t := range session.Trades {
		bandTrades.Emit(c, bandTradeRow{
			Time: grid.Time(day.Date, t.Entry), ExitTime: grid.Time(day.Date, t.Exit), Side: t.Side,
			Entry: day.Price(t.Entry), Exit: day.Price(t.Exit), BP: 1e4 * t.Return,
		})
	}
}

func emitBandPrices(c *kind.Job, grid intraday.Grid, day intraday.Day, bands []intraday.Band) {
	condition := grid.Steps - len(bands)
	for t := range grid.Steps + 1 {
		row := bandPriceRow{Date: day.Date, Clock: grid.Clock(t).String(), Price: day.Price(t), Low: math.NaN(), High: math.NaN()}
		if t == condition {
			row.Low, row.High = row.Price, row.Price
		} else if t > condition {
			row.Low, row.High = bands[t-condition-1].Low, bands[t-condition-1].High
		}
		bandPrices.Emit(c, row)
	}
}

func (p bandParams) emitPerformance(c *kind.Job, years []bandYear) {
	var all intraday.Record
	var returns, holdReturns, volatilities, holdVolatilities []float64
	steps := p.Steps - p.Condition
	for _, year := range years {
		growth := p.growth(year.Record)
		bandYears.Emit(c, bandYearRow{
			Year: year.Year, bandProfit: p.profit(year.Record), bandGrowth: growth,
			bandShares:  newBandShares(year.Record, 0, steps),
			profitNoise: year.Replicas.profit(market.Unsigned), growthNoise: year.Replicas.growth(p),
			sharesNoise: year.Replicas.shares(0, steps),
		})
		bandSignals.Emit(c, newBandSignalRow(year, "long", market.Buy))
		bandSignals.Emit(c, newBandSignalRow(year, "short", market.Sell))
		all = append(all, year.Record...)
		if len(year.Record) > 1 {
			returns, holdReturns = append(returns, growth.Return), append(holdReturns, growth.HoldReturn)
			volatilities, holdVolatilities = append(volatilities, growth.Volatility), append(holdVolatilities, growth.HoldVolatility)
		}
	}
	noise := joinReplicas(years)
	summary := bandSummaryRow{
		bandProfit: p.profit(all), bandShares: newBandShares(all, 0, steps),
		profitNoise: noise.profit(market.Unsigned), sharesNoise: noise.shares(0, steps),
	}
	bandSummary.Emit(c, summary)
	p.warnOfNoise(c, summary)
	capital := bandCapitalRow{
		bandGrowth: p.growth(all), ReturnCorrelation: math.NaN(), VolatilityCorrelation: math.NaN(), growthNoise: noise.growth(p),
	}
	if len(returns) >= 3 {
		capital.ReturnCorrelation = stats.Correlation(returns, holdReturns)
		capital.VolatilityCorrelation = stats.Correlation(volatilities, holdVolatilities)
	}
	bandCapital.Emit(c, capital)
	for i := range steps {
		bandCoverage.Emit(c, bandCoverageRow{
			T: p.Condition + 1 + i, Level: p.Level, bandShares: newBandShares(all, i, i+1), sharesNoise: noise.shares(i, i+1),
		})
	}
	equity, hold := all.Equity(p.dailyReturn), all.Equity(holdReturn)
	for i, session := range all {
		bandEquity.Emit(c, bandEquityRow{Time: session.Date, Equity: equity[i], Hold: hold[i]})
	}
}

func holdReturn(s intraday.Session) float64 { return s.Hold }

func (p bandParams) dailyReturn(s intraday.Session) float64 { return s.Return(2 * p.CostBP / 1e4) }

func (p bandParams) profit(r intraday.Record) bandProfit {
	all := r.Profit(func(intraday.Trade) bool { return true })
	long := r.Profit(func(t intraday.Trade) bool { return t.Side == market.Buy })
	short := r.Profit(func(t intraday.Trade) bool { return t.Side == market.Sell })
	return bandProfit{
		Days: len(r), Trades: all.Trades, Long: long.Trades, MeanBP: 1e4 * all.Mean, SEBP: 1e4 * all.SE,
		LongBP: 1e4 * long.Mean, ShortBP: 1e4 * short.Mean, NetBP: 1e4*all.Mean - 2*p.CostBP, BreakEvenBP: 1e4 * all.Mean / 2,
	}
}

func (p bandParams) growth(r intraday.Record) (row bandGrowth) {
	row.Return, row.Volatility = r.Growth(p.dailyReturn)
	row.HoldReturn, row.HoldVolatility = r.Growth(holdReturn)
	return row
}

func newBandSignalRow(year bandYear, name string, side market.Side) bandSignalRow {
	all, right, wrong := year.Record.Signals(side)
	return bandSignalRow{
		Year: year.Year, Side: name, Trades: all.Trades, MeanBP: 1e4 * all.Mean, SEBP: 1e4 * all.SE,
		True: right.Trades, TrueBP: 1e4 * right.Mean, False: wrong.Trades, FalseBP: 1e4 * wrong.Mean,
		TrueShare: float64(right.Trades) / float64(all.Trades), profitNoise: year.Replicas.profit(side),
	}
}

func newBandShares(r intraday.Record, from, to int) bandShares {
	below, above := r.Beyond(market.Sell, from, to), r.Beyond(market.Buy, from, to)
	return bandShares{Below: below.Mean(), BelowSE: below.SE(), Above: above.Mean(), AboveSE: above.SE()}
}

var bandFigures = []figure.Figure{{
	Name: "equity", Title: "Capital after costs", Table: "equity",
	X: figure.Axis{Column: "time", Label: "day"}, Y: figure.Axis{Label: "capital, from 1", Guides: []float64{1}},
	Layers: []figure.Layer{{Y: "equity", Label: "strategy"}, {Y: "hold", Label: "buy and hold"}},
}, {
	Name: "profit", Title: "Mean profit of a trade before costs", Table: "years",
	Caption: "Error bars are one standard error, taking days as independent.",
	X:       figure.Axis{Column: "year", Label: "year", Discrete: true},
	Y:       figure.Axis{Column: "mean_bp", Label: "basis points", Guides: []float64{0}},
	Layers:  []figure.Layer{{Mark: figure.Bars, Error: "se_bp"}},
}, {
	Name: "bands", Title: "Price and band", Table: "bands", Panels: []string{"date"},
	Caption: "The strategy is long above the band and short below it.",
	X:       figure.Axis{Column: "clock", Label: "time of day"}, Y: figure.Axis{Label: "price"},
	Layers: []figure.Layer{{Mark: figure.Band, Low: "low", High: "high", Label: "band"}, {Y: "price", Label: "price"}},
}, {
	Name: "coverage", Title: "Prices outside the band", Table: "coverage",
	X: figure.Axis{Column: "t", Label: "step"}, Y: figure.Axis{Label: "share of days"},
	Layers: []figure.Layer{
		{Mark: figure.Points, Y: "below", Error: "below_se", Label: "below"},
		{Mark: figure.Points, Y: "above", Error: "above_se", Label: "above"},
		{Mark: figure.Dashed, Y: "level", Label: "level"},
	},
}, rhoFigure("year")}
